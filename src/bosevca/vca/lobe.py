"""Traces a whole lobe, once a survey has found its end and the cluster can be evaluated on it."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from bosevca.errors import ConvergenceWarning
from bosevca.vca import resolution
from bosevca.vca.branch import Branch
from bosevca.vca.functional import Reference
from bosevca.vca.periodization import PeriodizedGreen
from bosevca.vca.stationary import StationaryPoint, observe_edges, observe_tip
from bosevca.vca.variation import Variation

CLOSEST_TO_TIP = 1.2e-3  # 1 − t/t_tip of the last point before the tip


@dataclass(frozen=True)
class Survey:
    """What must be known of a lobe before its cluster is solved along it."""

    t_end: float
    mu_end: float  # of the lower edge
    error: float  # of both, from all sources
    x_end: list[float]
    note: str  # why the lobe does not end in a tip; empty if it does
    cut: int
    cut_error: float  # in the edges, near t_end
    largest_hopping: float  # of the cluster
    degree: int  # of the interpolation in that hopping


def trace_lobe(
    variation: Variation,
    solve_cluster: Callable[[np.ndarray], Reference],
    survey: Survey,
    tolerance: float,
    t_points: int,
    self_energy_error: float = 0.0,
) -> Iterator[dict]:
    """One row for each t, from 0 to the end; they crowd towards a tip, where the lobe turns."""
    level = resolution.first_level(tolerance)
    if level == 1 and not variation.count:
        level = 0  # the error needs this level anyway, and following the lobe on it is cheap
    branch = Branch(variation, solve_cluster, level, resolution.SEARCH_SHARE * tolerance)

    def allowed(cluster_error: float) -> float:
        return max(tolerance - cluster_error, 0.1 * tolerance)

    def row(fine: Branch, point: StationaryPoint, error: float) -> dict:
        if error > tolerance:
            warnings.warn(
                f"the edges at t = {point.t:g} are good to {error:.1e} only",
                ConvergenceWarning,
                stacklevel=2,
            )
        return _describe(fine, point, error)

    if survey.note:
        grid = np.linspace(0, survey.t_end, t_points)
    else:
        x = np.array(survey.x_end, float)
        tip = branch.refine_tip(StationaryPoint(branch.functional(survey.t_end, x), 0, x))
        tip_error = survey.cut_error + self_energy_error
        tip_branch, tip, error = branch.settle(
            tip, Branch.refine_tip, observe_tip, allowed(tip_error)
        )
        tip_error += error
        grid = tip.t * np.sin(np.linspace(0, np.arcsin(1 - CLOSEST_TO_TIP), t_points - 1))

    point = None
    for t in grid.tolist():
        point = branch.follow(t, point)
        if variation.count:  # following is rough
            point = branch.refine(t, point)
        cluster_error = (t / survey.t_end) ** 2 * survey.cut_error
        cluster_error += self_energy_error * variation.amplification(point.s)
        fine, settled, error = branch.settle(
            point, lambda b, near: b.refine(near.t, near), observe_edges, allowed(cluster_error)
        )
        yield row(fine, settled, cluster_error + error)
    if not survey.note:
        yield row(tip_branch, replace(tip, signature=settled.signature), tip_error)


def _describe(branch: Branch, point: StationaryPoint, error: float) -> dict:
    variation, functional = branch.variation, point.functional
    at_rest = np.zeros((1, variation.tiling.lattice.dimension))
    n_k0 = PeriodizedGreen(functional, point.s).momentum_distribution
    return {
        "t": point.t,
        "mu_minus": point.edges[0],
        "mu_plus": point.edges[1],
        "gap": point.edges[1] - point.edges[0],
        "error": error,
        "delta_mu": point.delta if variation.varies_mu else 0.0,
        "cluster_t": variation.mean_hopping(point.t, point.x),
        # Its integrand is the logarithm of the density's, and converges a level sooner.
        "energy": functional.energy(point.s, variation.filling, max(branch.level - 1, 0)),
        "n_k0": n_k0(at_rest, time_of_flight=True)[0] if point.s > 0 else np.nan,
        "gradient_norm": branch.gradient_norm(point),
        "hessian_signature": point.signature,
    }
