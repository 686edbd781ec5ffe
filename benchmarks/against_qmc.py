"""Linked clusters against ALPS's directed-loop quantum Monte Carlo: speed, then accuracy.

    python benchmarks/against_qmc.py [speed] [cold] [warm]

Needs `pip install -r benchmarks/requirements.txt`. Times are CPU seconds. `!` marks a difference
that our error bar and twice that of Monte Carlo do not cover.
"""

import sys
import time
import warnings

from alps import directed_loop

from bosevca import linked

STIFFNESS_AIM = 0.02
# Lattice, side, t, μ, temperature and sweeps.
COLD = [
    ("square", 12, 0.04, -0.12, 0.008, 4000),
    ("square", 12, 0.05, 0.18, 0.012, 3000),
    ("square", 10, 0.03, 1.15, 0.012, 2000),
    ("cubic", 6, 0.05, 0.4, 0.03, 2000),
    ("cubic", 6, 0.02, 0.9, 0.015, 2000),
    ("cubic", 6, 0.025, 0.1, 0.012, 2000),
]
WARM = [
    ("square", 12, 0.04, 0.05, 0.1, 20000),
    ("square", 12, 0.02, 1.8, 0.12, 10000),
    ("cubic", 6, 0.02, 0.9, 0.12, 20000),
    ("cubic", 6, 0.025, 0.6, 0.1, 20000),
    ("cubic", 6, 0.02, 0.05, 0.07, 20000),
    ("cubic", 6, 0.03, 0.15, 0.12, 20000),
]


def speed() -> None:
    point = 0.1, 0.4
    linked.ground_state(0.09, 0.5)  # loads the kernels
    start = time.process_time()
    linked.ground_state(*point)
    ours = time.process_time() - start
    seconds, found = directed_loop("square", 12, *point, 0.025, 4000)
    stiffness, error = found["superfluid_density"]
    theirs = seconds * (error / stiffness / STIFFNESS_AIM) ** 2
    print(f"ALPS: {seconds:.0f} s for {error / stiffness:.1%}, so {theirs:.0f} s for 2%")
    print(f"ours: {ours:.2f} s, which is {theirs / ours:.0f} times faster", flush=True)


def compare(case: tuple, state: object, names: list[str]) -> None:
    _, found = directed_loop(*case)
    cells = []
    for name in names:
        (exact, doubt), error = found[name], state.errors[name]
        difference = getattr(state, name) - exact
        miss = "!" * int(abs(difference) > error + 2 * doubt)
        cells.append(f"{name} {exact:.4f}({doubt:.4f}), ours {difference:+.4f}({error:.4f}){miss}")
    print(case[:5], *cells, flush=True)


def cold() -> None:
    for case in COLD:
        compare(case, linked.ground_state(*case[2:4], case[0]), ["density", "superfluid_density"])


def warm() -> None:
    for case in WARM:
        compare(case, linked.thermal_state(*case[2:5], case[0]), ["density"])


if __name__ == "__main__":
    warnings.simplefilter("always")
    parts = {part.__name__: part for part in (speed, cold, warm)}
    for name in sys.argv[1:] or parts:
        parts[name]()
