"""Records that Python and compiled code share, with methods chosen at run time.

A Struct travels as one pointer, and its arrays carry no reference count, so calling a method costs
about as much as a virtual call in C++. That lets one compiled loop serve every belief, policy and
problem. Machine code trusts whatever it is handed, so everything is checked here, as a Struct is made.
"""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from struct import Struct as Packing
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar, cast

import numpy as np

from optlearn.compiler._backend.layout import (
    Array,
    Field,
    Function,
    Number,
    Record,
    fields_of,
    fits,
    is_method,
    words_of,
)
from optlearn.compiler.arrays import Indices, address_of
from optlearn.compiler.callbacks import ForeignFunction
from optlearn.compiler.kernels import Kernel

_NUMBERS = {float: Packing("d"), int: Packing("q"), bool: Packing("q")}


class Struct:
    """Subclass it and annotate fields: int, float, bool, the array types, other Structs, or Callables.

    Every field must be given to the constructor, unless the class states a default. Afterwards only numbers
    and the elements of arrays can change. A subclass adds fields after those of its base, and can stand in
    for it. Names that start with an underscore are for Python alone.

    A Callable field is a method. Give it a kernel whose first argument is this Struct, or a method of
    another one, from `bind`. The annotation and the call leave that first argument out.
    """

    _defaults: dict[str, object] = {}
    _methods: dict[str, "Kernel | Method"]
    _words: Indices
    _address: int
    _linked: bool

    def __init_subclass__(cls) -> None:
        stated = [name for name in inspect.get_annotations(cls) if name in vars(cls)]
        defaults = {name: vars(cls)[name] for name in stated if not name.startswith("_")}
        cls._defaults = cls._defaults | defaults
        for name in defaults:
            delattr(cls, name)  # or it would hide the value in each instance

    def __init__(self, **given: Any) -> None:
        fields = fields_of(type(self))
        values = self._defaults | given
        if values.keys() != fields.keys():
            raise TypeError(f"{type(self).__name__} {_mismatch(set(values), set(fields))}")
        attributes = self.__dict__
        attributes.update(_methods={}, _linked=False)
        words: list[float] = []
        try:
            for name, field in fields.items():
                kind = field.kind
                if isinstance(kind, Array):
                    array = attributes[name] = np.asarray(values[name], kind.element, "C")
                    if array.ndim != kind.axes:
                        raise TypeError(f"should have {kind.axes} axes; got {array.ndim}")
                    words.append(address_of(array))
                    words += array.shape
                elif isinstance(kind, Number):
                    words.append(kind.cls(values[name]))
                else:
                    words += self._adopt(name, kind, values[name])
        except TypeError as error:
            raise TypeError(f"{type(self).__name__}.{name} {error}") from None
        memory = np.frombuffer(bytearray(_packing(type(self)).pack(*words)), np.int64)
        attributes.update(_words=memory, _address=address_of(memory))

    def _adopt(self, name: str, kind: Record | Function, value: Any) -> tuple[int, ...]:
        """Check a value, keep it alive, and return its words. Those of a function wait for `link`."""
        if isinstance(kind, Record):
            if not issubclass(type(value), kind.cls):
                raise TypeError(f"should be a {kind.cls.__name__}; got a {type(value).__name__}")
            self.__dict__[name] = value
            return (value._address,)
        if kind.foreign:
            if not isinstance(value, ForeignFunction) or value.signature != kind:
                raise TypeError(f"should be a foreign function {kind}; got {value!r}")
            self.__dict__[name] = value
            return (0,)
        # A Struct that held a Method of itself would be a cycle, and keep its arrays until the collector ran.
        self._methods[name] = value
        kernel, owner = (value.kernel, value.struct) if isinstance(value, Method) else (value, self)
        _check_signature(kernel, type(owner), type(self), name)
        return (0, 0)

    def _method(self, name: str) -> "Method":
        given = self._methods[name]
        return given if isinstance(given, Method) else Method(given, self)

    def _get(self, name: str) -> Any:
        field = fields_of(type(self)).get(name)
        if field is None:
            raise AttributeError(f"{type(self).__name__} has no field {name!r}")
        if not isinstance(field.kind, Number):  # arrays, Structs and foreign functions are plain attributes
            return self._method(name)
        return field.kind.cls(_NUMBERS[field.kind.cls].unpack_from(self._words.data, 8 * field.offset)[0])

    def _set(self, name: str, value: Any) -> None:
        if name.startswith("_"):
            self.__dict__[name] = value
            return
        field = fields_of(type(self)).get(name)
        if field is None or not isinstance(field.kind, Number):
            raise AttributeError(f"{type(self).__name__} has no number {name!r}, and only numbers can change")
        _NUMBERS[field.kind.cls].pack_into(self._words.data, 8 * field.offset, field.kind.cls(value))

    if not TYPE_CHECKING:  # type checkers should still catch misspelt fields
        __getattr__ = _get
        __setattr__ = _set

    def nbytes(self) -> int:
        """The size of the arrays held directly."""
        return sum(value.nbytes for value in self.__dict__.values() if isinstance(value, np.ndarray))

    def unlinked(self) -> Iterator[Kernel]:
        """The kernels that `link` will need."""
        for name, field in [] if self._linked else _links(type(self)):
            if isinstance(field.kind, Record):
                yield from getattr(self, name).unlinked()
            elif is_method(field.kind):
                method = self._method(name)
                yield method.kernel
                yield from [] if method.struct is self else method.struct.unlinked()

    def link(self) -> int:
        """Compile the methods, here and in every Struct that this one reaches. Returns its address, ready for use."""
        if self._linked:
            return self._address
        for name, field in _links(type(self)):
            if isinstance(field.kind, Record):
                getattr(self, name).link()
            elif is_method(field.kind):
                method = self._method(name)
                self._words[field.offset] = method.kernel.address
                self._words[field.offset + 1] = self._address if method.struct is self else method.struct.link()
            else:
                self._words[field.offset] = getattr(self, name).address
        self._linked = True
        return self._address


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


def _per_class(function: Callable[P, R]) -> Callable[P, R]:
    """`cache`, whose own annotations refuse a class."""
    return cast(Callable[P, R], cache(function))


def bind(kernel: Callable[Concatenate[S, P], R], struct: S) -> Callable[P, R]:
    """The kernel as a method of the struct. It is compiled only if something comes to use it."""
    return cast(Callable[P, R], Method(cast(Kernel, kernel), struct))


def _mismatch(given: set[str], wanted: set[str]) -> str:
    if given - wanted:
        return f"has no field {', '.join(sorted(given - wanted))}"
    return f"needs a value for {', '.join(sorted(wanted - given))}"


@_per_class
def _packing(cls: type) -> Packing:
    formats = ["d" if field.kind == Number(float) else "q" * words_of(field.kind) for field in fields_of(cls).values()]
    return Packing("".join(formats))


@_per_class
def _links(cls: type) -> list[tuple[str, Field]]:
    """The fields that `link` must visit."""
    return [(name, field) for name, field in fields_of(cls).items() if isinstance(field.kind, Record | Function)]


@_per_class
def _check_signature(kernel: object, owner: type, holder: type, name: str) -> None:
    method = cast(Function, fields_of(holder)[name].kind)
    if not isinstance(kernel, Kernel):
        raise TypeError(f"should be a kernel; got {kernel!r}")
    passed = Function((Record(owner), *method.arguments), method.returned)
    taken = kernel.signature
    same_shape = len(passed.arguments) == len(taken.arguments) and passed.returned == taken.returned
    if not (same_shape and all(map(fits, passed.arguments, taken.arguments))):
        raise TypeError(f"is called as {passed}, but the kernel {kernel.function.__name__} is {taken}")
