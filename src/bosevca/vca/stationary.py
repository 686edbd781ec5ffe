"""A stationary point of Ω, and the search for it when δ is the only unknown."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bosevca.errors import NotConverged
from bosevca.vca.functional import Functional

# Newton's step divides by s, so a search without a guess starts no nearer to the tip than this.
_SMALLEST_FIRST_S = 0.1
# Bisection alone would reach any precision in fewer steps, so this only ends a failed search.
_MAX_STEPS = 100
# A step that crosses more than this share of the bracket is swinging from one end to the other.
_SWING_SHARE = 0.9
# The slope carries the quadrature's error, so a step is taken to be wrong by this share at least.
_SLOPE_ERROR = 1e-2


@dataclass(frozen=True, eq=False)
class StationaryPoint:
    """The values of s and of the further parameters at which Ω is stationary.

    Past the tip there is no such point. A negative s then says how far past the tip t lies.

    Attributes
    ----------
    x
        The further parameters, in the units of `Variation`.
    signature
        The signs of the Hessian's eigenvalues, such as "-+".
    jacobian
        The Jacobian of the last Newton search, from which the next one can start.
    """

    functional: Functional
    s: float
    x: np.ndarray = field(default_factory=lambda: np.zeros(0))
    signature: str = ""
    jacobian: np.ndarray | None = None

    @property
    def t(self) -> float:
        return self.functional.t

    @property
    def delta(self) -> float:
        return self.functional.delta(max(self.s, 0))

    @cached_property
    def edges(self) -> tuple[float, float]:
        """The edges μ₋ and μ₊.

        Past the tip we let them cross. They then still change with the resolution, and the error
        can be estimated from that change.
        """
        lower, upper = self.functional.edges(max(self.s, 0))
        return lower + self.past_tip, upper - self.past_tip

    @property
    def past_tip(self) -> float:
        """How far past the tip the point lies, as an energy. It is 0 inside the lobe."""
        return -min(self.s, 0) * self.functional.width

    @property
    def gap(self) -> float:
        lower, upper = self.edges
        return upper - lower


@dataclass(frozen=True)
class Diagnostics:
    """How well a result of the variational cluster approach is converged.

    Attributes
    ----------
    error
        The estimated error of the edges, or of the tip, from all numerical sources, in units of U.
    sum_rule_residual
        The spectral weight that the cut basis loses, max |Q S Qᵀ − 1|.
    gradient_norm
        The length of the gradient of Ω per site, in the varied parameters.
    hessian_signature
        The signs of the eigenvalues of Ω's Hessian, such as "-+".
    cut
        The basis keeps the states up to this shell. In the plain model, that is their interaction
        energy above the lowest, in units of U.
    lanczos_blocks
        The depth of the band Lanczos run.
    quadrature_level
        The fineness of the integrals over wave vector and frequency. Level 0 is the coarsest.
    """

    error: float
    sum_rule_residual: float
    gradient_norm: float
    hessian_signature: str
    cut: int
    lanczos_blocks: int
    quadrature_level: int


def observe_edges(point: StationaryPoint) -> np.ndarray:
    """Return the numbers that the tolerance applies to inside a lobe: μ₋, μ₊ and δ."""
    return np.array([*point.edges, point.delta])


def observe_tip(point: StationaryPoint) -> np.ndarray:
    """Return the numbers that the tolerance applies to at a tip: t and μ."""
    return np.array([point.t, point.edges[0]])


def fixed_delta(functional: Functional) -> StationaryPoint:
    """Return the point with δ = 0, which is that of cluster perturbation theory."""
    scaled_delta_min = functional.delta_min / functional.unit
    s = -np.sign(scaled_delta_min) * np.sqrt(abs(scaled_delta_min))
    return StationaryPoint(functional, float(s))


def stationary_delta(
    functional: Functional, level: int, precision: float, guess: float | None = None
) -> StationaryPoint:
    """Find the point at which the lattice's density equals the filling. Ω has a maximum there."""
    if guess is None or not guess > 0:
        guess = max(fixed_delta(functional).s, _SMALLEST_FIRST_S)
    s = _find_stationary_s(functional, level, precision / max(functional.width, 1), guess)
    return StationaryPoint(functional, s, signature="-")


def _find_stationary_s(functional: Functional, level: int, precision: float, s: float) -> float:
    """Run Newton's method from `s`, within a bracket. The density falls as s grows."""
    has_tip = functional.tiling.lattice.dimension > 1
    lower = 0.0
    upper = np.inf
    for _ in range(_MAX_STEPS):
        mismatch = functional.mismatch(s, level)
        excess_density = mismatch.density
        if excess_density > 0:
            lower = s
        else:
            upper = s
        step = -excess_density / (2 * s * functional.unit * mismatch.compressibility)
        stays_in_bracket = lower <= s + step <= upper and s + step > 0
        # The quadrature gains nodes as s falls, so the density has tiny jumps. Newton's method
        # could step back and forth across such a jump for ever.
        swings = lower > 0 and abs(step) > _SWING_SHARE * (upper - lower)

        if stays_in_bracket and not swings:
            s += step
            # Convergence is quadratic, until the error of the slope takes over.
            remaining_error = max(step * step / s, abs(step) * _SLOPE_ERROR)
            if remaining_error < precision:
                return s
        elif lower == 0 and has_tip:
            # The density has been too low at every s so far, so t may lie past the tip.
            excess_at_tip = functional.mismatch(0, level).density
            if excess_at_tip <= 0:
                # There is no root, so t is past the tip. This negative s says how far past it is.
                return excess_at_tip * functional.unit / functional.width
            s *= excess_at_tip / (excess_at_tip - excess_density)
            if upper < precision:
                return s
        elif upper - lower < precision:
            return s
        elif upper < np.inf:
            s = (lower + upper) / 2
        else:
            s = 2 * s
    raise NotConverged(f"found no stationary μ′ at t = {functional.t:g}")
