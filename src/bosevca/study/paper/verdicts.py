"""The paper's checkable claims and the sum rules, each judged from the result tables.

A claim is a generator of rows, and yields nothing where it does not apply to the study.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from bosevca.study.paper.published import EXACT_TIPS, PAPER, PAPER_VCA_TIPS

Tables = dict[str, pd.DataFrame]
_SUM_RULE = "sum rule"
_PAPER_CLUSTERS = ("8-corner", "8-tilted")  # its shape is not stated; these are the candidates


class BrokenSumRule(ValueError):
    pass


class Claim(NamedTuple):
    claim: str
    source: str
    computed: float
    relation: str  # of computed to expected: "=", "<" or ">"
    expected: float
    tolerance: float = 0.0

    @property
    def holds(self) -> bool:
        excess = self.computed - self.expected
        if self.relation == "=":
            return abs(excess) <= self.tolerance
        return (excess if self.relation == "<" else -excess) < self.tolerance


def judge(tables: Tables, settings: dict) -> pd.DataFrame:
    """One row for each claim. Raises BrokenSumRule, since that is a fault and not a finding."""
    judges = (_tips, _edges, _bands, _momentum, _ansatz, _sum_rules)
    claims = [claim for each in judges for claim in each(tables, settings)]
    if broken := [claim for claim in claims if claim.source == _SUM_RULE and not claim.holds]:
        raise BrokenSumRule(
            "broken sum rule: "
            + "; ".join(f"{c.claim}: expected {c.expected:g}, got {c.computed:.9g}" for c in broken)
        )
    verdicts = pd.DataFrame(claims).astype({"expected": float, "tolerance": float})
    return verdicts.assign(verdict=["agrees" if claim.holds else "differs" for claim in claims])


def _is_the_papers_method(settings: dict) -> bool:
    return settings["lattice"] == "square" and settings["vary"] == ["mu"]


def _tips(tables: Tables, settings: dict) -> Iterator[Claim]:
    tips, series = tables["lobe_tips"], tables["series_tips"].set_index("filling")["t"]
    for filling, t in series.items():
        if (settings["lattice"], filling) in EXACT_TIPS:
            exact, source = EXACT_TIPS[settings["lattice"], filling]
            claim = f"The series puts the exact tip of lobe {filling} within 2% of its known place"
            yield Claim(claim, source, t, "=", exact, 0.02 * exact)
    if not _is_the_papers_method(settings):
        return
    source = f"{PAPER}, Sec. IV"
    for tip in tips.itertuples():
        if tip.cluster in _PAPER_CLUSTERS and tip.filling in PAPER_VCA_TIPS:
            claim = f"The VCA tip of lobe {tip.filling} ({tip.cluster}), to the digits printed"
            yield Claim(claim, source, tip.t, "=", PAPER_VCA_TIPS[tip.filling], 0.0005)
    for filling, t in tips.groupby("filling")["t"].min().items():
        claim = f"VCA overestimates the exact tip of lobe {filling}, on every cluster"
        yield Claim(claim, source, t, ">", series[filling])


def _edges(tables: Tables, settings: dict) -> Iterator[Claim]:
    lobes, source = tables["lobe_boundaries"], f"{PAPER}, Sec. IV"
    if _is_the_papers_method(settings):
        for tip in tables["series_tips"].itertuples():
            small = tables["accuracy"].query(f"filling == {tip.filling} and 0 < t <= {tip.t / 3}")
            if len(small):
                claim = f"The edges of lobe {tip.filling} agree with the exact ones at small t"
                worst = small["edge_deviation"].max()
                yield Claim(f"{claim} (up to a third of the tip)", source, worst, "=", 0, 0.01)
    steps = lobes.sort_values("t").groupby(["cluster", "filling"])["gap"].diff()
    yield Claim("The gap closes as t grows (largest step)", source, steps.max(), "<", 0)
    worst = max(lobes["error"].max(), tables["stationary_points"]["error"].max())
    claim = "Every estimated error is within the tolerance"
    yield Claim(claim, "config", worst, "=", 0, settings["tolerance"])


def _distance_from_origin(rows: pd.DataFrame) -> pd.Series:
    return np.sqrt(rows["kx"] ** 2 + rows["ky"] ** 2 + rows["kz"] ** 2)


def _shortfall_at_origin(rows: pd.DataFrame, values: pd.Series) -> float | None:
    """How far the value at k = 0 falls short of its point's largest, at worst; 0 if it leads."""
    at_origin = _distance_from_origin(rows) == 0
    if not at_origin.any():
        return None
    largest = values.groupby(rows["point"]).max()
    return (largest - values[at_origin].groupby(rows["point"]).max()).max()


def _bands(tables: Tables, settings: dict) -> Iterator[Claim]:
    source, bands = f"{PAPER}, Sec. IV", tables["dispersion"].query("band == 0")
    for claim, values in (
        ("The least gap is at k = 0", bands["hole"] - bands["particle"]),
        ("The particle weight is greatest at k = 0", bands["particle_weight"]),
    ):
        if (shortfall := _shortfall_at_origin(bands, values)) is not None:
            yield Claim(f"{claim} (shortfall)", source, shortfall, "=", 0, 1e-9)
    signs = tables["sum_rules"]
    hole, particle = signs["largest_hole_weight"].max(), signs["least_particle_weight"].min()
    # Poles that a symmetry hides have no weight, to rounding.
    yield Claim("Hole weight is negative (largest)", source, hole, "<", 0, 1e-12)
    yield Claim("Particle weight is positive (least)", source, particle, ">", 0, 1e-12)
    energies = bands.groupby("point")[["particle", "hole"]]
    widths = tables["stationary_points"].join(energies.max() - energies.min(), on="point")
    for filling, points in widths.drop_duplicates(["filling", "t"]).groupby("filling"):
        if len(points) > 1:
            step = points.sort_values("t")[["particle", "hole"]].diff().min(axis=None)
            claim = f"The bands of lobe {filling} widen as t grows (least step)"
            yield Claim(claim, source, step, ">", 0)


def _momentum(tables: Tables, settings: dict) -> Iterator[Claim]:
    rows = tables["momentum"]
    if (shortfall := _shortfall_at_origin(rows, rows["n_k"])) is not None:
        yield Claim("n(k) peaks at k = 0 (shortfall)", f"{PAPER}, Sec. IV", shortfall, "=", 0, 1e-9)


def _ansatz(tables: Tables, settings: dict) -> Iterator[Claim]:
    papers_cluster = settings["cluster"] in _PAPER_CLUSTERS and _is_the_papers_method(settings)
    if not papers_cluster or "momentum_comparison" not in tables:
        return
    rows = tables["momentum_comparison"]
    worst = rows["relative_deviation"].abs().groupby(rows["point"]).max()
    for point in tables["stationary_points"].query("filling == 1 and t <= 0.03").itertuples():
        words, bound = ("near zero", 0.001) if point.t <= 0.005 else ("under 1%", 0.01)
        claim = f"The deviation from the scaling ansatz is {words} at {point.point}"
        yield Claim(claim, f"{PAPER}, Sec. IV", worst[point.point], "<", bound)


def _sum_rules(tables: Tables, settings: dict) -> Iterator[Claim]:
    points = tables["sum_rules"].merge(tables["stationary_points"], on="point")
    tolerance = settings["tolerance"]

    def furthest(values: pd.Series, target: float) -> float:
        return values.iloc[np.argmax(abs(values - target).fillna(np.inf))]

    total = furthest(points["total_weight"], 1)
    yield Claim("A(k, ω) has total weight 1", _SUM_RULE, total, "=", 1, 1e-8)
    # The error estimate counts 0.15 of this residual against the tolerance.
    residual = furthest(points["sum_rule_residual"], 0)
    yield Claim("Q S Qᵀ = 1 in the cut basis", _SUM_RULE, residual, "=", 0, 10 * tolerance)
    if {"mu", "site_mu"} & set(settings["vary"]) and settings["periodization"] == "green":
        for filling, rows in points.groupby("filling"):
            mean = furthest(rows["mean_n_k"], filling)
            allowed = 10 * max(tolerance, 1e-5) * filling
            yield Claim(f"n(k) averages to {filling}", _SUM_RULE, mean, "=", filling, allowed)
