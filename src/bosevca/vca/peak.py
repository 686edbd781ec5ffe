"""The shape of the peak that G has at k̃ = 0 near a tip, which the quadrature must resolve."""

from typing import NamedTuple

import numpy as np

from bosevca.geometry.reduction import shortest
from bosevca.geometry.tiling import Tiling

# No direction counts with less than this share of the largest curvature. A smaller share would suit
# still weaker bonds next to a tip, and cost more wave vectors everywhere.
_LEAST_CURVATURE_SHARE = 1e-6
# This floor lets us divide by the stiffness at t = 0.
_LEAST_CURVATURE = 1e-12
# The zone's vectors are changed only if that makes them clearly shorter. Rounding errors then do
# not switch between two equally good choices in the middle of a search.
_SHORTENING_MARGIN = 0.037


class Peak(NamedTuple):
    """At the tip, the poles at a small k lie as far apart as those at k = 0 do for s = `gap_at(k)`.

    Attributes
    ----------
    stiffness
        That s over |k|, in the direction in which it is largest.
    stretch
        The peak is round in the wave vectors k × stretch. It is None if the peak is round in k.
    reciprocal_vectors
        Vectors that span the reduced zone, and are as short as possible when stretched.
    """

    stiffness: float
    stretch: np.ndarray | None
    reciprocal_vectors: np.ndarray

    def gap_at(self, k: np.ndarray) -> np.ndarray:
        """Return that s for each row of k."""
        stretched = k if self.stretch is None else k @ self.stretch
        return self.stiffness * np.linalg.norm(stretched, axis=1)


def round_peak(tiling: Tiling, hopping: float) -> Peak:
    """Return the peak on a regular lattice, given t over the unit of δ."""
    lattice = tiling.lattice
    bonds_per_direction = lattice.coordination / (2 * lattice.dimension)
    stiffness = np.sqrt(max(hopping, _LEAST_CURVATURE) * bonds_per_direction)
    return Peak(stiffness, None, tiling.reciprocal_vectors)


def peak_with(tiling: Tiling, curvature: np.ndarray) -> Peak:
    """Return the peak for which s² = k × curvature × k."""
    zone_size = np.linalg.norm(tiling.reciprocal_vectors, axis=1).max()
    curvatures, axes = np.linalg.eigh(curvature)
    largest = max(curvatures[-1], _LEAST_CURVATURE / zone_size**2)
    shares = (curvatures / largest).clip(_LEAST_CURVATURE_SHARE)
    stretch = (axes * np.sqrt(shares)) @ axes.T
    stretched_vectors = shortest(tiling.reciprocal_vectors @ stretch, _SHORTENING_MARGIN)
    return Peak(np.sqrt(largest), stretch, stretched_vectors @ np.linalg.inv(stretch))
