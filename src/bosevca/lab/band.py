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


@lru_cache(maxsize=256)
def lowest_band(depth: float) -> Band:
    """E(q) = E₀ − 2 Σ tⱼ cos(j q d).

    >>> round(lowest_band(10).hopping, 5)
    0.01918
    """
    q = (2 * np.arange(_QUASIMOMENTA) + 1) / _QUASIMOMENTA - 1  # in units of π/d
    momenta = np.r_[q, 1][:, None] + 2 * np.arange(-_PLANE_WAVES, _PLANE_WAVES + 1)
    size = momenta.shape[1]
    # With x counted from a minimum.
    coupling = -depth / 4 * (np.eye(size, k=1) + np.eye(size, k=-1))
    energies, vectors = np.linalg.eigh(momenta[:, :, None] ** 2 * np.eye(size) + coupling)
    first, second = -np.cos(np.pi * np.outer([1, 2], q)) @ energies[:-1, 0] / len(q)
    # Positive coefficients make w real and as narrow as it can be. In order of momentum they are
    # its Fourier transform, so w² is a convolution and ∫ w⁴ the sum of that one's squares.
    transform = abs(vectors[:-1, :, 0]).T.ravel()
    integral = (np.convolve(transform, transform) ** 2).sum() / len(q) ** 3
    return Band(
        float(first), float(second), float(energies[-1, 1] - energies[-1, 0]), float(integral)
    )
