"""Counts the states of a cut basis in Python integers, before anything is allocated.

A state is described by each site's *deviation* d = nᵢ − filling. It is stored as one *digit* for
each site, which is the place of d in the list `deviations`.

Two sums over the sites classify a state: up = Σ d(d+1)/2 and down = Σ d(d−1)/2. The state holds
up − down extra particles. Its *shell* is min(up, down), and a basis keeps the shells from 0 to its
*cut*. Without number conservation each pair (up, down) is a shell of its own.

In the plain model, a state's shell equals its interaction energy above the lowest one in its
sector. So the low shells matter most. The shells only order the basis, and the energies are always
taken from the model's site.
"""

from functools import lru_cache
from math import isqrt

import numpy as np


def deviations(filling: int, cut: int) -> np.ndarray:
    """The values of d that a site can take in the sectors N − 1, N and N + 1."""
    # This is the largest d with d(d+1)/2 ≤ cut + 1.
    largest = (isqrt(8 * (cut + 1) + 1) - 1) // 2
    return np.arange(-min(filling, largest), largest + 1)


def up_and_down(deviation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What a site with this deviation adds to the sums `up` and `down`."""
    return deviation * (deviation + 1) // 2, deviation * (deviation - 1) // 2


# A run of solves returns to the same few cuts, and these Python integers are slow to add.
@lru_cache(maxsize=32)
def completions(sites: int, filling: int, cut: int) -> np.ndarray:
    """A table of the number of ways to fill the last sites of a cluster.

    Entry [i, up, down, a] counts the ways to fill the sites i, i + 1, … such that their sums are
    `up` and `down`, and the digit of site i is below a. The last a therefore allows every digit.
    """
    ups, downs = up_and_down(deviations(filling, cut))
    span = cut + 2
    table = np.zeros((sites + 1, span, span, len(ups) + 1), object)
    # There is one way to fill no sites, and both of its sums are zero.
    table[sites, 0, 0, -1] = 1
    for site in reversed(range(sites)):
        for digit, (up, down) in enumerate(zip(ups, downs, strict=True)):
            with_this_digit = table[site + 1, : span - up, : span - down, -1]
            table[site, ..., digit + 1] = table[site, ..., digit]
            table[site, up:, down:, digit + 1] += with_this_digit
    return table


def states_by_shell(sites: int, filling: int, cut: int) -> np.ndarray:
    """A table whose entry [up, down] is the number of the cluster's states with these sums."""
    return completions(sites, filling, cut)[0, ..., -1]


def shell_sizes(sites: int, filling: int, cut: int, extra: int) -> list[int]:
    """The number of states in each shell of the sector with `extra` = −1, 0 or 1 particles."""
    counts = states_by_shell(sites, filling, cut)
    first_up = max(extra, 0)
    first_down = max(-extra, 0)
    return [counts[first_up + shell, first_down + shell] for shell in range(cut + 1)]


def count_states(sites: int, filling: int, cut: int, extra: int = 1) -> int:
    """The size of a sector's basis. The default sector, N + 1, is the largest of the three."""
    return sum(shell_sizes(sites, filling, cut, extra))


def growing_cuts(sites: int, filling: int, first: int, last: int) -> list[int]:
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
