"""The threads, memory and run time that a job asks a scheduler for."""

import math
from dataclasses import dataclass

from bosevca.errors import ProblemTooLarge
from bosevca.geometry.symmetry import ClusterGraph
from bosevca.model.hamiltonian import Model
from bosevca.series.limits import estimated_cost
from bosevca.solver.counting import count_states
from bosevca.study.hamiltonian import model_of
from bosevca.vca import resolution
from bosevca.vca.variation import Variation

_INTERPRETER_MB = 800
_NANOSECONDS = 1.0  # on one thread, for each stored row, bond, site and Lanczos block
_SOURCED_SECONDS = 4e-4  # for each stored row of a superfluid, with a margin of four
_STATES_A_JOB, _MOST_JOBS = 4_000_000, 4


@dataclass(frozen=True)
class Cost:
    threads: int = 1
    mem_mb: int = _INTERPRETER_MB + 400
    minutes: int = 30


def cost_of(work: str, settings: dict, variation: Variation | None) -> Cost:
    """Of a job that does this kind of work."""
    if work == "series":
        seconds, megabytes = estimated_cost(model_of(settings).lattice, settings["order"])
        return Cost(1, _INTERPRETER_MB + math.ceil(megabytes), 15 + math.ceil(seconds / 15))
    if variation is None or work == "light":
        return Cost()
    search = 2 * variation.count + 1
    solves = {
        "point": 4 + 20 * variation.count,
        "tip": 8 * search,
        "nodes": 14 // job_count(variation, settings["tolerance"]) + 1,
        "search": 10 * search * settings.get("t_points", 1),
    }[work]
    t = settings.get("t", _end(variation))
    cut = resolution.expected_cut(variation.tiling, variation.filling, t, settings["tolerance"])
    return solve_cost(variation.tiling.graph, variation.filling, cut, solves)


def solve_cost(graph: ClusterGraph, filling: int, cut: int, solves: int) -> Cost:
    """For the expected cut. If the solve needs one more, a retry brings the memory for it."""
    # Only here, so that the rules can be read and linted with Snakemake's own dependencies.
    from bosevca.solver.budget import peak_memory, stored_rows

    problem = (graph, filling, cut, len(graph.permutations))
    rows = sum(stored_rows(*problem).values())
    threads = 1 if rows < 300_000 else 2 if rows < 3_000_000 else 8
    work = rows * len(graph.bonds) * graph.size * resolution.lanczos_blocks(cut) * solves
    # Threads share the memory bus, so no more than two are counted on; then a margin of four.
    seconds = 4 * work * _NANOSECONDS * 1e-9 / min(threads, 2)
    megabytes = _INTERPRETER_MB + 1.25 * peak_memory(*problem) / 1e6
    return Cost(threads, math.ceil(megabytes), 15 + math.ceil(seconds / 60))


def sourced_cost(
    graph: ClusterGraph, model: Model, t: float, mu: float, tolerance: float, points: int
) -> Cost:
    """Of this many superfluids, none with a larger basis than the one at this point."""
    from bosevca.model.gutzwiller import Gutzwiller
    from bosevca.solver.sourced.basis import choose_shells, lost_weight, peak_memory

    try:
        trial = Gutzwiller(model.site, t * model.lattice.coordination, mu).trial()
        states = choose_shells(trial, graph.size, lost_weight(tolerance, 2)).states
    except ProblemTooLarge:
        return Cost()  # the job says so
    megabytes = _INTERPRETER_MB + 1.25 * peak_memory(graph, states, len(graph.permutations)) / 1e6
    seconds = points * (2 + _SOURCED_SECONDS * states / len(graph.permutations))
    return Cost(1, math.ceil(megabytes), 15 + math.ceil(seconds / 60))


def job_count(variation: Variation, tolerance: float) -> int:
    """Into how many jobs the solves along a lobe are split. Each builds the bases anew."""
    tiling, filling = variation.tiling, variation.filling
    cut = resolution.expected_cut(tiling, filling, _end(variation), tolerance)
    return min(1 + count_states(tiling.size, filling, cut) // _STATES_A_JOB, _MOST_JOBS)


def _end(variation: Variation) -> float:
    return resolution.expected_end(variation.tiling, variation.filling, variation.varies_mu)
