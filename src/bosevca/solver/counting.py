"""Counts the states of a cut basis in Python integers, before anything is allocated.

A state is told by its deviations d = nᵢ − filling. With up = Σ d(d+1)/2 and down = Σ d(d−1)/2,
it holds up − down extra particles, and its interaction energy lies min(up, down) above the least
of its sector. That excess is its shell, and a basis keeps the shells 0 to `cut`.
"""

from functools import lru_cache
from math import isqrt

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
