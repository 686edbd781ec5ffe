"""The periodized Green's function at real frequencies: its poles, A(k, ω) and the DOS."""

from functools import partial

import numpy as np

from bosevca.green.dos import zone_average
from bosevca.green.momentum import per_site
from bosevca.support.progress import tick
from bosevca.vca.periodization import PeriodizedGreen
from bosevca.vca.qmatrix import lattice_modes


def modes(green: PeriodizedGreen, k: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For one wave vector: poles z, signs, and amplitudes (sublattices, poles)."""
    tick()
    waves = green.tiling.plane_waves(k[None])[0]
    span = waves if green.of_self_energy else None
    poles, signs, amplitudes = lattice_modes(green.functional, green.delta, k, span)
    return poles, signs, waves.conj().T @ amplitudes


def spectral_function(green: PeriodizedGreen, k: np.ndarray, z: np.ndarray) -> np.ndarray:
    return -per_site(green.matrix(k, z)).imag / np.pi


def dos(green: PeriodizedGreen, z: np.ndarray, filling: int) -> np.ndarray:
    def of_the_cluster(k: np.ndarray, z: np.ndarray) -> np.ndarray:
        """The mean of A over the L wave vectors that fold onto each k̃."""
        batches = green.functional.inverse_green(k, z, green.delta)
        return np.concatenate([-per_site(np.linalg.inv(b)).imag / np.pi for b in batches])

    tiling = green.tiling
    velocity = tiling.lattice.band_velocity(green.functional.t, filling)
    if green.of_self_energy:
        spectrum = partial(spectral_function, green)
        return zone_average(spectrum, z, tiling.lattice.reciprocal_vectors, velocity).real
    return zone_average(of_the_cluster, z, tiling.reciprocal_vectors, velocity).real
