"""Particle and hole bands: their dispersion, weight and effective mass."""

import numpy as np

from bosevca.green.arguments import Dispersion, EffectiveMasses
from bosevca.green.masses import LEAST_RESOLVED_HOPPING, first_order_masses
from bosevca.vca.periodization import PeriodizedGreen
from bosevca.vca.spectra import modes


def dispersion(green: PeriodizedGreen, k: np.ndarray, mu: float, filling: int) -> Dispersion:
    """For each free Bloch band, the particle pole and the hole pole of greatest weight.

    Where a band crosses its folded copies, the cluster splits it by a little. Poles that near
    count towards the weight, which would otherwise dip there.
    """
    window = (filling + 1) * green.functional.t + 1e-10
    waves = green.tiling.plane_waves(k)
    bloch_states = np.linalg.eigh(waves.conj().swapaxes(1, 2) @ green.tiling.hopping(k) @ waves)[1]
    bands = np.empty((4, *bloch_states.shape[:2]))
    for index, (vector, states) in enumerate(zip(k, bloch_states, strict=True)):
        poles, signs, amplitudes = modes(green, vector)
        weights = signs * abs(states.conj().T @ amplitudes) ** 2
        energies = poles - green.delta - mu
        for row, sign in ((0, 1), (2, -1)):
            strongest = energies[(sign * weights).argmax(axis=1)]
            together = (abs(energies - strongest[:, None]) <= window) & (signs == sign)
            bands[row : row + 2, index] = strongest, (weights * together).sum(axis=1)
    return Dispersion(*bands)


def effective_masses(green: PeriodizedGreen, filling: int) -> EffectiveMasses:
    """1/m = ∇²E/d of the innermost poles: a mean over directions, as clusters are not round."""
    if (t := green.functional.t) < LEAST_RESOLVED_HOPPING:
        return first_order_masses(green.tiling.lattice, t, filling)

    def excitations(k: np.ndarray) -> np.ndarray:
        poles, signs, _ = modes(green, k)
        return np.array([poles[signs > 0].min(), -poles[signs < 0].max()])

    # The bands are parabolic for |k| ≪ s/stiffness.
    step = 0.005 * min(green.s / green.functional.stiffness, 1)
    axes = np.eye(green.tiling.lattice.dimension)
    rise = np.mean([excitations(step * axis) for axis in axes], axis=0) - excitations(0 * axes[0])
    return EffectiveMasses(*(step**2 / (2 * rise)).tolist())
