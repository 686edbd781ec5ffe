"""Traces the edges of a whole lobe, after `survey` has found where the lobe ends."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from bosevca.errors import ConvergenceWarning
from bosevca.vca import resolution
from bosevca.vca.artefacts import doubt
from bosevca.vca.branch import Branch
from bosevca.vca.functional import Reference
from bosevca.vca.periodization import PeriodizedGreen
from bosevca.vca.settling import refine_at_same_t, settle_quadrature
from bosevca.vca.stationary import StationaryPoint, observe_edges, observe_tip
from bosevca.vca.variation import Variation

# This is 1 − t/t_tip of the last point before the tip. A closer point would show more of the tip,
# but errors grow towards it, so the whole lobe would need a higher cut.
CLOSEST_TO_TIP = 1.2e-3
# The quadrature keeps this share of the tolerance even where the cluster's error has used it all.
_SMALLEST_QUADRATURE_SHARE = 0.1


@dataclass(frozen=True)
class Survey:
    """What must be known of a lobe before its cluster is solved along it.

    Attributes
    ----------
    t_end, mu_end
        The hopping and the lower edge at the end of the lobe.
    error
        The error of both, from all sources.
    x_end
        The further parameters there.
    note
        Why the lobe does not end in a tip. It is empty if it does.
    cut, cut_error
        The basis cut, and the error that it leaves in the edges near the end.
    largest_hopping, degree
        The range of the cluster's hopping, and the degree of the interpolation in it.
    """

    t_end: float
    mu_end: float
    error: float
    x_end: list[float]
    note: str
    cut: int
    cut_error: float
    largest_hopping: float
    degree: int


def trace_lobe(
    variation: Variation,
    solve_cluster: Callable[[np.ndarray], Reference],
    survey: Survey,
    tolerance: float,
    t_points: int,
    self_energy_error: float = 0.0,
) -> Iterator[dict]:
    """Yield a row for each of `t_points` hoppings, from 0 to the end of the lobe.

    `self_energy_error` is the error of an interpolated Σ. A row that misses the tolerance warns,
    and so does an unphysical lobe.
    """
    level = resolution.first_level(tolerance)
    if level == 1 and not variation.has_further_parameters:
        # The error estimate needs level 0 anyway, and following the lobe on it is cheap.
        level = 0
    branch = Branch(variation, solve_cluster, level, resolution.SEARCH_SHARE * tolerance)

    ends_in_tip = not survey.note
    if ends_in_tip:
        cluster_error = survey.cut_error + self_energy_error
        tip_branch, tip, tip_error = _settle_tip(branch, survey, tolerance, cluster_error)
        # The hoppings crowd towards the tip, where the lobe turns.
        angles = np.linspace(0, np.arcsin(1 - CLOSEST_TO_TIP), t_points - 1)
        hoppings = tip.t * np.sin(angles)
    else:
        hoppings = np.linspace(0, survey.t_end, t_points)

    point = None
    first_doubt = ""
    for t in hoppings.tolist():
        if not t and variation.insulator.atomic.shared_bosons:
            yield _row_without_width(variation)
            continue
        point = branch.follow(t, point)
        if variation.has_further_parameters:
            # `follow` finds the further parameters only roughly.
            point = branch.refine(t, point)
        # The cut's error was measured at the end of the lobe, and is taken to grow like t².
        cluster_error = (t / survey.t_end) ** 2 * survey.cut_error
        cluster_error += self_energy_error * variation.amplification(point.s)
        allowed_error = _left_for_quadrature(tolerance, cluster_error)
        fine_branch, fine_point, quadrature_error = settle_quadrature(
            branch, point, refine_at_same_t, observe_edges, allowed_error
        )
        first_doubt = first_doubt or doubt(variation, fine_point)
        yield _row(fine_branch, fine_point, cluster_error + quadrature_error, tolerance)
    if first_doubt:
        warnings.warn(first_doubt, ConvergenceWarning, stacklevel=2)
    if ends_in_tip:
        yield _row(tip_branch, replace(tip, signature=fine_point.signature), tip_error, tolerance)


def _left_for_quadrature(tolerance: float, cluster_error: float) -> float:
    return max(tolerance - cluster_error, _SMALLEST_QUADRATURE_SHARE * tolerance)


def _settle_tip(
    branch: Branch, survey: Survey, tolerance: float, cluster_error: float
) -> tuple[Branch, StationaryPoint, float]:
    """Find the survey's tip again. Returns a fine enough branch, the tip, and its whole error."""
    parameters = np.array(survey.x_end, float)
    surveyed = StationaryPoint(branch.functional(survey.t_end, parameters), s=0, x=parameters)
    tip = branch.refine_tip(surveyed)
    allowed_error = _left_for_quadrature(tolerance, cluster_error)
    fine_branch, tip, quadrature_error = settle_quadrature(
        branch, tip, Branch.refine_tip, observe_tip, allowed_error
    )
    return fine_branch, tip, cluster_error + quadrature_error


def _row(branch: Branch, point: StationaryPoint, error: float, tolerance: float) -> dict:
    """Return the point's row of the table, and warn if it misses the tolerance."""
    if error > tolerance:
        warnings.warn(
            f"the edges at t = {point.t:g} are good to {error:.1e} only",
            ConvergenceWarning,
            stacklevel=2,
        )
    variation = branch.variation
    # The energy's integrand has only logarithmic peaks, so a quadrature one level coarser will do.
    energy_level = max(branch.level - 1, 0)
    return {
        "t": point.t,
        "mu_minus": point.edges[0],
        "mu_plus": point.edges[1],
        "gap": point.gap,
        "error": error,
        "delta_mu": point.delta if variation.varies_mu else 0.0,
        "cluster_t": variation.mean_hopping(point.t, point.x),
        "energy": point.functional.energy(point.s, variation.filling, energy_level),
        "n_k0": _occupation_at_rest(point),
        "gradient_norm": branch.gradient_norm(point),
        "hessian_signature": point.signature,
    }


def _row_without_width(variation: Variation) -> dict:
    """Return the row at t = 0 of a lobe that only opens with t. It has no single ground state."""
    atomic = variation.insulator.atomic
    level, _ = atomic.edges
    sites = variation.model.sites
    energies = [site.energy(n) for site, n in zip(sites, atomic.occupations, strict=True)]
    return {
        "t": 0.0,
        "mu_minus": level,
        "mu_plus": level,
        "gap": 0.0,
        "error": 0.0,
        "delta_mu": 0.0,
        "cluster_t": 0.0,
        "energy": (sum(energies) + atomic.shared_bosons * level) / len(sites),
        "n_k0": np.nan,
        "gradient_norm": 0.0,
        "hessian_signature": "",
    }


def _occupation_at_rest(point: StationaryPoint) -> float:
    """Return n(k = 0), or NaN at the tip, where it diverges."""
    if point.s <= 0:
        return np.nan
    green = PeriodizedGreen(point.functional, point.s)
    at_rest = np.zeros((1, green.tiling.lattice.dimension))
    return green.momentum_distribution(at_rest, time_of_flight=True)[0]
