"""Mutable records that Python and compiled code share, with methods chosen at run time.

A Struct travels as one pointer, and its arrays carry no reference count, so calling a method costs
about as much as a virtual call in C++. That lets one compiled loop serve every belief, policy and
problem. A subclass adds fields after those of its base and can stand in for it.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_cast, lower_getattr_generic, lower_setattr_generic
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox

_WORD = ir.IntType(64)


class Struct:
    """Subclass it and annotate fields: int, float, the array types, other Structs, or Callables.

    A Callable field takes anything with an `address`, such as a kernel. Fields left out are zero
    or empty. Compiled code may assign to numbers and to the elements of arrays.
    """

    _words: np.ndarray

    def __init__(self, **fields: Any) -> None:
        words = np.zeros(3 * len(_layout(type(self))), dtype=np.int64)
        self.__dict__.update(_words=words, _address=words.ctypes.data, _linked=False)
        for name, value in fields.items():
            setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        offset, kind = _layout(type(self))[name]
        if isinstance(kind, types.Number):
            self._words.view(kind.name)[offset] = value
            return
        if isinstance(kind, types.Array):
            value = np.ascontiguousarray(value, dtype=kind.dtype.name)
            assert value.ndim == kind.ndim, f"{name} has {value.ndim} axes"
            self._words[offset : offset + 1 + value.ndim] = (value.ctypes.data, *value.shape)
        elif isinstance(kind, StructType):
            self._words[offset] = value._address
        self.__dict__.update({name: value, "_linked": False})

    def _read(self, name: str) -> Any:
        if name not in _layout(type(self)):
            raise AttributeError(f"{type(self).__name__} has no field {name!r}")
        offset, kind = _layout(type(self))[name]
        if isinstance(kind, types.Array):
            return np.zeros((0,) * kind.ndim, dtype=kind.dtype.name)
        return self._words.view(kind.name)[offset].item() if isinstance(kind, types.Number) else None

    if not TYPE_CHECKING:  # type checkers should still catch misspelt fields
        __getattr__ = _read

    def explain_with(self, explain: Callable[[], str]) -> None:
        """Give a Struct that runs a user's code a way to say what went wrong."""
        self.__dict__["_explain"] = explain

    def explain(self) -> str:
        return self.__dict__.get("_explain", lambda: "a value is not a number")()

    def nbytes(self) -> int:
        """The size of the arrays held directly."""
        return sum(value.nbytes for value in self.__dict__.values() if isinstance(value, np.ndarray))

    def link(self) -> None:
        """Compile the methods and store their addresses, here and in nested Structs."""
        linked = self.__dict__["_linked"]
        self.__dict__["_linked"] = True
        for name, value in self.__dict__.items():
            if isinstance(value, Struct):
                value.link()
            elif not linked and hasattr(type(value), "address"):
                self._words[_layout(type(self))[name][0]] = value.address


class Callback:
    """A Python function in place of a kernel. It must not raise; Structs arrive as bare addresses."""

    def __init__(self, function: Callable[..., Any], returns: type, *arguments: type) -> None:
        native: dict[type, Any] = {int: ctypes.c_int64, float: ctypes.c_double, type(None): None}
        prototype = ctypes.CFUNCTYPE(*(native.get(kind, ctypes.c_void_p) for kind in (returns, *arguments)))
        self._pointer = prototype(function)

    @property
    def address(self) -> int | None:
        return ctypes.cast(self._pointer, ctypes.c_void_p).value

    def __call__(self, *arguments: Any) -> Any:
        return self._pointer(*arguments)


def numba_type(annotation: Any) -> Any:
    """The compiler's type for an annotation."""
    if get_origin(annotation) is Annotated:
        _, element, axes = get_args(annotation)
        return types.Array(getattr(types, element), axes, "C")
    if get_origin(annotation) is Callable:
        arguments, returned = get_args(annotation)
        return types.ExternalFunctionPointer(numba_type(returned)(*map(numba_type, arguments)), None)
    if annotation in (None, type(None)):
        return types.void
    if issubclass(annotation, Struct):
        return getattr(annotation, "_type", StructType)(annotation)
    return {int: types.int64, float: types.float64}[annotation]


def _find_layout(cls: type) -> dict[str, tuple[int, Any]]:
    """Each field's first word and type. An array takes three words: its address and its shape."""
    hints = get_type_hints(cls, include_extras=True)
    del hints["_words"]
    return {name: (3 * place, numba_type(hint)) for place, (name, hint) in enumerate(hints.items())}


_layout: Callable[[type], dict[str, tuple[int, Any]]] = cache(_find_layout)


class StructType(types.Type):
    """A pointer to the words of a Struct."""

    def __init__(self, cls: type) -> None:
        self.cls = cls
        super().__init__(f"{cls.__module__}.{cls.__qualname__}")

    def __init_subclass__(cls) -> None:
        """A Struct that names a subclass as its `_type` can be given compiled methods of its own."""
        register_model(cls)(models.OpaqueModel)

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, StructType) and issubclass(self.cls, other.cls) else None


register_model(StructType)(models.OpaqueModel)
typeof_impl.register(Struct)(lambda value, context: numba_type(type(value)))
lower_cast(StructType, StructType)(lambda context, builder, source, target, value: value)


@unbox(StructType)
def _unbox(kind: StructType, instance: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(instance, "_address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> Any:
        return _layout(kind.cls).get(name, (0, None))[1]


def _slot(builder: Any, struct: Any, offset: int, native: Any) -> Any:
    word = builder.gep(builder.bitcast(struct, _WORD.as_pointer()), [_WORD(offset)])
    return builder.bitcast(word, native.as_pointer())


@lower_getattr_generic(StructType)
def _load_field(context: Any, builder: Any, kind: StructType, struct: Any, name: str) -> Any:
    offset, field = _layout(kind.cls)[name]

    def load_fixed(offset: int, native: Any) -> Any:
        # Only numbers change while a kernel runs, so these loads may be hoisted out of loops.
        value = builder.load(_slot(builder, struct, offset, native))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(field, types.Number):
        return builder.load(_slot(builder, struct, offset, context.get_value_type(field)))
    if not isinstance(field, types.Array):
        return load_fixed(offset, context.get_value_type(field))
    shape = [load_fixed(offset + 1 + axis, _WORD) for axis in range(field.ndim)]
    array = context.make_array(field)(context, builder)
    context.populate_array(
        array,
        data=load_fixed(offset, array.data.type),
        shape=cgutils.pack_array(builder, shape),
        strides=cgutils.pack_array(builder, [*(builder.mul(n, _WORD(8)) for n in shape[1:]), _WORD(8)]),
        itemsize=_WORD(8),
        meminfo=None,
    )
    return array._getvalue()


@lower_setattr_generic(StructType)
def _store_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    offset, field = _layout(signature.args[0].cls)[name]
    if not isinstance(field, types.Number):
        raise TypeError(f"compiled code cannot replace {name}; assign to its elements")
    value = context.cast(builder, arguments[1], signature.args[1], field)
    builder.store(value, _slot(builder, arguments[0], offset, value.type))
