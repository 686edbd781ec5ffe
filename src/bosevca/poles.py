"""A solved cluster in the Q-matrix form: all that the lattice side knows of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True, eq=False)
class ClusterPoles:
    """G′(z) = Q S (z − ε)⁻¹ Qᵀ, with z = ω + μ′, so that one solve serves every μ and μ′."""

    energies: np.ndarray  # ε: E(N+1) − E₀ for particles, E₀ − E(N−1) for holes
    amplitudes: np.ndarray  # Q, of shape (sites, poles)
    signs: np.ndarray  # the diagonal of S: +1 for particles, −1 for holes
    ground_energy: float  # E₀, without μ′
    one_body: np.ndarray  # the cluster's hopping and site potentials
    # max |Q S Qᵀ − 1| of the cut basis, before the missing weight was restored at high energy
    sum_rule_residual: float

    @cached_property
    def gap_edges(self) -> tuple[float, float]:
        """The highest hole pole and the lowest particle pole."""
        return self.energies[self.signs < 0].max(), self.energies[self.signs > 0].min()

    def green(self, z: np.ndarray) -> np.ndarray:
        distance = z[:, None] - self.energies
        # At t = 0 the lobe's edges are the poles themselves, and a root finder can land on one.
        distance[distance == 0] = 1e-14
        return (self.amplitudes * (self.signs / distance)[:, None, :]) @ self.amplitudes.T

    def self_energy(self, z: np.ndarray) -> np.ndarray:
        """Σ(z) = z − T′ − G′(z)⁻¹, of shape (nz, L, L)."""
        free = z[:, None, None] * np.eye(len(self.one_body)) - self.one_body
        return free - np.linalg.inv(self.green(z))
