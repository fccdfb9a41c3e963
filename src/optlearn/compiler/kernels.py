"""Compilation with numba.

A `kernel` is an entry point: Python calls it, or a Struct holds it as a method. `compiled` and
`inlined` functions are the steps that kernels are made of.

Indices are not checked, unless NUMBA_BOUNDSCHECK=1 is set. A bad one then raises IndexError.
"""

from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast, get_type_hints

import numba
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import Signature

from optlearn.compiler import lowering  # noqa: F401  (teaches numba about Structs)
from optlearn.compiler.cache import KernelCache
from optlearn.compiler.foreign import Errand, ErrandFailed
from optlearn.compiler.layout import StructType, numba_type

F = TypeVar("F", bound=Callable[..., Any])

# Division by zero gives inf or NaN as in NumPy. No fast-math: infinities carry meaning here.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_STEP_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True}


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
    """See `kernel`. It has one signature, and so one entry in the cache."""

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
        dispatcher = numba.njit(self.function, nogil=True, **_OPTIONS)
        if self.function.__module__.startswith("optlearn."):
            dispatcher._cache = KernelCache(self.function)
            with dispatcher._cache.turn():
                dispatcher.compile(self.signature)
        else:
            dispatcher.compile(self.signature)
        dispatcher.disable_compile()
        return dispatcher
