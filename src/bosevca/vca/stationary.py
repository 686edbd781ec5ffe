"""A stationary point of Ω, and the search for it when δ is the only unknown."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bosevca.errors import NotConverged
from bosevca.vca.functional import Functional


@dataclass(frozen=True, eq=False)
class StationaryPoint:
    """Past the tip there is none. A negative s then says how far past the tip t lies."""

    functional: Functional
    s: float
    x: np.ndarray = field(default_factory=lambda: np.zeros(0))
    signature: str = ""  # the signs of the Hessian's eigenvalues, as "-+"
    jacobian: np.ndarray | None = None  # of the last Newton search, to start the next from

    @property
    def t(self) -> float:
        return self.functional.t

    @property
    def delta(self) -> float:
        return self.functional.delta(max(self.s, 0))

    @cached_property
    def edges(self) -> tuple[float, float]:
        """μ₋ and μ₊; past the tip they continue in reverse order, so that errors can be taken."""
        lower, upper = self.functional.edges(max(self.s, 0))
        return lower - min(self.s, 0), upper + min(self.s, 0)


@dataclass(frozen=True)
class Diagnostics:
    """How well a result is converged."""

    error: float  # estimated, in the edges (or the tip), from all numerical sources
    sum_rule_residual: float  # max |Q S Qᵀ − 1| in the cut basis
    gradient_norm: float  # of Ω per site, in the varied parameters
    hessian_signature: str  # the signs of its eigenvalues, as "-+"
    cut: int
    lanczos_blocks: int
    quadrature_level: int


def observe_edges(point: StationaryPoint) -> np.ndarray:
    """The numbers that a tolerance applies to."""
    return np.array([*point.edges, point.delta])


def observe_tip(point: StationaryPoint) -> np.ndarray:
    return np.array([point.t, point.edges[0]])


def fixed_delta(functional: Functional) -> StationaryPoint:
    """Cluster perturbation theory: δ = 0."""
    delta_min = functional.delta_min / functional.unit
    return StationaryPoint(functional, float(-np.sign(delta_min) * np.sqrt(abs(delta_min))))


def stationary_delta(
    functional: Functional, level: int, precision: float, guess: float | None = None
) -> StationaryPoint:
    """Where the lattice's density equals the filling: Newton's method in s, within a bracket."""
    has_tip = functional.tiling.lattice.dimension > 1
    lower, upper = 0.0, np.inf
    s = guess if guess is not None and guess > 0 else max(fixed_delta(functional).s, 0.1)
    for _ in range(100):
        mismatch = functional.mismatch(s, level)
        lower, upper = (s, upper) if mismatch.density > 0 else (lower, s)
        step = -mismatch.density / (2 * s * functional.unit * mismatch.compressibility)
        # The rules gain nodes as s falls. Across such a jump Newton's steps would swing for ever.
        swings = lower > 0 and abs(step) > 0.9 * (upper - lower)
        if lower <= s + step <= upper and s + step > 0 and not swings:
            s += step
            # Convergence is quadratic, but the slope carries the quadrature's error.
            if max(step * step / s, abs(step) * 1e-2) < precision:
                return StationaryPoint(functional, s, signature="-")
        elif lower == 0 and has_tip:
            at_tip = functional.mismatch(0, level).density
            if at_tip <= 0:
                return StationaryPoint(functional, at_tip * functional.unit, signature="-")
            s *= at_tip / (at_tip - mismatch.density)
            if upper < precision:
                return StationaryPoint(functional, s, signature="-")
        elif upper - lower < precision:
            return StationaryPoint(functional, s, signature="-")
        else:
            s = (lower + upper) / 2 if upper < np.inf else 2 * s
    raise NotConverged(f"found no stationary μ′ at t = {functional.t:g}")
