"""What the worm records as it runs. Running totals make a measurement cost the same at any size."""

import numpy as np
from numba import njit, uint64

from bosevca.qmc.worm import layout
from bosevca.qmc.worm.layout import AXIS_BITS, TICKS, Lines, Tallies, Weights

_inline = njit(forceinline=True, error_model="numpy", _nrt=False)
_HALF = 1 << AXIS_BITS - 1


@_inline
def _unpacked(path: int) -> tuple[int, int, int]:
    path += _HALF + (_HALF << AXIS_BITS) + (_HALF << 2 * AXIS_BITS)
    mask = 2 * _HALF - 1
    x, y, z = path & mask, path >> AXIS_BITS & mask, path >> 2 * AXIS_BITS & mask
    return x - _HALF, y - _HALF, z - _HALF


@_inline
def follow_flight(
    weights: Weights, lines: Lines, tallies: Tallies, site: int, below: int, ticks: int
) -> None:
    """The head has moved forward by `ticks`, and left `below` bosons where there was one more."""
    state = lines.state
    odd, visits, own = ticks * (2 * (below & 1) - 1), state[layout.VISITS], uint64(site)
    lines.reals[layout.SITE_ENERGY] -= ticks * weights.addition_energies[uint64(below)]
    state[layout.ODD] += odd
    tallies.sites[own, 0] -= ticks
    tallies.sites[own, 1] += odd
    tallies.sites[own, 2] -= float(ticks) * visits
    tallies.sites[own, 3] += float(odd) * visits
    if len(tallies.sites_times_particles):
        visited_particles = state[layout.VISITED_PARTICLES]
        tallies.sites_times_particles[own, 0] -= float(ticks) * visited_particles
        tallies.sites_times_particles[own, 1] += float(odd) * visited_particles


@_inline
def count_pass(weights: Weights, state: np.ndarray, tallies: Tallies, site: int) -> None:
    """⟨b†ᵢbⱼ⟩ is how often the head passes the tail's time."""
    odd_bit = weights.sublattices - 1
    index = 2 * (site & odd_bit) + (state[layout.TAIL_SITE] & odd_bit)
    for axis, step in enumerate(_unpacked(state[layout.PATH] - state[layout.TAIL_PATH])):
        index = index * weights.spans[axis] + step % weights.spans[axis]
    tallies.passes[uint64(index)] += 1
    if len(tallies.passes_times_particles):
        # With both ends at one time, the number of particles is the same at all times.
        tallies.passes_times_particles[uint64(index)] += state[layout.PARTICLES]


@_inline
def note_ends(state: np.ndarray, tallies: Tallies, site: int) -> None:
    """Where the sites differ there are too many pairs to count, so an even share is listed."""
    count, ends = state[layout.ENDS], tallies.ends
    if site == state[layout.TAIL_SITE]:
        return
    state[layout.ENDS] += 1
    if count == len(ends) << state[layout.THINNING]:
        for row in range(len(ends) // 2):
            for column in range(3):
                ends[row, column] = ends[2 * row, column]
        state[layout.THINNING] += 1
    row = count >> state[layout.THINNING]
    if count == row << state[layout.THINNING]:
        ends[row, 0] = site
        ends[row, 1] = state[layout.TAIL_SITE]
        ends[row, 2] = state[layout.PARTICLES]


@_inline
def measure(weights: Weights, lines: Lines, tallies: Tallies, part: int) -> None:
    """One visit to a closed state."""
    state = lines.state
    twist = 0.0
    if state[layout.PATH]:
        winding = _unpacked(state[layout.PATH])
        for a in range(3):
            for b in range(3):
                twist += weights.twist[a, b] * winding[a] * winding[b]
    particles, hops = float(state[layout.PARTICLES]), float(state[layout.HOPS])
    over_time = 1 / (weights.slices * TICKS)
    site_energy = lines.reals[layout.SITE_ENERGY] * over_time
    odd = state[layout.ODD] * over_time
    action = hops - lines.reals[layout.SITE_ENERGY] * weights.tick
    moments = 1.0, particles, particles * particles, hops, site_energy, odd, twist
    for index in range(len(moments)):
        tallies.scalars[uint64(part), layout.PLAIN, index] += moments[index]
        tallies.scalars[uint64(part), layout.BY_PARTICLES, index] += moments[index] * particles
        tallies.scalars[uint64(part), layout.BY_ACTION, index] += moments[index] * action
        tallies.scalars[uint64(part), layout.BY_ITSELF, index] += moments[index] ** 2
    state[layout.VISITS] += 1
    state[layout.VISITED_PARTICLES] += state[layout.PARTICLES]


@_inline
def take_picture(weights: Weights, lines: Lines, tallies: Tallies, stride: int) -> None:
    """By the count of visits, since a state that is met after a long worm is not a typical one."""
    state, sites = lines.state, len(weights.mu)
    state[layout.UNTIL_PICTURE] -= 1
    if state[layout.UNTIL_PICTURE] <= 0 and state[layout.PICTURES] < len(tallies.pictures):
        first = state[layout.PICTURES] % weights.slices * (sites + 1)
        for site in range(sites):
            tallies.pictures[state[layout.PICTURES], site] = lines.cells[first + site, 0]
        state[layout.PICTURES] += 1
        state[layout.UNTIL_PICTURE] = stride
