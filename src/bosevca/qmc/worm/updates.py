"""The directed worm in continuous time, after Pollet, Van Houcke and Rombouts. No move is rejected.

The worm's head is a b† that keeps a direction in time. It flies until it stops, at a rate that
makes up for the energy that it changes, or until it meets an event. It passes another b†, removes
a hop whose b it meets, and may close with its tail. After a stop or a removed hop it scatters: it
goes on or turns round, on its own site or on a neighbour.

This module holds the loop over these moves. The moves are in `flight` and `scattering`.
"""

from collections.abc import Callable

import numpy as np
from numba import int64, typeof

from bosevca.geometry.lattice import Lattice
from bosevca.qmc.worm import (
    cells,
    chance,
    estimators,
    flight,
    heads,
    inlining,
    layout,
    scattering,
    vectors,
)
from bosevca.qmc.worm.heads import load_head, store_head
from bosevca.qmc.worm.layout import LANES, RAISES, TAG_MASK, TAIL, Lines, Tallies, Weights
from bosevca.qmc.worm.scattering import SiteHops
from bosevca.support.compilation import kernel

# The kernel is compiled anew if one of these changes, so every module that it uses must be here.
_COMPILED_IN = (cells, chance, estimators, flight, heads, inlining, layout, scattering, vectors)


def compile_for(lattice: Lattice) -> Callable:
    """A kernel with the lattice's hops as constants, so that its loops over them are unrolled."""
    is_honeycomb = len(lattice.basis) > 1
    hops = SiteHops(
        per_site=lattice.coordination,
        axes=1 if is_honeycomb else lattice.coordination // 2,
        is_honeycomb=is_honeycomb,
    )

    def advance(
        weights: Weights,
        lines: Lines,
        tallies: Tallies,
        last_step: int,
        steps_per_part: int,
        visits_per_picture: int,
    ) -> None:
        """Run until the bin has `last_step` steps, or until the spare plane is in use.

        Where it pauses has no effect on the chain.
        """
        state = lines.state
        planes = len(lines.events) // (len(lines.cells) * LANES)
        head = load_head(state)
        steps = state[layout.STEPS]
        flight_left = lines.reals[layout.FLIGHT]
        while steps < last_step and state[layout.PLANES] < planes:
            steps += 1
            if not state[layout.IS_OPEN]:
                estimators.measure(weights, lines, tallies, (steps - 1) // steps_per_part)
                estimators.take_picture_if_due(weights, lines, tallies, visits_per_picture)
                head = flight.open_worm(weights, lines)
                continue
            head, flight_left, obstacle = flight.fly(weights, lines, tallies, head, flight_left)
            if obstacle == flight.STOP:
                axis, entrance = scattering.entrance_after_stop(weights, lines, hops, head)
            elif obstacle == flight.EDGE:
                head = flight.cross_edge(weights, lines, head)
                continue
            elif obstacle & RAISES:
                head = flight.pass_creator(head)
                continue
            elif (obstacle & TAG_MASK) == TAIL:
                head = flight.meet_tail(weights, lines, head)
                continue
            else:
                head, axis, entrance = scattering.remove_hop(weights, lines, hops, head, obstacle)
            head = scattering.scatter(weights, lines, hops, head, axis, entrance)
        store_head(state, head)
        state[layout.STEPS] = steps
        lines.reals[layout.FLIGHT] = flight_left

    # The cache tells kernels apart by their names. Lattices with the same hops share one.
    advance.__name__ = f"advance_{hops.per_site}_hops_{hops.axes}_axes"
    advance.__qualname__ = advance.__name__
    return kernel(_signature(), _COMPILED_IN, nogil=True, **inlining.KERNEL_OPTIONS)(advance)


def _signature() -> tuple:
    """The types of the kernel's arguments, which numba reads from examples."""

    def array(dtype: type, dimensions: int = 1) -> np.ndarray:
        return np.empty((1,) * dimensions, dtype)

    weights = Weights(
        neighbours=array(np.int32),
        hoppings=array(np.float64),
        axis_shares=array(np.float64),
        displacements=array(np.int64),
        mu=array(np.float64),
        addition_energies=array(np.float64),
        twist=array(np.float64, dimensions=2),
        spans=array(np.int64),
        sublattices=1,
        highest_occupation=1,
        slices=1,
        tick_length=1.0,
        closed_weight=1.0,
        lowest_rate=1.0,
        rate_per_boson=1.0,
    )
    lines = Lines(
        events=array(np.uint32),
        cells=array(np.int32, dimensions=2),
        state=array(np.int64),
        random=array(np.uint64),
        reals=array(np.float64),
    )
    tallies = Tallies(
        scalars=array(np.float64, dimensions=3),
        sites=array(np.float64, dimensions=2),
        passes=array(np.float64),
        ends=array(np.int32, dimensions=2),
        pictures=array(np.int16, dimensions=2),
        sites_times_particles=array(np.float64, dimensions=2),
        passes_times_particles=array(np.float64),
    )
    return typeof(weights), typeof(lines), typeof(tallies), int64, int64, int64
