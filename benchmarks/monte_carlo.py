"""The worm Monte Carlo: its speed beside ALPS, its error bars, its scaling and its transitions.

    python benchmarks/monte_carlo.py [speed] [errors] [scaling] [transitions]

`speed` needs `pip install -r benchmarks/requirements.txt`. Each part takes 1 to 6 minutes.
"""

import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from bosevca import Model, qmc
from bosevca.geometry.sample import checked_sample
from bosevca.qmc.ensemble import checked_ensemble
from bosevca.qmc.measurements.observables import QUANTITIES
from bosevca.qmc.measurements.state import SITE_QUANTITIES
from bosevca.qmc.worm.weights import steps_per_sweep

# A point is a lattice, a side, t, μ and a temperature. These sweeps take ALPS about two seconds.
ALPS_SWEEPS_BY_POINT = {("square", 12, 0.1, 0.4, 0.025): 600, ("cubic", 6, 0.05, 0.4, 0.15): 3000}
SPEED_SEEDS = 64  # They give a ratio of two variances to about 25%.
ERROR_SEEDS = 100  # They give a standard deviation to about 7%.
RADII = np.hypot(*np.indices((20, 20)) - 9.5)
ERROR_POINTS = {
    "superfluid": {"t": 0.1, "mu": 0.4, "temperature": 0.04, "size": 8},
    "transition": {"t": 0.05, "mu": 0.4, "temperature": 0.222, "size": 8, "lattice": "cubic"},
    "trap": {
        "t": 0.05,
        "mu": 0.6 - 0.011 * RADII**2,
        "temperature": 0.05,
        "size": 20,
        "periodic": False,
    },
}


def ours(lattice: str, side: int, t: float, mu: float, temperature: float, seed: int) -> tuple:
    """The CPU seconds, the density and ρ_s. The time includes the warm-up and the analysis."""
    start = time.process_time()
    state = qmc.simulate(t, mu, temperature, side, lattice, seconds=1.5, seed=seed, threads=1)
    return time.process_time() - start, state.density, state.superfluid_density


def speed() -> None:
    """Print error² × seconds of both codes, for the density and for ρ_s."""
    from alps import directed_loop

    for point, alps_sweeps in ALPS_SWEEPS_BY_POINT.items():
        lattice = point[0]
        ours(*point, seed=0)  # This loads the kernel.
        codes = {"ALPS": partial(directed_loop, *point, alps_sweeps), "ours": partial(ours, *point)}
        futures = {name: [] for name in codes}
        with ProcessPoolExecutor(2) as pool:
            # The codes take turns, since the machine's speed drifts.
            for seed in range(1, SPEED_SEEDS + 1):
                for name, code in codes.items():
                    futures[name].append(pool.submit(code, seed))
        costs = {}
        for name in codes:
            results = np.array([future.result() for future in futures[name]])
            seconds = results[:, 0]
            densities = results[:, 1:]
            costs[name] = densities.var(axis=0, ddof=1) * seconds.mean()
            shown_costs = " ".join(f"{cost:.2g}" for cost in costs[name])
            print(lattice, name, results.mean(axis=0).round(4), "error² × seconds:", shown_costs)
        print("times as efficient:", (costs["ALPS"] / costs["ours"]).round(1), flush=True)


def errors() -> None:
    """Print the scatter over seeds, divided by the root mean square of the stated errors."""
    for label, point in ERROR_POINTS.items():
        with warnings.catch_warnings(action="ignore"):
            states = [qmc.simulate(**point, sweeps=3000, seed=seed) for seed in range(ERROR_SEEDS)]
        ratios = []
        for name in (*QUANTITIES, *SITE_QUANTITIES):
            if name in states[0].errors and np.any(getattr(states[0], name)):
                scatter = np.var([getattr(state, name) for state in states], axis=0, ddof=1)
                stated = np.mean([state.errors[name] ** 2 for state in states], axis=0)
                ratios.append(f"{name} {np.sqrt(scatter.sum() / stated.sum()):.2f}")
        converged = sum(state.converged for state in states)
        print(f"{label}, {converged} converged:", ", ".join(ratios), flush=True)


def step_nanoseconds(
    lattice: str, side: int, temperature: float, sweeps: int, threads: int | None = None
) -> float:
    """The wall time of a whole run, divided by the steps of its worms."""
    t = 0.1
    mu = 0.4
    model = Model(lattice)
    sample = checked_sample(model.lattice, side, periodic=True)
    steps = sweeps * steps_per_sweep(checked_ensemble(model, sample, t, mu, temperature))
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        qmc.simulate(t, mu, temperature, side, lattice, sweeps=sweeps, seed=1, threads=threads)
    return 1e9 * (time.perf_counter() - start) / steps


def scaling() -> None:
    """Print how the time of a step changes with the size and with the threads."""
    # These two load the kernels.
    step_nanoseconds("square", 4, 0.025, sweeps=10)
    step_nanoseconds("cubic", 4, 0.2, sweeps=10)

    small = step_nanoseconds("square", 12, 0.025, sweeps=8000, threads=1)
    large = step_nanoseconds("square", 128, 0.025, sweeps=100, threads=1)
    print(f"a step takes {small:.0f} ns on 12×12, and {large:.0f} ns on 128×128")

    one_thread = 0.0
    two_threads = 0.0
    for _ in range(2):
        one_thread += step_nanoseconds("square", 12, 0.025, sweeps=8000, threads=1)
        two_threads += step_nanoseconds("square", 12, 0.025, sweeps=8000, threads=2)
    print(f"two threads are {one_thread / two_threads:.2f} times as fast")

    # Two chains run side by side, so each takes twice this for a step.
    step = step_nanoseconds("cubic", 64, 0.2, sweeps=40)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"64³ sites at T = 2t: {2 * step:.0f} ns a step, and {gigabytes:.2f} GB", flush=True)


def transitions() -> None:
    """Print the critical temperatures of hard cores at μ = 0, in units of t."""
    for lattice in ("cubic", "square"):
        start = time.perf_counter()
        transition = qmc.critical_temperature(1, 0, lattice, max_occupation=1, seed=1)
        seconds = time.perf_counter() - start
        print(transition, transition.by_size, f"{seconds:.0f} s", sep="\n", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, errors, scaling, transitions)}
    for name in sys.argv[1:] or parts:
        parts[name]()
