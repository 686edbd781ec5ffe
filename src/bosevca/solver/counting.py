"""Counts the states of a cut basis in Python integers, before anything is allocated.

A state is told by its deviations d = nᵢ − filling. With up = Σ d(d+1)/2 and down = Σ d(d−1)/2,
it holds up − down extra particles. Its shell is min(up, down), and a basis keeps the shells 0 to
`cut`. Without number conservation each pair (up, down) is a shell of its own.

In the plain model a state's shell is its interaction energy above the least of its sector, which
is why it is a good order. But the shells only order the basis: energies come from the model's site.
"""

from functools import lru_cache
from math import isqrt
from typing import NamedTuple

import numpy as np


def deviations(filling: int, cut: int) -> np.ndarray:
    """The values of d that a site can take in the sectors N − 1, N and N + 1."""
    largest = (isqrt(8 * (cut + 1) + 1) - 1) // 2
    return np.arange(-min(filling, largest), largest + 1)


def costs(deviation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What one site adds to `up` and to `down`."""
    return deviation * (deviation + 1) // 2, deviation * (deviation - 1) // 2


@lru_cache(maxsize=32)
def completions(sites: int, filling: int, cut: int) -> np.ndarray:
    """[i, up, down, a]: ways to fill sites i, i+1, … to these sums with site i below digit a."""
    ups, downs = costs(deviations(filling, cut))
    span = cut + 2
    table = np.zeros((sites + 1, span, span, len(ups) + 1), object)
    table[sites, 0, 0, -1] = 1
    for site in reversed(range(sites)):
        for digit, (up, down) in enumerate(zip(ups, downs, strict=True)):
            table[site, ..., digit + 1] = table[site, ..., digit]
            table[site, up:, down:, digit + 1] += table[site + 1, : span - up, : span - down, -1]
    return table


def shell_sizes(sites: int, filling: int, cut: int, extra: int) -> list[int]:
    """The number of states in each shell of the sector with `extra` = −1, 0 or 1 particles."""
    totals = completions(sites, filling, cut)[0, ..., -1]
    return [totals[shell + max(extra, 0), shell + max(-extra, 0)] for shell in range(cut + 1)]


def count_states(sites: int, filling: int, cut: int, extra: int = 1) -> int:
    return sum(shell_sizes(sites, filling, cut, extra))


def growing_cuts(sites: int, filling: int, first: int, last: int) -> list[int]:
    """Cuts from `first` on, each of which adds states to every sector that has more to give.

    Tiny clusters have empty shells, and a cut that adds nothing would pass for convergence.
    """
    sectors = [shell_sizes(sites, filling, last, extra) for extra in (0, 1)]
    cuts = [first]
    for cut in range(first + 1, last + 1):
        unseen = [sizes[cuts[-1] + 1 :] for sizes in sectors]
        if all(any(sizes[: cut - cuts[-1]]) or not any(sizes) for sizes in unseen):
            cuts.append(cut)
    return cuts


class Ranking(NamedTuple):
    """The tables with which the kernels turn a state of one sector into its rank, and back."""

    table: np.ndarray  # `completions`, with the first rank of each shell added at site 0
    flat_table: np.ndarray
    last_plane: int  # where the entries past the last site begin in flat_table
    steps: np.ndarray  # by digit: the move in flat_table on taking in one more site to the left
    ups: np.ndarray
    downs: np.ndarray
    shells: np.ndarray  # (up, down) of each
    shell_starts: np.ndarray
    rooms: np.ndarray  # [up, down]: by how much both may rise within the basis; −1 outside it


def ranks_of(ranking: Ranking, states: np.ndarray) -> np.ndarray:
    """What the kernels' `rank_of` gives, for the rows of an array."""
    ups, downs = ranking.ups.astype(int), ranking.downs.astype(int)
    up, down, ranks = np.zeros((3, len(states)), int)
    for site, digits in reversed(list(enumerate(states.T))):
        up, down = up + ups[digits], down + downs[digits]
        ranks += ranking.table[site, up, down, digits]
    return ranks


def sector_shells(cut: int, extra: int) -> np.ndarray:
    """[up, down]: whether the sector with `extra` particles keeps that shell."""
    kept, shells = np.zeros((cut + 2, cut + 2), bool), np.arange(cut + 1)
    kept[shells + max(extra, 0), shells + max(-extra, 0)] = True
    return kept


def make_ranking(sites: int, filling: int, kept: np.ndarray) -> Ranking:
    """`kept` is square, and with each shell (up, down) it holds (up − 1, down − 1)."""
    cut = len(kept) - 2
    table, shells = completions(sites, filling, cut).astype(np.int64), np.argwhere(kept).copy()
    shell_starts = np.r_[0, np.cumsum(table[0, ..., -1][kept])]
    table[0][kept] += shell_starts[:-1, None]
    rooms = np.full((cut + 3, cut + 3), -1)
    for up in reversed(range(cut + 2)):
        rooms[up, :-1] = np.where(kept[up], rooms[up + 1, 1:] + 1, -1)
    ups, downs = costs(deviations(filling, cut))
    plane, per_up, per_down, _ = np.array(table.strides) // table.itemsize
    # Unsigned, so that numba does not test the indices for being negative; a step wraps around.
    steps, ups, downs = np.array([ups * per_up + downs * per_down - plane, ups, downs]).astype("u8")
    return Ranking(
        table, table.ravel(), int(sites * plane), steps, ups, downs, shells, shell_starts, rooms
    )
