"""The instructions behind what `compiler/simd_integers.py` declares."""

import operator

from llvmlite import ir
from numba.core import types
from numba.core.base import BaseContext
from numba.core.typing import Context
from numba.core.typing.templates import Signature
from numba.extending import lower_builtin, models, register_model, type_callable

from optlearn.compiler import simd_integers as declared
from optlearn.compiler._backend.overrides import implements
from optlearn.compiler._backend.simd import LANES, Intrinsic, Values, repeat, select
from optlearn.compiler.simd import WIDTH

_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WIDTH)


class _WordsType(types.Type):
    pass


_WORDS = _WordsType("Words")
register_model(_WordsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _spread(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    return value if value.type == _VECTOR else repeat(builder, value)


type_callable(operator.xor)(lambda context: lambda left, right: _WORDS if left == _WORDS else None)


@lower_builtin(operator.xor, _WordsType, _WordsType)
@lower_builtin(operator.xor, _WordsType, types.uint64)
def _xor(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
    return builder.xor(values[0], _spread(builder, values[1]))


@implements(declared.counting)
def _counting(typing: Context, start: types.Type) -> Intrinsic:
    return _WORDS(types.int64), lambda c, b, s, values: b.add(repeat(b, values[0]), _VECTOR(list(range(WIDTH))))


@implements(declared.like)
def _like(typing: Context, model: types.Type, word: types.Type) -> Intrinsic:
    return model(model, types.uint64), lambda c, b, s, values: _spread(b, values[1]) if model == _WORDS else values[1]


def _upper_half(builder: ir.IRBuilder, left: ir.Value, right: ir.Value) -> ir.Value:
    if right.type == _WORD:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(left, wide), builder.zext(right, wide))
        return builder.trunc(builder.lshr(product, wide(64)), _WORD)

    def halves(value: ir.Value) -> tuple[ir.Value, ir.Value]:
        return builder.lshr(value, _VECTOR(32)), builder.and_(value, _VECTOR(2**32 - 1))

    # Vector units have no such instruction, so this is long multiplication with digits of 32 bits.
    left_high, left_low = halves(left)
    right_high, right_low = halves(right)
    carry, _ = halves(builder.mul(left_low, right_low))
    first_carry, middle = halves(builder.add(builder.mul(left_high, right_low), carry))
    second_carry, _ = halves(builder.add(builder.mul(left_low, right_high), middle))
    return builder.add(builder.add(builder.mul(left_high, right_high), first_carry), second_carry)


@implements(declared.wide_product)
def _wide_product(typing: Context, factor: types.Type, words: types.Type) -> Intrinsic:
    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        left, right = values
        left = _spread(builder, left) if words == _WORDS else left
        halves = [_upper_half(builder, left, right), builder.mul(left, right)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(words, 2)(types.uint64, words), generate


@implements(declared.top_bits)
def _top_bits(typing: Context, words: types.Type) -> Intrinsic:
    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        top = builder.lshr(values[0], values[0].type(12))
        return builder.sitofp(top, context.get_value_type(signature.return_type))

    return (LANES if words == _WORDS else types.float64)(words), generate


@implements(declared.interleaved)
def _interleaved(typing: Context, a: types.Type, b: types.Type, c: types.Type, d: types.Type) -> Intrinsic:
    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        pairs = [select(builder, range(2 * WIDTH), *pair) for pair in (values[:2], values[2:])]
        order = [group * WIDTH + lane for lane in range(WIDTH) for group in range(4)]
        parts = [select(builder, order[start : start + WIDTH], *pairs) for start in range(0, 4 * WIDTH, WIDTH)]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(LANES, 4)(LANES, LANES, LANES, LANES), generate
