"""The periodized Green's function at real frequencies: its poles, A(k, ω) and the DOS."""

from functools import partial

import numpy as np

from bosevca.green.dos import zone_average
from bosevca.green.momentum import per_site
from bosevca.support.progress import tick
from bosevca.vca.periodization import PeriodizedGreen
from bosevca.vca.qmatrix import lattice_modes


def modes(green: PeriodizedGreen, k: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the poles z at one wave vector, their signs, and their amplitudes.

    The amplitudes have shape (sublattices, poles).
    """
    tick()
    waves = green.tiling.plane_waves(k[None])[0]
    span = waves if green.of_self_energy else None
    poles, signs, amplitudes = lattice_modes(green.functional, green.delta, k, span)
    return poles, signs, waves.conj().T @ amplitudes


def spectral_function(green: PeriodizedGreen, k: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Return A(k, z) per site, of shape (nk, nz)."""
    return _spectrum_of(green.matrix(k, z))


def dos(green: PeriodizedGreen, z: np.ndarray) -> np.ndarray:
    """Return the density of states, which is the zone average of A(k, z)."""
    tiling = green.tiling
    functional = green.functional
    velocity = tiling.lattice.band_velocity(functional.t, functional.insulator.highest_occupation)
    if green.of_self_energy:
        spectrum = partial(spectral_function, green)
        return zone_average(spectrum, z, tiling.lattice.reciprocal_vectors, velocity).real
    # Periodizing G keeps its trace, so an average over the small zone of the clusters will do.
    spectrum = partial(_folded_spectrum, green)
    return zone_average(spectrum, z, tiling.reciprocal_vectors, velocity).real


def _folded_spectrum(green: PeriodizedGreen, k: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Return the mean of A over the wave vectors that fold onto each k̃."""
    batches = green.functional.inverse_green(k, z, green.delta)
    return np.concatenate([_spectrum_of(np.linalg.inv(inverse)) for inverse in batches])


def _spectrum_of(green_matrices: np.ndarray) -> np.ndarray:
    return -per_site(green_matrices).imag / np.pi
