"""The worm's moves along one site: it opens, flies through time, and closes."""

import math

from numba import int64, uint64

from bosevca.qmc.worm import cells, estimators, layout
from bosevca.qmc.worm.chance import half_turn, uniform
from bosevca.qmc.worm.heads import Head, at_time, direction, in_place, stopping_rate
from bosevca.qmc.worm.inlining import inline
from bosevca.qmc.worm.layout import (
    TAG_BITS,
    TAG_MASK,
    TAIL,
    TICKS,
    WORD_MASK,
    Lines,
    Tallies,
    Weights,
)

# A flight ends at an event, or else in one of these two ways. No event has these words.
STOP = 0
EDGE = -1

# Where the head and the tail meet, the worm chooses among these channels.
_CLOSED = 0
_OPEN_FORWARD = 1
_OPEN_BACKWARD = 2


@inline
def open_worm(weights: Weights, lines: Lines) -> Head:
    """Put a head and a tail at a random place, unless an event is there. They may close at once."""
    site = int64(uniform(lines.random) * len(weights.mu))
    time_slice = int64(uniform(lines.random) * weights.slices)
    tick = 1 + int64(uniform(lines.random) * (TICKS - 1))
    cell = cells.cell_of(weights, time_slice, site)
    bosons = cells.occupation(lines, cell, tick)
    head = Head(site=site, time_slice=time_slice, tick=tick, bosons_before=bosons, backward=0)
    if cells.has_event_at(lines, cell, tick):
        return head
    state = lines.state
    state[layout.TAIL_SITE] = site
    state[layout.TAIL_SLICE] = time_slice
    state[layout.TAIL_TICK] = tick
    state[layout.TAIL_PATH] = state[layout.PATH]
    cells.add_event(lines, cell, cells.event_word(tick, TAIL))
    return _choose_at_tail(weights, lines, head, bosons, _CLOSED)


@inline
def meet_tail(weights: Weights, lines: Lines, head: Head) -> Head:
    """The head has arrived at the tail. It closes the worm, passes the tail or turns round."""
    bosons_outside = head.bosons_before + head.backward
    # It enters by the channel that would undo its flight, which has the opposite direction.
    entrance = _OPEN_BACKWARD - head.backward
    return _choose_at_tail(weights, lines, head, bosons_outside, entrance)


@inline
def _choose_at_tail(
    weights: Weights, lines: Lines, head: Head, bosons_outside: int, entrance: int
) -> Head:
    """Choose a channel where the two ends meet. The site holds `bosons_outside` around them."""
    has_room = bosons_outside < weights.highest_occupation
    forward_weight = float(bosons_outside)
    backward_weight = bosons_outside + 1.0 if has_room else 0.0
    arcs = (weights.closed_weight, forward_weight, backward_weight)
    channel = half_turn(arcs, entrance, uniform(lines.random))
    lines.state[layout.IS_OPEN] = channel != _CLOSED
    if channel == _CLOSED:
        cell = cells.cell_of(weights, head.time_slice, head.site)
        cells.remove_event(lines, cell, cells.event_word(head.tick, TAIL))
    # Going forward, the site has one boson fewer before the head. A closed worm's head is not used.
    backward = channel - _OPEN_FORWARD
    return in_place(head, bosons_outside - 1 + backward, backward)


@inline
def fly(weights: Weights, lines: Lines, tallies: Tallies, head: Head, flight: float) -> tuple:
    """Move the head until it stops, meets an event or reaches the edge of its slice.

    The head stops once ∫ rate dτ has used up `flight`, an exponentially distributed random number.
    This returns the new head, the `flight` that is left, and what ended the move: STOP, EDGE or
    an event's word.
    """
    sign = direction(head)
    ticks, obstacle = _next_obstacle(weights, lines, head)
    rate_per_tick = stopping_rate(weights, head, sign) * weights.tick_length
    flight_to_obstacle = rate_per_tick * (ticks - 1)
    if flight < flight_to_obstacle:
        ticks = 1 + int64(flight / rate_per_tick)
        obstacle = STOP
        flight = -math.log(1 - uniform(lines.random))
    else:
        flight -= flight_to_obstacle

    # `&` takes the place of `and`, which would be a branch.
    passes_tail = _passes_tail_time(lines, head, ticks)
    if passes_tail & (len(tallies.passes) > 0):
        estimators.count_pass(weights, lines.state, tallies, head.site)
    if passes_tail & (len(tallies.ends) > 0):
        estimators.list_ends(lines.state, tallies, head.site)
    estimators.follow_flight(weights, lines, tallies, head, sign * ticks)
    return at_time(head, head.time_slice, head.tick + sign * ticks), flight, obstacle


@inline
def _next_obstacle(weights: Weights, lines: Lines, head: Head) -> tuple:
    """The ticks to the next event or edge in the head's way, and that event's word or EDGE."""
    # The search starts from the last word of the head's tick, or from its first if it goes back.
    key = cells.event_word(head.tick, TAG_MASK * (1 - head.backward))
    cell = cells.cell_of(weights, head.time_slice, head.site)
    gap = cells.gap_to_next_event(lines, cell, key, head.backward)
    ticks_to_event = (gap >> TAG_BITS) + 1
    ticks_to_edge = head.tick if head.backward else TICKS - head.tick
    word = (key + direction(head) * gap) & WORD_MASK
    obstacle = EDGE if ticks_to_edge < ticks_to_event else word
    return min(ticks_to_event, ticks_to_edge), obstacle


@inline
def _passes_tail_time(lines: Lines, head: Head, ticks: int) -> bool:
    """Whether a flight of this length reaches the tail's time, on whichever site."""
    ticks_to_tail = direction(head) * (lines.state[layout.TAIL_TICK] - head.tick)
    # This tests 1 ≤ ticks_to_tail ≤ ticks at once, since a negative number is a huge uint64.
    is_within_reach = uint64(ticks_to_tail - 1) < uint64(ticks)
    return is_within_reach & (head.time_slice == lines.state[layout.TAIL_SLICE])


@inline
def pass_creator(head: Head) -> Head:
    """The head passes another b†, since the two commute."""
    return in_place(head, head.bosons_before + direction(head), head.backward)


@inline
def cross_edge(weights: Weights, lines: Lines, head: Head) -> Head:
    """Move the head into the next slice in its direction. Imaginary time is periodic."""
    # Of the two slices that meet at this edge, the later one stores the occupation there.
    later_slice = head.time_slice + 1 - head.backward
    later_slice = later_slice if later_slice < weights.slices else 0
    added_bosons = -direction(head)
    later_cell = cells.cell_of(weights, later_slice, head.site)
    lines.cells[uint64(later_cell), layout.OCCUPATION] += added_bosons
    # The particles are counted at τ = 0.
    lines.state[layout.PARTICLES] += added_bosons if later_slice == 0 else 0

    previous_slice = head.time_slice - 1 if head.time_slice else weights.slices - 1
    new_slice = later_slice + head.backward * (previous_slice - later_slice)
    return at_time(head, new_slice, TICKS * head.backward)
