"""The dilute gas just above the band's edge, whose healing length is longer than any shape.

In this limit each order behaves like a gas with a constant coupling. So we solve the shapes at a
density that the solver still resolves, and scale the results down with that gas's power laws.

The true coupling comes from the repeated scattering of two bosons on the whole lattice (the ladder
sum). In two dimensions it falls logarithmically with the density. The difference between the ladder
sum and the orders is included in the error bars.
"""

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.green.quadrature import zone_rule
from bosevca.linked.condensate.estimates import Estimates

# The shapes are solved at no lower density than this, as order 0 estimates it. Scaling down from
# there has a relative error of about this size.
_MIN_SOLVED_DENSITY = 1e-4
# The ladder sum holds up to about this density, so below it the gas counts as dilute.
_MAX_DILUTE_DENSITY = 0.01
# The tolerance is at most this share of the density. A looser one would leave the second boson
# out of the basis, and with it the interaction.
_TOLERANCE_PER_DENSITY = 1e-3
# This safety factor allows for the terms beyond the ladder sum, which are smaller by a logarithmic
# factor.
_CAUTION = 1.25
# The ladder sum only enters errors, so a coarse rule for the zone is enough.
_ZONE_LEVEL = 2
# These quantities go like these powers of μ + Zt. Every other quantity is linear in it.
_POWERS = {"compressibility": 0, "sound_velocity": 0.5, "grand_potential": 2}


def rough_excess(lattice: Lattice, t: float, density: float) -> float:
    """Return the excess μ + Zt over the band's edge at which order 0 has this density."""
    return density / (1 + 1 / (2 * lattice.coordination * t))


def _rough_density(lattice: Lattice, t: float, mu: float) -> float:
    """Return the density of order 0 at this μ. This function inverts `rough_excess`."""
    return (mu + lattice.coordination * t) / rough_excess(lattice, t, 1)


def lowest_solved_mu(lattice: Lattice, t: float) -> float:
    """Return the lowest μ at which shapes are solved. A lower μ is scaled from this one."""
    return -lattice.coordination * t + rough_excess(lattice, t, _MIN_SOLVED_DENSITY)


def basis_tolerance(lattice: Lattice, t: float, mu: float, tolerance: float) -> float:
    """Return the tolerance, tightened if the gas is so dilute that it has to be."""
    density = _rough_density(lattice, t, mu)
    if density < _MAX_DILUTE_DENSITY:
        return min(tolerance, _TOLERANCE_PER_DENSITY * density)
    return tolerance


def scaled(solved: Estimates, lattice: Lattice, t: float, mu: float) -> Estimates:
    """Scale the estimates at `lowest_solved_mu` down to a lower μ."""
    band_edge = -lattice.coordination * t
    ratio = (mu - band_edge) / (lowest_solved_mu(lattice, t) - band_edge)

    def scale(quantities: dict) -> dict:
        return {name: value * ratio ** _POWERS.get(name, 1) for name, value in quantities.items()}

    values = scale(solved.values)
    by_order = scale(solved.by_order)
    # The energy follows no single power, so it is rebuilt from its two parts.
    for quantities in (values, by_order):
        quantities["energy"] = quantities["grand_potential"] + mu * quantities["density"]
    return Estimates(values, scale(solved.errors), by_order)


def ladder_compressibility(lattice: Lattice, t: float, excess: float) -> float:
    """Return n/(μ + Zt) = 1/U + ⟨1/(2ε + e(μ + Zt))⟩, where `excess` is μ + Zt.

    The average is over the zone, ε is counted from the band's bottom, and e is Euler's number.
    """
    k, weights = zone_rule(lattice.reciprocal_vectors, np.sqrt(excess / t), _ZONE_LEVEL)
    bands = t * (np.linalg.eigvalsh(lattice.band(k)) + lattice.coordination).clip(0)
    pair_propagator = (1 / (2 * bands + np.e * excess)).mean(axis=1)
    return 1 + float(weights @ pair_propagator)


def with_ladder_errors(best: Estimates, lattice: Lattice, t: float, mu: float) -> Estimates:
    """Widen a dilute gas's error bars until they include the result of the ladder sum.

    The estimates of a denser gas are returned unchanged.
    """
    if _rough_density(lattice, t, mu) > _MAX_DILUTE_DENSITY:
        return best
    excess = mu + lattice.coordination * t
    ladder_density = excess * ladder_compressibility(lattice, t, excess)
    missed_share = _CAUTION * abs(ladder_density / best.values["density"] - 1)
    relative_errors = dict.fromkeys(best.errors, missed_share)
    # With a constant coupling the sound velocity is √(2t(μ + Zt)), whatever that coupling is. So
    # its error comes only from the logarithmic change of the coupling, in two dimensions.
    log_slope = excess / ladder_density / (8 * np.pi * t) if lattice.dimension == 2 else 0.0
    relative_errors["sound_velocity"] = min(missed_share, log_slope)
    errors = {
        name: max(error, relative_errors[name] * abs(best.values[name]))
        for name, error in best.errors.items()
    }
    return Estimates(best.values, errors, best.by_order)


def occupations(
    lattice: Lattice, t: float, mu: float, k: np.ndarray, time_of_flight: bool, _order: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return Bogoliubov's n(k), which all orders share here, and its error."""
    excess = mu + lattice.coordination * t
    levels, bloch_vectors = np.linalg.eigh(lattice.band(k))
    free_energies = t * (levels + lattice.coordination).clip(0)
    mode_energies = np.sqrt(free_energies * (free_energies + 2 * excess))
    with np.errstate(divide="ignore"):
        by_band = excess**2 / (2 * mode_energies * (free_energies + excess + mode_energies))
    band_weights = abs(bloch_vectors.sum(axis=1)) ** 2 if time_of_flight else np.ones_like(levels)
    # A band without weight adds nothing, even where its occupation is infinite.
    n_k = (np.where(band_weights > 0, by_band, 0) * band_weights).mean(axis=1)
    # The corrections to Bogoliubov's theory go like the dimensionless coupling.
    coupling = 1 / (4 * np.pi * t * ladder_compressibility(lattice, t, excess))
    return n_k, coupling * np.where(np.isinf(n_k), 0, n_k)
