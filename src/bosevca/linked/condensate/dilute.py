"""The dilute gas just above the band's edge, whose healing length is longer than any shape.

There each order tends to a gas with a constant coupling, so it is scaled down from a density that
the solver still resolves. The true coupling is that of two bosons on the whole lattice (the ladder
sum), and in two dimensions it falls like a logarithm. What the orders miss of it is an error.
"""

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.green.quadrature import zone_rule
from bosevca.linked.condensate.estimates import Estimates

# Of order 0. Scaling from the first errs by about its size; the ladder sum holds up to the second.
_LEAST_DENSITY, _DILUTE = 1e-4, 0.01
_BASIS_SHARE = 1e-3  # of the density: a looser tolerance would leave out the second boson
_CAUTION = 1.25  # for the terms beyond the ladder, which are a logarithm smaller
_ZONE_LEVEL = 2
# Of the distance from the band's edge. Every other quantity is linear in it.
_POWERS = {"compressibility": 0, "sound_velocity": 0.5, "grand_potential": 2}


def rough_excess(lattice: Lattice, t: float, density: float) -> float:
    """μ + Zt at order 0."""
    return density / (1 + 1 / (2 * lattice.coordination * t))


def _rough_density(lattice: Lattice, t: float, mu: float) -> float:
    return (mu + lattice.coordination * t) / rough_excess(lattice, t, 1)


def least_mu(lattice: Lattice, t: float) -> float:
    """Below this the shapes are solved here, and scaled."""
    return -lattice.coordination * t + rough_excess(lattice, t, _LEAST_DENSITY)


def basis_tolerance(lattice: Lattice, t: float, mu: float, tolerance: float) -> float:
    density = _rough_density(lattice, t, mu)
    return min(tolerance, _BASIS_SHARE * density) if density < _DILUTE else tolerance


def scaled(solved: Estimates, lattice: Lattice, t: float, mu: float) -> Estimates:
    """From the estimates at `least_mu` to those at a lower μ."""
    edge = -lattice.coordination * t
    share = (mu - edge) / (least_mu(lattice, t) - edge)
    values, errors, by_order = (
        {name: x * share ** _POWERS.get(name, 1) for name, x in own.items()}
        for own in (solved.values, solved.errors, solved.by_order)
    )
    for own in (values, by_order):
        own["energy"] = own["grand_potential"] + mu * own["density"]
    return Estimates(values, errors, by_order)


def ladder_compressibility(lattice: Lattice, t: float, excess: float) -> float:
    """n/(μ + Zt) = 1/U + ⟨1/(2ε + e(μ + Zt))⟩ over the zone, with ε from the band's bottom."""
    k, weights = zone_rule(lattice.reciprocal_vectors, np.sqrt(excess / t), _ZONE_LEVEL)
    bands = t * (np.linalg.eigvalsh(lattice.band(k)) + lattice.coordination).clip(0)
    return 1 + float(weights @ (1 / (2 * bands + np.e * excess)).mean(axis=1))


def with_ladder_errors(best: Estimates, lattice: Lattice, t: float, mu: float) -> Estimates:
    if _rough_density(lattice, t, mu) > _DILUTE:
        return best
    excess = mu + lattice.coordination * t
    ladder = excess * ladder_compressibility(lattice, t, excess)
    missed = _CAUTION * abs(ladder / best.values["density"] - 1)
    # The sound velocity is √(2t(μ + Zt)) whatever the coupling, but for the logarithm's slope.
    slope = excess / ladder / (8 * np.pi * t) if lattice.dimension == 2 else 0.0
    shares = {"sound_velocity": min(missed, slope)}
    errors = {
        name: max(error, shares.get(name, missed) * abs(best.values[name]))
        for name, error in best.errors.items()
    }
    return Estimates(best.values, errors, best.by_order)


def occupations(
    lattice: Lattice, t: float, mu: float, k: np.ndarray, time_of_flight: bool, _order: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Bogoliubov's n(k), which all orders share here. Its corrections go like the coupling."""
    excess, (levels, waves) = mu + lattice.coordination * t, np.linalg.eigh(lattice.band(k))
    free = t * (levels + lattice.coordination).clip(0)
    energies = np.sqrt(free * (free + 2 * excess))
    with np.errstate(divide="ignore"):
        by_band = excess**2 / (2 * energies * (free + excess + energies))
    weights = abs(waves.sum(axis=1)) ** 2 if time_of_flight else np.ones_like(levels)
    found = (np.where(weights > 0, by_band, 0) * weights).mean(axis=1)
    coupling = 1 / (4 * np.pi * t * ladder_compressibility(lattice, t, excess))
    return found, coupling * np.where(np.isinf(found), 0, found)
