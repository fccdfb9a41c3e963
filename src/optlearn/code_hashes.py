"""Hashes of source code. They key the cache of compiled kernels and decide which jobs rerun."""

import hashlib
import re
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(r"^from (optlearn[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _source(module: str) -> str | None:
    """The text of a module, or None for a package: packages hold only registries, so
    registering a new policy changes the hash of no other."""
    path = _ROOT / f"{module.replace('.', '/')}.py"
    return path.read_text(encoding="utf-8") if path.is_file() else None


@cache
def _imports(module: str) -> list[str]:
    found = []
    for origin, names in _IMPORT.findall(_source(module) or ""):
        found += [origin, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))]
    return [name for name in found if _source(name) is not None]


@cache
def source_hash(*modules: str) -> str:
    """A hash of these modules and of every optlearn module that they import, at any depth.

    Only top-level `from optlearn... import` statements count, and not those that serve annotations.
    """
    seen: set[str] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in seen:
            seen.add(module)
            waiting += _imports(module)
    text = "\0".join(_source(module) or "" for module in sorted(seen))
    return hashlib.sha256(text.encode()).hexdigest()[:16]
