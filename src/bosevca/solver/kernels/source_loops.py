"""The compiled loop that a basis without number conservation needs beside `basis_loops`."""

import numpy as np
from numba import int64, typeof
from numba.core import sigutils

from bosevca.solver import counting
from bosevca.solver.counting import Ranking
from bosevca.solver.kernels import basis_loops, intrinsics
from bosevca.solver.kernels.basis_loops import load_state, rank_of
from bosevca.solver.kernels.intrinsics import scratch
from bosevca.support.compilation import kernel

_RANKING = typeof(counting.make_ranking(1, 1, counting.sector_shells(1, 0)))
_OTHERS = sigutils.normalize_signature("(u1[:, ::1], i8, i8[:, ::1])")[0]


@kernel(
    (int64, int64, _RANKING, *_OTHERS),
    (basis_loops, counting, intrinsics),
    nogil=True,
    _nrt=False,
)
def fill_neighbours(
    start: int, stop: int, ranking: Ranking, states: np.ndarray, step: int, ranks: np.ndarray
) -> None:
    """ranks[row, i]: of the row's state with `step` more bosons on site i; −1 outside the basis."""
    ups, downs, rooms = ranking.ups, ranking.downs, ranking.rooms
    state = scratch(states.shape[1], np.uint8)
    for row in range(start, stop):
        up, down = load_state(ranking, states, row, state)
        for site in range(len(state)):
            digit, ranks[row, site] = int64(state[site]), -1
            if 0 <= digit + step < len(ups):
                new_up = up + int64(ups[digit + step]) - int64(ups[digit])
                new_down = down + int64(downs[digit + step]) - int64(downs[digit])
                if max(new_up, new_down) < len(rooms) and rooms[new_up, new_down] >= 0:
                    state[site] = digit + step
                    ranks[row, site] = rank_of(ranking, state)
                    state[site] = digit
