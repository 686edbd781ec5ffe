"""Strong-coupling forms of the momentum distribution n(k), as functions of the free band ε(k)."""

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from bosevca.errors import NotConverged, OutsideMottPhase
from bosevca.geometry.lattice import Lattice
from bosevca.model.hamiltonian import Model
from bosevca.model.scope import Scope
from bosevca.support.checks import one_hopping, real_array, whole_number

# The closed formula holds only for the plain model, so it has a scope of its own.
_CLOSED_FORM_SCOPE = Scope("the third-order n(k)")

# This is the tip from quantum Monte Carlo, by Capogrosso-Sansone et al., Phys. Rev. A 77, 015602
# (taken second-hand).
ANSATZ_CRITICAL_T = 0.05974
# This is (1 − η)ν of the three-dimensional XY model, with ν = 0.671718 and η = 0.03816.
_GAMMA = 0.6461

# The zone average takes this many points a side. The integrand is analytic and periodic, so the
# midpoint rule converges exponentially, and a mesh twice as fine checks the result.
_MESH = 128
# At small t the density hardly depends on c′, so it is fitted almost down to rounding.
_DENSITY_TOLERANCE = 1e-13
# Even next to a double root each step halves the error, so this only ends a failed search.
_MAX_NEWTON_STEPS = 60


def third_order_momentum(
    k: ArrayLike,
    t: float,
    filling: int = 1,
    lattice: str | Lattice | None = None,
    *,
    model: Model | None = None,
) -> np.ndarray:
    """Return the momentum distribution n(k) to third order in t, on a hypercubic lattice.

    Parameters
    ----------
    k
        The wave vectors, of shape (nk, d), in units of one over the distance between neighbours.
    t
        The hopping, in units of U.
    filling
        The number of bosons per site.
    lattice
        "chain", "square" or "cubic". The default is "square".
    model
        A `Model`, which can be given in place of `lattice`.

    Returns
    -------
    numpy.ndarray
        n(k), of shape (nk,).

    Raises
    ------
    ValueError
        If an argument is not valid, or the lattice is not hypercubic.
    """
    lattice = _CLOSED_FORM_SCOPE.checked(lattice, model).lattice
    t = one_hopping(t)
    n = whole_number("filling", filling, least=1)
    z = lattice.coordination
    has_unit_axes = np.array_equal(lattice.vectors, np.eye(lattice.dimension))
    if z != 2 * lattice.dimension or not has_unit_axes:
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
    """Return n(k) from our reconstruction of the scaling ansatz of Freericks et al.

    It holds on the square lattice at filling 1. With ε the free band, it is

        n(k) = −½ + (3/2 + ε/2 + c′t² + e′εt²) / (1 + aε + bε² + ct² + fε³ + eεt²)^γ

    The third-order series, the divergence at `ANSATZ_CRITICAL_T` and the density fix the
    coefficients.

    Parameters
    ----------
    k
        The wave vectors, of shape (nk, 2), in units of one over the distance between neighbours.
    t
        The hopping, in units of U.

    Returns
    -------
    numpy.ndarray
        n(k), of shape (nk,).

    Raises
    ------
    OutsideMottPhase
        If `t` is not below `ANSATZ_CRITICAL_T`.
    ValueError
        If an argument is not valid, or `t` is so near the tip that the ansatz has no solution.
    NotConverged
        If the fit of the density does not converge.
    """
    t = one_hopping(t)
    if t >= ANSATZ_CRITICAL_T:
        raise OutsideMottPhase(f"the scaling ansatz needs t below {ANSATZ_CRITICAL_T}, not {t:g}")
    band = _free_band(k, t, 2)
    numerator, base = _ansatz_terms(band, t, _fit_c_prime(t))
    return numerator / base**_GAMMA - 0.5


def _free_band(k: ArrayLike, t: float, dimension: int) -> np.ndarray:
    """Return ε(k) on a hypercubic lattice."""
    k = real_array("k", k)
    if k.ndim != 2 or k.shape[1] != dimension:
        raise ValueError(f"k must have shape (nk, {dimension}), not {k.shape}")
    return -2 * t * np.cos(k).sum(axis=1)


def _ansatz_terms(band: np.ndarray, t: float, c_prime: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the numerator of the ansatz and the base of its denominator, at these values of ε.

    The coefficients have the letters of the formula in `scaling_ansatz_momentum`.
    """
    gamma = _GAMMA
    # These four make the ansatz agree with the third-order series.
    a = 3 / gamma
    b = 9 / (2 * gamma**2) - 17 / (2 * gamma)
    c = (48 + 2 * c_prime / 3) / gamma
    f = 33 / gamma - 51 / (2 * gamma**2) + 9 / (2 * gamma**3)

    # The coefficient e makes the denominator vanish at k = 0 and the critical hopping.
    critical_t = ANSATZ_CRITICAL_T
    band_bottom = -4 * critical_t
    base_without_e = Polynomial([1 + c * critical_t**2, a, b, f])(band_bottom)
    e = -base_without_e / (band_bottom * critical_t**2)
    # The coefficient e′ then restores the agreement with the series.
    from_c_prime = c_prime * (2 / gamma**2 - 2 / (9 * gamma))
    e_prime = 1.5 * gamma * (e - 144 / gamma**2 + 256 / gamma - from_c_prime)

    numerator = Polynomial([1.5 + c_prime * t**2, 0.5 + e_prime * t**2])
    base = Polynomial([1 + c * t**2, a + e * t**2, b, f])
    return numerator(band), base(band)


def _excess_density(t: float, c_prime: float, mesh: int) -> tuple[float, float]:
    """Return the zone average of n(k) minus 1, and its derivative by c′.

    Both are NaN if n(k) is not real everywhere.
    """
    cosines = np.cos(np.pi * (np.arange(mesh) + 0.5) / mesh)
    band = -2 * t * np.add.outer(cosines, cosines)
    numerator, base = _ansatz_terms(band, t, c_prime)
    if base.min() <= 0:
        return np.nan, np.nan
    # Both terms are linear in c′, so a unit step gives their derivatives.
    next_numerator, next_base = _ansatz_terms(band, t, c_prime + 1)
    numerator_slope = next_numerator - numerator
    base_slope = next_base - base
    slope = (numerator_slope - _GAMMA * numerator * base_slope / base) / base**_GAMMA
    # The fraction is n(k) + ½, so at the right density its mean is 3/2.
    excess = np.mean(numerator / base**_GAMMA) - 1.5
    return float(excess), float(np.mean(slope))


def _fit_c_prime(t: float) -> float:
    """Find the c′ that gives the right density. Of the two that do, it is the one nearer zero.

    Both roots are negative, and the excess density is convex in c′. So Newton's method, started at
    zero, approaches the nearer root from one side. It steps past the minimum of the excess only if
    there is no root.
    """
    c_prime = 0.0
    for _ in range(_MAX_NEWTON_STEPS):
        excess, slope = _excess_density(t, c_prime, _MESH)
        if abs(excess) < _DENSITY_TOLERANCE:
            excess_on_finer_mesh, _ = _excess_density(t, c_prime, 2 * _MESH)
            if abs(excess_on_finer_mesh) < 10 * _DENSITY_TOLERANCE:
                return c_prime
            break
        if not slope > 0:
            raise ValueError(
                f"the scaling ansatz has no solution at t = {t:g}: so near the tip, "
                "no choice of its coefficients gives the right density"
            )
        c_prime -= excess / slope
    raise NotConverged(f"the density of the scaling ansatz did not converge at t = {t:g}")
