"""Follows the stationary point of Ω from small t to the tip, for any choice of parameters.

Ω has a saddle, so we solve ∇Ω = 0 by Newton's method. The unknowns are
(s, x) at a given t, and (t, x) at the tip, where s = 0.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np

from bosevca.errors import BranchLost, NotConverged, OutsideMottPhase
from bosevca.vca import error_model
from bosevca.vca.functional import Functional, Reference, locator_inverse
from bosevca.vca.newton import DIFFERENCE, LARGEST_MOVE, find_root
from bosevca.vca.stationary import StationaryPoint, fixed_delta, stationary_delta
from bosevca.vca.variation import Variation

# The next three are in units of the mean-field tip. The branch is picked up after one step.
_STEP, _LEAST_STEP = 0.45, 0.004
_FURTHEST_TIP = 6
_HIGHEST_LEVEL = 8
_LARGEST_DRIFT = 0.2  # of x at small t, for a change of t by the mean-field tip
# t′/t at small t is 1.1 to 1.5 on compact clusters, and more on those with loose corners.
_FIRST_HOPPING_RATIOS = (1.2, 2.0, 3.0)

Step = Callable[["Branch", StationaryPoint], StationaryPoint]
Observe = Callable[[StationaryPoint], np.ndarray]


# A search asks for the same one again and again.
_functional: Callable[..., Functional] = lru_cache(maxsize=4)(Functional)


class Branch:
    """`solve_cluster` maps a one-body matrix to a solved cluster; `level` sets the quadrature."""

    def __init__(
        self,
        variation: Variation,
        solve_cluster: Callable[[np.ndarray], Reference],
        level: int,
        precision: float,
    ) -> None:
        self.variation, self.solve_cluster = variation, solve_cluster
        self.level, self.precision = level, precision

    def at_level(self, level: int) -> "Branch":
        return Branch(self.variation, self.solve_cluster, level, self.precision)

    def functional(self, t: float, x: np.ndarray) -> Functional:
        return _functional(self.variation.tiling, self.variation.site, self._reference(t, x), t)

    def _reference(self, t: float, x: np.ndarray) -> Reference:
        return self.solve_cluster(self.variation.one_body(t, x))

    def gradient(self, t: float, s: float, x: np.ndarray) -> np.ndarray:
        """(∂Ω/∂δ, ∂Ω/∂x) per site; where μ′ is not varied, −δ stands in the first place."""
        if s < 0:  # continued past the tip, so that Newton's method can step there and back
            return 2 * self.gradient(t, 0, x) - self.gradient(t, -s, x)
        functional = self.functional(t, x)
        if not self.variation.varies_mu and not self.variation.count:
            return np.array([-functional.delta(s) / functional.unit])
        mismatch = functional.mismatch(s, self.level)
        varies_mu = self.variation.varies_mu
        slopes = [mismatch.density if varies_mu else -functional.delta(s) / functional.unit]
        for shift in DIFFERENCE * np.eye(len(x)):  # the Jacobian's step, so they share solves
            above, below = (self._reference(t, x + sign * shift) for sign in (1, -1))
            change = locator_inverse(below, mismatch.z) - locator_inverse(above, mismatch.z)
            slopes.append(mismatch.derivative(change / (2 * DIFFERENCE)))
        return np.array(slopes)

    def gradient_norm(self, point: StationaryPoint) -> float:
        """|∇Ω| per site, in δ and x as far as they are varied."""
        if not self.variation.names:
            return 0.0
        gradient = self.gradient(point.t, point.s, point.x)
        return float(np.linalg.norm(gradient[0 if self.variation.varies_mu else 1 :]))

    def with_x_fixed(self, t: float, x: np.ndarray, s: float | None = None) -> StationaryPoint:
        functional = self.functional(t, x)
        if self.variation.varies_mu:
            return replace(stationary_delta(functional, self.level, self.precision, s), x=x)
        return replace(fixed_delta(functional), x=x)

    def follow(self, t: float, start: StationaryPoint | None = None) -> StationaryPoint:
        """The point at t; if the tip comes well before t, the first point found past it.

        `start`, a point of this branch at a lower t, saves the way there.
        """
        if not self.variation.count:
            return self.with_x_fixed(t, self.variation.uniform(1), start.s if start else None)
        anchored = start is not None and start.t >= _STEP * self.variation.hopping_scale
        *_, point = self.march(t, start if anchored else None)
        if point.t < t and point.s < -0.03:
            return point
        while point.t > max(3 * t, 1.001 * self._least_hopping):
            point = self.refine(max(point.t / 3, self._least_hopping), point)
        return point if point.t == t else self.refine(t, point)

    @property
    def _least_hopping(self) -> float:
        """Below it Ω's dependence on x may drown in rounding, so x is not followed further."""
        return self.variation.hopping_scale * (0.02 if self.variation.count == 1 else 0.1)

    def refine(self, t: float, near: StationaryPoint) -> StationaryPoint:
        """The point at t, from one nearby or from the same one at another resolution."""
        if not self.variation.count or t < self._least_hopping:
            held = self.with_x_fixed(t, near.x, near.s)
            return replace(self._corrected(held), signature=near.signature)
        if near.t == t:
            return self._saddle(t, near.s, near.x, near.jacobian)
        return self._saddle(t, self.with_x_fixed(t, near.x, near.s).s, near.x)

    def _corrected(self, held: StationaryPoint) -> StationaryPoint:
        """Lets a held x drift where the precision can tell, unless rounding drives it off."""
        drift = _LARGEST_DRIFT * self._least_hopping / self.variation.hopping_scale
        if self.variation.count and self._reach(held.t) * drift > self.precision:
            with suppress(NotConverged, OutsideMottPhase):
                found = self._saddle(held.t, held.s, held.x)
                if abs(found.x - held.x).max() < drift + self.precision / self._reach(held.t):
                    return found
        return held

    def _reach(self, t: float) -> float:
        """A bound on how far a unit of each x moves the edges."""
        return 0.3 * min(t / self.variation.hopping_scale, 1) ** 2

    def march(self, t: float, point: StationaryPoint | None = None) -> Iterator[StationaryPoint]:
        """Rough points from `point`, or from small t, up to t or the first one past the tip."""
        scale = self.variation.hopping_scale
        step = _STEP * scale
        rough = Branch(self.variation, self.solve_cluster, self.level, max(self.precision, 1e-3))
        point = point or rough._start(step)
        slope = np.zeros_like(point.x)
        yield point
        while point.t < t and point.s >= 0:
            reach = t if point.t + 1.2 * step > t else point.t + step
            predicted = replace(point, x=point.x + slope * (reach - point.t))
            try:
                found = rough.refine(reach, predicted)
                jumped = (found.s >= 0 and found.signature != point.signature) or (
                    abs(found.x - predicted.x).max(initial=0) > LARGEST_MOVE / 2
                )
                trouble = "jumps to another solution" if jumped else ""
            except (NotConverged, OutsideMottPhase):
                trouble = "ends"
            if not trouble:
                slope, point = (found.x - point.x) / (reach - point.t), found
                yield point
            elif (step := min(step, reach - point.t) / 2) < _LEAST_STEP * scale:
                raise self._lost(point, trouble)

    def _start(self, t: float) -> StationaryPoint:
        """The branch at a small t. Decoupled sites, t′ = 0, are stationary too, but not it."""
        for ratio in _FIRST_HOPPING_RATIOS:
            guess = self.with_x_fixed(t, self.variation.uniform(ratio))
            with suppress(NotConverged, OutsideMottPhase):
                point = self.refine(t, guess)
                if self.variation.mean_hopping(t, point.x) > 0.5 * t:
                    return point
        raise self._lost(guess, "cannot be found")

    def _lost(self, last: StationaryPoint, how: str) -> BranchLost:
        return BranchLost(
            f"on cluster {self.variation.tiling.cluster.name}, the stationary point in "
            f"{', '.join(self.variation.names)} that starts at small t {how} at t = {last.t:.4g}, "
            f"where the gap is still {last.edges[1] - last.edges[0]:.3g}: vary fewer parameters",
            last.t if last.jacobian is not None else 0.0,
        )

    def settle(
        self, point: StationaryPoint, step: Step, observe: Observe, allowed: float
    ) -> tuple["Branch", StationaryPoint, float]:
        """Refine the quadrature under a point of this branch until its error is `allowed`."""
        observed, changes = observe(point), []
        if self.level:
            changes.append(
                abs(observed - observe(step(self.at_level(self.level - 1), point))).max()
            )
        for level in range(self.level + 1, _HIGHEST_LEVEL + 1):
            branch = self.at_level(level)
            point, previous = step(branch, point), observed
            observed = observe(point)
            changes.append(abs(observed - previous).max())
            if len(changes) < error_model.LEAST_CHANGES:
                continue
            error = error_model.quadrature_error(changes) + self.precision
            if error <= max(allowed, -error_model.PAST_TIP_QUADRATURE * point.s):
                return branch, point, float(error)
        raise NotConverged(
            f"the error is still {error:.1e} on the finest quadrature, as it can be next to a tip: "
            "loosen the tolerance"
        )

    def follow_to_tip(self) -> StationaryPoint:
        *_, inside, outside = self.march(_FURTHEST_TIP * self.variation.hopping_scale)
        if outside.s >= 0:
            raise NotConverged(f"the lobe is still open at t = {outside.t:.3g}")
        share = inside.s / (inside.s - outside.s)
        t = inside.t + share * (outside.t - inside.t)
        tip = self._tip(t, inside.x + share * (outside.x - inside.x))
        return replace(tip, signature=inside.signature)

    def refine_tip(self, near: StationaryPoint) -> StationaryPoint:
        return replace(self._tip(near.t, near.x, near.jacobian), signature=near.signature)

    def _tip(self, t: float, x: np.ndarray, jacobian: np.ndarray | None = None) -> StationaryPoint:
        scale = self.variation.hopping_scale
        root, jacobian = self._newton(
            lambda u: self.gradient(u[0] * scale, 0, u[1:]), np.r_[t / scale, x], jacobian, t, True
        )
        return StationaryPoint(
            self.functional(root[0] * scale, root[1:]), 0, root[1:], "", jacobian
        )

    def _saddle(
        self, t: float, s: float, x: np.ndarray, jacobian: np.ndarray | None = None
    ) -> StationaryPoint:
        root, jacobian = self._newton(
            lambda u: self.gradient(t, u[0], u[1:]),
            np.r_[s, x],
            jacobian,
            t,
            not self.variation.has_tip,
        )
        # The Hessian's inertia is that of ∂²Ω/∂δ² and of its Schur complement.
        reduced = jacobian[1:, 1:] - np.outer(jacobian[1:, 0], jacobian[0, 1:]) / jacobian[0, 0]
        curvatures = [
            *np.linalg.eigvals(reduced).real,
            *jacobian[0, : int(self.variation.varies_mu)],
        ]
        signature = "".join("-" if curvature < 0 else "+" for curvature in sorted(curvatures))
        return StationaryPoint(self.functional(t, root[1:]), root[0], root[1:], signature, jacobian)

    def _newton(
        self,
        residual: Callable[[np.ndarray], np.ndarray],
        u: np.ndarray,
        jacobian: np.ndarray | None,
        t: float,
        first_is_positive: bool,
    ) -> tuple[np.ndarray, np.ndarray]:
        importance = np.r_[1, np.full(len(u) - 1, self._reach(t))]
        return find_root(residual, u, jacobian, self.precision / importance, first_is_positive)
