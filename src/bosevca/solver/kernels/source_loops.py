"""The compiled loop that a basis without number conservation needs beside `basis_loops`."""

import numpy as np
from numba import int64, typeof, uint8

from bosevca.solver import ranking as ranking_module
from bosevca.solver.kernels import basis_loops, intrinsics
from bosevca.solver.kernels.basis_loops import load_state, rank_of
from bosevca.solver.kernels.intrinsics import scratch
from bosevca.solver.ranking import Ranking, example_ranking
from bosevca.support.compilation import kernel


@kernel(
    (int64, int64, typeof(example_ranking()), uint8[:, ::1], int64, int64[:, ::1]),
    uses=(basis_loops, ranking_module, intrinsics),
    nogil=True,
    _nrt=False,
)
def fill_neighbours(
    start: int, stop: int, ranking: Ranking, states: np.ndarray, step: int, ranks: np.ndarray
) -> None:
    """Set ranks[row, i] to the rank of the row's state with `step` more bosons on site i.

    The rank is −1 if that state lies outside the basis.
    """
    ups = ranking.ups
    downs = ranking.downs
    rooms = ranking.rooms
    state = scratch(states.shape[1], np.uint8)
    for row in range(start, stop):
        up, down = load_state(ranking, states, row, state)
        for site in range(len(state)):
            ranks[row, site] = -1
            digit = int64(state[site])
            new_digit = digit + step
            if 0 <= new_digit < len(ups):
                new_up = up + int64(ups[new_digit]) - int64(ups[digit])
                new_down = down + int64(downs[new_digit]) - int64(downs[digit])
                if max(new_up, new_down) < len(rooms) and rooms[new_up, new_down] >= 0:
                    state[site] = new_digit
                    ranks[row, site] = rank_of(ranking, state)
                    state[site] = digit
