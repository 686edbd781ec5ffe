"""The true error over the reported one, for points and tips. An honest estimate keeps it below 1.

python benchmarks/error_estimate.py [LATTICE:CLUSTER:FILLING:VARY ...], as in square:2x2:10:mu,t

The truth is the same theory, at a cut and a quadrature far beyond what any tolerance asks for.
The factors in vca/error_model.py are set against this sweep.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import bosevca
from bosevca.errors import BranchLost
from bosevca.support.machine import serial_blas, usable_threads
from bosevca.vca.ladder import Ladder
from bosevca.vca.variation import Variation

TINY = "square:2x1 square:3x1 triangular:triangle honeycomb:1x1 chain:2 chain:3"
SMALL = "square:2x2 triangular:2x2 chain:4"
CASES = [
    *(
        f"{cluster}:{filling}:{vary}"
        for cluster in f"{TINY} {SMALL}".split()
        for filling in (1, 2, 10, 100, 1000)
        for vary in ("mu", "", "mu,t")
        if vary != "mu,t" or filling in (1, 2, 1000)
    ),
    *(
        f"{cluster}:{options}"
        for cluster in ("square:3x2", "honeycomb:hexagon", "chain:6")
        for options in ("1:mu", "1:", "1:mu,t", "2:mu", "2:", "30:mu")
    ),
    *(f"cubic:2x1x1:{filling}:{vary}" for filling in (1, 100) for vary in ("mu", "")),
    *(f"square:3x1:{filling}:site_mu,t" for filling in (1, 3, 100)),
    *(f"square:{cluster}:1:mu" for cluster in ("8-corner", "3x3", "10-tilted", "4x3")),
    *("square:8-corner:2:mu", "square:3x3:1:", "triangular:hexagon:1:mu", "cubic:2x2x2:1:mu"),
]
SHARES_OF_THE_TIP = (0.05, 0.3, 0.6, 0.85, 0.99)
CHAIN_END = 3  # in units of the mean-field tip, where there is no tip


def settings(sites: int) -> tuple[int, int, np.ndarray]:
    """The truth's cut and quadrature level, and the tolerances that it is good enough to judge."""
    if sites <= 6:
        return min(120 // sites, 40), 7 if sites <= 2 else 5, 10.0 ** -np.arange(2, 9)
    return (15 if sites <= 9 else 13), 3, 10.0 ** -np.arange(2, 8 if sites <= 9 else 7)


def truths(variation: Variation) -> list[tuple[float | None, np.ndarray]]:
    """(t, the edges) along the lobe, and (None, the tip)."""
    cut, level, _ = settings(variation.tiling.size)
    ladder = Ladder(variation, 1e-9, threads=1)
    end, starts = CHAIN_END * variation.hopping_scale, []
    rough = Ladder(variation, 1e-3, threads=1).branch(max(ladder.rough_cut(end / 2), 5))
    try:
        if variation.has_tip:
            end = (tip := rough.follow_to_tip()).t
            starts.append((None, tip))
        else:
            rough.follow(end)
    except BranchLost as lost:
        end = 0.8 * lost.last_t
    starts += [(share * end, rough.follow(share * end)) for share in SHARES_OF_THE_TIP if end]
    exact, found = ladder.branch(cut, level), []
    for t, start in starts:
        point = exact.refine_tip(start) if t is None else exact.refine(t, start)
        found.append((t, np.array([point.t, point.edges[0]] if t is None else point.edges)))
    return found


def sweep(case: str) -> list[dict]:
    lattice, cluster, filling, names = case.split(":")
    vary = names.split(",") if names else []
    variation = Variation(bosevca.Model(lattice), cluster, int(filling), vary)
    with serial_blas():
        exact = truths(variation)
    rows = []
    for t, truth in exact:
        call = bosevca.lobe_tip if t is None else partial(bosevca.solve, t, lanczos_blocks=1)
        for tolerance in settings(variation.tiling.size)[2]:
            row = {"case": case, "lattice": lattice, "filling": int(filling), "vary": names or "()"}
            row |= {"kind": "tip" if t is None else "point", "t": t, "tolerance": tolerance}
            try:
                found = call(
                    int(filling),
                    cluster,
                    lattice=lattice,
                    vary=vary,
                    tolerance=tolerance,
                    threads=1,
                )
            except (bosevca.NotConverged, bosevca.OutsideMottPhase) as refusal:
                rows.append(row | {"refusal": str(refusal)})
                continue
            values = (found.t, found.mu) if t is None else (found.mu_minus, found.mu_plus)
            ratio = abs(values - truth).max() / found.error
            rows.append(row | {"cut": found.diagnostics.cut, "error": found.error, "ratio": ratio})
    return rows


def report(rows: list[dict]) -> None:
    table = pd.DataFrame(rows)
    show = partial(pd.DataFrame.to_string, float_format="{:.2g}".format)
    for key in ("lattice", "filling", "vary", "kind", "tolerance"):
        ratios = table.groupby(key).ratio.agg(results="count", worst="max", typical="median")
        print(show(ratios), end="\n\n")
    print(show(table.nlargest(10, "ratio")[["case", "t", "tolerance", "cut", "error", "ratio"]]))
    if "refusal" in table:
        print(table.groupby("case").refusal.agg(["count", "first"]).query("count > 0").to_string())
    ratios = table.ratio.dropna()
    print(
        f"{len(ratios)} results and {len(table) - len(ratios)} refusals: worst {ratios.max():.2f}, "
        f"typical {ratios.median():.2f}, {(ratios > 1).sum()} above 1"
    )


if __name__ == "__main__":
    with ProcessPoolExecutor(usable_threads()) as pool:
        report([row for rows in pool.map(sweep, sys.argv[1:] or CASES) for row in rows])
