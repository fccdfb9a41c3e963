"""numba's types for the kinds of `layout`."""

from functools import cache

from numba.core import types
from numba.core.typeconv import Conversion
from numba.core.typing import Context
from numba.core.typing.templates import Signature
from numba.extending import models, register_model

from optlearn.compiler._backend.layout import Array, Function, Kind, Number, Record, fits

_NUMBERS = {int: types.int64, float: types.float64, bool: types.boolean}


class StructType(types.Type):
    def __init__(self, record: Record) -> None:
        self.record = record
        name = f"{record.cls.__module__}.{record.cls.__qualname__}"
        super().__init__(name if record.writable else f"read-only {name}")

    @property
    def key(self) -> Record:
        return self.record

    def can_convert_to(self, context: Context, other: types.Type) -> Conversion | None:
        return Conversion.safe if isinstance(other, StructType) and fits(self.record, other.record) else None


@cache
def type_class(struct: type) -> type[StructType]:
    """Each Struct has its own, so that it can be given compiled methods."""
    return type(f"{struct.__name__}Type", (StructType,), {})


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


@register_model(MethodType)
class _MethodModel(models.StructModel):
    def __init__(self, manager: object, kind: MethodType) -> None:
        super().__init__(manager, kind, [("code", types.voidptr), ("struct", types.voidptr)])


@cache
def numba_type(kind: Kind | None) -> types.Type:
    if kind is None:
        return types.void
    if isinstance(kind, Number):
        return _NUMBERS[kind.cls]
    if isinstance(kind, Array):
        return types.Array(getattr(types, kind.element), kind.axes, "C", readonly=not kind.writable)
    if isinstance(kind, Record):
        register_model(type_class(kind.cls))(models.OpaqueModel)
        return type_class(kind.cls)(kind)
    signature = numba_signature(kind)
    return types.ExternalFunctionPointer(signature, None) if kind.foreign else MethodType(signature)


def numba_signature(function: Function) -> Signature:
    return numba_type(function.returned)(*map(numba_type, function.arguments))
