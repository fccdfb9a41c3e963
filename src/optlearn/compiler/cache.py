"""Compiled kernels on disk. The cache cannot go stale, mends itself, and forgets what nobody uses.

numba's own would miss an edit to a step in another file, and trusts whatever it finds.
"""

import fcntl
import hashlib
import os
import pickle
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import serialize
from numba.core.base import BaseContext
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from optlearn.code_hashes import short_hash, text_hash
from optlearn.files import replacing

KEPT_DAYS = 30
_FOLDER = re.compile(r"[^/]+-[0-9a-f]{12}/[0-9a-f]{16}")
_CHECKSUM_BYTES = 32


class KernelCache(NullCache):
    """One kernel's machine code, behind a checksum. If there is nowhere to write, each process compiles for itself."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.path = cache_folder(function.__module__) / f"{function.__module__}.{function.__qualname__}"
        _keep(self.path.parent)

    def load_overload(self, signature: object, context: BaseContext) -> CompileResult | None:
        payload = self._payload()
        if payload is None:
            return None
        context.refresh()
        return CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: object, result: CompileResult) -> None:
        if result.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        payload = serialize.dumps(result._reduce())
        with suppress(OSError), replacing(self.path) as draft:
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)

    def _payload(self) -> bytes | None:
        try:
            data = self.path.read_bytes()
        except OSError:
            return None
        payload = data[_CHECKSUM_BYTES:]
        return payload if hashlib.sha256(payload).digest() == data[:_CHECKSUM_BYTES] else None

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait for any other process that is compiling this kernel, so that it is compiled once."""
        with ExitStack() as held:
            if self._payload() is None:
                with suppress(OSError):  # some file systems have no locks
                    lock = held.enter_context(self.path.with_name(f"{self.path.name}.lock").open("a"))
                    fcntl.flock(lock, fcntl.LOCK_EX)
            yield


def cache_folder(module: str) -> Path:
    """Where a module's kernels are kept: one folder per version of the sources, kind of CPU and mode."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    root = Path(os.environ.get("OPTLEARN_CACHE") or Path(home, "optlearn"))
    return root / _platform() / text_hash(module)


@cache
def _platform() -> str:
    processor = numba.config.CPU_NAME or llvm.get_host_cpu_name()
    features = numba.config.CPU_FEATURES or llvm.get_host_cpu_features().flatten()
    options = text_hash("optlearn.compiler.kernels")
    versions = (features, sys.version, numba.__version__, np.__version__, bool(numba.config.BOUNDSCHECK), options)
    return f"{processor}-{short_hash(repr(versions))[:12]}"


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
