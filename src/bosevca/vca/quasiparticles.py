"""Particle and hole bands: their dispersion, weight and effective mass."""

import numpy as np

from bosevca.errors import NotConverged
from bosevca.green.arguments import Dispersion, EffectiveMasses
from bosevca.green.masses import MIN_RESOLVED_HOPPING, first_order_masses
from bosevca.vca.periodization import PeriodizedGreen
from bosevca.vca.spectra import modes

# At t = 0, poles that differ only by rounding must still count as one band.
_ROUNDING_WINDOW = 1e-10
# The curvature is taken at this share of the range in which a band is parabolic. A larger share
# feels the quartic term, and a smaller one loses more to rounding.
_CURVATURE_STEP = 0.005
# A band must rise by this many rounding errors, which gives its mass to about 1%.
_LEAST_RISE = 300


def dispersion(green: PeriodizedGreen, k: np.ndarray, mu: float) -> Dispersion:
    """Return, for each Bloch band, the particle pole and the hole pole of greatest weight.

    Where a band crosses its folded copies, the cluster splits it by a little. Poles that near
    count towards the weight, which would otherwise dip there.
    """
    insulator = green.functional.insulator
    largest_hopping = green.functional.t * insulator.strongest_bond
    window = (insulator.highest_occupation + 1) * largest_hopping + _ROUNDING_WINDOW
    particle_states = _bloch_states(green, k, +1)
    hole_states = _bloch_states(green, k, -1)
    band_count = particle_states.shape[1]
    particle, particle_weight, hole, hole_weight = np.empty((4, len(k), band_count))
    for row, wave_vector in enumerate(k):
        poles, signs, amplitudes = modes(green, wave_vector)
        energies = poles - green.delta - mu
        weights = signs * abs(particle_states[row].conj().T @ amplitudes) ** 2
        particle[row], particle_weight[row] = _strongest(energies, signs, weights, +1, window)
        weights = signs * abs(hole_states[row].conj().T @ amplitudes) ** 2
        hole[row], hole_weight[row] = _strongest(energies, signs, weights, -1, window)
    if not insulator.is_even:
        # In a molecule, the band nearest to the gap need not be the lowest Bloch band.
        particle, particle_weight = _nearest_first(particle, particle_weight)
        hole, hole_weight = _nearest_first(hole, hole_weight)
    return Dispersion(particle, particle_weight, hole, hole_weight)


def _bloch_states(green: PeriodizedGreen, k: np.ndarray, sign: int) -> np.ndarray:
    """Return the states of a particle (+1) or a hole (−1) to first order in t, in the columns."""
    insulator = green.functional.insulator
    waves = green.tiling.plane_waves(k)
    hopping = waves.conj().swapaxes(1, 2) @ green.tiling.hopping(k) @ waves
    if insulator.is_even:
        return np.linalg.eigh(hopping)[1]
    # This is the boson of each site that is added or removed. A tied site has one of either kind.
    bosons = np.array(insulator.atomic.occupations) + (sign > 0)
    if sign < 0:
        bosons[list(insulator.atomic.tied_sites)] += 1
    sites = zip(insulator.model.sites, bosons, strict=True)
    energies = np.array([sign * site.addition_energy(n - 1) for site, n in sites])
    enhancement = np.sqrt(np.outer(bosons, bosons))
    # An empty site has no hole of its own, so it must not mix with the others.
    energies[bosons == 0] = energies.max() + green.functional.spread
    return np.linalg.eigh(np.diag(energies) + green.functional.t * enhancement * hopping)[1]


def _nearest_first(energies: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(abs(energies), axis=1, kind="stable")
    return np.take_along_axis(energies, order, 1), np.take_along_axis(weights, order, 1)


def _strongest(
    energies: np.ndarray, signs: np.ndarray, weights: np.ndarray, sign: int, window: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return each band's strongest pole of this sign, and the weight within `window` of it."""
    strongest = energies[np.where(signs == sign, abs(weights), -1).argmax(axis=1)]
    is_near = abs(energies - strongest[:, None]) <= window
    belongs_to_band = is_near & (signs == sign)
    return strongest, (weights * belongs_to_band).sum(axis=1)


def effective_masses(green: PeriodizedGreen) -> EffectiveMasses:
    """Return the masses of the innermost poles, from 1/m = ∇²E/d in d dimensions.

    That is a mean over the directions, which differ because a cluster is not round.
    """
    t = green.functional.t
    lattice = green.tiling.lattice
    insulator = green.functional.insulator
    is_tiny = t * insulator.strongest_bond < MIN_RESOLVED_HOPPING * insulator.gap_scale
    if t == 0 or (is_tiny and insulator.is_even):
        return first_order_masses(lattice, t, insulator.highest_occupation)

    def particle_and_hole_energy(k: np.ndarray) -> np.ndarray:
        poles, signs, _ = modes(green, k)
        return np.array([poles[signs > 0].min(), -poles[signs < 0].max()])

    # The bands are parabolic for |k| ≪ s/stiffness.
    largest_k = 1.0
    if not insulator.is_plain:
        largest_k = np.linalg.norm(green.tiling.reciprocal_vectors, axis=1).min() / np.pi
    step = _CURVATURE_STEP * min(green.s / green.functional.peak.stiffness, largest_k)
    moving = [particle_and_hole_energy(step * axis) for axis in np.eye(lattice.dimension)]
    at_rest = particle_and_hole_energy(np.zeros(lattice.dimension))
    kinetic_energies = np.mean(moving, axis=0) - at_rest
    rounding = np.finfo(float).eps * max(abs(at_rest).max(), green.functional.width)
    if not insulator.is_even and abs(kinetic_energies).min() < _LEAST_RISE * rounding:
        raise NotConverged(
            f"at t = {t:g} a band is so flat that rounding hides its mass: choose a larger t"
        )
    particle_mass, hole_mass = (step**2 / (2 * kinetic_energies)).tolist()
    return EffectiveMasses(particle_mass, hole_mass)
