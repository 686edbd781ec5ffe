"""The periodized Green's function G(k, z), and n(k) from it."""

from functools import partial

import numpy as np

from bosevca.green.momentum import occupations
from bosevca.green.quadrature import zone_rule
from bosevca.vca.functional import Functional


class PeriodizedGreen:
    """A matrix over sublattices. With P the plane waves, it is P† G P or (P† G⁻¹ P)⁻¹."""

    def __init__(self, functional: Functional, s: float, periodization: str = "green") -> None:
        self.functional, self.s, self.delta = functional, s, functional.delta(s)
        self.tiling = functional.tiling
        self.of_self_energy = periodization == "self_energy"

    def matrix(self, k: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Of shape (nk, nz, sublattices, sublattices)."""
        sublattices = len(self.tiling.lattice.basis)
        result, done = np.empty((len(k), len(z), sublattices, sublattices), complex), 0
        for inverse in self.functional.inverse_green(k, z, self.delta):
            batch = slice(done, done := done + len(inverse))
            waves = self.tiling.plane_waves(k[batch])[:, None]
            adjoint = waves.conj().swapaxes(-1, -2)
            if self.of_self_energy:
                result[batch] = np.linalg.inv(adjoint @ inverse @ waves)
            else:
                result[batch] = adjoint @ np.linalg.solve(inverse, waves)
        return result

    def momentum_distribution(self, k: np.ndarray, time_of_flight: bool = False) -> np.ndarray:
        clearance = 0.7 * max(self.s, 1e-9)
        green = partial(self.matrix, k)
        return occupations(green, self.functional.centre, clearance, time_of_flight)

    def density(self, level: int) -> float:
        """n(k) peaks at every k that folds onto k̃ = 0, so the rule is repeated around each."""
        scale = self.s / self.functional.stiffness
        mesh, weights = zone_rule(self.tiling.reciprocal_vectors, scale, level)
        folded = self.tiling.folded_wave_vectors()
        return float(np.mean([weights @ self.momentum_distribution(mesh + k) for k in folded]))
