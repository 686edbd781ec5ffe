"""Particle and hole bands: their dispersion, weight and effective mass."""

import numpy as np

from bosevca.green.arguments import Dispersion, EffectiveMasses
from bosevca.green.masses import MIN_RESOLVED_HOPPING, first_order_masses
from bosevca.vca.periodization import PeriodizedGreen
from bosevca.vca.spectra import modes

# At t = 0, poles that differ only by rounding must still count as one band.
_ROUNDING_WINDOW = 1e-10
# The curvature is taken at this share of the range in which a band is parabolic. A larger share
# feels the quartic term, and a smaller one loses more to rounding.
_CURVATURE_STEP = 0.005


def dispersion(green: PeriodizedGreen, k: np.ndarray, mu: float, filling: int) -> Dispersion:
    """Return, for each free Bloch band, the particle pole and the hole pole of greatest weight.

    Where a band crosses its folded copies, the cluster splits it by a little. Poles that near
    count towards the weight, which would otherwise dip there.
    """
    window = (filling + 1) * green.functional.t + _ROUNDING_WINDOW
    waves = green.tiling.plane_waves(k)
    free_hamiltonians = waves.conj().swapaxes(1, 2) @ green.tiling.hopping(k) @ waves
    _, bloch_states = np.linalg.eigh(free_hamiltonians)
    band_count = bloch_states.shape[1]
    particle, particle_weight, hole, hole_weight = np.empty((4, len(k), band_count))
    for row, wave_vector in enumerate(k):
        poles, signs, amplitudes = modes(green, wave_vector)
        weights = signs * abs(bloch_states[row].conj().T @ amplitudes) ** 2
        energies = poles - green.delta - mu
        particle[row], particle_weight[row] = _strongest(energies, signs, weights, +1, window)
        hole[row], hole_weight[row] = _strongest(energies, signs, weights, -1, window)
    return Dispersion(particle, particle_weight, hole, hole_weight)


def _strongest(
    energies: np.ndarray, signs: np.ndarray, weights: np.ndarray, sign: int, window: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return each band's strongest pole of this sign, and the weight within `window` of it."""
    strongest = energies[(sign * weights).argmax(axis=1)]
    is_near = abs(energies - strongest[:, None]) <= window
    belongs_to_band = is_near & (signs == sign)
    return strongest, (weights * belongs_to_band).sum(axis=1)


def effective_masses(green: PeriodizedGreen, filling: int) -> EffectiveMasses:
    """Return the masses of the innermost poles, from 1/m = ∇²E/d in d dimensions.

    That is a mean over the directions, which differ because a cluster is not round.
    """
    t = green.functional.t
    lattice = green.tiling.lattice
    if t < MIN_RESOLVED_HOPPING:
        return first_order_masses(lattice, t, filling)

    def particle_and_hole_energy(k: np.ndarray) -> np.ndarray:
        poles, signs, _ = modes(green, k)
        return np.array([poles[signs > 0].min(), -poles[signs < 0].max()])

    # The bands are parabolic for |k| ≪ s/stiffness.
    step = _CURVATURE_STEP * min(green.s / green.functional.stiffness, 1)
    moving = [particle_and_hole_energy(step * axis) for axis in np.eye(lattice.dimension)]
    at_rest = particle_and_hole_energy(np.zeros(lattice.dimension))
    kinetic_energies = np.mean(moving, axis=0) - at_rest
    particle_mass, hole_mass = (step**2 / (2 * kinetic_energies)).tolist()
    return EffectiveMasses(particle_mass, hole_mass)
