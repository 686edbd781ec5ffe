"""The lowest band of V sin²(πx/d) and its Wannier function, in recoil energies and units of d."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

_PLANE_WAVES = 16  # on each side; at a depth of 200 the last one weighs 1e-30
_QUASIMOMENTA = 128


class Band(NamedTuple):
    hopping: float
    next_hopping: float  # to the second neighbour
    gap: float  # to the next band
    wannier_integral: float  # d ∫ w⁴ dx


def _bloch_waves(depth: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """In units of π/d: the plane waves of each quasimomentum, its bands, and the lowest one's
    coefficients. The last quasimomentum is the zone's edge, and no part of the even grid.
    """
    q = (2 * np.arange(_QUASIMOMENTA) + 1) / _QUASIMOMENTA - 1
    momenta = np.r_[q, 1][:, None] + 2 * np.arange(-_PLANE_WAVES, _PLANE_WAVES + 1)
    size = momenta.shape[1]
    # With x counted from a minimum.
    coupling = -depth / 4 * (np.eye(size, k=1) + np.eye(size, k=-1))
    energies, vectors = np.linalg.eigh(momenta[:, :, None] ** 2 * np.eye(size) + coupling)
    # Positive coefficients make w real and as narrow as it can be.
    return momenta, energies, abs(vectors[:, :, 0])


def wannier_function(depth: float, x: np.ndarray) -> np.ndarray:
    momenta, _, coefficients = _bloch_waves(depth)
    waves = np.cos(np.pi * np.outer(x, momenta[:-1]))
    return waves @ coefficients[:-1].ravel() / _QUASIMOMENTA


@lru_cache(maxsize=256)
def lowest_band(depth: float) -> Band:
    """E(q) = E₀ − 2 Σ tⱼ cos(j q d).

    >>> round(lowest_band(10).hopping, 5)
    0.01918
    """
    momenta, energies, coefficients = _bloch_waves(depth)
    q = momenta[:-1, _PLANE_WAVES]
    first, second = -np.cos(np.pi * np.outer([1, 2], q)) @ energies[:-1, 0] / len(q)
    # In order of momentum the coefficients are the Fourier transform of w, so w² is a convolution
    # and ∫ w⁴ the sum of that one's squares.
    transform = coefficients[:-1].T.ravel()
    integral = (np.convolve(transform, transform) ** 2).sum() / len(q) ** 3
    return Band(
        float(first), float(second), float(energies[-1, 1] - energies[-1, 0]), float(integral)
    )
