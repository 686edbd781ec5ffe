"""Raises the basis cut, the Lanczos depth and the quadrature until the tolerance is met.

This is where the cluster solver and the lattice side meet. Each cut is one *rung* of a ladder. The
error is measured on the results themselves (the edges, or the tip), from one rung to the next.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from bosevca.errors import BranchLost, NotConverged, OutsideMottPhase
from bosevca.green.poles import ClusterPoles
from bosevca.model.scope import superfluid_advice
from bosevca.solver.cluster_solver import SMOOTH_RESIDUAL, ClusterSolver
from bosevca.solver.counting import growing_cuts
from bosevca.solver.depth import DepthGoal
from bosevca.vca import error_model, resolution
from bosevca.vca.branch import Branch, NoLobe
from bosevca.vca.functional import Functional
from bosevca.vca.settling import Observe, Refine, refine_at_same_t, settle_quadrature
from bosevca.vca.stationary import (
    Diagnostics,
    StationaryPoint,
    fixed_delta,
    observe_edges,
    observe_tip,
)
from bosevca.vca.variation import Variation

# The first rung has at most about this many states, so that a t outside the lobe is detected
# quickly.
_CHEAP_STATES = 30_000
# Only a rung with more states may be skipped. Skipping a cheaper one would save little time.
_COSTLY_STATES = 50_000
# Up to this number of states, the Lanczos run is made deep enough for spectra by default, since
# that costs very little.
_DEEPENED_STATES = 300_000
# This is that depth. More blocks resolve spectra at a smaller broadening, and take longer.
_SPECTRAL_BLOCKS = 20

# Where the edges do not amplify the solver's residual, it may be this share of the tolerance.
# A larger share saves iterations, but the error estimate does not count the residual.
_RESIDUAL_SHARE = 0.002
# Where the depth of a Lanczos run follows from its residual, that error may be this share of the
# tolerance. The error estimate does not count it either.
_DEPTH_SHARE = 0.01
# Differences of solves, and edges next to a round tip, amplify that error. Then it must be
# this small.
_SMOOTH_DEPTH_ACCURACY = 1e-12
# The solver cannot resolve a smaller gap, since it merges poles that are 1e-11 apart.
_SMALLEST_GAP = 1e-7
# This cut is cheap, and enough to tell roughly where the stationary μ′ and the tip lie.
_ROUGH_CUT = 3
# Further parameters are first followed at a cut with about this error, the precision of a march.
_ROUGH_TOLERANCE = 1e-3
# Each further parameter is fixed by a higher order in t, and so needs one more shell. The limit
# keeps a rough solve cheap when there are many parameters.
_MAX_EXTRA_SHELLS = 3


def cluster_solver(
    variation: Variation,
    threads: int | None = None,
    symmetry: bool = True,
    residual: float = SMOOTH_RESIDUAL,
) -> ClusterSolver:
    """Return a solver for the cluster of this problem."""
    graph = variation.tiling.graph
    return ClusterSolver(graph, variation.sites, variation.background, threads, symmetry, residual)


def depth_goal(variation: Variation, one_body: np.ndarray, tolerance: float) -> DepthGoal | None:
    """Return how accurate a Lanczos run must be, or None if its usual depth will do."""
    insulator = variation.insulator
    if insulator.is_plain:
        return None
    gap = insulator.expected_gap(abs(one_body).max() / insulator.strongest_bond)
    if variation.has_further_parameters or not variation.closes_linearly:
        return DepthGoal(gap, _SMOOTH_DEPTH_ACCURACY)
    return DepthGoal(gap, _DEPTH_SHARE * tolerance / max(gap, 1))


def direct_solves(
    variation: Variation, solver: ClusterSolver, cut: int, tolerance: float
) -> Callable[[np.ndarray], ClusterPoles]:
    """Return a function that solves the cluster with a given one-body matrix, at this cut.

    A search often returns to the same cluster, so the function remembers its results.
    """

    @lru_cache(maxsize=128)
    def solve_from_bytes(one_body_bytes: bytes) -> ClusterPoles:
        one_body = np.frombuffer(one_body_bytes).reshape(solver.graph.size, -1)
        goal = depth_goal(variation, one_body, tolerance)
        return solver.solve(one_body, cut, resolution.lanczos_blocks(cut), goal)

    def solve(one_body: np.ndarray) -> ClusterPoles:
        # Rounding, and adding zero to turn −0 into 0, give equal matrices the same bytes.
        return solve_from_bytes((one_body.round(16) + 0.0).tobytes())

    return solve


@dataclass(frozen=True)
class Rung:
    """A stationary point at one cut, with its errors.

    `rougher_poles` come from a lower cut or a shallower Lanczos run. A spectrum is checked
    against them.
    """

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
    """Finds the points and the tip of one variational problem, to within a tolerance."""

    def __init__(
        self,
        variation: Variation,
        tolerance: float,
        threads: int | None = None,
        symmetry: bool = True,
    ) -> None:
        self.variation = variation
        self.tolerance = tolerance
        residual = SMOOTH_RESIDUAL
        is_robust = variation.insulator.is_plain and variation.closes_linearly
        if is_robust and not variation.has_further_parameters:
            residual = max(_RESIDUAL_SHARE * tolerance, SMOOTH_RESIDUAL)
        self.solver = cluster_solver(variation, threads, symmetry, residual)
        solves_at_cut = partial(direct_solves, variation, self.solver, tolerance=tolerance)
        self._solves_at_cut = lru_cache(maxsize=2)(solves_at_cut)

    def branch(self, cut: int, level: int = 0, slack: float = 1) -> Branch:
        """Return the branch at this resolution. `slack` makes its searches less precise."""
        precision = resolution.SEARCH_SHARE * self.tolerance * slack
        return Branch(self.variation, self._solves_at_cut(cut), level, precision)

    def rough_cut(self, t: float) -> int:
        """Return a cut that is enough to follow the branch up to t."""
        variation = self.variation
        is_simple = variation.has_tip and not variation.has_further_parameters
        if is_simple and not variation.insulator.molecules:
            return _ROUGH_CUT
        expected = resolution.expected_cut(variation, t, _ROUGH_TOLERANCE)
        return max(expected, _ROUGH_CUT + min(variation.count, _MAX_EXTRA_SHELLS))

    def point(self, t: float) -> Rung:
        """Find the stationary point at t. Raises OutsideMottPhase past the tip."""
        self._require_gap(t)
        cuts = self._cuts(t)
        start_cut = self.rough_cut(t) if self.variation.has_further_parameters else cuts[0]
        start = self._rough_point(t, start_cut)
        if start and start.t == t:
            rung = self._climb(cuts, start, refine_at_same_t, observe_edges)
            rung = self._refine_quadrature(rung, refine_at_same_t, observe_edges)
            if rung.point.s > 0 and rung.point.functional.closes_inside:
                return rung
        raise self._outside_lobe(t)

    def tip(self, gain: float = 1) -> Rung:
        """Find the tip, so accurately that `gain` times its error in t is within the tolerance."""
        variation = self.variation
        if not variation.has_tip:
            raise ValueError(variation.why_no_tip)
        end = resolution.lobe_end(variation.insulator, variation.varies_mu)
        self._require_gap(end)
        cuts = self._cuts(end)
        start = self.branch(self.rough_cut(end)).follow_to_tip()

        def observe(point: StationaryPoint) -> np.ndarray:
            return observe_tip(point) * [gain, 1]

        amplification = max(gain * error_model.tip_share(variation, start.t), 1)
        rung = self._climb(cuts, start, Branch.refine_tip, observe, amplification)
        rung = self._refine_quadrature(rung, Branch.refine_tip, observe)
        if not rung.point.functional.closes_inside:
            raise NotConverged(
                f"near t = {rung.point.t:.3g} the lobe closes far from the gap of cluster "
                f"{variation.tiling.cluster.name}: choose one that holds more of the strong bonds"
            )
        return rung

    def deepen(self, rung: Rung, blocks: int | None) -> tuple[Rung, int]:
        """Return the same point with the Lanczos depth that spectra need, and that depth."""
        if blocks is None:
            is_cheap = self.solver.states(rung.cut) <= _DEEPENED_STATES
            blocks = _SPECTRAL_BLOCKS if is_cheap else 0
        present_blocks = resolution.lanczos_blocks(rung.cut)
        if blocks <= present_blocks:
            return rung, present_blocks
        point = rung.point
        one_body = point.functional.poles.one_body
        depths = [resolution.fewer_blocks(blocks), blocks]
        goal = depth_goal(self.variation, one_body, self.tolerance)
        rougher_poles, poles = self.solver.solve_to_depths(one_body, rung.cut, depths, goal)
        functional = Functional(self.variation.tiling, self.variation.insulator, poles, point.t)
        point = replace(point, functional=functional)
        if not self.variation.varies_mu:
            point = replace(point, s=fixed_delta(functional).s)
        return replace(rung, point=point, rougher_poles=rougher_poles), blocks

    def _require_gap(self, t: float) -> None:
        insulator = self.variation.insulator
        if insulator.expected_gap(t) < _SMALLEST_GAP:
            raise OutsideMottPhase(
                f"at t = {t:g} lobe {insulator.fraction} is narrower than {_SMALLEST_GAP:g}, which "
                "cannot be resolved. If only strong bonds open its gap, it has zero width at "
                "t = 0: choose a larger t"
            )

    def _cuts(self, t: float) -> list[int]:
        """Return the cuts for hoppings up to t. Refuses if the expected last one cannot fit."""
        variation = self.variation
        expected = resolution.expected_cut(variation, t, self.tolerance)
        lowest = self.rough_cut(t) if variation.has_further_parameters else 1
        # An error estimate takes two changes, so the last cut lies at least two above the first.
        last = max(expected, lowest + 2) if variation.has_further_parameters else expected
        self.solver.require_memory(last)
        first = max(expected - 2, 1)
        while first > 2 and self.solver.states(first) > _CHEAP_STATES:
            first -= 1
        first = max(first, lowest)
        return growing_cuts(
            variation.tiling.size, variation.background, first, resolution.HIGHEST_CUT
        )

    def _climb(
        self,
        cuts: list[int],
        start: StationaryPoint,
        refine: Refine,
        observe: Observe,
        gain: float = 1,
    ) -> Rung:
        """Raise the cut until its error is small enough.

        `gain` bounds how much the observed values amplify an error in Σ.
        """
        level = 0
        slacks: tuple[int, ...] = ()
        if self.variation.has_further_parameters:
            # Refining the quadrature moves the further parameters, which takes new cluster solves.
            # So we start near the final level.
            level = resolution.first_level(self.tolerance)
            slacks = error_model.SEARCH_SLACK

        point = start
        has_skipped = False
        changes: list[error_model.Change] = []
        for index, cut in enumerate(cuts):
            if not has_skipped and self._is_worth_skipping(cut, changes):
                has_skipped = True
                continue
            slack = slacks[index] if index < len(slacks) else 1
            branch = self.branch(cut, level, slack)
            previous = point
            point = refine(branch, previous)
            if index > 0:
                size = abs(observe(point) - observe(previous)).max()
                changes.append(error_model.Change(size, is_double=has_skipped))
            has_skipped = False
            if len(changes) < error_model.MIN_CHANGES:
                continue

            lost_weight = point.functional.poles.sum_rule_residual
            lost_weight *= gain * self.variation.amplification(point.s)
            error = error_model.cut_error(self.variation, changes, lost_weight)
            allowed_past_tip = error_model.PAST_TIP_CUT * point.past_tip
            if error <= max(resolution.CUT_SHARE * self.tolerance, allowed_past_tip):
                return Rung(point, branch, cut, error, rougher_poles=previous.functional.poles)
        raise NotConverged(f"the error is still {error:.1e} at cut {cut}: loosen the tolerance")

    def _is_worth_skipping(self, cut: int, changes: list[error_model.Change]) -> bool:
        """Whether a rung cannot be the last, and costs over half as much as the next."""
        variation = self.variation
        if variation.has_further_parameters or not variation.has_tip:
            return False
        if len(changes) < error_model.MIN_CHANGES:
            return False
        is_costly = self.solver.states(cut) > max(_COSTLY_STATES, self.solver.states(cut + 1) / 2)
        return is_costly and error_model.earlier_error(variation, changes[-1]) > self.tolerance

    def _refine_quadrature(self, rung: Rung, refine: Refine, observe: Observe) -> Rung:
        """Refine the quadrature until its error and the cut's together are within the tolerance."""
        allowed_error = self.tolerance - rung.cut_error
        branch, point, error = settle_quadrature(
            rung.branch, rung.point, refine, observe, allowed_error
        )
        return replace(rung, point=point, branch=branch, quadrature_error=error)

    def _rough_point(self, t: float, cut: int) -> StationaryPoint | None:
        """Follow the branch to t at a low cut. Returns None if t is far outside the lobe."""
        if t > resolution.FAR_OUTSIDE * resolution.longest_reach(self.variation.insulator):
            return None
        try:
            return self.branch(cut).follow(t)
        except BranchLost:
            raise
        except OutsideMottPhase:
            # This t is so far past the tip that even the cluster has no gap.
            return None

    def _outside_lobe(self, t: float) -> OutsideMottPhase:
        """Return the error for a t outside the lobe. It says where the tip is, if it can."""
        variation = self.variation
        where = "past the tip of" if variation.has_tip else "far beyond"
        message = (
            f"no Mott solution at t = {t:g}: that is {where} lobe {variation.insulator.fraction} "
            f"for cluster {variation.tiling.cluster.name}"
        )
        if variation.has_tip:
            with suppress(NotConverged, OutsideMottPhase):
                try:
                    rough_tip = self.branch(self.rough_cut(t)).follow_to_tip()
                except NoLobe as no_lobe:
                    return no_lobe
                message += f", which is near t = {rough_tip.t:.3g}"
        if variation.tiling.lattice.dimension > 1:
            message += superfluid_advice(variation.model)
        return OutsideMottPhase(message)


def diagnose(rung: Rung, blocks: int | None = None) -> Diagnostics:
    """Sum up how well a rung is converged. `blocks` is its Lanczos depth, if it was deepened."""
    return Diagnostics(
        error=float(rung.error),
        sum_rule_residual=rung.point.functional.poles.sum_rule_residual,
        gradient_norm=rung.branch.gradient_norm(rung.point),
        hessian_signature=rung.point.signature,
        cut=rung.cut,
        lanczos_blocks=blocks or resolution.lanczos_blocks(rung.cut),
        quadrature_level=rung.branch.level,
    )
