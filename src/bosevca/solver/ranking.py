"""Numbers the states of a cut basis. A state's number is its *rank*.

States are ordered by shell, and within a shell like words in a dictionary. A rank is then a sum of
one entry of `counting.completions` for each site. That needs no hash, and no packed integer that
could overflow.
"""

from typing import NamedTuple

import numpy as np

from bosevca.solver.counting import (
    Filling,
    completions,
    cut_of,
    deviations,
    sector_shells,
    up_and_down,
)


class Ranking(NamedTuple):
    """The tables with which the kernels turn a state of one sector into its rank, and back."""

    # This is `completions`, with the first rank of each shell added to the entries of site 0.
    table: np.ndarray
    flat_table: np.ndarray
    # The entries beyond the last site begin at this index of `flat_table`.
    last_plane: int
    # Taking in the next site to the left moves the index of `flat_table` by steps[digit].
    steps: np.ndarray
    # A site adds ups[digit] and downs[digit] to a state's two sums.
    ups: np.ndarray
    downs: np.ndarray
    # Each kept shell has a row (up, down) here, and its first rank in `shell_starts`.
    shells: np.ndarray
    # The last entry is the number of states.
    shell_starts: np.ndarray
    # Both sums may rise by rooms[up, down] without leaving the basis. It is −1 outside the basis.
    rooms: np.ndarray


def make_ranking(sites: int, filling: Filling, kept: np.ndarray) -> Ranking:
    """Rank the states of the shells for which kept[up, down] is true.

    `kept` must be square, and with each shell (up, down) it must keep (up − 1, down − 1).
    """
    cut = cut_of(kept)
    table = completions(sites, filling, cut).astype(np.int64)
    shell_sizes = table[0, ..., -1][kept]
    shell_starts = np.r_[0, np.cumsum(shell_sizes)]
    table[0][kept] += shell_starts[:-1, None]

    ups, downs = up_and_down(deviations(filling, cut))
    site_stride, up_stride, down_stride, _ = np.array(table.strides) // table.itemsize
    steps = ups * up_stride + downs * down_stride - site_stride
    # Unsigned indices spare numba its test for negative ones. A negative step wraps around.
    return Ranking(
        table=table,
        flat_table=table.ravel(),
        last_plane=int(sites * site_stride),
        steps=steps.astype(np.uint64),
        ups=ups.astype(np.uint64),
        downs=downs.astype(np.uint64),
        shells=np.ascontiguousarray(np.argwhere(kept)),
        shell_starts=shell_starts,
        rooms=_rooms(kept),
    )


def example_ranking() -> Ranking:
    """A tiny ranking, from which the kernels take the type of their argument."""
    return make_ranking(sites=1, filling=1, kept=sector_shells(cut=1, extra=0))


def _rooms(kept: np.ndarray) -> np.ndarray:
    """Each kept shell has one more step of room than the shell (up + 1, down + 1) above it."""
    span = len(kept)
    rooms = np.full((span + 1, span + 1), -1)
    for up in reversed(range(span)):
        rooms[up, :-1] = np.where(kept[up], rooms[up + 1, 1:] + 1, -1)
    return rooms


def ranks_of(ranking: Ranking, states: np.ndarray) -> np.ndarray:
    """The rank of each row of `states`. The kernels' `rank_of` does the same for one state."""
    ups = ranking.ups.astype(int)
    downs = ranking.downs.astype(int)
    up, down, ranks = np.zeros((3, len(states)), int)
    for site in reversed(range(states.shape[1])):
        digits = states[:, site]
        up += ups[digits]
        down += downs[digits]
        ranks += ranking.table[site, up, down, digits]
    return ranks
