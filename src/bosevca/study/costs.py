"""The threads, memory and run time that a job asks a scheduler for."""

import math
from dataclasses import dataclass

from bosevca.errors import ProblemTooLarge
from bosevca.geometry.symmetry import ClusterGraph
from bosevca.model.hamiltonian import Model
from bosevca.series.limits import estimated_cost
from bosevca.solver.counting import Filling, count_states
from bosevca.study.hamiltonian import model_of
from bosevca.vca import resolution
from bosevca.vca.variation import Variation

# This much memory is set aside for Python and its libraries, before a job computes anything.
_INTERPRETER_MB = 800
# A job that solves no cluster gets this much more, for its tables and figures.
_TABLES_MB = 400
# A solver's memory is only an estimate, and a scheduler kills a job that uses more than it booked.
_MEMORY_MARGIN = 1.25
# The same holds for the time, which also differs from one machine to the next.
_TIME_MARGIN = 4
# Every job gets these minutes on top of its estimate, to start and to compile its kernels.
_STARTUP_MINUTES = 15

# One thread takes this long for each stored row, bond, site and Lanczos block.
_SECONDS_PER_OPERATION = 1e-9
# A superfluid solve, which has source fields, takes this long for each stored row. The value
# includes the margin on the time.
_SOURCED_SECONDS_PER_ROW = 4e-4
# Each superfluid point gets this much extra time, however small its basis is.
_SOURCED_SECONDS_PER_POINT = 2

# A basis with at least this many rows gets more threads. Lower thresholds would reserve cores for
# solves that are short anyway.
_ROWS_FOR_TWO_THREADS = 300_000
_ROWS_FOR_EIGHT_THREADS = 3_000_000
# Threads share the memory bus, so the estimate counts on no larger speed-up than this.
_MAX_SPEEDUP = 2

# The solves along a lobe are split among jobs: one more job for every so many basis states, up to
# the maximum. More jobs finish sooner, but each of them has to build the bases again.
_STATES_PER_JOB = 4_000_000
_MAX_JOBS_PER_LOBE = 4


@dataclass(frozen=True)
class Cost:
    """What one job asks for. The defaults suit a job that solves no cluster."""

    threads: int = 1
    mem_mb: int = _INTERPRETER_MB + _TABLES_MB
    minutes: int = 30


def cost_of(work: str, settings: dict, variation: Variation | None) -> Cost:
    """The cost of a job whose work is "light", "series", "point", "tip", "nodes" or "search"."""
    if work == "series":
        seconds, megabytes = estimated_cost(model_of(settings).lattice, settings["order"])
        mem_mb = _INTERPRETER_MB + math.ceil(megabytes)
        return Cost(threads=1, mem_mb=mem_mb, minutes=_minutes(_TIME_MARGIN * seconds))
    if variation is None or work == "light":
        return Cost()
    tiling = variation.tiling
    # A job without a hopping of its own follows the lobe to its end, where the basis is largest.
    t = settings.get("t", _end_of_lobe(variation))
    cut = resolution.expected_cut(variation, t, settings["tolerance"])
    solves = _expected_solves(work, settings, variation)
    return solve_cost(tiling.graph, variation.background, cut, solves)


def _expected_solves(work: str, settings: dict, variation: Variation) -> int:
    """A rough count of the cluster solves in one job.

    It only sets the time that the job asks for. A count that is too high makes the job wait longer
    in a scheduler's queue, and one that is too low gets it stopped before it has finished.
    """
    # One step of a search solves at one point, and to both sides of it in each parameter.
    solves_per_step = 2 * variation.count + 1
    solves_by_work = {
        "point": 4 + 20 * variation.count,
        "tip": 8 * solves_per_step,
        # The hoppings that a lobe is interpolated from are shared among its jobs.
        "nodes": 14 // job_count(variation, settings["tolerance"]) + 1,
        "search": 10 * solves_per_step * settings.get("t_points", 1),
    }
    return solves_by_work[work]


def solve_cost(graph: ClusterGraph, filling: Filling, cut: int, solves: int) -> Cost:
    """The cost of solving a cluster so many times, with its basis cut at the expected place.

    If a solve needs a larger basis and runs out of memory, the job's retry asks for more.
    """
    # This is imported late, so that Snakemake can read and lint the rules without
    # the heavy packages that it needs.
    from bosevca.solver.budget import peak_memory, stored_rows

    symmetries = len(graph.permutations)
    rows = sum(stored_rows(graph, filling, cut, symmetries).values())
    threads = _threads_for(rows)
    operations = rows * len(graph.bonds) * graph.size * resolution.lanczos_blocks(cut) * solves
    seconds = _TIME_MARGIN * operations * _SECONDS_PER_OPERATION / min(threads, _MAX_SPEEDUP)
    peak_bytes = peak_memory(graph, filling, cut, symmetries)
    return Cost(threads=threads, mem_mb=_megabytes(peak_bytes), minutes=_minutes(seconds))


def sourced_cost(
    graph: ClusterGraph, model: Model, t: float, mu: float, tolerance: float, points: int
) -> Cost:
    """The cost of so many superfluid points, none of which needs a larger basis than (t, μ)."""
    # These are imported late, for the same reason as in `solve_cost`.
    from bosevca.model.gutzwiller import Gutzwiller
    from bosevca.solver.sourced.basis import choose_shells, lost_weight, peak_memory

    try:
        trial_state = Gutzwiller(model.site, t * model.lattice.coordination, mu).trial()
        # Rung 1 is expected to reach the tolerance, so this allows for one larger basis.
        states = choose_shells(trial_state, graph.size, lost_weight(tolerance, rung=2)).states
    except ProblemTooLarge:
        # The job itself will stop with this error, which takes few resources.
        return Cost()
    symmetries = len(graph.permutations)
    seconds_per_point = _SOURCED_SECONDS_PER_POINT + _SOURCED_SECONDS_PER_ROW * states / symmetries
    peak_bytes = peak_memory(graph, states, symmetries)
    minutes = _minutes(points * seconds_per_point)
    return Cost(threads=1, mem_mb=_megabytes(peak_bytes), minutes=minutes)


def job_count(variation: Variation, tolerance: float) -> int:
    """The number of jobs that share the solves along a lobe."""
    tiling = variation.tiling
    cut = resolution.expected_cut(variation, _end_of_lobe(variation), tolerance)
    states = count_states(tiling.size, variation.background, cut)
    return min(1 + states // _STATES_PER_JOB, _MAX_JOBS_PER_LOBE)


def _end_of_lobe(variation: Variation) -> float:
    """The hopping at which the lobe is expected to end."""
    return resolution.lobe_end(variation.insulator, variation.varies_mu)


def _threads_for(rows: int) -> int:
    if rows < _ROWS_FOR_TWO_THREADS:
        return 1
    if rows < _ROWS_FOR_EIGHT_THREADS:
        return 2
    return 8


def _megabytes(peak_bytes: float) -> int:
    """The memory to ask for, if the solver is expected to need so many bytes."""
    return math.ceil(_INTERPRETER_MB + _MEMORY_MARGIN * peak_bytes / 1e6)


def _minutes(seconds: float) -> int:
    """The time to ask for, if the computation may take so many seconds."""
    return _STARTUP_MINUTES + math.ceil(seconds / 60)
