"""The superfluid against quantum Monte Carlo, and in its two limits.

    python benchmarks/against_qmc.py [speed] [accuracy] [limits]

`speed` counts CPU seconds. `accuracy` takes 3 minutes.
`!` marks a difference that our error bar and twice that of Monte Carlo do not cover.
"""

import sys
import time
import warnings

import numpy as np

from bosevca import linked, qmc
from bosevca.study.paper.published import MONTE_CARLO

SECONDS = 10
# Lattice, side, t, μ and temperature.
POINTS = [
    ("square", 12, 0.04, -0.12, 0.008),
    ("square", 12, 0.05, 0.18, 0.012),
    ("square", 10, 0.03, 1.15, 0.01),
    ("square", 16, 0.03, 0.77, 0.006),
    ("triangular", 9, 0.06, 0.4, 0.025),
    ("triangular", 9, 0.025, 0.9, 0.012),
    ("honeycomb", 8, 0.14, 0.4, 0.02),
    ("honeycomb", 8, 0.06, 0.05, 0.008),
    ("cubic", 6, 0.05, 0.4, 0.03),
    ("cubic", 6, 0.02, 0.9, 0.015),
    ("cubic", 6, 0.025, 0.1, 0.012),
]


def speed() -> None:
    point = 0.1, 0.4
    linked.ground_state(0.09, 0.5), qmc.simulate(0.1, 0.4, 0.1, 4)  # these load the kernels
    start = time.process_time()
    state = linked.ground_state(*point)
    ours = time.process_time() - start
    exact = qmc.simulate(*point, 0.025, 12, seconds=SECONDS, seed=1, threads=1)
    print(f"linked clusters: {ours:.2f} s")
    for name in ("density", "superfluid_density"):
        seconds = SECONDS * (exact.errors[name] / state.errors[name]) ** 2
        print(
            f"Monte Carlo needs {seconds:.2g} s for their bar on {name}, {state.errors[name]:.2g}"
        )


def compare(lattice: str, t: float, mu: float, found: dict) -> None:
    state, cells = linked.ground_state(t, mu, lattice), []
    for name, digits in {"density": 4, "superfluid_density": 3}.items():
        (exact, doubt), error = found[name], state.errors[name]
        difference = getattr(state, name) - exact
        miss = "!" * int(abs(difference) > error + 2 * doubt)
        cells.append(f"{difference:+.{digits}f} ({error:.{digits}f}, {doubt:.{digits}f}){miss}")
    print(f"| {lattice}, {t}, {mu}", *cells, "", sep=" | ", flush=True)


def accuracy() -> None:
    for point, found in MONTE_CARLO.items():
        compare(*point, found)
    for lattice, side, t, mu, temperature in POINTS:
        exact = qmc.simulate(t, mu, temperature, side, lattice, seconds=SECONDS, seed=1)
        compare(
            lattice, t, mu, {name: (getattr(exact, name), x) for name, x in exact.errors.items()}
        )


def bogoliubov(t: float) -> tuple[float, float, float]:
    """n₀, the energy and c on the square lattice at a density of 1."""
    waves = 1 - np.cos(np.pi * (np.arange(2000) + 0.5) / 2000)
    free = 2 * t * (waves[:, None] + waves)
    modes = np.sqrt(free * (free + 2))
    depletion = ((free + 1) / modes - 1).mean() / 2
    return 1 - depletion, 0.5 - 4 * t + (modes - free - 1).mean() / 2, np.sqrt(2 * t)


def limits() -> None:
    t = 1e-5
    state = linked.ground_state(t, 0.0)
    for name, unit in {
        "grand_potential": t,
        "superfluid_density": 1,
        "condensate_density": 1,
    }.items():
        value, error = getattr(state, name) / unit, state.errors[name] / unit
        print(f"hard cores: {name} {value:.4f} ± {error:.4f}")
    for t in (0.1, 0.2, 0.4):
        state = linked.ground_state(t, density=1)
        ours = state.condensate_density, state.energy, state.sound_velocity
        cells = (f"{x:.3f}, {y:.3f}" for x, y in zip(ours, bogoliubov(t), strict=True))
        print(f"| {t}", *cells, f"{state.superfluid_density:.2f}", "", sep=" | ", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("always")
    parts = {part.__name__: part for part in (speed, accuracy, limits)}
    for name in sys.argv[1:] or parts:
        parts[name]()
