"""Searches and edits of a cell's vector of events, each in a few machine operations and no branch.

All take a flat array of words, and the index of the vector's first one.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bosevca.qmc.worm.layout import LANES, RAISES, TAG_BITS

_WORD, _LONG, _MASK = ir.IntType(32), ir.IntType(64), ir.IntType(LANES)
_VECTOR = ir.VectorType(_WORD, LANES)


class _Vector:
    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        self.builder, self.address = builder, builder.gep(data, [arguments[1]])
        self.address = builder.bitcast(self.address, _VECTOR.as_pointer())
        self.words = builder.load(self.address, align=4)

    def spread(self, value: Any) -> Any:
        if isinstance(value, int):
            return _VECTOR([value] * LANES)
        first = self.builder.insert_element(
            _VECTOR(None), self.builder.trunc(value, _WORD), _WORD(0)
        )
        return self.builder.shuffle_vector(first, first, _VECTOR(None))

    def where(self, relation: str, left: Any, right: Any) -> Any:
        """One bit a lane."""
        lanes = self.builder.icmp_unsigned(relation, left, self.spread(right))
        return self.builder.zext(self.builder.bitcast(lanes, _MASK), _LONG)

    def store(self, lanes: Any, value: Any) -> None:
        """The whole vector, since a load would have to wait for a store of a part of it."""
        self.builder.store(
            self.builder.select(lanes, self.spread(value), self.words), self.address, 4
        )


def _generator(operation: Callable) -> Callable:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return operation(builder, _Vector(context, builder, signature, arguments), *arguments[2:])

    return generate


@intrinsic
def change_before(_context: Any, events: Any, index: Any, key: Any) -> tuple:
    """Bosons added less bosons taken, by the events whose words are at most `key`."""

    def operation(builder: Any, vector: _Vector, key: Any) -> Any:
        # Less one, an empty place is the largest word.
        earlier = vector.where("<", builder.sub(vector.words, vector.spread(1)), key)
        raising = vector.where("!=", builder.and_(vector.words, vector.spread(RAISES)), 0)
        added = builder.ctpop(builder.and_(earlier, raising))
        return builder.sub(builder.add(added, added), builder.ctpop(earlier))

    return types.int64(events, types.int64, types.int64), _generator(operation)


@intrinsic
def least_gap(_context: Any, events: Any, index: Any, key: Any, flip: Any) -> tuple:
    """The least of word − key modulo 2³², or of key − word if `flip` is −1 and not 0."""

    def operation(builder: Any, vector: _Vector, key: Any, flip: Any) -> Any:
        flipped = builder.xor(vector.words, vector.spread(flip))
        gaps = builder.sub(flipped, vector.spread(builder.xor(key, flip)))
        kind, name = ir.FunctionType(_WORD, [_VECTOR]), f"llvm.vector.reduce.umin.v{LANES}i32"
        least = builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [gaps])
        return builder.zext(least, _LONG)

    return types.int64(events, *[types.int64] * 3), _generator(operation)


@intrinsic
def has_tick(_context: Any, events: Any, index: Any, tick: Any) -> tuple:
    def operation(builder: Any, vector: _Vector, tick: Any) -> Any:
        same = vector.where("==", builder.lshr(vector.words, vector.spread(TAG_BITS)), tick)
        return builder.icmp_unsigned("!=", same, _LONG(0))

    return types.boolean(events, types.int64, types.int64), _generator(operation)


@intrinsic
def exchange(_context: Any, events: Any, index: Any, old: Any, new: Any) -> tuple:
    """Puts `new` in the place of the first `old`, and says whether there was one."""

    def operation(builder: Any, vector: _Vector, old: Any, new: Any) -> Any:
        equal = vector.where("==", vector.words, old)
        first = builder.and_(equal, builder.neg(equal))
        bits = _VECTOR([1 << lane for lane in range(LANES)])
        vector.store(builder.icmp_unsigned("==", bits, vector.spread(first)), new)
        return builder.icmp_unsigned("!=", equal, _LONG(0))

    return types.boolean(events, *[types.int64] * 3), _generator(operation)
