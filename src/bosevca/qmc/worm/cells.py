"""The events of one cell, which is one slice of one site's world line.

Nearly all cells fit into the first plane, so each function looks further only if it must.
"""

from numba import uint64

from bosevca.qmc.worm import vectors
from bosevca.qmc.worm.inlining import inline
from bosevca.qmc.worm.layout import (
    LANES,
    NO_EVENT,
    OCCUPATION,
    OVERFLOW,
    PLANES,
    TAG_BITS,
    Lines,
    Weights,
)


@inline
def cell_of(weights: Weights, time_slice: int, site: int) -> int:
    """The number of a cell. Each slice has one extra, for the site that lies past open edges."""
    return time_slice * (len(weights.mu) + 1) + site


@inline
def event_word(tick: int, tag: int) -> int:
    return (tick << TAG_BITS) | tag


@inline
def _vector_start(lines: Lines, plane: int, cell: int) -> int:
    return (plane * len(lines.cells) + cell) * LANES


@inline
def _overflows(lines: Lines, cell: int) -> bool:
    return lines.cells[uint64(cell), OVERFLOW] != 0


@inline
def occupation(lines: Lines, cell: int, tick: int) -> int:
    """The number of bosons just before this tick."""
    key = event_word(tick, 0)
    bosons = lines.cells[uint64(cell), OCCUPATION]
    bosons += vectors.change_before(lines.events, _vector_start(lines, 0, cell), key)
    if _overflows(lines, cell):
        for plane in range(1, lines.state[PLANES]):
            bosons += vectors.change_before(lines.events, _vector_start(lines, plane, cell), key)
    return bosons


@inline
def gap_to_next_event(lines: Lines, cell: int, key: int, backward: int) -> int:
    """The distance from the word `key` to the next event's word, forward or backward in time.

    If no event lies in that direction, the distance reaches past the slice's edge.
    """
    # `flip` is 0 going forward, and −1 (all bits set) going backward. See `vectors.smallest_gap`.
    flip = -backward
    gap = vectors.smallest_gap(lines.events, _vector_start(lines, 0, cell), key, flip)
    if _overflows(lines, cell):
        for plane in range(1, lines.state[PLANES]):
            start = _vector_start(lines, plane, cell)
            gap = min(gap, vectors.smallest_gap(lines.events, start, key, flip))
    return gap


@inline
def has_event_at(lines: Lines, cell: int, tick: int) -> bool:
    has_event = vectors.has_tick(lines.events, _vector_start(lines, 0, cell), tick)
    if _overflows(lines, cell):
        for plane in range(1, lines.state[PLANES]):
            has_event |= vectors.has_tick(lines.events, _vector_start(lines, plane, cell), tick)
    return has_event


@inline
def add_event(lines: Lines, cell: int, word: int) -> None:
    """Add an event. There is always room, since the chain keeps a plane to spare."""
    _exchange(lines, cell, NO_EVENT, word, 1)


@inline
def remove_event(lines: Lines, cell: int, word: int) -> None:
    _exchange(lines, cell, word, NO_EVENT, -1)


@inline
def _exchange(lines: Lines, cell: int, old: int, new: int, added_events: int) -> None:
    """Put the word `new` in the place of `old`, in the first plane that has it."""
    if not vectors.exchange(lines.events, _vector_start(lines, 0, cell), old, new):
        plane = 1
        while not vectors.exchange(lines.events, _vector_start(lines, plane, cell), old, new):
            plane += 1
        lines.cells[uint64(cell), OVERFLOW] += added_events
        lines.state[PLANES] = max(lines.state[PLANES], plane + 1)
