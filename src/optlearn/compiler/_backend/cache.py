"""Compiled kernels on disk. The cache cannot go stale, mends itself, and forgets what nobody uses.

numba's own would miss an edit to a step in another file, and trusts whatever it finds.
"""

import hashlib
import os
import re
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from optlearn.common.code_hashes import short_hash, text_hash
from optlearn.common.files import replacing
from optlearn.compiler._backend import processor

KEPT_DAYS = 30
_FOLDER = re.compile(r"[^/]+-[0-9a-f]{12}/[0-9a-f]{16}")
_CHECKSUM_BYTES = 32
_PATIENCE = 60  # seconds, in case the other process is suspended


def path_of(module: str, kernel: str) -> Path:
    return cache_folder(module) / f"{module}.{kernel}"


def fetch(function: Callable[..., Any], make: Callable[[], bytes], wait: bool) -> bytes | None:
    """A kernel's machine code; or None if another process is making it, unless this one is to `wait` for that.

    If there is nowhere to write, each process makes it for itself.
    """
    path = path_of(function.__module__, function.__qualname__)
    _keep(path.parent)
    if code := _read(path):
        return code
    from filelock import FileLock, Timeout  # slow to import

    with ExitStack() as turn:
        try:
            turn.enter_context(FileLock(f"{path}.lock").acquire(_PATIENCE if wait else 0, poll_interval=0.01))
        except Timeout:
            if not wait:
                return None
        except (OSError, NotImplementedError):  # some file systems have no locks
            pass
        if code := _read(path):
            return code
        code = make()
        with suppress(OSError), replacing(path) as draft:
            draft.write_bytes(hashlib.sha256(code).digest() + code)
        return code


def _read(path: Path) -> bytes | None:
    try:
        data = path.read_bytes()
    except OSError:
        return None
    code = data[_CHECKSUM_BYTES:]
    return code if hashlib.sha256(code).digest() == data[:_CHECKSUM_BYTES] else None


def cache_folder(module: str) -> Path:
    """Where a module's kernels are kept: one folder per version of the sources, kind of CPU and mode."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    root = Path(os.environ.get("OPTLEARN_CACHE") or Path(home, "optlearn"))
    return root / _platform() / text_hash(module)


@cache
def _platform() -> str:
    tools = (sys.version, version("numba"), version("llvmlite"), np.__version__, text_hash("optlearn.compiler.kernels"))
    mode = (processor.features(), processor.checks_bounds())
    return f"{processor.name()}-{short_hash(repr((tools, mode)))[:12]}"


@cache
def _keep(folder: Path) -> None:
    """A folder's time is that of its last use."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        os.utime(folder)
        _prune(folder.parents[1])


@cache
def _prune(root: Path) -> None:
    """Only folders named like ours go, in case the root holds other things."""
    oldest = time.time() - KEPT_DAYS * 86_400
    for folder in root.glob("*/*"):
        with suppress(OSError):
            if _FOLDER.fullmatch(folder.relative_to(root).as_posix()) and folder.stat().st_mtime < oldest:
                shutil.rmtree(folder)
                folder.parent.rmdir()  # if that was its last
