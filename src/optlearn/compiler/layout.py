"""What annotations mean to the compiler, and where each field of a Struct lies in memory."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin, get_type_hints

from numba.core import types
from numba.core.typeconv import Conversion
from numba.core.typing import Context
from numba.core.typing.templates import Signature
from numba.extending import models, register_model

T = TypeVar("T")

ReadOnly = Annotated[T, "read-only"]
"""An array or a Struct that compiled code may look at. Writing to it, or calling its methods, does not compile."""
Foreign = Annotated[T, "foreign"]
"""A Callable that is a C function, and no kernel."""

_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}


class StructType(types.Type):
    """A pointer to the words of a Struct."""

    def __init__(self, cls: type, writable: bool = True) -> None:
        self.cls = cls
        self.writable = writable
        name = f"{cls.__module__}.{cls.__qualname__}"
        super().__init__(name if writable else f"read-only {name}")

    def __init_subclass__(cls) -> None:
        """A Struct that names a subclass as its `_type` can be given compiled methods of its own."""
        register_model(cls)(models.OpaqueModel)

    def can_convert_to(self, context: Context, other: types.Type) -> Conversion | None:
        return Conversion.safe if fits(self, other) else None


class MethodType(types.Callable):
    """A kernel together with the Struct that is its first argument. `signature` leaves that one out."""

    def __init__(self, signature: Signature) -> None:
        self.signature = signature
        super().__init__(f"method {signature}")

    def get_call_type(self, context: Context, arguments: tuple[types.Type, ...], keywords: object) -> Signature | None:
        if keywords or len(arguments) != len(self.signature.args):
            return None
        for given, wanted in zip(arguments, self.signature.args, strict=True):
            if context.can_convert(given, wanted) is None:
                return None
        return self.signature.replace(recvr=self)

    def get_call_signatures(self) -> tuple[list[Signature], bool]:
        return [self.signature], False

    def get_impl_key(self, signature: Signature) -> type:
        return MethodType


register_model(StructType)(models.OpaqueModel)


@register_model(MethodType)
class _MethodModel(models.StructModel):
    def __init__(self, manager: object, kind: MethodType) -> None:
        super().__init__(manager, kind, [("code", types.voidptr), ("struct", types.voidptr)])


def fits(given: types.Type, wanted: types.Type) -> bool:
    """Whether machine code that expects one type can be handed the other as it is."""
    if isinstance(given, StructType) and isinstance(wanted, StructType):
        return issubclass(given.cls, wanted.cls) and (given.writable or not wanted.writable)
    return given == wanted


def read_only(kind: types.Type) -> types.Type:
    if isinstance(kind, StructType):
        return StructType(kind.cls, writable=False)
    if isinstance(kind, types.Array):
        return kind.copy(readonly=True)
    return kind


def numba_type(annotation: Any) -> types.Type:
    """The compiler's type for an annotation."""
    if get_origin(annotation) is Annotated:
        return _annotated_type(*get_args(annotation))
    if get_origin(annotation) is Callable:
        arguments, returned = get_args(annotation)
        return MethodType(numba_type(returned)(*map(numba_type, arguments)))
    if annotation in (None, type(None)):
        return types.void
    if annotation in _NUMBERS:
        return _NUMBERS[annotation]
    return _struct_type(annotation)


@cache
def _struct_type(cls: Any) -> StructType:
    return cls._type(cls)


def _annotated_type(plain: Any, *notes: Any) -> types.Type:
    if notes[-1] == "foreign":
        return types.ExternalFunctionPointer(numba_type(plain).signature, None)
    if notes[-1] == "read-only":
        is_array = len(notes) > 1
        return read_only(_annotated_type(plain, *notes[:-1]) if is_array else numba_type(plain))
    element, axes = notes
    return types.Array(getattr(types, element), axes, "C")


Role = Literal["float", "int", "bool", "array", "struct", "method", "foreign"]
_ROLES: dict[type, Role] = {
    types.Float: "float",
    types.Integer: "int",
    types.Boolean: "bool",
    types.Array: "array",
    StructType: "struct",
    MethodType: "method",
    types.ExternalFunctionPointer: "foreign",
}
NUMBER_ROLES = ("float", "int", "bool")


@dataclass(frozen=True)
class Field:
    offset: int
    """In words of eight bytes. An array takes its address and its shape, a method the addresses of its code and
    of its Struct, and anything else one word."""
    kind: types.Type
    role: Role
    """The sort of type. Asking `kind` is slow, and Structs are made for every decision of the library."""


def _find_fields(cls: type) -> dict[str, Field]:
    found = {}
    offset = 0
    for name, annotation in get_type_hints(cls, include_extras=True).items():
        if name.startswith("_"):
            continue
        kind = numba_type(annotation)
        role = next(role for sort, role in _ROLES.items() if isinstance(kind, sort))
        found[name] = Field(offset, kind, role)
        if role == "array":
            offset += 1 + kind.ndim
        else:
            offset += 2 if role == "method" else 1
    return found


fields_of: Callable[[type], dict[str, Field]] = cache(_find_fields)
"""The fields of a Struct class, those of its base first."""
