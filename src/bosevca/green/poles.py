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

    @cached_property
    def residues(self) -> np.ndarray:
        """One flattened L × L matrix for each pole."""
        outer = np.einsum("p,ap,bp->pab", self.signs, self.amplitudes, self.amplitudes)
        return outer.reshape(len(outer), -1)

    def self_energy(self, z: np.ndarray) -> np.ndarray:
        """Σ(z) = z − T′ − G′(z)⁻¹, of shape (nz, L, L)."""
        return self_energy(z, self.energies, self.residues, self.one_body)


def self_energy(
    z: np.ndarray, energies: np.ndarray, residues: np.ndarray, one_body: np.ndarray
) -> np.ndarray:
    """Σ from the parts of a ClusterPoles. All arguments may have a leading axis of clusters."""
    sites = one_body.shape[-1]
    distance = z[..., None] - energies[..., None, :]
    # At t = 0 the lobe's edges are the poles themselves, and a root finder can land on one.
    distance[abs(distance) < 1e-12] = 1e-12
    factors = 1 / distance
    green = np.ascontiguousarray(factors.real) @ residues
    if np.iscomplexobj(z):
        green = green + 1j * (np.ascontiguousarray(factors.imag) @ residues)
    free = z[..., None, None] * np.eye(sites) - one_body[..., None, :, :]
    return free - np.linalg.inv(green.reshape(*z.shape, sites, sites))


def phase_response(nambu: ClusterPoles) -> np.ndarray:
    """G₁₂ − G₁₁ at z = 0, for poles of Ψ = (b, b†): the static response of b† − b."""
    of_b, of_conjugate = np.split(nambu.amplitudes, 2)
    return (of_b / abs(nambu.energies)) @ (of_b - of_conjugate).T
