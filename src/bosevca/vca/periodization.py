"""The periodized Green's function G(k, z), and n(k) from it.

The clusters break the lattice's translation symmetry. Periodization restores it, by projecting
onto plane waves.
"""

from functools import partial

import numpy as np

from bosevca.green.momentum import occupations
from bosevca.vca.functional import Functional


class PeriodizedGreen:
    """G(k, z), as a matrix over the sublattices.

    With P the plane waves, it is P† G P, or (P† G⁻¹ P)⁻¹ if the self-energy is periodized.
    """

    def __init__(self, functional: Functional, s: float, periodization: str = "green") -> None:
        self.functional = functional
        self.s = s
        self.delta = functional.delta(s)
        self.tiling = functional.tiling
        self.of_self_energy = periodization == "self_energy"

    def matrix(self, k: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Return G(k, z), of shape (nk, nz, sublattices, sublattices)."""
        sublattices = len(self.tiling.lattice.basis)
        green = np.empty((len(k), len(z), sublattices, sublattices), complex)
        start = 0
        for inverse in self.functional.inverse_green(k, z, self.delta):
            batch = slice(start, start + len(inverse))
            waves = self.tiling.plane_waves(k[batch])[:, None]
            adjoint = waves.conj().swapaxes(-1, -2)
            if self.of_self_energy:
                green[batch] = np.linalg.inv(adjoint @ inverse @ waves)
            else:
                green[batch] = adjoint @ np.linalg.solve(inverse, waves)
            start = batch.stop
        return green

    def momentum_distribution(self, k: np.ndarray, time_of_flight: bool = False) -> np.ndarray:
        """Return n(k), from an integral of G along the imaginary axis."""
        functional = self.functional
        clearance = functional.clearance(self.s)
        green_at = partial(self.matrix, k)
        return occupations(
            green_at, functional.centre, clearance, time_of_flight, functional.spread
        )

    def density(self, level: int) -> float:
        """Return the average of n(k) over the lattice's zone, on the quadrature of this level."""
        mesh, weights = self.functional.zone_rule(self.s, level)
        # n(k) peaks at every k that folds onto k̃ = 0, so the rule is repeated around each.
        peaks = self.tiling.folded_wave_vectors()
        averages = [weights @ self.momentum_distribution(mesh + peak) for peak in peaks]
        return float(np.mean(averages))
