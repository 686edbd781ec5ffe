"""The arguments and the return types that every method's observables share."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bosevca.support.checks import real_array, real_number

# A spectrum may change by this share of its peak between two Lanczos depths without a warning.
# A smaller value would warn of changes that hardly show in a plot.
_SPECTRAL_ACCURACY = 0.02


class Dispersion(NamedTuple):
    """The particle and hole bands. Each array has the shape (nk, bands).

    Band 0 is the one nearest to the gap.

    Attributes
    ----------
    particle
        The energies ω of the particle bands, in units of U.
    particle_weight
        Their spectral weights, which are positive.
    hole
        The energies ω of the hole bands, in units of U.
    hole_weight
        Their spectral weights, which are negative.
    """

    particle: np.ndarray
    particle_weight: np.ndarray
    hole: np.ndarray
    hole_weight: np.ndarray


class EffectiveMasses(NamedTuple):
    """The effective masses at k = 0.

    Attributes
    ----------
    particle
        The mass of a particle, in units of ħ²/(U a²), with a the distance between neighbours.
    hole
        The mass of a hole, in the same units.
    """

    particle: float
    hole: float


def wave_vectors(k: ArrayLike, dimension: int) -> np.ndarray:
    """Check a user's wave vectors, and return them as an array of shape (nk, dimension)."""
    array = real_array("k", k)
    if array.ndim < 2:
        # A flat list holds many wave vectors on a chain, and a single one on any other lattice.
        array = array.reshape(-1, 1) if dimension == 1 else array.reshape(1, -1)
    if array.shape[1:] != (dimension,):
        raise ValueError(f"k must have shape (nk, {dimension}), not {np.shape(k)}")
    return array


def frequencies(omega: ArrayLike, eta: float) -> np.ndarray:
    """Check a user's frequencies and broadening, and return z = ω + iη."""
    values = np.atleast_1d(real_array("omega", omega))
    if values.ndim != 1:
        raise ValueError(f"omega must have shape (nomega,), not {values.shape}")
    if real_number("eta", eta) <= 0:
        raise ValueError(f"eta must be positive, not {eta:g}")
    return values + 1j * eta


def depth_doubt(fine: np.ndarray, rough: np.ndarray, eta: float, blocks: int) -> str:
    """Return the text of a warning if a spectrum depends on the Lanczos depth, and "" if not.

    `fine` is the spectrum at the full depth of `blocks`, and `rough` that of a shallower run.
    """
    change = abs(fine - rough).max(initial=0) / abs(fine).max(initial=1)
    if change > _SPECTRAL_ACCURACY:
        return (
            f"at eta = {eta:g} the spectrum still changes by {change:.0%} of its peak with the "
            f"Lanczos depth: raise eta, or lanczos_blocks (now {blocks})"
        )
    return ""
