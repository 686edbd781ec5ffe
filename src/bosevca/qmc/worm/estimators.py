"""What the worm records as it runs. Running totals make a measurement cost the same at any size."""

import numpy as np
from numba import uint64

from bosevca.qmc.worm import layout
from bosevca.qmc.worm.cells import cell_of
from bosevca.qmc.worm.heads import Head
from bosevca.qmc.worm.inlining import inline
from bosevca.qmc.worm.layout import AXES, AXIS_BITS, TICKS, Lines, Tallies, Weights

_AXIS_MASK = (1 << AXIS_BITS) - 1
# Adding this offset along every axis makes all three components of a displacement positive.
_OFFSET = 1 << (AXIS_BITS - 1)
_PACKED_OFFSETS = _OFFSET + (_OFFSET << AXIS_BITS) + (_OFFSET << (2 * AXIS_BITS))


@inline
def _unpacked(displacement: int) -> tuple[int, int, int]:
    """The three components of a packed displacement, in unit cells."""
    positive = displacement + _PACKED_OFFSETS
    x = positive & _AXIS_MASK
    y = (positive >> AXIS_BITS) & _AXIS_MASK
    z = (positive >> (2 * AXIS_BITS)) & _AXIS_MASK
    return x - _OFFSET, y - _OFFSET, z - _OFFSET


@inline
def follow_flight(weights: Weights, lines: Lines, tallies: Tallies, head: Head, ticks: int) -> None:
    """Update the integrals over time, as the head flies by `ticks`.

    A flight forward takes one boson from the site for that long. Backward, `ticks` is negative.
    """
    state = lines.state
    site = uint64(head.site)
    # The parity rises by 1 if an odd number of bosons is left, and else it falls by 1.
    odd_change = ticks * (2 * (head.bosons_before & 1) - 1)
    visits = state[layout.VISITS]
    addition_energy = weights.addition_energies[uint64(head.bosons_before)]
    lines.reals[layout.SITE_ENERGY] -= ticks * addition_energy
    state[layout.ODD] += odd_change
    tallies.sites[site, layout.SITE_BOSONS] -= ticks
    tallies.sites[site, layout.SITE_ODD] += odd_change
    tallies.sites[site, layout.BOSON_CHANGES] -= float(ticks) * visits
    tallies.sites[site, layout.ODD_CHANGES] += float(odd_change) * visits
    if len(tallies.sites_times_particles):
        particles = state[layout.VISITED_PARTICLES]
        tallies.sites_times_particles[site, layout.SITE_BOSONS] -= float(ticks) * particles
        tallies.sites_times_particles[site, layout.SITE_ODD] += float(odd_change) * particles


@inline
def count_pass(weights: Weights, state: np.ndarray, tallies: Tallies, head_site: int) -> None:
    """Count a pass of the head through the tail's time, by the ends' separation, for ⟨b†ᵢbⱼ⟩."""
    # With two sublattices, the lowest bit of a site's number is its sublattice.
    sublattice_mask = weights.sublattices - 1
    head_sublattice = head_site & sublattice_mask
    tail_sublattice = state[layout.TAIL_SITE] & sublattice_mask
    separation = _unpacked(state[layout.PATH] - state[layout.TAIL_PATH])
    # The index is that of the flattened `Sample.separations`.
    index = 2 * head_sublattice + tail_sublattice
    for axis, unit_cells in enumerate(separation):
        index = index * weights.spans[axis] + unit_cells % weights.spans[axis]
    tallies.passes[uint64(index)] += 1
    if len(tallies.passes_times_particles):
        # With both ends at one time, the number of particles is the same at all times.
        tallies.passes_times_particles[uint64(index)] += state[layout.PARTICLES]


@inline
def list_ends(state: np.ndarray, tallies: Tallies, head_site: int) -> None:
    """List the two sites of a pass, for ⟨b†ᵢbⱼ⟩ in a sample that is not uniform.

    There are too many pairs of sites to count each, so an even share of the passes is listed.
    Whenever the list is full, every other row is dropped, and the share is halved.
    """
    if head_site == state[layout.TAIL_SITE]:
        return
    ends = tallies.ends
    earlier_passes = state[layout.ENDS]
    state[layout.ENDS] += 1
    is_full = earlier_passes == len(ends) << state[layout.THINNING]
    if is_full:
        for row in range(len(ends) // 2):
            for column in range(layout.END_COLUMNS):
                ends[row, column] = ends[2 * row, column]
        state[layout.THINNING] += 1
    row = earlier_passes >> state[layout.THINNING]
    is_listed = earlier_passes == row << state[layout.THINNING]
    if is_listed:
        ends[row, layout.END_HEAD] = head_site
        ends[row, layout.END_TAIL] = state[layout.TAIL_SITE]
        ends[row, layout.END_PARTICLES] = state[layout.PARTICLES]


@inline
def _twist(weights: Weights, packed_winding: int) -> float:
    """One configuration's estimate of the superfluid density."""
    twist = 0.0
    if packed_winding:
        winding = _unpacked(packed_winding)
        for row in range(AXES):
            for column in range(AXES):
                twist += weights.twist[row, column] * winding[row] * winding[column]
    return twist


@inline
def measure(weights: Weights, lines: Lines, tallies: Tallies, part: int) -> None:
    """Add one visit to a closed state to the scalars of this part of the bin."""
    state = lines.state
    twist = _twist(weights, state[layout.PATH])
    particles = float(state[layout.PARTICLES])
    hops = float(state[layout.HOPS])
    share_per_tick = 1 / (weights.slices * TICKS)
    site_energy = lines.reals[layout.SITE_ENERGY] * share_per_tick
    odd = state[layout.ODD] * share_per_tick
    # This is the derivative of the configuration's log weight by −ln T, at a fixed μ/T.
    action = hops - lines.reals[layout.SITE_ENERGY] * weights.tick_length
    # The order is that of `layout.MOMENTS`.
    moments = (1.0, particles, particles * particles, hops, site_energy, odd, twist)
    for index in range(len(moments)):
        moment = moments[index]
        tallies.scalars[uint64(part), layout.PLAIN, index] += moment
        tallies.scalars[uint64(part), layout.BY_PARTICLES, index] += moment * particles
        tallies.scalars[uint64(part), layout.BY_ACTION, index] += moment * action
        tallies.scalars[uint64(part), layout.BY_ITSELF, index] += moment**2
    state[layout.VISITS] += 1
    state[layout.VISITED_PARTICLES] += state[layout.PARTICLES]


@inline
def take_picture_if_due(
    weights: Weights, lines: Lines, tallies: Tallies, visits_per_picture: int
) -> None:
    """Copy the occupations at one time, once in so many visits.

    Pictures are spaced by visits and not by steps, since a state that is met after a long worm is
    not a typical one.
    """
    state = lines.state
    state[layout.VISITS_UNTIL_PICTURE] -= 1
    picture = state[layout.PICTURES]
    if state[layout.VISITS_UNTIL_PICTURE] <= 0 and picture < len(tallies.pictures):
        time_slice = picture % weights.slices
        for site in range(len(weights.mu)):
            cell = cell_of(weights, time_slice, site)
            tallies.pictures[picture, site] = lines.cells[cell, layout.OCCUPATION]
        state[layout.PICTURES] += 1
        state[layout.VISITS_UNTIL_PICTURE] = visits_per_picture
