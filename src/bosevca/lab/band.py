"""The lowest band of the potential V sin²(πx/d), and its Wannier function w.

Energies are in recoil energies, lengths in units of the spacing d, and momenta in units of π/d.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

# A Bloch wave has this many plane waves on each side. Even at a depth of 200, the last one has a
# weight of only 1e-30.
_PLANE_WAVES = 16
# The grid of quasimomenta makes w repeat after this many sites, far beyond where it has died away.
_QUASIMOMENTA = 128


class Band(NamedTuple):
    """What the Bose-Hubbard model needs of the lowest band."""

    hopping: float
    next_hopping: float  # This is the hopping to the second neighbour.
    gap: float  # This is the gap to the next band, at the edge of the zone.
    wannier_integral: float  # This is d ∫ w⁴ dx.


class _BlochWaves(NamedTuple):
    """The eigenstates at some quasimomenta, which are the first axis of each array."""

    momenta: np.ndarray  # These are the plane waves' momenta.
    energies: np.ndarray  # These are the energies of all bands, from the lowest.
    coefficients: np.ndarray  # These are the plane waves' amplitudes in the lowest band.


def _quasimomentum_grid() -> np.ndarray:
    """Evenly spaced quasimomenta between the edges of the zone, which lie at −1 and 1."""
    return (2 * np.arange(_QUASIMOMENTA) + 1) / _QUASIMOMENTA - 1


def _bloch_waves(depth: float, quasimomenta: np.ndarray) -> _BlochWaves:
    momenta = quasimomenta[:, None] + 2 * np.arange(-_PLANE_WAVES, _PLANE_WAVES + 1)
    size = momenta.shape[1]
    kinetic = momenta[:, :, None] ** 2 * np.eye(size)
    # The potential couples neighbouring plane waves. The sign puts x = 0 at one of its minima.
    potential = -depth / 4 * (np.eye(size, k=1) + np.eye(size, k=-1))
    energies, vectors = np.linalg.eigh(kinetic + potential)
    # Positive coefficients make w real and as narrow as it can be.
    return _BlochWaves(momenta, energies, abs(vectors[:, :, 0]))


def wannier_function(depth: float, x: np.ndarray) -> np.ndarray:
    """The Wannier function of the site at x = 0, which is the mean of the Bloch waves."""
    bloch = _bloch_waves(depth, _quasimomentum_grid())
    plane_waves = np.cos(np.pi * np.outer(x, bloch.momenta))
    return plane_waves @ bloch.coefficients.ravel() / _QUASIMOMENTA


@lru_cache(maxsize=256)
def lowest_band(depth: float) -> Band:
    """Solve the band. Its hoppings tⱼ are the coefficients in E(q) = E₀ − 2 Σ tⱼ cos(j q d).

    >>> round(lowest_band(10).hopping, 5)
    0.01918
    """
    q = _quasimomentum_grid()
    bloch = _bloch_waves(depth, q)
    cosines = np.cos(np.pi * np.outer([1, 2], q))
    hopping, next_hopping = -cosines @ bloch.energies[:, 0] / len(q)

    at_zone_edge = _bloch_waves(depth, np.ones(1)).energies[0]
    gap = at_zone_edge[1] - at_zone_edge[0]

    # Sorted by momentum, the coefficients are the Fourier transform of w. That of w² is their
    # convolution, and by Parseval's theorem the sum of its squares is ∫ w⁴.
    transform = bloch.coefficients.T.ravel()
    integral = (np.convolve(transform, transform) ** 2).sum() / len(q) ** 3
    return Band(float(hopping), float(next_hopping), float(gap), float(integral))
