"""The machine code for Structs: reading and writing their fields, and calling their methods."""

from collections.abc import Sequence

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.errors import TypingError
from numba.core.imputils import lower_builtin, lower_cast, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AttributeTemplate, Signature, infer_getattr

from optlearn.compiler._backend.layout import Array, Field, Number, fields_of, is_method, read_only
from optlearn.compiler._backend.types import MethodType, StructType, numba_type

_WORD = ir.IntType(64)
_POINTER = cgutils.voidptr_t


@lower_cast(StructType, StructType)
def _as_base(
    context: BaseContext, builder: ir.IRBuilder, source: StructType, target: StructType, pointer: ir.Value
) -> ir.Value:
    return pointer


def _type_of_field(kind: StructType, field: Field) -> types.Type | None:
    if kind.record.writable:
        return numba_type(field.kind)
    return None if is_method(field.kind) else numba_type(read_only(field.kind))


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = StructType

    def generic_resolve(self, kind: StructType, name: str) -> types.Type | None:
        field = fields_of(kind.record.cls).get(name)
        return None if field is None else _type_of_field(kind, field)


def _slot(builder: ir.IRBuilder, struct: ir.Value, offset: int, native: ir.Type) -> ir.Value:
    word = builder.gep(builder.bitcast(struct, _WORD.as_pointer()), [_WORD(offset)])
    return builder.bitcast(word, native.as_pointer())


@lower_getattr_generic(StructType)
def _load_field(context: BaseContext, builder: ir.IRBuilder, kind: StructType, struct: ir.Value, name: str) -> ir.Value:
    field = fields_of(kind.record.cls)[name]

    def load_fixed(word: int, native: ir.Type) -> ir.Value:
        # Only numbers change once a Struct is made, so these loads may be hoisted out of loops.
        value = builder.load(_slot(builder, struct, field.offset + word, native))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if field.kind == Number(bool):
        return cgutils.is_not_null(builder, builder.load(_slot(builder, struct, field.offset, _WORD)))
    if isinstance(field.kind, Number):
        return builder.load(_slot(builder, struct, field.offset, context.get_value_type(numba_type(field.kind))))
    if is_method(field.kind):
        return cgutils.make_anonymous_struct(builder, [load_fixed(0, _POINTER), load_fixed(1, _POINTER)])
    if not isinstance(field.kind, Array):
        return load_fixed(0, context.get_value_type(numba_type(field.kind)))
    shape = [load_fixed(1 + axis, _WORD) for axis in range(field.kind.axes)]
    row_strides = [builder.mul(length, _WORD(8)) for length in shape[1:]]
    array = context.make_array(_type_of_field(kind, field))(context, builder)
    context.populate_array(
        array,
        data=load_fixed(0, array.data.type),
        shape=cgutils.pack_array(builder, shape),
        strides=cgutils.pack_array(builder, [*row_strides, _WORD(8)]),
        itemsize=_WORD(8),
        meminfo=None,
    )
    return array._getvalue()


@lower_setattr_generic(StructType)
def _store_field(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Sequence[ir.Value], name: str
) -> None:
    kind, given = signature.args
    struct, value = arguments
    field = fields_of(kind.record.cls)[name]
    if not kind.record.writable:
        raise TypingError(f"cannot assign to {name} of a {kind}")
    if not isinstance(field.kind, Number):
        raise TypingError(f"compiled code cannot replace {name}; assign to its elements")
    value = context.cast(builder, value, given, numba_type(field.kind))
    if field.kind == Number(bool):
        value = builder.zext(value, _WORD)
    builder.store(value, _slot(builder, struct, field.offset, value.type))


@lower_builtin(MethodType, MethodType, types.VarArg(types.Any))
def _call_method(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    """By numba's own convention, so that an exception in the method reaches Python."""
    method, *arguments = values
    returned = signature.return_type
    kinds = (types.voidptr, *signature.args[1:])
    prototype = context.call_conv.get_function_type(returned, kinds)
    code = builder.bitcast(builder.extract_value(method, 0), prototype.as_pointer())
    struct = builder.extract_value(method, 1)
    status, result = context.call_conv.call_function(builder, code, returned, kinds, [struct, *arguments])
    with cgutils.if_unlikely(builder, status.is_error):
        context.call_conv.return_status_propagate(builder, status)
    return result
