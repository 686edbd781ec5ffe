"""Searches and edits of one vector of events, each in a few machine operations and no branch.

numba has no vector operations, so these functions write instructions for its compiler, LLVM. Each
takes a flat array of words and the index of the vector's first word. Each returns its signature
and a function that writes its instructions, as numba's `intrinsic` demands.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from bosevca.qmc.worm.layout import LANES, RAISES, TAG_BITS

_WORD = ir.IntType(32)
_INT64 = ir.IntType(64)
_BIT_PER_LANE = ir.IntType(LANES)
_VECTOR = ir.VectorType(_WORD, LANES)
_WORD_BYTES = 4


class _Vector:
    """Writes the instructions that load a vector of `words`, compare it and store it."""

    def __init__(self, builder: Any, first_word: Any) -> None:
        self._builder = builder
        self._address = builder.bitcast(first_word, _VECTOR.as_pointer())
        self.words = builder.load(self._address, align=_WORD_BYTES)

    def in_every_lane(self, value: Any) -> Any:
        """A vector that repeats a value, which may be a constant or known only at run time."""
        if isinstance(value, int):
            return _VECTOR([value] * LANES)
        zeros = _VECTOR(None)
        word = self._builder.trunc(value, _WORD)
        in_first_lane = self._builder.insert_element(zeros, word, _WORD(0))
        return self._builder.shuffle_vector(in_first_lane, in_first_lane, zeros)

    def lanes_where(self, words: Any, relation: str, value: Any) -> Any:
        """An integer with one bit for each lane, which is set if the relation holds there."""
        holds = self._builder.icmp_unsigned(relation, words, self.in_every_lane(value))
        return self._builder.zext(self._builder.bitcast(holds, _BIT_PER_LANE), _INT64)

    def store(self, is_chosen: Any, value: Any) -> None:
        """Put the value into the chosen lanes."""
        # The whole vector is stored, since the next load would have to wait for a partial store.
        new_words = self._builder.select(is_chosen, self.in_every_lane(value), self.words)
        self._builder.store(new_words, self._address, align=_WORD_BYTES)


def _on_vector(operation: Callable) -> Callable:
    """numba's code generator for an operation. It turns the array and the index into a vector."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        events, index, *further_arguments = arguments
        array = context.make_array(signature.args[0])(context, builder, events)
        vector = _Vector(builder, first_word=builder.gep(array.data, [index]))
        return operation(builder, vector, *further_arguments)

    return generate


@intrinsic
def change_before(_context: Any, events: Any, index: Any, key: Any) -> tuple:
    """The net number of bosons that are added by the events whose words are at most `key`."""

    def operation(builder: Any, vector: _Vector, key: Any) -> Any:
        # Subtracting 1 turns an empty place into the largest word, so that it is not counted.
        lowered_words = builder.sub(vector.words, vector.in_every_lane(1))
        earlier = vector.lanes_where(lowered_words, "<", key)
        raising_bits = builder.and_(vector.words, vector.in_every_lane(RAISES))
        raising = vector.lanes_where(raising_bits, "!=", 0)
        # `ctpop` counts the set bits. The change is added − (all − added).
        added = builder.ctpop(builder.and_(earlier, raising))
        return builder.sub(builder.add(added, added), builder.ctpop(earlier))

    return types.int64(events, types.int64, types.int64), _on_vector(operation)


@intrinsic
def smallest_gap(_context: Any, events: Any, index: Any, key: Any, flip: Any) -> tuple:
    """The smallest word − key modulo 2³² if `flip` is 0, or the smallest key − word if it is −1."""

    def operation(builder: Any, vector: _Vector, key: Any, flip: Any) -> Any:
        # An exclusive or with −1 flips all bits, which changes the sign of a difference.
        flipped_words = builder.xor(vector.words, vector.in_every_lane(flip))
        flipped_key = vector.in_every_lane(builder.xor(key, flip))
        gaps = builder.sub(flipped_words, flipped_key)
        minimum = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(_WORD, [_VECTOR]),
            f"llvm.vector.reduce.umin.v{LANES}i32",
        )
        return builder.zext(builder.call(minimum, [gaps]), _INT64)

    return types.int64(events, types.int64, types.int64, types.int64), _on_vector(operation)


@intrinsic
def has_tick(_context: Any, events: Any, index: Any, tick: Any) -> tuple:
    """Whether an event lies at this very tick."""

    def operation(builder: Any, vector: _Vector, tick: Any) -> Any:
        ticks = builder.lshr(vector.words, vector.in_every_lane(TAG_BITS))
        matches = vector.lanes_where(ticks, "==", tick)
        return builder.icmp_unsigned("!=", matches, _INT64(0))

    return types.boolean(events, types.int64, types.int64), _on_vector(operation)


@intrinsic
def exchange(_context: Any, events: Any, index: Any, old: Any, new: Any) -> tuple:
    """Put the word `new` in the place of the first word `old`, and say whether there was one."""

    def operation(builder: Any, vector: _Vector, old: Any, new: Any) -> Any:
        matches = vector.lanes_where(vector.words, "==", old)
        # A number and its negative share only the lowest set bit.
        first_match = builder.and_(matches, builder.neg(matches))
        lane_bits = _VECTOR([1 << lane for lane in range(LANES)])
        is_first_match = builder.icmp_unsigned("==", lane_bits, vector.in_every_lane(first_match))
        vector.store(is_first_match, new)
        return builder.icmp_unsigned("!=", matches, _INT64(0))

    return types.boolean(events, types.int64, types.int64, types.int64), _on_vector(operation)
