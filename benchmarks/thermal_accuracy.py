"""`thermal_state` at its defaults against worm Monte Carlo, at random points on all lattices.

    python benchmarks/thermal_accuracy.py [seed] [points on each lattice]

A point takes a few seconds. The error bars were set with seed 1; the manual's table is from seed 2.
`!` marks a difference that our bar and three of Monte Carlo's do not cover.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import bosevca
from bosevca import linked, qmc
from bosevca.geometry.lattice import LATTICES, Lattice

SIDES = {"chain": 64, "square": 16, "triangular": 16, "honeycomb": 12, "cubic": 8}
NAMES = "density", "parity", "energy", "compressibility"
SECONDS, SIGMAS = 1.5, 3


def draw_point(lattice: Lattice, random: np.random.Generator) -> tuple[float, float, float]:
    """t, μ, and a temperature on the scale of the band, so that some points are superfluid."""
    mu = round(random.uniform(-0.1, 1.9), 2)
    t = round(random.uniform(0.3, 1.4) * lattice.mean_field_tip(1), 3)
    width = lattice.coordination * t * (max(round(mu), 0) + 1)
    return t, mu, round(float(width * np.exp(random.uniform(np.log(0.2), np.log(0.7)))), 3)


def compare(lattice: Lattice, point: tuple[float, float, float]) -> list[dict]:
    state = linked.thermal_state(*point, lattice.name)
    exact, rows = (
        qmc.simulate(*point, SIDES[lattice.name], lattice.name, seconds=SECONDS, seed=1),
        [],
    )
    print(f"{lattice.name} {point} order {state.order}", "" if state.converged else "warns", end="")
    for name in NAMES:
        value, doubt, bar = getattr(exact, name), exact.errors[name], state.errors[name]
        difference = abs(getattr(state, name) - value)
        is_missed = difference > bar + SIGMAS * doubt
        print(f"  {name} {difference:.4f} ({bar:.4f}, {doubt:.4f}){'!' * int(is_missed)}", end="")
        row = {"lattice": lattice.name, "name": name, "converged": state.converged}
        row |= {"difference": difference, "doubt": doubt, "missed": is_missed}
        rows.append(row | {"ratio": bar / difference if difference > SIGMAS * doubt else np.nan})
    print(flush=True)
    return rows


def main(seed: int = 2, points: int = 14) -> None:
    random, rows = np.random.default_rng(seed), []
    for lattice in [*LATTICES.values()] * points:
        rows += compare(lattice, draw_point(lattice, random))
    table = pd.DataFrame(rows)
    densities = table[table["name"] == "density"]
    own, quiet = densities.groupby("lattice"), densities[densities["converged"]].groupby("lattice")
    summary = {
        "without a warning": quiet.size(),
        "their median difference": quiet["difference"].median(),
        "their largest": quiet["difference"].max(),
        "Monte Carlo's median error": quiet["doubt"].median(),
        "least bar over difference": own["ratio"].min(),
        "median": own["ratio"].median(),
    }
    print("In the density:", pd.DataFrame(summary).round(4).to_string(), sep="\n")
    print("Missed:", table.groupby("name")["missed"].sum().to_dict(), f"of {len(densities)} each")


if __name__ == "__main__":
    warnings.simplefilter("ignore", bosevca.ConvergenceWarning)
    main(*map(int, sys.argv[1:]))
