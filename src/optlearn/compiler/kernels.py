"""Compilation with numba, and a disk cache that cannot go stale.

A `kernel` is an entry point: Python calls it, or a Struct holds it as a method. `compiled` and
`inlined` functions are the steps that kernels are made of.

Indices are not checked, unless NUMBA_BOUNDSCHECK=1 is set. A bad one then raises IndexError.
"""

import hashlib
import os
import sys
import threading
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast, get_type_hints

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import Signature

from optlearn.code_hashes import source_hash
from optlearn.compiler import lowering  # noqa: F401  (teaches numba about Structs)
from optlearn.compiler.foreign import Errand, ErrandFailed
from optlearn.compiler.layout import StructType, numba_type

F = TypeVar("F", bound=Callable[..., Any])

# Division by zero gives inf or NaN as in NumPy. No fast-math: infinities carry meaning here.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_STEP_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True}
_CACHE_SETTING = threading.Lock()


def compiled(function: F) -> F:
    """A step that only compiled code can call."""
    return cast(F, numba.njit(function, **_STEP_OPTIONS))


def inlined(function: F) -> F:
    """A step so small or so hot that it is merged into each caller."""
    return cast(F, numba.njit(function, forceinline=True, **_STEP_OPTIONS))


def kernel(function: F) -> F:
    """An entry point, compiled on first use for the types in its annotations."""
    return cast(F, Kernel(function))


class Kernel:
    """See `kernel`.

    Having one signature is what makes the cache safe to share: processes that race to write it
    write the same code under the same name, and numba renames each file into place whole.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        for argument, kind in zip(arguments, self.signature.args, strict=True):
            if isinstance(kind, StructType):
                argument.link()
        try:
            return self._dispatcher(*arguments)
        except ErrandFailed:
            raise Errand.take_failure() from None

    @cached_property
    def signature(self) -> Signature:
        hints = get_type_hints(self.function, include_extras=True)
        returned = numba_type(hints.pop("return"))
        return returned(*map(numba_type, hints.values()))

    @cached_property
    def address(self) -> int:
        """Where the machine code is."""
        (result,) = self._dispatcher.overloads.values()
        return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)

    @cached_property
    def _dispatcher(self) -> Dispatcher:
        if self.function.__module__.startswith("optlearn."):
            try:
                return self._compile(cache_folder(self.function.__module__))
            except OSError:  # nowhere to write: compile for this process alone
                pass
        return self._compile(None)

    def _compile(self, folder: Path | None) -> Dispatcher:
        dispatcher = numba.njit(self.function, nogil=True, **_OPTIONS)
        if folder is not None:
            folder.mkdir(parents=True, exist_ok=True)
            if not os.access(folder, os.W_OK):
                raise PermissionError(folder)
            with _CACHE_SETTING:  # numba reads the setting here and nowhere later
                usual = numba.config.CACHE_DIR
                numba.config.CACHE_DIR = str(folder)
                try:
                    dispatcher.enable_caching()
                finally:
                    numba.config.CACHE_DIR = usual
        dispatcher.compile(self.signature)
        dispatcher.disable_compile()
        return dispatcher


def cache_folder(module: str) -> Path:
    """Where a module's kernels are kept: one folder per version of the sources, kind of CPU and mode.

    numba alone would not notice an edit to a step in another file.
    """
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    root = Path(os.environ.get("OPTLEARN_CACHE") or Path(home, "optlearn"))
    return root / _platform() / source_hash(module)


@cache
def _platform() -> str:
    processor = numba.config.CPU_NAME or llvm.get_host_cpu_name()
    features = numba.config.CPU_FEATURES or llvm.get_host_cpu_features().flatten()
    versions = (features, sys.version, numba.__version__, np.__version__, bool(numba.config.BOUNDSCHECK))
    return f"{processor}-{hashlib.sha256(repr(versions).encode()).hexdigest()[:12]}"
