"""Counts the states of a cut basis in Python integers, before anything is allocated.

A state is described by each site's *deviation* d = nᵢ − filling. It is stored as one *digit* for
each site, which is the place of d in the list `deviations`.

Two sums over the sites classify a state: up = Σ d(d+1)/2 and down = Σ d(d−1)/2. The state holds
up − down extra particles. Its *shell* is min(up, down), and a basis keeps the shells from 0 to its
*cut*. Without number conservation each pair (up, down) is a shell of its own.

In the plain model, a state's shell equals its interaction energy above the lowest one in its
sector. So the low shells matter most. The shells only order the basis, and the energies are always
taken from the model's site.

If the filling is uneven, each site's deviation is counted from its own base occupation. The ground
state's sector may then have some *loose* bosons beyond those, and shell 0 holds every way to put
them on different sites.
"""

from functools import lru_cache
from math import isqrt
from typing import NamedTuple

import numpy as np


class Background(NamedTuple):
    """An uneven filling: each site's base occupation, and the `loose` bosons beyond all these."""

    occupations: tuple[int, ...]
    loose: int = 0


# A whole number stands for that many bosons on every site.
Filling = int | Background


def background_of(sites: int, filling: Filling) -> Background:
    """Spell out an even filling for each of the cluster's sites."""
    if isinstance(filling, Background):
        return filling
    return Background((filling,) * sites)


def _loose_bosons(filling: Filling) -> int:
    return filling.loose if isinstance(filling, Background) else 0


def deviations(filling: Filling, cut: int) -> np.ndarray:
    """The values of d that the fullest site can take, if `up` and `down` are at most cut + 1."""
    fullest = max(filling.occupations) if isinstance(filling, Background) else filling
    # This is the largest d with d(d+1)/2 ≤ cut + 1.
    largest = (isqrt(8 * (cut + 1) + 1) - 1) // 2
    return np.arange(-min(fullest, largest), largest + 1)


def occupations_by_digit(sites: int, filling: Filling, cut: int) -> np.ndarray:
    """A table whose entry [site, digit] is the occupation. It is negative for a forbidden digit."""
    return np.add.outer(background_of(sites, filling).occupations, deviations(filling, cut))


def up_and_down(deviation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What a site with this deviation adds to the sums `up` and `down`."""
    return deviation * (deviation + 1) // 2, deviation * (deviation - 1) // 2


# A run of solves returns to the same few cuts, and these Python integers are slow to add.
@lru_cache(maxsize=32)
def completions(sites: int, filling: Filling, cut: int) -> np.ndarray:
    """A table of the number of ways to fill the last sites of a cluster.

    Entry [i, up, down, a] counts the ways to fill the sites i, i + 1, … such that their sums are
    `up` and `down`, and the digit of site i is below a. The last a therefore allows every digit.
    """
    ups, downs = up_and_down(deviations(filling, cut))
    is_allowed = occupations_by_digit(sites, filling, cut) >= 0
    span = cut + 2
    table = np.zeros((sites + 1, span, span, len(ups) + 1), object)
    # There is one way to fill no sites, and both of its sums are zero.
    table[sites, 0, 0, -1] = 1
    for site in reversed(range(sites)):
        for digit, (up, down) in enumerate(zip(ups, downs, strict=True)):
            with_this_digit = table[site + 1, : span - up, : span - down, -1]
            table[site, ..., digit + 1] = table[site, ..., digit]
            if is_allowed[site, digit]:
                table[site, up:, down:, digit + 1] += with_this_digit
    return table


def states_by_shell(sites: int, filling: Filling, cut: int) -> np.ndarray:
    """A table whose entry [up, down] is the number of the cluster's states with these sums."""
    return completions(sites, filling, cut)[0, ..., -1]


def shell_sizes(sites: int, filling: Filling, cut: int, extra: int) -> list[int]:
    """The number of states in each shell of the sector with `extra` = −1, 0 or 1 particles."""
    loose = _loose_bosons(filling)
    counts = states_by_shell(sites, filling, cut + loose)
    first_up = max(loose + extra, 0)
    first_down = max(-loose - extra, 0)
    return [counts[first_up + shell, first_down + shell] for shell in range(cut + 1)]


def count_states(sites: int, filling: Filling, cut: int, extra: int = 1) -> int:
    """The size of a sector's basis. The default, N + 1, is about the largest of the three."""
    return sum(shell_sizes(sites, filling, cut, extra))


def growing_cuts(sites: int, filling: Filling, first: int, last: int) -> list[int]:
    """The cuts from `first` to `last` that add states to both the sectors N and N + 1.

    Tiny clusters have empty shells. A cut that adds no states leaves the result unchanged, which
    would look like convergence. A sector that is already complete is not required to grow.
    """
    sectors = [shell_sizes(sites, filling, last, extra) for extra in (0, 1)]

    def grows_or_is_complete(sizes: list[int], old_cut: int, new_cut: int) -> bool:
        grows = any(sizes[old_cut + 1 : new_cut + 1])
        is_complete = not any(sizes[old_cut + 1 :])
        return grows or is_complete

    cuts = [first]
    for cut in range(first + 1, last + 1):
        if all(grows_or_is_complete(sizes, cuts[-1], cut) for sizes in sectors):
            cuts.append(cut)
    return cuts


def sector_shells(cut: int, extra: int, span: int | None = None) -> np.ndarray:
    """A table whose entry [up, down] says whether the sector with `extra` particles keeps it.

    The table has `span` rows and columns. The default suffices for `extra` = −1, 0 or 1.
    """
    if span is None:
        span = cut + 2
    kept = np.zeros((span, span), bool)
    shells = np.arange(cut + 1)
    kept[shells + max(extra, 0), shells + max(-extra, 0)] = True
    return kept


def cut_of(kept: np.ndarray) -> int:
    """The cut whose `deviations` and `completions` cover this table of kept shells."""
    return len(kept) - 2
