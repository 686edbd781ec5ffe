"""The worm's moves between sites: it removes a hop, or scatters and may leave a new hop behind.

The head scatters among channels. A channel leads forward or backward in time, either on the head's
own site or on a neighbour. Their weights lie round a circle, and the head leaves half a turn from
the channel by which it came in.

Each circle holds the neighbours along one axis only: that of the removed hop, or a random one after
a stop. So the head looks at two neighbours and tends to go straight on, which changes the winding
1.5 times as fast. The honeycomb has no opposite neighbours, and its three count as one axis.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from bosevca.qmc.worm import cells, layout
from bosevca.qmc.worm.chance import half_turn, uniform
from bosevca.qmc.worm.heads import BACKWARD, FORWARD, Head, in_place, on_site, stopping_rate
from bosevca.qmc.worm.inlining import inline
from bosevca.qmc.worm.layout import RAISES, TAG_MASK, Lines, Weights

# A channel's `target` is 0, 1 or 2 for a neighbour along the axis, or else this.
_OWN_SITE = -1

# This is the order of the channels round the circle, with the numbers that `_channel` gives them.
# It tends to keep the head's direction both in time and in space. Of eight orders that we tried for
# two neighbours, this one was the best in the two respects together.
_CHANNEL_OF_ARC = np.array(
    [
        [0, 2, 4, 3, 5, 1, 6, 7],  # With two neighbours the last two channels do not occur.
        [0, 2, 4, 6, 3, 5, 7, 1],  # This row is for the honeycomb's three.
    ]
)
_ARC_OF_CHANNEL = np.argsort(_CHANNEL_OF_ARC)


class SiteHops(NamedTuple):
    """The hops that leave a site. Each kernel has them as constants, so tests of them are free.

    As in `Sample.hops`, the hop to a target along an axis has the number axis + target × axes.
    """

    per_site: int
    axes: int
    is_honeycomb: bool


class _Neighbour(NamedTuple):
    """A neighbour's occupation at the head's time, and the weights of its two channels."""

    bosons: int
    forward: float
    backward: float


@inline
def _channel(target: int, backward: int) -> int:
    return 2 * (target + 1) + backward


@inline
def _reverse_hop(hops: SiteHops, hop: int) -> int:
    """The hop that leads back from the other site."""
    if hops.is_honeycomb:
        return hop
    return hop - hops.axes if hop >= hops.axes else hop + hops.axes


@inline
def _destination(weights: Weights, hops: SiteHops, site: int, hop: int) -> int:
    return int64(weights.neighbours[uint64(site * hops.per_site + hop)])


@inline
def _extend_path(weights: Weights, lines: Lines, hops: SiteHops, site: int, hop: int) -> None:
    """Add the displacement of this hop to the head's path."""
    sublattice = site & 1 if hops.is_honeycomb else 0
    lines.state[layout.PATH] += weights.displacements[uint64(sublattice * hops.per_site + hop)]


@inline
def entrance_after_stop(weights: Weights, lines: Lines, hops: SiteHops, head: Head) -> tuple:
    """A random axis, and the channel that would undo the head's flight."""
    remainder = uniform(lines.random)
    axis = 0
    for earlier_axis in range(hops.axes - 1):
        remainder -= weights.axis_shares[earlier_axis]
        axis += remainder >= 0
    return axis, _channel(_OWN_SITE, 1 - head.backward)


@inline
def remove_hop(weights: Weights, lines: Lines, hops: SiteHops, head: Head, word: int) -> tuple:
    """The head has met the b of a hop. The two cancel, and the hop's b† becomes the head.

    This returns the head on the hop's other site, and the axis and the channel that would undo it.
    """
    hop = (word & TAG_MASK) - 1
    cells.remove_event(lines, cells.cell_of(weights, head.time_slice, head.site), word)
    _extend_path(weights, lines, hops, head.site, hop)
    lines.state[layout.HOPS] -= 1

    other_site = _destination(weights, hops, head.site, hop)
    other_cell = cells.cell_of(weights, head.time_slice, other_site)
    hop_back = _reverse_hop(hops, hop)
    bosons_before = cells.occupation(lines, other_cell, head.tick)
    cells.remove_event(lines, other_cell, cells.event_word(head.tick, RAISES | (1 + hop_back)))

    target = hop_back if hops.is_honeycomb else int64(hop_back >= hops.axes)
    axis = hop_back - target * hops.axes
    entrance = _channel(target, 1 - head.backward)
    return on_site(head, other_site, bosons_before, head.backward), axis, entrance


@inline
def _neighbour(weights: Weights, lines: Lines, hops: SiteHops, head: Head, hop: int) -> _Neighbour:
    site = _destination(weights, hops, head.site, hop)
    bosons = cells.occupation(lines, cells.cell_of(weights, head.time_slice, site), head.tick)
    hopping = weights.hoppings[uint64(hop)]
    has_room = bosons < weights.highest_occupation
    # The site past an open edge has −1 bosons, which makes both weights 0.
    return _Neighbour(
        bosons=bosons,
        forward=hopping * max(bosons, 0),
        backward=hopping * ((bosons + 1) * has_room),
    )


@inline
def scatter(
    weights: Weights, lines: Lines, hops: SiteHops, head: Head, axis: int, entrance: int
) -> Head:
    """Choose the channel by which the head leaves, and put it there."""
    # Leaving in one direction is the reverse of stopping in the other, so its weight is that
    # stopping rate. Each axis gets its share of these two channels.
    share = weights.axis_shares[uint64(axis)]
    stay_forward = share * stopping_rate(weights, head, BACKWARD)
    stay_backward = share * stopping_rate(weights, head, FORWARD)
    first = _neighbour(weights, lines, hops, head, axis)
    second = _neighbour(weights, lines, hops, head, axis + hops.axes)
    third = first
    if hops.is_honeycomb:
        third = _neighbour(weights, lines, hops, head, 2)

    circle = int64(hops.is_honeycomb)
    entrance_arc = _ARC_OF_CHANNEL[circle, uint64(entrance)]
    fraction = uniform(lines.random)
    if hops.is_honeycomb:
        forward_arcs = (stay_forward, first.forward, second.forward, third.forward)
        backward_arcs = (first.backward, second.backward, third.backward, stay_backward)
        exit_arc = half_turn(forward_arcs + backward_arcs, entrance_arc, fraction)
    else:
        arcs = (
            stay_forward,
            first.forward,
            second.forward,
            first.backward,
            second.backward,
            stay_backward,
        )
        exit_arc = half_turn(arcs, entrance_arc, fraction)
    channel = _CHANNEL_OF_ARC[circle, uint64(exit_arc)]

    while True:
        # This is the inverse of `_channel`.
        target = (channel >> 1) - 1
        backward = channel & 1
        if target == _OWN_SITE:
            return in_place(head, head.bosons_before, backward)
        hop = axis + target * hops.axes
        other_site = _destination(weights, hops, head.site, hop)
        other_cell = cells.cell_of(weights, head.time_slice, other_site)
        if not cells.has_event_at(lines, other_cell, head.tick):
            break
        # Once in 1e8 steps the neighbour has an event at that very tick, and the head bounces.
        channel = entrance

    _add_hop(weights, lines, hops, head, hop, other_cell)
    # This picks the target's occupation without a branch.
    bosons = first.bosons
    bosons += (target == 1) * (second.bosons - first.bosons)
    bosons += (target == 2) * (third.bosons - first.bosons)
    return on_site(head, other_site, bosons - 1 + backward, backward)


@inline
def _add_hop(
    weights: Weights, lines: Lines, hops: SiteHops, head: Head, hop: int, other_cell: int
) -> None:
    """Leave a hop behind, with its b† where the head was and its b on the other site."""
    cell = cells.cell_of(weights, head.time_slice, head.site)
    cells.add_event(lines, cell, cells.event_word(head.tick, RAISES | (1 + hop)))
    cells.add_event(lines, other_cell, cells.event_word(head.tick, 1 + _reverse_hop(hops, hop)))
    _extend_path(weights, lines, hops, head.site, hop)
    lines.state[layout.HOPS] += 1
