"""What to ask for, of a cluster or of this machine. Each retry doubles the request."""

import math
from contextlib import suppress
from pathlib import Path

import psutil

SHORT_SECONDS = 10
"""Jobs expected to be quicker than this are submitted in groups."""

_START_SECONDS = 90  # imports, and compiling on a node that has never seen these kernels
_SLOWER_NODE = 4
_BASE_MB = 900  # Snakemake, a worker, and the compiler
_USABLE = 0.9


def runtime_minutes(seconds: float, attempt: int) -> int:
    return math.ceil((_START_SECONDS + _SLOWER_NODE * seconds) / 60) * 2 ** (attempt - 1)


def memory_mb(extra_bytes: float, attempt: int) -> int:
    return 100 * math.ceil((_BASE_MB + extra_bytes / 1e6) / 100) * 2 ** (attempt - 1)


def machine_mb(root: Path = Path("/")) -> int:
    """The memory for local jobs to share. A container or an allocation may have less than the machine."""
    limits = [psutil.virtual_memory().total]
    groups = []
    with suppress(OSError):
        groups = [
            Path(line.split(":", 2)[2].lstrip("/"))
            for line in (root / "proc/self/cgroup").read_text("utf-8").splitlines()
        ]
    for group in {folder for own in groups for folder in (own, *own.parents)}:
        for file in (group / "memory.max", Path("memory", group, "memory.limit_in_bytes")):
            with suppress(OSError, ValueError):  # "max" means none
                limits.append(int((root / "sys/fs/cgroup" / file).read_bytes()))
    return int(_USABLE * min(limits) / 1e6)
