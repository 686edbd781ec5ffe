"""A solved cluster's Green's function in the Q-matrix form, which is all that a lattice needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

# At t = 0 the lobe's edges are the poles themselves, and a root finder can land on one. Keeping
# this distance from a pole avoids a division by zero, and it lies far below any tolerance.
_MIN_POLE_DISTANCE = 1e-12


@dataclass(frozen=True, eq=False)
class ClusterPoles:
    """The Green's function G′(z) = Q S (z − ε)⁻¹ Qᵀ of a cluster of L sites.

    Its argument is z = ω + μ′, so that one solve serves every μ and μ′.

    Attributes
    ----------
    energies
        The poles ε, which are E(N+1) − E₀ for particles and E₀ − E(N−1) for holes.
    amplitudes
        The matrix Q, of shape (L, poles).
    signs
        The diagonal of S, which is +1 for particles and −1 for holes.
    ground_energy
        The energy E₀ of the ground state, without the term in μ′.
    one_body
        The matrix T′ of the cluster's hopping and site potentials.
    sum_rule_residual
        max |Q S Qᵀ − 1| in the cut basis, before the missing weight was restored at high energy.
    """

    energies: np.ndarray
    amplitudes: np.ndarray
    signs: np.ndarray
    ground_energy: float
    one_body: np.ndarray
    sum_rule_residual: float

    @cached_property
    def gap_edges(self) -> tuple[float, float]:
        """The highest hole pole and the lowest particle pole."""
        hole_poles = self.energies[self.signs < 0]
        particle_poles = self.energies[self.signs > 0]
        return hole_poles.max(), particle_poles.min()

    @cached_property
    def residues(self) -> np.ndarray:
        """The residue of each pole, as a flattened L × L matrix."""
        matrices = np.einsum("p,ap,bp->pab", self.signs, self.amplitudes, self.amplitudes)
        return matrices.reshape(len(matrices), -1)

    def self_energy(self, z: np.ndarray) -> np.ndarray:
        """Return Σ(z) = z − T′ − G′(z)⁻¹, of shape (nz, L, L)."""
        return self_energy(z, self.energies, self.residues, self.one_body)


def self_energy(
    z: np.ndarray, energies: np.ndarray, residues: np.ndarray, one_body: np.ndarray
) -> np.ndarray:
    """Compute Σ from the parts of a ClusterPoles. All may have a leading axis of clusters."""
    sites = one_body.shape[-1]
    distance = z[..., None] - energies[..., None, :]
    distance[abs(distance) < _MIN_POLE_DISTANCE] = _MIN_POLE_DISTANCE
    pole_factors = 1 / distance
    # The residues are real, so two real products take the place of a complex one.
    green = np.ascontiguousarray(pole_factors.real) @ residues
    if np.iscomplexobj(z):
        green = green + 1j * (np.ascontiguousarray(pole_factors.imag) @ residues)
    inverse_free_green = z[..., None, None] * np.eye(sites) - one_body[..., None, :, :]
    return inverse_free_green - np.linalg.inv(green.reshape(*z.shape, sites, sites))


def phase_response(nambu: ClusterPoles) -> np.ndarray:
    """Return the static response of b† − b, which is G₁₂ − G₁₁ at z = 0.

    `nambu` holds the poles of the Green's function of Ψ = (b, b†).
    """
    b_amplitudes, b_dagger_amplitudes = np.split(nambu.amplitudes, 2)
    return (b_amplitudes / abs(nambu.energies)) @ (b_amplitudes - b_dagger_amplitudes).T
