"""The directed worm in continuous time, after Pollet, Van Houcke and Rombouts. No move is rejected.

The worm's head is a b† that keeps a direction in time. It flies until it stops, at a rate that
makes up for the energy that it changes, or until it meets an event. It passes another b†, takes
away a hop whose b it meets, and may close with its tail. After a stop or a hop it scatters among
channels: forward or backward on a neighbour, with a new hop behind it, or on its own site. Their
weights lie round a circle, and the head leaves half a turn from where it came in.

Each circle holds one axis only: that of the hop, or a random one after a stop. So the head looks
at two neighbours and tends to go straight on, which changes the winding half as fast again.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import int64, njit, typeof, uint64

from bosevca.qmc.worm import cells, estimators, layout
from bosevca.qmc.worm.cells import change_before, exchange, has_tick, least_gap
from bosevca.qmc.worm.estimators import count_pass, follow_flight, measure, note_ends, take_picture
from bosevca.qmc.worm.layout import LANES, RAISES, TAG_BITS, TAIL, TICKS, Lines, Tallies, Weights
from bosevca.support.compilation import kernel

_OPTIONS = {"error_model": "numpy", "_nrt": False}
_inline = njit(forceinline=True, **_OPTIONS)
# A channel is 2 × (0 for the head's own site, or 1 + a neighbour) + (1 if it leads backward). These
# orders round the circle, for two neighbours and for three, tend to keep the head's direction in
# time and in space. Of eight that we tried for two, this was best over both.
_CIRCLES = np.array([[0, 2, 4, 3, 5, 1, 6, 7], [0, 2, 4, 6, 3, 5, 7, 1]])
_PLACES = np.argsort(_CIRCLES)
_STOP, _EDGE = 0, -1  # what a flight may end at, beside an event
_TAGS, _WORDS = (1 << TAG_BITS) - 1, (1 << 32) - 1


class _Head(NamedTuple):
    site: int
    layer: int  # its slice
    tick: int
    below: int  # bosons before it in time; after it there is one more
    backward: int


@_inline
def _uniform(random: np.ndarray) -> float:
    """In [0, 1), by the generator SFC64, as NumPy has it."""
    a, b, c = random[0], random[1], random[2]
    result = a + b + random[3]
    random[0], random[1] = b ^ (b >> uint64(11)), c + (c << uint64(3))
    random[2] = ((c << uint64(24)) | (c >> uint64(40))) + result
    random[3] += uint64(1)
    return int64(result >> uint64(11)) * 2.0**-53


@_inline
def _occupation(lines: Lines, cell: int, tick: int) -> int:
    """Just before this tick."""
    key, heads = tick << TAG_BITS, lines.cells
    found = heads[uint64(cell), 0] + change_before(lines.events, cell * LANES, key)
    if heads[uint64(cell), 1]:
        for plane in range(1, lines.state[layout.PLANES]):
            found += change_before(lines.events, (plane * len(heads) + cell) * LANES, key)
    return found


@_inline
def _gap(lines: Lines, cell: int, key: int, flip: int) -> int:
    found = least_gap(lines.events, cell * LANES, key, flip)
    if lines.cells[uint64(cell), 1]:
        for plane in range(1, lines.state[layout.PLANES]):
            index = (plane * len(lines.cells) + cell) * LANES
            found = min(found, least_gap(lines.events, index, key, flip))
    return found


@_inline
def _is_taken(lines: Lines, cell: int, tick: int) -> bool:
    found = has_tick(lines.events, cell * LANES, tick)
    if lines.cells[uint64(cell), 1]:
        for plane in range(1, lines.state[layout.PLANES]):
            found |= has_tick(lines.events, (plane * len(lines.cells) + cell) * LANES, tick)
    return found


@_inline
def _replace(lines: Lines, cell: int, old: int, new: int) -> None:
    """An event goes in for a 0, and comes out for one. There is always a plane to spare."""
    if not exchange(lines.events, cell * LANES, old, new):
        plane = 1
        while not exchange(lines.events, (plane * len(lines.cells) + cell) * LANES, old, new):
            plane += 1
        lines.cells[uint64(cell), 1] += 1 if new else -1
        lines.state[layout.PLANES] = max(lines.state[layout.PLANES], plane + 1)


@_inline
def _rate(weights: Weights, site: int, below: int, sign: int) -> float:
    """Of stopping, in this direction. The two differ by the energy that the head leaves behind."""
    excess = weights.mu[uint64(site)] - weights.addition_energies[uint64(below)]
    least = max(weights.least_rate, (weights.rate_a_boson * (below + 1) - abs(excess)) / 2)
    return max(sign * excess, 0.0) + least


@_inline
def _half_turn(arcs: tuple, entrance: int, chance: float) -> int:
    """The arc opposite a random point of the entrance."""
    total, point = 0.0, 0.0
    for place in range(len(arcs)):
        point = total + chance * arcs[place] if place == entrance else point
        total += arcs[place]
    point += total / 2
    point -= total if point >= total else 0.0
    end, found = 0.0, 0
    for place in range(len(arcs) - 1):
        end += arcs[place]
        found += end <= point
    return found


@_inline
def _fly(weights: Weights, lines: Lines, tallies: Tallies, head: _Head, flight: float) -> tuple:
    """To the next stop, event or end of the slice: the head there, the flight left, the word of
    the event or else _STOP or _EDGE.
    """
    site, layer, tick, below, backward = head
    sign, key = 1 - 2 * backward, tick << TAG_BITS | _TAGS * (1 - backward)
    gap = _gap(lines, layer * len(weights.mu) + layer + site, key, -backward)
    to_event, to_edge = (gap >> TAG_BITS) + 1, tick if backward else TICKS - tick
    moved, rate = min(to_event, to_edge), _rate(weights, site, below, sign) * weights.tick
    met = _EDGE if to_edge < to_event else (key + sign * gap) & _WORDS
    if flight < rate * (moved - 1):
        moved, flight, met = 1 + int64(flight / rate), -math.log(1 - _uniform(lines.random)), _STOP
    else:
        flight -= rate * (moved - 1)
    state = lines.state
    is_passed = uint64(sign * (state[layout.TAIL_TICK] - tick) - 1) < uint64(moved)
    is_passed &= layer == state[layout.TAIL_SLICE]
    if is_passed & (len(tallies.passes) > 0):
        count_pass(weights, state, tallies, site)
    if is_passed & (len(tallies.ends) > 0):
        note_ends(state, tallies, site)
    follow_flight(weights, lines, tallies, site, below, sign * moved)
    return _Head(site, layer, tick + sign * moved, below, backward), flight, met


@_inline
def _cross_edge(weights: Weights, lines: Lines, head: _Head) -> _Head:
    """Into the next slice, which changes the occupation at the later one's start."""
    site, layer, _, below, backward = head
    later = (layer + 1 - backward) * (layer + 1 - backward < weights.slices)
    earlier = layer - 1 + weights.slices * (layer == 0)
    lines.cells[uint64(later * (len(weights.mu) + 1) + site), 0] += 2 * backward - 1
    lines.state[layout.PARTICLES] += (2 * backward - 1) * (later == 0)
    return _Head(site, later + backward * (earlier - later), TICKS * backward, below, backward)


@_inline
def _meet_tail(weights: Weights, lines: Lines, head: _Head, entrance: int) -> _Head:
    """Among three channels: closed (0), and open with the head forward (1) or backward (2).

    `head.below` is the occupation outside the two ends.
    """
    site, layer, tick, outside, _ = head
    arcs = weights.closing, float(outside), (outside + 1.0) * (outside < weights.highest_occupation)
    leaving = _half_turn(arcs, entrance, _uniform(lines.random))
    lines.state[layout.IS_OPEN] = leaving > 0
    if not leaving:
        _replace(lines, layer * (len(weights.mu) + 1) + site, tick << TAG_BITS | TAIL, 0)
    return _Head(site, layer, tick, outside + leaving - 2, leaving - 1)


@_inline
def _open(weights: Weights, lines: Lines) -> _Head:
    """At a random place, unless an event is there."""
    state, random, sites = lines.state, lines.random, len(weights.mu)
    site, layer = int64(_uniform(random) * sites), int64(_uniform(random) * weights.slices)
    tick, cell = 1 + int64(_uniform(random) * (TICKS - 1)), layer * (sites + 1) + site
    head = _Head(site, layer, tick, _occupation(lines, cell, tick), 0)
    if _is_taken(lines, cell, tick):
        return head
    state[layout.TAIL_SITE], state[layout.TAIL_SLICE] = site, layer
    state[layout.TAIL_TICK], state[layout.TAIL_PATH] = tick, state[layout.PATH]
    _replace(lines, cell, 0, tick << TAG_BITS | TAIL)
    return _meet_tail(weights, lines, head, 0)


@_inline
def _reverse(hop: int, hops: int) -> int:
    """As `Sample.hops` numbers them. Only the honeycomb has an odd number."""
    return hop if hops & 1 else hop + hops // 2 - hops * (hop >= hops // 2)


@_inline
def _take_hop(weights: Weights, lines: Lines, head: _Head, word: int, hops: int) -> tuple:
    """The head on the hop's other site, and the axis and the channel by which it has come."""
    site, layer, tick, _, backward = head
    first, hop = layer * (len(weights.mu) + 1), (word & _TAGS) - 1
    _replace(lines, first + site, word, 0)
    lines.state[layout.PATH] += weights.moves[uint64((site & hops & 1) * hops + hop)]
    lines.state[layout.HOPS] -= 1
    site, back = int64(weights.neighbours[uint64(site * hops + hop)]), _reverse(hop, hops)
    below = _occupation(lines, first + site, tick)
    _replace(lines, first + site, tick << TAG_BITS | RAISES | 1 + back, 0)
    axes = hops // (2 + (hops & 1))
    member = back if hops & 1 else int64(back >= axes)
    return (
        _Head(site, layer, tick, below, backward),
        back - member * axes,
        2 * member + 3 - backward,
    )


@_inline
def _neighbour(weights: Weights, lines: Lines, first: int, row: int, hop: int, tick: int) -> tuple:
    """Its bosons, and the weights of going forward and backward on it."""
    bosons = _occupation(lines, first + weights.neighbours[uint64(row + hop)], tick)
    strength = weights.hoppings[uint64(hop)]
    return (
        bosons,
        strength * max(bosons, 0),
        strength * ((bosons + 1) * (bosons < weights.highest_occupation)),
    )


@_inline
def _scatter(
    weights: Weights, lines: Lines, head: _Head, axis: int, entrance: int, hops: int
) -> _Head:
    """Among the channels of one axis, which has its share of those on the head's own site."""
    site, layer, tick, below, _ = head
    members = 2 + (hops & 1)
    first, row, axes = layer * (len(weights.mu) + 1), site * hops, hops // members
    # Going on in one direction undoes a stop in the other, and has that one's rate.
    share = weights.shares[uint64(axis)]
    ahead, behind = share * _rate(weights, site, below, -1), share * _rate(weights, site, below, 1)
    a = _neighbour(weights, lines, first, row, axis, tick)
    b = _neighbour(weights, lines, first, row, axis + axes, tick)
    c, place, chance = a, _PLACES[hops & 1, uint64(entrance)], _uniform(lines.random)
    if hops & 1:
        c = _neighbour(weights, lines, first, row, 2, tick)
        place = _half_turn((ahead, a[1], b[1], c[1], a[2], b[2], c[2], behind), place, chance)
    else:
        place = _half_turn((ahead, a[1], b[1], a[2], b[2], behind), place, chance)
    leaving = _CIRCLES[hops & 1, uint64(place)]
    while True:
        member, backward = (leaving >> 1) - 1, leaving & 1
        if member < 0:
            return _Head(site, layer, tick, below, backward)
        hop = axis + member * axes
        other = int64(weights.neighbours[uint64(row + hop)])
        if not _is_taken(lines, first + other, tick):
            break
        leaving = entrance  # once in 1e8 steps an event has that very tick, and the head bounces
    _replace(lines, first + site, 0, tick << TAG_BITS | RAISES | 1 + hop)
    _replace(lines, first + other, 0, tick << TAG_BITS | 1 + _reverse(hop, hops))
    lines.state[layout.PATH] += weights.moves[uint64((site & hops & 1) * hops + hop)]
    lines.state[layout.HOPS] += 1
    bosons = a[0] + (member == 1) * (b[0] - a[0]) + (member == 2) * (c[0] - a[0])
    return _Head(other, layer, tick, bosons - 1 + backward, backward)


@_inline
def _random_axis(weights: Weights, lines: Lines, hops: int) -> int:
    chance, axis = _uniform(lines.random), 0
    for earlier in range(hops // (2 + (hops & 1)) - 1):
        chance -= weights.shares[earlier]
        axis += chance >= 0
    return axis


def _signature() -> tuple:
    def array(kind: str, dimensions: int = 1) -> np.ndarray:
        return np.empty((1,) * dimensions, kind)

    weights = Weights(
        neighbours=array("i4"),
        hoppings=array("f8"),
        shares=array("f8"),
        moves=array("i8"),
        mu=array("f8"),
        addition_energies=array("f8"),
        twist=array("f8", 2),
        spans=array("i8"),
        sublattices=1,
        highest_occupation=1,
        slices=1,
        tick=1.0,
        closing=1.0,
        least_rate=1.0,
        rate_a_boson=1.0,
    )
    lines = Lines(array("u4"), array("i4", 2), array("i8"), array("u8"), array("f8"))
    tallies = Tallies(
        scalars=array("f8", 3),
        sites=array("f8", 2),
        passes=array("f8"),
        ends=array("i4", 2),
        pictures=array("i2", 2),
        sites_times_particles=array("f8", 2),
        passes_times_particles=array("f8"),
    )
    return *map(typeof, (weights, lines, tallies)), int64, int64, int64


def compile_for(hops: int) -> Callable:
    """A kernel for this many neighbours, whose loops over them the compiler can then write out."""

    def advance(
        weights: Weights, lines: Lines, tallies: Tallies, until: int, part_steps: int, stride: int
    ) -> None:
        """Until the bin has this many steps, or the spare plane is in use. Where it pauses has
        no effect on the chain. A picture is taken at every `stride`th visit.
        """
        state, planes = lines.state, len(lines.events) // (len(lines.cells) * LANES)
        head = _Head(state[0], state[1], state[2], state[3], state[4])
        steps, flight = state[layout.STEPS], lines.reals[layout.FLIGHT]
        while steps < until and state[layout.PLANES] < planes:
            steps += 1
            if not state[layout.IS_OPEN]:
                measure(weights, lines, tallies, (steps - 1) // part_steps)
                take_picture(weights, lines, tallies, stride)
                head = _open(weights, lines)
                continue
            head, flight, met = _fly(weights, lines, tallies, head, flight)
            site, layer, tick, below, backward = head
            if met == _STOP:
                axis, entrance = _random_axis(weights, lines, hops), 1 - backward
            elif met == _EDGE:
                head = _cross_edge(weights, lines, head)
                continue
            elif met & RAISES:
                head = _Head(site, layer, tick, below + 1 - 2 * backward, backward)
                continue
            elif met & _TAGS == TAIL:
                head = _Head(site, layer, tick, below + backward, backward)
                head = _meet_tail(weights, lines, head, 2 - backward)
                continue
            else:
                head, axis, entrance = _take_hop(weights, lines, head, met, hops)
            head = _scatter(weights, lines, head, axis, entrance, hops)
        state[0], state[1], state[2], state[3], state[4] = head
        state[layout.STEPS], lines.reals[layout.FLIGHT] = steps, flight

    advance.__name__ = advance.__qualname__ = f"advance_{hops}"
    uses = cells, estimators, layout
    return kernel(_signature(), uses, nogil=True, **_OPTIONS)(advance)
