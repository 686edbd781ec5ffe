"""The paper's checkable claims and the sum rules, each judged from the result tables.

Each group of claims is a generator, which yields nothing where it does not apply to the study.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from bosevca.model.fillings import filling_as_text
from bosevca.model.scope import is_plain
from bosevca.study.hamiltonian import model_of
from bosevca.study.paper.published import EXACT_TIPS, PAPER, PAPER_VCA_TIPS

Tables = dict[str, pd.DataFrame]

# Most claims name one of these two as their source.
_SUM_RULE = "sum rule"
_PAPER_RESULTS = f"{PAPER}, Sec. IV"

# The paper does not state the shape of its 8-site cluster, and these two are the candidates.
_PAPER_CLUSTERS = ("8-corner", "8-tilted")

# The paper prints its tips to three decimals, so they are known to half of the last one.
_PRINTED_TIP_TOLERANCE = 0.0005
# The series' tip may miss the known one by this share. The text of the claim states it too.
_SERIES_TIP_TOLERANCE = 0.02
# This is how close two edges must be, in units of U, for us to say that they agree.
_EDGE_TOLERANCE = 0.01
# Two values that a symmetry makes equal may differ by this much through rounding.
_TIE_TOLERANCE = 1e-9
# A pole that a symmetry hides has no weight, but rounding may leave it this much of either sign.
_HIDDEN_WEIGHT = 1e-12
# The total weight is 1 by construction, so only rounding in the eigenvalue problem can spoil it.
_TOTAL_WEIGHT_TOLERANCE = 1e-8
# The other sum rules may be off by this many times the study's tolerance. The solver's error
# estimate includes only 0.15 times the residual of Q S Qᵀ = 1, so a factor of 1 would be too tight.
_SUM_RULE_MARGIN = 10
# The zone average of n(k) is an integral with an error of its own, so a tolerance below this
# value does not tighten its check.
_MIN_DENSITY_TOLERANCE = 1e-5


class BrokenSumRule(ValueError):
    """A sum rule fails, which means that the computation has a fault."""


class Claim(NamedTuple):
    """One statement that compares a computed number with an expected one."""

    claim: str
    source: str
    computed: float
    relation: str  # The claim is that computed is "=", "<" or ">" expected.
    expected: float
    tolerance: float = 0.0

    @property
    def holds(self) -> bool:
        excess = self.computed - self.expected
        if self.relation == "=":
            return abs(excess) <= self.tolerance
        if self.relation == "<":
            return excess < self.tolerance
        return -excess < self.tolerance


def judge(tables: Tables, settings: dict) -> pd.DataFrame:
    """A table with one row for each claim, and the verdict "agrees" or "differs".

    A claim of the paper that differs is a finding. A sum rule that fails raises BrokenSumRule.
    The paper's claims are about the plain model, and are left out for any other.
    """
    if is_plain(model_of(settings)):
        claims = [
            *_series_tip_claims(tables, settings),
            *_vca_tip_claims(tables, settings),
            *_small_hopping_claims(tables, settings),
            *_gap_claims(tables),
            *_tolerance_claims(tables, settings),
            *_band_origin_claims(tables),
            *_weight_sign_claims(tables),
            *_bandwidth_claims(tables),
            *_momentum_claims(tables),
            *_ansatz_claims(tables, settings),
        ]
    else:
        claims = [*_tolerance_claims(tables, settings)]
    claims += _sum_rules(tables, settings)
    _require_sum_rules(claims)
    verdicts = pd.DataFrame(claims).astype({"expected": float, "tolerance": float})
    return verdicts.assign(verdict=["agrees" if claim.holds else "differs" for claim in claims])


def _require_sum_rules(claims: list[Claim]) -> None:
    failures = [
        f"{claim.claim}: expected {claim.expected:g}, got {claim.computed:.9g}"
        for claim in claims
        if claim.source == _SUM_RULE and not claim.holds
    ]
    if failures:
        raise BrokenSumRule("broken sum rule: " + "; ".join(failures))


def _is_the_papers_method(settings: dict) -> bool:
    return settings["lattice"] == "square" and settings["vary"] == ["mu"]


def _series_tip_claims(tables: Tables, settings: dict) -> Iterator[Claim]:
    for tip in tables["series_tips"].itertuples():
        lobe = (settings["lattice"], tip.filling)
        if lobe in EXACT_TIPS:
            exact_t, source = EXACT_TIPS[lobe]
            text = (
                f"The series puts the exact tip of lobe {tip.filling} within 2% of its known place"
            )
            yield Claim(text, source, tip.t, "=", exact_t, _SERIES_TIP_TOLERANCE * exact_t)


def _vca_tip_claims(tables: Tables, settings: dict) -> Iterator[Claim]:
    if not _is_the_papers_method(settings):
        return
    tips = tables["lobe_tips"]
    for tip in tips.itertuples():
        if tip.cluster in _PAPER_CLUSTERS and tip.filling in PAPER_VCA_TIPS:
            text = f"The VCA tip of lobe {tip.filling} ({tip.cluster}), to the digits printed"
            printed_t = PAPER_VCA_TIPS[tip.filling]
            yield Claim(text, _PAPER_RESULTS, tip.t, "=", printed_t, _PRINTED_TIP_TOLERANCE)

    series_t = tables["series_tips"].set_index("filling")["t"]
    lowest_vca_t = tips.groupby("filling")["t"].min()
    for filling, t in lowest_vca_t.items():
        text = f"VCA overestimates the exact tip of lobe {filling}, on every cluster"
        yield Claim(text, _PAPER_RESULTS, t, ">", series_t[filling])


def _small_hopping_claims(tables: Tables, settings: dict) -> Iterator[Claim]:
    if not _is_the_papers_method(settings):
        return
    for tip in tables["series_tips"].itertuples():
        rows = tables["accuracy"].query(f"filling == {tip.filling} and 0 < t <= {tip.t / 3}")
        if not rows.empty:
            text = (
                f"The edges of lobe {tip.filling} agree with the exact ones at small t "
                "(up to a third of the tip)"
            )
            largest_deviation = rows["edge_deviation"].max()
            yield Claim(text, _PAPER_RESULTS, largest_deviation, "=", 0, _EDGE_TOLERANCE)


def _gap_claims(tables: Tables) -> Iterator[Claim]:
    lobes = tables["lobe_boundaries"]
    gap_steps = lobes.sort_values("t").groupby(["cluster", "filling"])["gap"].diff()
    text = "The gap closes as t grows (largest step)"
    yield Claim(text, _PAPER_RESULTS, gap_steps.max(), "<", 0)


def _tolerance_claims(tables: Tables, settings: dict) -> Iterator[Claim]:
    largest_error = max(
        tables["lobe_boundaries"]["error"].max(), tables["stationary_points"]["error"].max()
    )
    text = "Every estimated error is within the tolerance"
    yield Claim(text, "config", largest_error, "=", 0, settings["tolerance"])


def _peaks_at_origin(text: str, rows: pd.DataFrame, values: pd.Series) -> Iterator[Claim]:
    """The claim that at every point the values are largest at k = 0, if the path passes there.

    At each point we subtract the value at k = 0 from the maximum, and report the worst shortfall.
    """
    is_origin = (rows[["kx", "ky", "kz"]] == 0).all(axis=1)
    if not is_origin.any():
        return
    largest = values.groupby(rows["point"]).max()
    at_origin = values[is_origin].groupby(rows["point"]).max()
    shortfall = (largest - at_origin).max()
    yield Claim(f"{text} (shortfall)", _PAPER_RESULTS, shortfall, "=", 0, _TIE_TOLERANCE)


def _lowest_bands(tables: Tables) -> pd.DataFrame:
    return tables["dispersion"].query("band == 0")


def _band_origin_claims(tables: Tables) -> Iterator[Claim]:
    bands = _lowest_bands(tables)
    # The gap is smallest where its negative is largest.
    negative_gap = bands["hole"] - bands["particle"]
    yield from _peaks_at_origin("The least gap is at k = 0", bands, negative_gap)
    weight = bands["particle_weight"]
    yield from _peaks_at_origin("The particle weight is greatest at k = 0", bands, weight)


def _weight_sign_claims(tables: Tables) -> Iterator[Claim]:
    hole_weight = tables["sum_rules"]["largest_hole_weight"].max()
    text = "Hole weight is negative (largest)"
    yield Claim(text, _PAPER_RESULTS, hole_weight, "<", 0, _HIDDEN_WEIGHT)

    particle_weight = tables["sum_rules"]["least_particle_weight"].min()
    text = "Particle weight is positive (least)"
    yield Claim(text, _PAPER_RESULTS, particle_weight, ">", 0, _HIDDEN_WEIGHT)


def _bandwidth_claims(tables: Tables) -> Iterator[Claim]:
    energies = _lowest_bands(tables).groupby("point")[["particle", "hole"]]
    bandwidths = energies.max() - energies.min()
    points = tables["stationary_points"].join(bandwidths, on="point")
    # Points that differ only in μ have the same bandwidths.
    points = points.drop_duplicates(["filling", "t"])
    for filling, points_in_lobe in points.groupby("filling"):
        if len(points_in_lobe) > 1:
            width_steps = points_in_lobe.sort_values("t")[["particle", "hole"]].diff()
            text = f"The bands of lobe {filling} widen as t grows (least step)"
            yield Claim(text, _PAPER_RESULTS, width_steps.min(axis=None), ">", 0)


def _momentum_claims(tables: Tables) -> Iterator[Claim]:
    rows = tables["momentum"]
    yield from _peaks_at_origin("n(k) peaks at k = 0", rows, rows["n_k"])


def _ansatz_claims(tables: Tables, settings: dict) -> Iterator[Claim]:
    is_as_in_paper = settings["cluster"] in _PAPER_CLUSTERS and _is_the_papers_method(settings)
    if not is_as_in_paper or "momentum_comparison" not in tables:
        return
    rows = tables["momentum_comparison"]
    largest_deviation = rows["relative_deviation"].abs().groupby(rows["point"]).max()
    # The paper makes this comparison at its points I and II, where t is 0.005 and 0.03.
    for point in tables["stationary_points"].query("filling == 1 and t <= 0.03").itertuples():
        if point.t <= 0.005:
            size_in_words = "near zero"
            bound = 0.001
        else:
            size_in_words = "under 1%"
            bound = 0.01
        text = f"The deviation from the scaling ansatz is {size_in_words} at {point.point}"
        yield Claim(text, _PAPER_RESULTS, largest_deviation[point.point], "<", bound)


def _sum_rules(tables: Tables, settings: dict) -> Iterator[Claim]:
    points = tables["sum_rules"].merge(tables["stationary_points"], on="point")
    tolerance = settings["tolerance"]

    total_weight = _furthest_from(1, points["total_weight"])
    text = "A(k, ω) has total weight 1"
    yield Claim(text, _SUM_RULE, total_weight, "=", 1, _TOTAL_WEIGHT_TOLERANCE)

    residual = _furthest_from(0, points["sum_rule_residual"])
    text = "Q S Qᵀ = 1 in the cut basis"
    yield Claim(text, _SUM_RULE, residual, "=", 0, _SUM_RULE_MARGIN * tolerance)

    # The density is exact only if μ′ is varied and the Green's function is periodized.
    varies_mu = "mu" in settings["vary"] or "site_mu" in settings["vary"]
    if varies_mu and settings["periodization"] == "green":
        for filling, rows in points.groupby("filling"):
            density = _furthest_from(filling, rows["mean_n_k"])
            allowed_error = _SUM_RULE_MARGIN * max(tolerance, _MIN_DENSITY_TOLERANCE)
            allowed_error *= max(filling, 1)
            text = f"n(k) averages to {filling_as_text(filling)}"
            yield Claim(text, _SUM_RULE, density, "=", filling, allowed_error)


def _furthest_from(target: float, values: pd.Series) -> float:
    """The value that lies furthest from the target. NaN counts as further than any number."""
    distances = abs(values - target).fillna(np.inf)
    return values.iloc[np.argmax(distances)]
