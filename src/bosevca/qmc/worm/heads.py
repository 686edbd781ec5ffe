"""The worm's head, and the rate at which it stops."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from bosevca.qmc.worm import layout
from bosevca.qmc.worm.inlining import inline
from bosevca.qmc.worm.layout import Weights

# These are the signs of the two directions in imaginary time.
FORWARD = 1
BACKWARD = -1


class Head(NamedTuple):
    """The operator b† that moves through the world lines."""

    site: int
    time_slice: int
    tick: int
    bosons_before: int  # The site holds this many just before the head, and one more just after.
    # This is 1 if it moves backward in time, and else 0. The kernel calculates with that number,
    # since a branch on the direction could not be predicted.
    backward: int


@inline
def direction(head: Head) -> int:
    """FORWARD or BACKWARD, as the head moves."""
    return 1 - 2 * head.backward


@inline
def in_place(head: Head, bosons_before: int, backward: int) -> Head:
    """The head on the same site and at the same time, with this occupation and direction."""
    return Head(
        site=head.site,
        time_slice=head.time_slice,
        tick=head.tick,
        bosons_before=bosons_before,
        backward=backward,
    )


@inline
def at_time(head: Head, time_slice: int, tick: int) -> Head:
    """The head at another time on its site, with no event in between."""
    return Head(
        site=head.site,
        time_slice=time_slice,
        tick=tick,
        bosons_before=head.bosons_before,
        backward=head.backward,
    )


@inline
def on_site(head: Head, site: int, bosons_before: int, backward: int) -> Head:
    """The head at the same time on another site."""
    return Head(
        site=site,
        time_slice=head.time_slice,
        tick=head.tick,
        bosons_before=bosons_before,
        backward=backward,
    )


@inline
def stopping_rate(weights: Weights, head: Head, sign: int) -> float:
    """The rate at which the head would stop if it flew in the direction of this sign.

    Flying forward takes a boson away, and flying backward adds one. Detailed balance demands that
    the two rates differ by the energy of that boson. We are free to choose their common part.
    """
    addition_energy = weights.addition_energies[uint64(head.bosons_before)]
    removal_cost = weights.mu[uint64(head.site)] - addition_energy
    wanted_sum = weights.rate_per_boson * (head.bosons_before + 1)
    common_rate = max(weights.lowest_rate, (wanted_sum - abs(removal_cost)) / 2)
    return max(sign * removal_cost, 0.0) + common_rate


@inline
def load_head(state: np.ndarray) -> Head:
    return Head(
        site=state[layout.HEAD_SITE],
        time_slice=state[layout.HEAD_SLICE],
        tick=state[layout.HEAD_TICK],
        bosons_before=state[layout.HEAD_BOSONS_BEFORE],
        backward=state[layout.HEAD_BACKWARD],
    )


@inline
def store_head(state: np.ndarray, head: Head) -> None:
    state[layout.HEAD_SITE] = head.site
    state[layout.HEAD_SLICE] = head.time_slice
    state[layout.HEAD_TICK] = head.tick
    state[layout.HEAD_BOSONS_BEFORE] = head.bosons_before
    state[layout.HEAD_BACKWARD] = head.backward
