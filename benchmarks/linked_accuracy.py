"""The linked-cluster expansion at its default orders, against the resummed series.

    python benchmarks/linked_accuracy.py [FILLING ...]

A cell holds the true error and, in brackets, the error bar. `!` marks a true error that the bar and
the series' own uncertainty do not cover, and `*` one that misses its aim. The series take about
two minutes for each filling. The last lines hold the numerical error against tighter solves.
"""

import sys
import warnings

import numpy as np
from timing import best_time

import bosevca
from bosevca import linked
from bosevca.geometry.lattice import LATTICES
from bosevca.series.resummation import resum

SERIES_ORDERS = {"square": 11, "triangular": 10, "honeycomb": 13, "cubic": 10, "chain": 13}
SHARES = (0.3, 0.5, 0.7, 0.85)  # of the tip; on the chain, of as far as the series is sound
TIP_AIM, GAP_AIM = 0.006, 0.002
ratios: dict[str, list[float]] = {}


def cell(name: str, true: float, bar: float, doubt: float, aim: float = np.inf) -> str:
    # Where the series is no better than the bar, it cannot judge it.
    if doubt < bar:
        ratios.setdefault(name, []).append(bar / max(abs(true), doubt))
    return (
        f"{true:+.1e} ({bar:.0e}){'!' * int(abs(true) > bar + doubt)}{'*' * int(abs(true) > aim)}"
    )


def rows(lattice: str, filling: int) -> None:
    exact = resum(bosevca.strong_coupling_series(filling, lattice, SERIES_ORDERS[lattice]))
    if exact.tip_t:
        seconds, tip = best_time(lambda: linked.tip(filling, lattice), 1)
        relative = np.array([tip.t - exact.tip_t, tip.errors["t"], exact.tip_t_error]) / exact.tip_t
        mu = cell("tip mu", tip.mu - exact.tip_mu, tip.errors["mu"], exact.tip_mu_error)
        t = cell("tip", *relative, TIP_AIM)
        print(f"{lattice} n={filling} tip: t (relative) {t} mu {mu} {seconds:.0f} s")
    for share in SHARES:
        t = share * exact.t_max
        seconds, state = best_time(lambda: linked.mott(t, filling, lattice), 1)  # noqa: B023
        found = {name: (getattr(state, name), error) for name, error in state.errors.items()}
        at_rest = np.zeros((1, LATTICES[lattice].dimension))
        found["n_k0"] = np.ravel(state.momentum_distribution(at_rest, True, return_error=True))
        known, cells = exact.evaluate(t), []
        for name, (value, bar) in found.items():
            aim = GAP_AIM if name == "gap" and exact.tip_t else np.inf
            cells.append(
                f"{name} {cell(name, value - known[name], bar, known[f'{name}_error'], aim)}"
            )
        print(f"{lattice} n={filling} {share:.0%}:", *cells, f"{seconds:.1f} s", flush=True)


def numerical(lattice: str, filling: int) -> None:
    order = {"chain": 6, "honeycomb": 4}.get(lattice, 3)
    worst = 0.0
    for share in (0.5, 1.1):
        t = share * LATTICES[lattice].mean_field_tip(filling)
        tight = linked.mott(t, filling, lattice, order, tolerance=1e-9).by_order
        for tolerance in 10.0 ** np.arange(-7, -2):
            state = linked.mott(t, filling, lattice, order, tolerance=tolerance)
            true = (state.by_order - tight).drop(columns="gap").abs().max(axis=None)
            worst = max(worst, true / state.numerical_error)
    print(f"{lattice} n={filling}: the true numerical error is at most {worst:.2f} of the reported")


if __name__ == "__main__":
    warnings.simplefilter("always")
    cases = [(name, int(n)) for n in sys.argv[1:] or (1, 2) for name in SERIES_ORDERS]
    for case in cases:
        rows(*case)
    for name, found in ratios.items():
        print(f"{name}: bar over true error: least {min(found):.1f}, median {np.median(found):.1f}")
    for case in cases:
        numerical(*case)
