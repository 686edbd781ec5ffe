"""The threads, memory and run time that a job asks a scheduler for."""

import math
from dataclasses import dataclass

from bosevca.geometry.tiling import Tiling
from bosevca.solver.budget import peak_memory, stored_rows
from bosevca.solver.counting import count_states
from bosevca.vca import resolution

_INTERPRETER_MB = 800
_NANOSECONDS = 1.0  # on one thread, for each stored row, bond, site and Lanczos block
_STATES_A_JOB, _MOST_JOBS = 4_000_000, 4


@dataclass(frozen=True)
class Cost:
    threads: int = 1
    mem_mb: int = _INTERPRETER_MB + 400
    minutes: int = 30


def solve_cost(tiling: Tiling, filling: int, t: float, tolerance: float, solves: int) -> Cost:
    """For the expected cut. If the solve needs one more, a retry brings the memory for it."""
    graph, cut = tiling.graph, resolution.expected_cut(tiling, filling, t, tolerance)
    problem = (graph, filling, cut, len(graph.permutations))
    rows = sum(stored_rows(*problem).values())
    threads = 1 if rows < 300_000 else 2 if rows < 3_000_000 else 8
    work = rows * len(graph.bonds) * graph.size * resolution.lanczos_blocks(cut) * solves
    # Threads share the memory bus, so no more than two are counted on; then a margin of four.
    seconds = 4 * work * _NANOSECONDS * 1e-9 / min(threads, 2)
    megabytes = _INTERPRETER_MB + 1.25 * peak_memory(*problem) / 1e6
    return Cost(threads, math.ceil(megabytes), 15 + math.ceil(seconds / 60))


def job_count(tiling: Tiling, filling: int, t: float, tolerance: float) -> int:
    """Into how many jobs the solves along a lobe are split. Each builds the bases anew."""
    cut = resolution.expected_cut(tiling, filling, t, tolerance)
    return min(1 + count_states(tiling.size, filling, cut) // _STATES_A_JOB, _MOST_JOBS)
