"""Decides when a band Lanczos run is deep enough, where no fixed depth would be.

In the plain model all levels are about U apart, and each block gains about as much as the one
before. If the gap is far smaller than the other energies, convergence can stall for many blocks, so
the change from one depth to the next does not show the error. The residual does.
"""

from typing import NamedTuple

import numpy as np

from bosevca.errors import NotConverged
from bosevca.solver.band_lanczos import BandMatrix
from bosevca.support.limits import MAX_LANCZOS_BLOCKS

# G′ is tested this share of the gap below the lowest pole. A lobe's edge lies about there.
_DISTANCE_FROM_POLE = 0.1


class DepthGoal(NamedTuple):
    """G′ must have the relative error `accuracy` inside a gap of about the width `gap`."""

    gap: float
    accuracy: float

    def is_met(self, band: BandMatrix, least_blocks: int) -> bool:
        """Whether the run may stop. Raises NotConverged if it is too deep to go on."""
        blocks = len(band.diagonal)
        if blocks < max(least_blocks, 2):
            return False
        if self._relative_error(band) <= self.accuracy:
            return True
        if blocks >= MAX_LANCZOS_BLOCKS:
            raise NotConverged(
                f"the cluster's poles have not converged after {blocks} Lanczos blocks, since its "
                "energies span too wide a range: loosen the tolerance, or lower the largest of them"
            )
        return False

    def _relative_error(self, band: BandMatrix) -> float:
        """Bound the error before the last block, by the squared residual of (H − z) x = Φ."""
        energies, vectors = band.eigenstates(len(band.diagonal) - 1)
        z = energies[0] - _DISTANCE_FROM_POLE * self.gap
        first_block = vectors[: len(band.diagonal[0])]
        last_block = vectors[-len(band.diagonal[-2]) :]
        residual = band.couplings[-1] @ (last_block / (energies - z)) @ first_block.T
        return float(np.linalg.norm(residual, ord=2) ** 2)
