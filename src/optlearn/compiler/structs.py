"""Records that Python and compiled code share, with methods chosen at run time.

A Struct travels as one pointer, and its arrays carry no reference count, so calling a method costs
about as much as a virtual call in C++. That lets one compiled loop serve every belief, policy and
problem. Machine code trusts whatever it is handed, so everything is checked here, as a Struct is made.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar, cast

import numpy as np
from numba.core import types
from numba.extending import typeof_impl

from optlearn.compiler.foreign import ForeignFunction
from optlearn.compiler.kernels import Kernel
from optlearn.compiler.layout import Field, MethodType, StructType, fields_of, fits, numba_type


class Struct:
    """Subclass it and annotate fields: int, float, bool, the array types, other Structs, or Callables.

    Every field must be given to the constructor, unless the class states a default. Afterwards only numbers
    and the elements of arrays can change. A subclass adds fields after those of its base, and can stand in
    for it. Names that start with an underscore are for Python alone.

    A Callable field is a method. Give it a kernel whose first argument is this Struct, or a method of
    another one, from `bind`. The annotation and the call leave that first argument out.
    """

    _type = StructType
    _defaults: dict[str, object] = {}

    def __init_subclass__(cls) -> None:
        stated = [name for name in vars(cls).get("__annotations__", {}) if name in vars(cls)]
        defaults = {name: vars(cls)[name] for name in stated if not name.startswith("_")}
        cls._defaults = cls._defaults | defaults
        for name in defaults:
            delattr(cls, name)  # or it would hide the value in each instance

    def __init__(self, **given: Any) -> None:
        fields = fields_of(type(self))
        values = self._defaults | given
        if values.keys() != fields.keys():
            raise TypeError(f"{type(self).__name__} {_mismatch(set(values), set(fields))}")
        self._words = np.zeros(max(field.end for field in fields.values()), dtype=np.int64)
        self._address = self._words.ctypes.data
        self._methods: dict[str, Kernel | Method | ForeignFunction] = {}
        self._linked = False
        for name, value in values.items():
            try:
                self._place(name, fields[name], value)
            except TypeError as error:
                raise TypeError(f"{type(self).__name__}.{name} {error}") from None

    def _place(self, name: str, field: Field, value: Any) -> None:
        if field.is_number:
            self._set_number(field, value)
        elif isinstance(field.kind, types.Array):
            array = np.ascontiguousarray(value, dtype=field.kind.dtype.name)
            if np.ndim(value) != field.kind.ndim:
                raise TypeError(f"should have {field.kind.ndim} axes; got {np.ndim(value)}")
            self._words[field.offset : field.end] = (array.ctypes.data, *array.shape)
            self.__dict__[name] = array
        elif isinstance(field.kind, StructType):
            if not issubclass(type(value), field.kind.cls):
                raise TypeError(f"should be a {field.kind.cls.__name__}; got a {type(value).__name__}")
            self._words[field.offset] = value._address
            self.__dict__[name] = value
        else:
            _check_callable(value, type(self), field.kind)
            self._methods[name] = value

    def _set_number(self, field: Field, value: float) -> None:
        words = self._words.view(np.float64) if field.kind == types.float64 else self._words
        words[field.offset] = value

    def _get(self, name: str) -> Any:
        field = fields_of(type(self)).get(name)
        if field is None:
            raise AttributeError(f"{type(self).__name__} has no field {name!r}")
        if field.kind == types.boolean:
            return bool(self._words[field.offset])
        if field.is_number:
            return self._words.view(field.kind.name)[field.offset].item()
        method = self._methods[name]
        return Method(method, self) if isinstance(method, Kernel) else method

    def _set(self, name: str, value: Any) -> None:
        if name.startswith("_"):
            self.__dict__[name] = value
            return
        field = fields_of(type(self)).get(name)
        if field is None or not field.is_number:
            raise AttributeError(f"{type(self).__name__} has no number {name!r}, and only numbers can change")
        self._set_number(field, value)

    if not TYPE_CHECKING:  # type checkers should still catch misspelt fields
        __getattr__ = _get
        __setattr__ = _set

    def nbytes(self) -> int:
        """The size of the arrays held directly."""
        return sum(value.nbytes for value in self.__dict__.values() if isinstance(value, np.ndarray))

    def link(self) -> None:
        """Compile the methods and store their addresses, here and in every Struct that this one reaches."""
        if self._linked:
            return
        for name, field in fields_of(type(self)).items():
            if isinstance(field.kind, StructType):
                getattr(self, name).link()
            elif isinstance(field.kind, MethodType):
                method = getattr(self, name)
                if method.struct is not self:
                    method.struct.link()
                self._words[field.offset : field.end] = (method.kernel.address, method.struct._address)
            elif isinstance(field.kind, types.ExternalFunctionPointer):
                self._words[field.offset] = getattr(self, name).address
        self._linked = True


@typeof_impl.register(Struct)
def _type_of(value: Struct, context: object) -> StructType:
    return numba_type(type(value))


@dataclass(frozen=True)
class Method:
    """A kernel with its first argument filled in. Python can call it, and any Struct can hold it."""

    kernel: Kernel
    struct: Struct

    def __call__(self, *arguments: object) -> Any:
        return self.kernel(self.struct, *arguments)


S = TypeVar("S", bound=Struct)
P = ParamSpec("P")
R = TypeVar("R")


def bind(kernel: Callable[Concatenate[S, P], R], struct: S) -> Callable[P, R]:
    """The kernel as a method of the struct. It is compiled only if something comes to use it."""
    return cast(Callable[P, R], Method(cast(Kernel, kernel), struct))


def _mismatch(given: set[str], wanted: set[str]) -> str:
    if given - wanted:
        return f"has no field {', '.join(sorted(given - wanted))}"
    return f"needs a value for {', '.join(sorted(wanted - given))}"


def _check_callable(value: object, holder: type, kind: types.Type) -> None:
    if isinstance(kind, types.ExternalFunctionPointer):
        if not isinstance(value, ForeignFunction) or value.signature != kind.sig:
            raise TypeError(f"should be a foreign function {kind.sig}; got {value!r}")
    elif isinstance(value, Method):
        _check_signature(value.kernel, numba_type(type(value.struct)), kind)
    else:
        _check_signature(value, numba_type(holder), kind)


@cache
def _check_signature(kernel: object, owner: StructType, method: MethodType) -> None:
    if not isinstance(kernel, Kernel):
        raise TypeError(f"should be a kernel; got {kernel!r}")
    passed = method.signature.return_type(owner, *method.signature.args)
    taken = kernel.signature
    same_shape = len(passed.args) == len(taken.args) and passed.return_type == taken.return_type
    if not (same_shape and all(map(fits, passed.args, taken.args))):
        raise TypeError(f"is called as {passed}, but the kernel {kernel.function.__name__} is {taken}")
