"""What the observables of every method take and give."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bosevca.support.checks import real_array, real_number

_SPECTRAL_ACCURACY = 0.02  # of the peak, between two Lanczos depths


class Dispersion(NamedTuple):
    """Energies ω and signed weights, each of shape (nk, bands); band 0 is nearest the gap."""

    particle: np.ndarray
    particle_weight: np.ndarray
    hole: np.ndarray
    hole_weight: np.ndarray


class EffectiveMasses(NamedTuple):
    """At k = 0, in units of ħ²/(U a²), with a the distance between neighbours."""

    particle: float
    hole: float


def wave_vectors(k: ArrayLike, dimension: int) -> np.ndarray:
    array = real_array("k", k)
    if array.ndim < 2:
        array = array.reshape(-1, 1) if dimension == 1 else array.reshape(1, -1)
    if array.shape[1:] != (dimension,):
        raise ValueError(f"k must have shape (nk, {dimension}), not {np.shape(k)}")
    return array


def frequencies(omega: ArrayLike, eta: float) -> np.ndarray:
    """ω + iη."""
    values = np.atleast_1d(real_array("omega", omega))
    if values.ndim != 1:
        raise ValueError(f"omega must have shape (nomega,), not {values.shape}")
    if real_number("eta", eta) <= 0:
        raise ValueError(f"eta must be positive, not {eta:g}")
    return values + 1j * eta


def depth_doubt(fine: np.ndarray, rough: np.ndarray, eta: float, blocks: int) -> str:
    """The text of a warning if a spectrum differs from that of a shallower Lanczos run, or ""."""
    change = abs(fine - rough).max(initial=0) / abs(fine).max(initial=1)
    if change > _SPECTRAL_ACCURACY:
        return (
            f"at eta = {eta:g} the spectrum still changes by {change:.0%} of its peak with the "
            f"Lanczos depth: raise eta, or lanczos_blocks (now {blocks})"
        )
    return ""
