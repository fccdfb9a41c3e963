"""Users' compiled functions. They may use all of numba, so they go through its usual compiler, and are not cached."""

from collections.abc import Callable
from functools import cache, cached_property, wraps
from typing import Any

import numba
from numba.extending import overload_method

from optlearn.compiler._backend import machine_code  # noqa: F401  (teaches numba about steps and Structs)
from optlearn.compiler._backend.types import numba_signature, type_class
from optlearn.compiler.kernels import Kernel


class UsersKernel(Kernel):
    @cached_property
    def address(self) -> int:
        options = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
        self._dispatcher = numba.njit(numba_signature(self.signature), **options)(self.function)
        (result,) = self._dispatcher.overloads.values()
        return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


@cache
def give_methods(struct: type, functions: tuple[Callable[..., Any], ...]) -> None:
    """Let compiled code call each as a method of the Struct that is its first argument."""
    for function in functions:
        overload_method(type_class(struct), function.__name__)(_chooser_of(function))


def _chooser_of(function: Callable[..., Any]) -> Callable[..., Any]:
    return wraps(function)(lambda *arguments, **keywords: function)
