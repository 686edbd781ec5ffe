"""A cluster's self-energy as a sum over its own poles, which are the zeros of G′."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from bosevca.errors import OutsideMottPhase
from bosevca.green.poles import ClusterPoles

_NO_WEIGHT = 1e-15


@dataclass(frozen=True, eq=False)
class SelfEnergy:
    """Σ(z) = static + Σ sign a aᵀ / (z − energy)."""

    static: np.ndarray
    energies: np.ndarray
    amplitudes: np.ndarray  # of shape (sites, poles)
    signs: np.ndarray

    @property
    def residues(self) -> np.ndarray:
        """Of shape (poles, L, L)."""
        return np.einsum("p,ap,bp->pab", self.signs, self.amplitudes, self.amplitudes)


def self_energy_poles(cluster: ClusterPoles) -> SelfEnergy:
    """G′ = Q (zS − A)⁻¹ Qᵀ, with A = Sε positive if z is counted from inside the gap.

    Since Q S Qᵀ = 1, the columns of S Qᵀ and the null space of Q are S-orthogonal, and Σ is the
    Schur complement on the second: a Hermitian problem, as for the lattice's poles in VCA.
    """
    hole, particle = cluster.gap_edges
    if not hole < particle:
        raise OutsideMottPhase("a cluster has no Mott gap")
    centre, signs = (hole + particle) / 2, cluster.signs[:, None]
    energy = signs * (cluster.energies[:, None] - centre)
    seen, hidden = signs * cluster.amplitudes.T, scipy.linalg.null_space(cluster.amplitudes)
    static = centre * np.eye(seen.shape[1]) + seen.T @ (energy * seen) - cluster.one_body
    inverse, vectors = scipy.linalg.eigh(hidden.T @ (signs * hidden), hidden.T @ (energy * hidden))
    amplitudes = (energy * seen).T @ hidden @ vectors / np.sqrt(abs(inverse))
    kept = (amplitudes**2).sum(axis=0) > _NO_WEIGHT
    return SelfEnergy(
        static, centre + 1 / inverse[kept], amplitudes[:, kept], np.sign(inverse[kept])
    )
