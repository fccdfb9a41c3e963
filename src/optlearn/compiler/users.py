"""Users' compiled functions. They may use all of numba, so they go through its usual compiler, and are not cached."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, cast

import numba
import numpy as np
from numba import types
from numba.extending import overload_method, register_jitable

from optlearn.compiler._backend import machine_code  # noqa: F401  (teaches numba about steps and Structs)
from optlearn.compiler._backend.types import numba_signature, type_class
from optlearn.compiler.kernels import Kernel


class UsersKernel(Kernel):
    def prepare(self, wait: bool) -> None:
        if not self._address:
            options = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
            self._dispatcher = numba.njit(numba_signature(self.signature), **options)(self.function)
            (result,) = self._dispatcher.overloads.values()
            self._address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


_NOTHING = (types.NoneType, types.Omitted, type(None))
_SIMPLE = (types.Number, types.Boolean, int, float, *_NOTHING)

_ONE = """
def method(rng, {signature}):
    return draw(rng, {arguments})
"""

_MANY = """
def method(rng, {signature}):
    draws = np.empty({shape}, kind)
    {flattening}
    flat = draws.reshape(-1)
    for place in range(len(flat)):
        flat[place] = draw(rng, {arguments})
    return draws
"""


@cache
def give_draws(struct: type, functions: tuple[Callable[..., Any], ...]) -> None:
    """Let compiled code call each as a method of the Struct that is its first argument. Each draws one number, and
    the method draws an array if it is given one, or a `size`, as NumPy's do."""
    for function in functions:
        overload_method(type_class(struct), function.__name__)(_broadcasting(function))


def _broadcasting(function: Callable[..., Any]) -> Callable[..., Any]:
    """numba wants the exact signature, twice, so both functions are written out."""
    _, *parameters = (one.replace(annotation=one.empty) for one in inspect.signature(function).parameters.values())
    names = [parameter.name for parameter in parameters]
    flags = [str(one) for one in parameters if isinstance(one.default, bool)]
    signature = ", ".join([*(str(one) for one in parameters if str(one) not in flags), "size=None", *flags])
    draw = register_jitable(function)
    kind = np.int64 if function.__annotations__["return"] is int else np.float64

    def written(template: str, **parts: str) -> Callable[..., Any]:
        scope = {"np": np, "draw": draw, "kind": kind, "implement": implement}
        exec(template.format(signature=signature, **parts), scope)
        return cast(Callable[..., Any], scope["method"])

    def implement(size: object, *given: object) -> Callable[..., Any]:
        arrays = [name for name, one in zip(names, given, strict=True) if not isinstance(one, _SIMPLE)]
        arguments = ", ".join(f"all_{name}[place]" if name in arrays else name for name in names)
        has_size = not isinstance(size, _NOTHING)
        if has_size and names[:1] == ["low"] and parameters[0].default is None and isinstance(given[0], _NOTHING):
            return written(_ONE, arguments="size")  # `integers(size=n)` has always drawn one number below n
        if not (arrays or has_size):
            return written(_ONE, arguments=arguments)
        shapes = ", ".join(f"np.asarray({name}).shape" for name in arrays)
        flattening = "; ".join(
            f"all_{name} = np.broadcast_to(np.asarray({name}), draws.shape).flatten()" for name in arrays
        )
        shape = "size" if has_size else f"np.broadcast_shapes({shapes})"
        return written(_MANY, shape=shape, flattening=flattening, arguments=arguments)

    return written("def method(rng, {signature}):\n    return implement(size, {names})", names=", ".join(names))
