"""Strong-coupling forms of the momentum distribution n(k), as functions of the free band ε(k)."""

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from bosevca.errors import NotConverged, OutsideMottPhase
from bosevca.geometry.lattice import Lattice
from bosevca.model.hamiltonian import Model
from bosevca.model.scope import Scope
from bosevca.support.checks import one_hopping, real_array, whole_number

# Its coefficients are those of the plain model, whichever terms the series itself can treat.
_CLOSED_FORM_SCOPE = Scope("the third-order n(k)")

# Quantum Monte Carlo: Capogrosso-Sansone et al., Phys. Rev. A 77, 015602 (taken second-hand).
ANSATZ_CRITICAL_T = 0.05974
# (1 − η)ν of the three-dimensional XY model, with ν = 0.671718 and η = 0.03816.
_GAMMA = 0.6461

# The integrand is analytic and periodic, so the midpoint rule converges exponentially.
_MESH = 128
_DENSITY_TOLERANCE = 1e-13
_MOST_NEWTON_STEPS = 60


def third_order_momentum(
    k: ArrayLike,
    t: float,
    filling: int = 1,
    lattice: str | Lattice | None = None,
    *,
    model: Model | None = None,
) -> np.ndarray:
    """n(k) to third order in t on a hypercubic lattice; `k` has shape (nk, d)."""
    lattice = _CLOSED_FORM_SCOPE.checked(lattice, model).lattice
    t = one_hopping(t)
    n = whole_number("filling", filling, least=1)
    z = lattice.coordination
    if z != 2 * lattice.dimension or not np.array_equal(lattice.vectors, np.eye(lattice.dimension)):
        raise ValueError(
            f"the third-order n(k) needs a hypercubic lattice, and {lattice.name} is not one"
        )
    band = _free_band(k, t, lattice.dimension)
    backtracking = 4 / 3 * (26 * n**2 + 26 * n + 5) * z - (23 * n**2 + 23 * n + 2) / 3
    return n + n * (n + 1) * (
        -2 * band
        + 3 * (2 * n + 1) * (band**2 - z * t**2)
        - 4 * (5 * n**2 + 5 * n + 1) * band**3
        + backtracking * band * t**2
    )


def scaling_ansatz_momentum(k: ArrayLike, t: float) -> np.ndarray:
    """Our reconstruction of the scaling ansatz of Freericks et al. (square lattice, filling 1):

        n(k) = −½ + (3/2 + ε/2 + c′t² + e′εt²) / (1 + aε + bε² + ct² + fε³ + eεt²)^γ

    The third-order series, the divergence at `ANSATZ_CRITICAL_T` and the density fix the
    coefficients. `k` has shape (nk, 2).
    """
    t = one_hopping(t)
    if t >= ANSATZ_CRITICAL_T:
        raise OutsideMottPhase(f"the scaling ansatz needs t below {ANSATZ_CRITICAL_T}, not {t:g}")
    band = _free_band(k, t, 2)
    numerator, denominator = _ansatz_polynomials(t, _fit_density(t))
    return numerator(band) / denominator(band) ** _GAMMA - 0.5


def _free_band(k: ArrayLike, t: float, dimension: int) -> np.ndarray:
    k = real_array("k", k)
    if k.ndim != 2 or k.shape[1] != dimension:
        raise ValueError(f"k must have shape (nk, {dimension}), not {k.shape}")
    return -2 * t * np.cos(k).sum(axis=1)


def _ansatz_polynomials(t: float, c_prime: float) -> tuple[Polynomial, Polynomial]:
    """The numerator and the base of the denominator, as polynomials in ε."""
    g = _GAMMA
    a = 3 / g
    b = 9 / (2 * g**2) - 17 / (2 * g)
    c = (48 + 2 * c_prime / 3) / g
    f = 33 / g - 51 / (2 * g**2) + 9 / (2 * g**3)
    # e makes the denominator vanish at k = 0 and the critical hopping; e′ then restores the series.
    critical, bottom = ANSATZ_CRITICAL_T, -4 * ANSATZ_CRITICAL_T
    e = -Polynomial([1 + c * critical**2, a, b, f])(bottom) / (bottom * critical**2)
    e_prime = 1.5 * g * (e - 144 / g**2 + 256 / g - c_prime * (2 / g**2 - 2 / (9 * g)))
    return (
        Polynomial([1.5 + c_prime * t**2, 0.5 + e_prime * t**2]),
        Polynomial([1 + c * t**2, a + e * t**2, b, f]),
    )


def _excess_density(t: float, c_prime: float, mesh: int) -> tuple[float, float]:
    """The zone average of n(k) less 1, and its derivative by c′; NaN where n(k) is not real."""
    cosines = np.cos(np.pi * (np.arange(mesh) + 0.5) / mesh)
    band = -2 * t * np.add.outer(cosines, cosines)
    top, base = (part(band) for part in _ansatz_polynomials(t, c_prime))
    if base.min() <= 0:
        return np.nan, np.nan
    # Both polynomials are linear in c′, so a unit step gives their derivatives.
    next_top, next_base = (part(band) for part in _ansatz_polynomials(t, c_prime + 1))
    slope = (next_top - top - _GAMMA * top * (next_base - base) / base) / base**_GAMMA
    return float(np.mean(top / base**_GAMMA) - 1.5), float(np.mean(slope))


def _fit_density(t: float) -> float:
    """Of the two c′ that give the right density, the one nearer zero.

    Both are negative and the excess is convex, so Newton's method from zero descends onto that
    root, and passes the minimum only if there is none.
    """
    c_prime = 0.0
    for _ in range(_MOST_NEWTON_STEPS):
        excess, slope = _excess_density(t, c_prime, _MESH)
        if abs(excess) < _DENSITY_TOLERANCE:
            if abs(_excess_density(t, c_prime, 2 * _MESH)[0]) < 10 * _DENSITY_TOLERANCE:
                return c_prime
            break
        if not slope > 0:
            raise ValueError(
                f"the scaling ansatz has no solution at t = {t:g}: so near the tip, "
                "no choice of its coefficients gives the right density"
            )
        c_prime -= excess / slope
    raise NotConverged(f"the density of the scaling ansatz did not converge at t = {t:g}")
