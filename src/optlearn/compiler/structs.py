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
from numba.extending import typeof_impl

from optlearn.compiler.arrays import Indices
from optlearn.compiler.foreign import ForeignFunction
from optlearn.compiler.kernels import Kernel
from optlearn.compiler.layout import NUMBER_ROLES, Field, MethodType, StructType, fields_of, fits, numba_type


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
    _methods: dict[str, "Kernel | Method"]
    _words: Indices
    _address: int
    _linked: bool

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
        self.__dict__.update(_methods={}, _linked=False)
        words: list[int] = []
        for name, field in fields.items():
            try:
                words += self._adopt(name, field, values[name])
            except TypeError as error:
                raise TypeError(f"{type(self).__name__}.{name} {error}") from None
        memory = np.array(words, dtype=np.int64)
        self.__dict__.update(_words=memory, _address=memory.ctypes.data)

    def _adopt(self, name: str, field: Field, value: Any) -> tuple[int, ...]:
        """Check a value, keep it alive, and return its words. Those of a method wait for `link`."""
        if field.role in NUMBER_ROLES:
            return (_as_word(field, value),)
        if field.role == "array":
            array = np.asarray(value, dtype=field.kind.dtype.name, order="C")
            if array.ndim != field.kind.ndim:
                raise TypeError(f"should have {field.kind.ndim} axes; got {array.ndim}")
            self.__dict__[name] = array
            return (array.ctypes.data, *array.shape)
        if field.role == "struct":
            if not issubclass(type(value), field.kind.cls):
                raise TypeError(f"should be a {field.kind.cls.__name__}; got a {type(value).__name__}")
            self.__dict__[name] = value
            return (value._address,)
        if field.role == "foreign":
            if not isinstance(value, ForeignFunction) or value.signature != field.kind.sig:
                raise TypeError(f"should be a foreign function {field.kind.sig}; got {value!r}")
            self.__dict__[name] = value
            return (0,)
        # A Struct that held a Method of itself would be a cycle, and keep its arrays until the collector ran.
        self._methods[name] = value
        method = self._method(name)
        _check_signature(method.kernel, numba_type(type(method.struct)), field.kind)
        return (0, 0)

    def _method(self, name: str) -> "Method":
        given = self._methods[name]
        return given if isinstance(given, Method) else Method(given, self)

    def _get(self, name: str) -> Any:
        field = fields_of(type(self)).get(name)
        if field is None:
            raise AttributeError(f"{type(self).__name__} has no field {name!r}")
        if field.role == "method":
            return self._method(name)
        word = self._words[field.offset]
        if field.role == "float":
            return float(word.view(np.float64))
        return bool(word) if field.role == "bool" else int(word)

    def _set(self, name: str, value: Any) -> None:
        if name.startswith("_"):
            self.__dict__[name] = value
            return
        field = fields_of(type(self)).get(name)
        if field is None or field.role not in NUMBER_ROLES:
            raise AttributeError(f"{type(self).__name__} has no number {name!r}, and only numbers can change")
        self._words[field.offset] = _as_word(field, value)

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
            if field.role == "struct":
                getattr(self, name).link()
            elif field.role == "foreign":
                self._words[field.offset] = getattr(self, name).address
            elif field.role == "method":
                method = self._method(name)
                if method.struct is not self:
                    method.struct.link()
                self._words[field.offset] = method.kernel.address
                self._words[field.offset + 1] = method.struct._address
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


def _as_word(field: Field, number: float) -> int:
    return int(np.float64(number).view(np.int64)) if field.role == "float" else int(number)


@cache
def _check_signature(kernel: object, owner: StructType, method: MethodType) -> None:
    if not isinstance(kernel, Kernel):
        raise TypeError(f"should be a kernel; got {kernel!r}")
    passed = method.signature.return_type(owner, *method.signature.args)
    taken = kernel.signature
    same_shape = len(passed.args) == len(taken.args) and passed.return_type == taken.return_type
    if not (same_shape and all(map(fits, passed.args, taken.args))):
        raise TypeError(f"is called as {passed}, but the kernel {kernel.function.__name__} is {taken}")
