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
from bosevca.geometry.lattice import LATTICES
from bosevca.geometry.sample import Sample
from bosevca.qmc.ensemble import checked_ensemble
from bosevca.qmc.measurements.observables import QUANTITIES

# Lattice, side, t, μ and temperature; then the sweeps of ALPS that take about two seconds.
SPEED_POINTS = {("square", 12, 0.1, 0.4, 0.025): 600, ("cubic", 6, 0.05, 0.4, 0.15): 3000}
SEEDS = {"speed": 64, "errors": 100}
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
    """The time is that of the whole call, with its warm-up and its analysis."""
    start = time.process_time()
    state = qmc.simulate(t, mu, temperature, side, lattice, seconds=1.5, seed=seed, threads=1)
    return time.process_time() - start, state.density, state.superfluid_density


def speed() -> None:
    from alps import directed_loop

    for point, sweeps in SPEED_POINTS.items():
        ours(*point, seed=0)  # loads the kernel
        codes = {"ALPS": partial(directed_loop, *point, sweeps), "ours": partial(ours, *point)}
        with ProcessPoolExecutor(2) as pool:  # in turns, since the machine's speed drifts
            runs = [
                [pool.submit(x, seed + 1) for x in codes.values()] for seed in range(SEEDS["speed"])
            ]
            found = np.array([[run.result() for run in pair] for pair in runs])
        costs = found[..., 1:].var(axis=0, ddof=1) * found[..., :1].mean(axis=0)
        for code, cost, mean in zip(codes, costs, found.mean(axis=0), strict=True):
            print(point[0], code, mean.round(4), "error² × seconds:", *map("{:.2g}".format, cost))
        print("times as efficient:", (costs[0] / costs[1]).round(1), flush=True)


def errors() -> None:
    """The scatter over seeds, over the root mean square of the stated errors."""
    for label, point in ERROR_POINTS.items():
        with warnings.catch_warnings(action="ignore"):
            states = [qmc.simulate(**point, sweeps=3000, seed=x) for x in range(SEEDS["errors"])]
        cells = []
        for name in (*QUANTITIES, "site_density", "site_parity"):
            if name in states[0].errors and np.any(getattr(states[0], name)):
                values, bars = np.array(
                    [(getattr(x, name), x.errors[name]) for x in states]
                ).swapaxes(0, 1)
                cells.append(
                    f"{name} {np.sqrt(values.var(0, ddof=1).sum() / (bars**2).mean(0).sum()):.2f}"
                )
        print(
            f"{label}, {sum(x.converged for x in states)} converged:", ", ".join(cells), flush=True
        )


def _timed(side: int, lattice: str, temperature: float, **options: object) -> float:
    """Nanoseconds a step."""
    sample = Sample(LATTICES[lattice], (side,) * LATTICES[lattice].dimension, True)
    steps = (
        options["sweeps"]
        * checked_ensemble(Model(lattice), sample, 0.1, 0.4, temperature).steps_a_sweep
    )
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        qmc.simulate(0.1, 0.4, temperature, side, lattice, seed=1, **options)
    return 1e9 * (time.perf_counter() - start) / steps


def scaling() -> None:
    _timed(4, "square", 0.025, sweeps=10), _timed(4, "cubic", 0.2, sweeps=10)
    small, large = (
        _timed(x, "square", 0.025, sweeps=n, threads=1) for x, n in ((12, 8000), (128, 100))
    )
    print(f"a step takes {small:.0f} ns on 12×12, and {large:.0f} ns on 128×128")
    one, two = np.mean(
        [[_timed(12, "square", 0.025, sweeps=8000, threads=n) for n in (1, 2)] for _ in range(2)], 0
    )
    print(f"two threads are {one / two:.2f} times as fast")
    step = _timed(64, "cubic", 0.2, sweeps=40)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"64³ sites at T = 2t: {2 * step:.0f} ns a step, and {peak:.2f} GB", flush=True)


def transitions() -> None:
    for lattice in ("cubic", "square"):
        start = time.perf_counter()
        found = qmc.critical_temperature(1, 0, lattice, max_occupation=1, seed=1)
        print(found, found.by_size, f"{time.perf_counter() - start:.0f} s", sep="\n", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, errors, scaling, transitions)}
    for name in sys.argv[1:] or parts:
        parts[name]()
