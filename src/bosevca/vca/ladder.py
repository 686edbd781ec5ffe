"""Raises the basis cut, the Lanczos depth and the quadrature until the tolerance is met.

This is where the cluster solver and the lattice side meet. The error is measured on the results
themselves (the edges, or the tip), by comparing one rung of a ladder with the next.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from bosevca.errors import TO_THE_SUPERFLUID, BranchLost, NotConverged, OutsideMottPhase
from bosevca.green.poles import ClusterPoles
from bosevca.solver.cluster_solver import SMOOTH_RESIDUAL, ClusterSolver
from bosevca.solver.counting import growing_cuts
from bosevca.vca import error_model, resolution
from bosevca.vca.branch import Branch, Observe, Step
from bosevca.vca.functional import Functional
from bosevca.vca.stationary import (
    Diagnostics,
    StationaryPoint,
    fixed_delta,
    observe_edges,
    observe_tip,
)
from bosevca.vca.variation import Variation

_CHEAP_STATES = 30_000  # a ladder starts no higher, so that a hopeless t is found out at once
_COSTLY_STATES = 50_000
# Up to this size a solve goes on to a depth that serves spectra, since it costs next to nothing.
_DEEPENED_STATES, _SPECTRAL_BLOCKS = 300_000, 20


def direct_solves(solver: ClusterSolver, cut: int) -> Callable[[np.ndarray], ClusterPoles]:
    """Solves at one cut. A search returns to the same cluster often, so they are remembered."""

    @lru_cache(maxsize=128)
    def solve(one_body: bytes) -> ClusterPoles:
        matrix = np.frombuffer(one_body).reshape(solver.graph.size, -1)
        return solver.solve(matrix, cut, resolution.lanczos_blocks(cut))

    return lambda one_body: solve((one_body.round(16) + 0.0).tobytes())


@dataclass(frozen=True)
class Rung:
    point: StationaryPoint
    branch: Branch
    cut: int
    cut_error: float
    rougher_poles: ClusterPoles
    quadrature_error: float = 0.0

    @property
    def error(self) -> float:
        return self.cut_error + self.quadrature_error


class Ladder:
    def __init__(
        self,
        variation: Variation,
        tolerance: float,
        threads: int | None = None,
        symmetry: bool = True,
    ) -> None:
        self.variation, self.tolerance = variation, tolerance
        linear = variation.closes_linearly and not variation.count
        residual = max(0.002 * tolerance if linear else 0, SMOOTH_RESIDUAL)
        self.solver = ClusterSolver(
            variation.tiling.graph, variation.site, variation.filling, threads, symmetry, residual
        )
        self._solves = lru_cache(maxsize=2)(partial(direct_solves, self.solver))

    def cuts(self, t: float) -> list[int]:
        """The rungs for hoppings up to t. Refuses at once if the expected last one cannot fit."""
        variation = self.variation
        expected = resolution.expected_cut(variation.tiling, variation.filling, t, self.tolerance)
        # A ladder has three rungs at least.
        self.solver.require_memory(max(expected, self.rough_cut(t) + 2 if variation.count else 0))
        first = max(expected - 2, 1)
        while first > 2 and self.solver.states(first) > _CHEAP_STATES:
            first -= 1
        if variation.count:
            first = max(first, self.rough_cut(t))
        return growing_cuts(variation.tiling.size, variation.filling, first, resolution.HIGHEST_CUT)

    def rough_cut(self, t: float) -> int:
        """Enough to follow the branch. Each further parameter is fixed by a higher order in t."""
        variation = self.variation
        if not variation.count and variation.has_tip:
            return 3
        expected = resolution.expected_cut(variation.tiling, variation.filling, t, 1e-3)
        return max(expected, 3 + min(variation.count, 3))

    def branch(self, cut: int, level: int = 0, slack: float = 1) -> Branch:
        precision = resolution.SEARCH_SHARE * self.tolerance * slack
        return Branch(self.variation, self._solves(cut), level, precision)

    def climb(
        self, cuts: list[int], start: StationaryPoint, step: Step, observe: Observe, gain: float = 1
    ) -> Rung:
        """Raise the cut. `gain` bounds how much the observed values amplify an error in Σ."""
        # Where x is varied, a finer quadrature moves it and costs solves, so start near the end.
        level = resolution.first_level(self.tolerance) if self.variation.count else 0
        slacks = error_model.SEARCH_SLACK if self.variation.count else ()
        point, is_double = start, False
        changes: list[error_model.Change] = []
        for index, cut in enumerate(cuts):
            if not is_double and (is_double := self._is_wasted(cut, changes)):
                continue
            slack = slacks[index] if index < len(slacks) else 1
            previous, branch = point, self.branch(cut, level, slack)
            point = step(branch, previous)
            if index:
                size = abs(observe(point) - observe(previous)).max()
                changes.append(error_model.Change(size, is_double))
            is_double = False
            if len(changes) < error_model.LEAST_CHANGES:
                continue
            lost_weight = point.functional.poles.sum_rule_residual
            lost_weight *= gain * self.variation.amplification(point.s)
            error = error_model.cut_error(self.variation, changes, lost_weight)
            past_tip = -error_model.PAST_TIP_CUT * point.s
            if error <= max(resolution.CUT_SHARE * self.tolerance, past_tip):
                return Rung(point, branch, cut, error, previous.functional.poles)
        raise NotConverged(f"the error is still {error:.1e} at cut {cut}: loosen the tolerance")

    def _is_wasted(self, cut: int, changes: list[error_model.Change]) -> bool:
        """Whether a rung cannot be the last, and costs over half as much as the next."""
        variation, states = self.variation, self.solver.states
        if variation.count or not variation.has_tip or len(changes) < error_model.LEAST_CHANGES:
            return False
        is_costly = states(cut) > max(_COSTLY_STATES, states(cut + 1) / 2)
        return is_costly and error_model.earlier_error(variation, changes[-1]) > self.tolerance

    def refine_quadrature(self, rung: Rung, step: Step, observe: Observe) -> Rung:
        allowed = self.tolerance - rung.cut_error
        branch, point, error = rung.branch.settle(rung.point, step, observe, allowed)
        return replace(rung, point=point, branch=branch, quadrature_error=error)

    def point(self, t: float) -> Rung:
        """The stationary point at t. Raises OutsideMottPhase past the tip."""
        cuts = self.cuts(t)

        def step(branch: Branch, near: StationaryPoint) -> StationaryPoint:
            return branch.refine(t, near)

        start = self._rough_point(t, self.rough_cut(t) if self.variation.count else cuts[0])
        if start and start.t == t:
            rung = self.climb(cuts, start, step, observe_edges)
            rung = self.refine_quadrature(rung, step, observe_edges)
            if rung.point.s > 0 and rung.point.functional.closes_inside:
                return rung
        where = "past the tip of" if self.variation.has_tip else "far beyond"
        raise OutsideMottPhase(
            f"no Mott solution at t = {t:g}: that is {where} lobe {self.variation.filling} "
            f"for cluster {self.variation.tiling.cluster.name}{self._rough_tip(t)}"
            + TO_THE_SUPERFLUID
            * (self.variation.tiling.lattice.dimension > 1)
        )

    def _rough_point(self, t: float, cut: int) -> StationaryPoint | None:
        if t > resolution.FAR_OUTSIDE * self.variation.hopping_scale:
            return None
        try:
            return self.branch(cut).follow(t)
        except BranchLost:
            raise
        except OutsideMottPhase:  # so far past the tip that even the cluster has no gap
            return None

    def _rough_tip(self, t: float) -> str:
        if not self.variation.has_tip:
            return ""
        try:
            return f", which is near t = {self.branch(self.rough_cut(t)).follow_to_tip().t:.3g}"
        except (NotConverged, OutsideMottPhase):
            return ""

    def tip(self, gain: float = 1) -> Rung:
        """The tip, with `gain` times its error in t held within the tolerance."""
        variation = self.variation
        if not variation.has_tip:
            raise ValueError(variation.why_no_tip)
        end = resolution.expected_end(variation.tiling, variation.filling, variation.varies_mu)
        cuts = self.cuts(end)
        start = self.branch(self.rough_cut(end)).follow_to_tip()

        def observe(point: StationaryPoint) -> np.ndarray:
            return observe_tip(point) * [gain, 1]

        amplification = max(gain * error_model.TIP_SHARE, 1)
        rung = self.climb(cuts, start, Branch.refine_tip, observe, amplification)
        return self.refine_quadrature(rung, Branch.refine_tip, observe)

    def deepen(self, rung: Rung, blocks: int | None) -> tuple[Rung, int]:
        """The same point with the Lanczos depth that spectra need, and that depth."""
        if blocks is None:
            blocks = _SPECTRAL_BLOCKS if self.solver.states(rung.cut) <= _DEEPENED_STATES else 0
        if blocks <= resolution.lanczos_blocks(rung.cut):
            return rung, resolution.lanczos_blocks(rung.cut)
        point = rung.point
        rougher, poles = self.solver.solve_to_depths(
            point.functional.poles.one_body, rung.cut, [3 * blocks // 4, blocks]
        )
        functional = Functional(self.variation.tiling, self.variation.site, poles, point.t)
        point = replace(point, functional=functional)
        if not self.variation.varies_mu:
            point = replace(point, s=fixed_delta(point.functional).s)
        return replace(rung, point=point, rougher_poles=rougher), blocks


def diagnose(rung: Rung, blocks: int | None = None) -> Diagnostics:
    return Diagnostics(
        error=float(rung.error),
        sum_rule_residual=rung.point.functional.poles.sum_rule_residual,
        gradient_norm=rung.branch.gradient_norm(rung.point),
        hessian_signature=rung.point.signature,
        cut=rung.cut,
        lanczos_blocks=blocks or resolution.lanczos_blocks(rung.cut),
        quadrature_level=rung.branch.level,
    )
