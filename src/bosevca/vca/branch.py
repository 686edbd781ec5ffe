"""Follows the stationary point of Ω from small t to the tip, for any choice of parameters.

Ω has a saddle, so we solve ∇Ω = 0 by Newton's method. With x for the further parameters, the
unknowns are (s, x) at a given t. At the tip s = 0, and the unknowns are (t, x).
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from bosevca.errors import BranchLost, NotConverged, OutsideMottPhase
from bosevca.vca import resolution
from bosevca.vca.functional import Functional, Reference, locator_inverse
from bosevca.vca.newton import DIFFERENCE, LARGEST_MOVE, find_root
from bosevca.vca.stationary import StationaryPoint, fixed_delta, stationary_delta
from bosevca.vca.variation import Variation

# The next five hoppings are in units of the mean-field tip.
# A *march* follows the stationary point to larger t, in steps of this size. Longer steps take fewer
# solves, but may lose the branch.
_STEP = 0.45
# A step that fails is halved. Below this size the branch is taken to end.
_SMALLEST_STEP = 0.004
# A tip typically lies below 2, so a lobe that is still open here is not going to close.
_FURTHEST_TIP = 6
# At very small t, Ω depends so weakly on the further parameters that rounding hides it. So they are
# held fixed below these hoppings, which are for one parameter and for several.
_SMALLEST_T_ONE_PARAMETER = 0.02
_SMALLEST_T_SEVERAL_PARAMETERS = 0.1

# Weak bonds can make a lobe far longer than mean-field theory does. So beyond this hopping, in
# units of the mean-field tip, each step is longer than the last by this factor.
_LONG_LOBE = 2
_STEP_GROWTH = 1.25
# A step may be stretched by this factor to land on its goal, which saves a tiny last step.
_LONGEST_STRETCH = 1.2
# A march only has to stay on the branch, so its searches stop at this precision.
_MARCH_PRECISION = 1e-3
# On the way down, t shrinks by at most this factor a step, so each point is a fair next guess.
_DESCENT_FACTOR = 3
# An s below this is past the tip by far more than the error of a march.
_CLEARLY_PAST_TIP = -0.03
# At small t, a parameter drifts by less than this while t changes by the mean-field tip.
_LARGEST_DRIFT = 0.2
# A change of a parameter by one moves the edges by at most this share of the lobe's width.
_LARGEST_EDGE_SHIFT = 0.3
# These are the starting values of t′/t, with t′ the cluster's hopping. At small t the ratio is 1.1
# to 1.5 on compact clusters, and larger on clusters with weakly attached corners.
_FIRST_HOPPING_RATIOS = (1.2, 2.0, 3.0)
# A molecule's gap is proportional to t′, so there we look near t′ = t first.
_MOLECULES_HOPPING_RATIOS = (1.0, 1.4)
# Decoupled sites, t′ = 0, are stationary too. This t′/t lies between them and the branch.
_SMALLEST_HOPPING_RATIO = 0.5

# A search asks for the same few functionals again and again.
_cached_functional: Callable[..., Functional] = lru_cache(maxsize=4)(Functional)


class NoLobe(OutsideMottPhase):
    """The cluster finds no insulator at this filling, however small the hopping."""


class Branch:
    """The stationary points that connect to small t, at one resolution.

    `solve_cluster` maps a one-body matrix to a solved cluster. `level` is that of the quadrature,
    and `precision` is the error that a search may leave in the edges.
    """

    def __init__(
        self,
        variation: Variation,
        solve_cluster: Callable[[np.ndarray], Reference],
        level: int,
        precision: float,
    ) -> None:
        self.variation = variation
        self.solve_cluster = solve_cluster
        self.level = level
        self.precision = precision

    def at_level(self, level: int) -> "Branch":
        return Branch(self.variation, self.solve_cluster, level, self.precision)

    def functional(self, t: float, parameters: np.ndarray) -> Functional:
        reference = self._reference(t, parameters)
        return _cached_functional(self.variation.tiling, self.variation.insulator, reference, t)

    def _reference(self, t: float, parameters: np.ndarray) -> Reference:
        return self.solve_cluster(self.variation.one_body(t, parameters))

    def gradient(self, t: float, s: float, parameters: np.ndarray) -> np.ndarray:
        """Return (∂Ω/∂δ, ∂Ω/∂x) per site.

        Where μ′ is not varied, −δ/unit takes the first place, so that a root has δ = 0.
        """
        if s < 0:
            # A negative s lies past the tip. We extend the gradient smoothly to there by reflecting
            # it about s = 0, so that Newton's method can step past the tip and back.
            return 2 * self.gradient(t, 0, parameters) - self.gradient(t, -s, parameters)
        functional = self.functional(t, parameters)
        minus_delta = -functional.delta(s) / functional.unit
        if not self.variation.varies_mu and not self.variation.has_further_parameters:
            return np.array([minus_delta])
        mismatch = functional.mismatch(s, self.level)
        slopes = [mismatch.density if self.variation.varies_mu else minus_delta]
        # Newton's Jacobian takes the same step, so the two share their cluster solves.
        for shift in DIFFERENCE * np.eye(len(parameters)):
            above = self._reference(t, parameters + shift)
            below = self._reference(t, parameters - shift)
            sigma_change = locator_inverse(below, mismatch.z) - locator_inverse(above, mismatch.z)
            slopes.append(mismatch.derivative(sigma_change / (2 * DIFFERENCE)))
        return np.array(slopes)

    def gradient_norm(self, point: StationaryPoint) -> float:
        """Return |∇Ω| per site, in those parameters that are varied."""
        if not self.variation.names:
            return 0.0
        gradient = self.gradient(point.t, point.s, point.x)
        if not self.variation.varies_mu:
            gradient = gradient[1:]
        return float(np.linalg.norm(gradient))

    def follow(self, t: float, start: StationaryPoint | None = None) -> StationaryPoint:
        """Find the point at t or, if the tip comes well before t, the first point past the tip.

        If `start` is given, the search continues from this point of the branch, at a lower t.
        """
        if not self.variation.has_further_parameters:
            guess = start.s if start else None
            return self._with_fixed_parameters(t, self.variation.uniform(1), guess)
        # The branch is picked up at the first step, and lower hoppings are reached from there.
        if start is not None and start.t < _STEP * self.variation.hopping_scale:
            start = None
        *_, point = self.march(t, start)
        if point.t < t and point.s < _CLEARLY_PAST_TIP:
            return point
        # The margin ends the descent once it has arrived at the smallest hopping.
        while point.t > max(_DESCENT_FACTOR * t, 1.001 * self._smallest_t):
            point = self.refine(max(point.t / _DESCENT_FACTOR, self._smallest_t), point)
        return point if point.t == t else self.refine(t, point)

    @property
    def _smallest_t(self) -> float:
        """The hopping below which the further parameters are held fixed."""
        if self.variation.count == 1:
            return self.variation.hopping_scale * _SMALLEST_T_ONE_PARAMETER
        return self.variation.hopping_scale * _SMALLEST_T_SEVERAL_PARAMETERS

    def refine(self, t: float, near: StationaryPoint) -> StationaryPoint:
        """Find the point at t, from one nearby or from the same one at another resolution."""
        if not self.variation.has_further_parameters or t < self._smallest_t:
            fixed = self._with_fixed_parameters(t, near.x, near.s)
            return replace(self._allow_drift(fixed), signature=near.signature)
        if near.t == t:
            return self._saddle(t, near.s, near.x, near.jacobian)
        fixed = self._with_fixed_parameters(t, near.x, near.s)
        return self._saddle(t, fixed.s, near.x)

    def _with_fixed_parameters(
        self, t: float, parameters: np.ndarray, guess: float | None = None
    ) -> StationaryPoint:
        """Find s alone, starting from `guess`."""
        functional = self.functional(t, parameters)
        if self.variation.varies_mu:
            point = stationary_delta(functional, self.level, self.precision, guess)
        else:
            point = fixed_delta(functional)
        return replace(point, x=parameters)

    def _allow_drift(self, fixed: StationaryPoint) -> StationaryPoint:
        """Let the fixed parameters vary after all, if their change at small t could move the edges.

        If they then move further than is physically possible, the cause is rounding, and the fixed
        values are kept.
        """
        drift = _LARGEST_DRIFT * self._smallest_t / self.variation.hopping_scale
        sensitivity = self._edge_sensitivity(fixed.t)
        if self.variation.has_further_parameters and sensitivity * drift > self.precision:
            with suppress(NotConverged, OutsideMottPhase):
                released = self._saddle(fixed.t, fixed.s, fixed.x)
                if abs(released.x - fixed.x).max() < drift + self.precision / sensitivity:
                    return released
        return fixed

    def _edge_sensitivity(self, t: float) -> float:
        """Return a bound on how far the edges move when a further parameter changes by one."""
        largest_shift = _LARGEST_EDGE_SHIFT * self.variation.insulator.gap_scale
        return largest_shift * min(t / self.variation.hopping_scale, 1) ** 2

    def march(self, t: float, point: StationaryPoint | None = None) -> Iterator[StationaryPoint]:
        """Yield rough points from `point`, or from small t, up to t or the first past the tip."""
        scale = self.variation.hopping_scale
        step = _STEP * scale
        precision = max(self.precision, _MARCH_PRECISION * self.variation.insulator.gap_scale)
        rough = Branch(self.variation, self.solve_cluster, self.level, precision)
        if point is None:
            point = rough._first_point_inside(step)
            step = point.t
        parameter_slopes = np.zeros_like(point.x)
        yield point
        while point.t < t and point.s >= 0:
            next_t = t if point.t + _LONGEST_STRETCH * step > t else point.t + step
            distance = next_t - point.t
            predicted = replace(point, x=point.x + parameter_slopes * distance)
            try:
                next_point = rough.refine(next_t, predicted)
                trouble = "jumps to another solution" if _has_jumped(next_point, predicted) else ""
            except (NotConverged, OutsideMottPhase):
                trouble = "ends"
            if trouble:
                step = min(step, distance) / 2
                if step < _SMALLEST_STEP * max(scale, point.t / _FURTHEST_TIP):
                    raise self._branch_lost(point, trouble)
            else:
                parameter_slopes = (next_point.x - point.x) / distance
                point = next_point
                if not self.variation.insulator.is_plain and point.t > _LONG_LOBE * scale:
                    step *= _STEP_GROWTH
                yield point

    def _first_point_inside(self, t: float) -> StationaryPoint:
        """Pick up the branch at t or, if that lies past the tip, at a smaller hopping.

        Molecules that are not well isolated have a short lobe, or none.
        """
        point = self._first_point(t)
        while point.s < 0:
            t /= _DESCENT_FACTOR
            if t < _SMALLEST_STEP * self.variation.hopping_scale:
                raise NoLobe(
                    f"cluster {self.variation.tiling.cluster.name} finds no insulator at filling "
                    f"{self.variation.insulator.fraction}, at any hopping: the weak bonds are "
                    "strong enough to close the gap. Make them weaker, or choose another filling"
                )
            point = self._first_point(t)
        return point

    def _first_point(self, t: float) -> StationaryPoint:
        """Pick up the branch at a small t, with no point nearby to start from."""
        has_molecules = self.variation.insulator.molecules is not None
        for ratio in _MOLECULES_HOPPING_RATIOS if has_molecules else _FIRST_HOPPING_RATIOS:
            guess = self._with_fixed_parameters(t, self.variation.uniform(ratio))
            with suppress(NotConverged, OutsideMottPhase):
                point = self.refine(t, guess)
                if self.variation.mean_hopping(t, point.x) > _SMALLEST_HOPPING_RATIO * t:
                    return point
        raise self._branch_lost(guess, "cannot be found")

    def _branch_lost(self, last: StationaryPoint, trouble: str) -> BranchLost:
        # A point without a Jacobian is only a guess, so the branch was never reached.
        last_t = last.t if last.jacobian is not None else 0.0
        return BranchLost(
            f"on cluster {self.variation.tiling.cluster.name}, the stationary point in "
            f"{', '.join(self.variation.names)} that starts at small t {trouble} at "
            f"t = {last.t:.4g}, where the gap is still {last.gap:.3g}: vary fewer parameters",
            last_t,
        )

    def follow_to_tip(self) -> StationaryPoint:
        """March past the tip, and find it between the last two points."""
        furthest_t = _FURTHEST_TIP * resolution.longest_reach(self.variation.insulator)
        *_, inside, outside = self.march(furthest_t)
        if outside.s >= 0:
            raise NotConverged(f"the lobe is still open at t = {outside.t:.3g}")
        share = inside.s / (inside.s - outside.s)
        t = inside.t + share * (outside.t - inside.t)
        parameters = inside.x + share * (outside.x - inside.x)
        return replace(self._tip(t, parameters), signature=inside.signature)

    def refine_tip(self, near: StationaryPoint) -> StationaryPoint:
        """Find the tip, from the same tip at another resolution."""
        return replace(self._tip(near.t, near.x, near.jacobian), signature=near.signature)

    def _tip(
        self, t: float, parameters: np.ndarray, jacobian: np.ndarray | None = None
    ) -> StationaryPoint:
        """Solve for t and the further parameters at s = 0, starting from the given values."""
        scale = self.variation.hopping_scale
        root, jacobian = find_root(
            lambda unknowns: self.gradient(unknowns[0] * scale, 0, unknowns[1:]),
            np.r_[t / scale, parameters],
            jacobian,
            self._precisions(t, first_unit=scale),
            first_is_positive=True,
        )
        functional = self.functional(root[0] * scale, root[1:])
        return StationaryPoint(functional, s=0, x=root[1:], jacobian=jacobian)

    def _saddle(
        self, t: float, s: float, parameters: np.ndarray, jacobian: np.ndarray | None = None
    ) -> StationaryPoint:
        """Solve for s and the further parameters at this t, starting from the given values."""
        root, jacobian = find_root(
            lambda unknowns: self.gradient(t, unknowns[0], unknowns[1:]),
            np.r_[s, parameters],
            jacobian,
            self._precisions(t),
            first_is_positive=not self.variation.has_tip,
        )
        signature = _hessian_signature(jacobian, self.variation.varies_mu)
        functional = self.functional(t, root[1:])
        return StationaryPoint(
            functional, s=root[0], x=root[1:], signature=signature, jacobian=jacobian
        )

    def _precisions(self, t: float, first_unit: float = 0) -> np.ndarray:
        """Return the precision of each unknown. One that hardly moves the edges may be rough."""
        first_sensitivity = max(first_unit, self.variation.insulator.gap_scale)
        sensitivities = np.r_[
            first_sensitivity, np.full(self.variation.count, self._edge_sensitivity(t))
        ]
        return self.precision / sensitivities


def _has_jumped(point: StationaryPoint, predicted: StationaryPoint) -> bool:
    """Whether a search that started at `predicted` has landed on another branch."""
    is_other_kind_of_saddle = point.s >= 0 and point.signature != predicted.signature
    is_far_off = abs(point.x - predicted.x).max(initial=0) > LARGEST_MOVE / 2
    return is_other_kind_of_saddle or is_far_off


def _hessian_signature(jacobian: np.ndarray, varies_mu: bool) -> str:
    """Return the signs of the Hessian's eigenvalues, such as "-+".

    They are the sign of ∂²Ω/∂δ², and those of the eigenvalues of its Schur complement.
    """
    coupling = np.outer(jacobian[1:, 0], jacobian[0, 1:]) / jacobian[0, 0]
    schur_complement = jacobian[1:, 1:] - coupling
    curvatures = list(np.linalg.eigvals(schur_complement).real)
    if varies_mu:
        curvatures.append(jacobian[0, 0])
    return "".join("-" if curvature < 0 else "+" for curvature in sorted(curvatures))
