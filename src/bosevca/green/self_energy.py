"""A cluster's self-energy as a sum over poles, which are the zeros of G′."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg

from bosevca.errors import OutsideMottPhase
from bosevca.green.poles import ClusterPoles

# A pole with less weight than this adds no more than a rounding error, and is dropped.
_NEGLIGIBLE_WEIGHT = 1e-15


@dataclass(frozen=True, eq=False)
class SelfEnergy:
    """The self-energy Σ(z), as `static` plus one term sign × a aᵀ / (z − energy) for each pole.

    A pole's vector a is its column of `amplitudes`, which has the shape (L, poles) for L sites.
    """

    static: np.ndarray
    energies: np.ndarray
    amplitudes: np.ndarray
    signs: np.ndarray

    @property
    def residues(self) -> np.ndarray:
        """The matrices sign × a aᵀ, as an array of shape (poles, L, L)."""
        return np.einsum("p,ap,bp->pab", self.signs, self.amplitudes, self.amplitudes)


def self_energy_poles(cluster: ClusterPoles) -> SelfEnergy:
    """Find the poles of a cluster's self-energy from those of its Green's function.

    Write G′ = Q (zS − A)⁻¹ Qᵀ, where A = Sε is positive if z is counted from inside the gap.
    Since Q S Qᵀ = 1, the space of the poles splits into two S-orthogonal parts: the columns of
    S Qᵀ, which the sites see, and the null space of Q, which is hidden from them. Σ is what
    eliminating the hidden part leaves behind (a Schur complement). Its poles follow from a
    Hermitian problem, like the one in `bosevca.green.modes`.
    """
    highest_hole, lowest_particle = cluster.gap_edges
    if not highest_hole < lowest_particle:
        raise OutsideMottPhase("a cluster has no Mott gap")
    gap_centre = (highest_hole + lowest_particle) / 2

    # S and A are diagonal, so each is kept as a column that multiplies the rows of a matrix.
    metric = cluster.signs[:, None]
    energy = metric * (cluster.energies[:, None] - gap_centre)
    seen = metric * cluster.amplitudes.T
    hidden = scipy.linalg.null_space(cluster.amplitudes)
    sites = seen.shape[1]
    static = gap_centre * np.eye(sites) + seen.T @ (energy * seen) - cluster.one_body

    hidden_metric = hidden.T @ (metric * hidden)
    hidden_energy = hidden.T @ (energy * hidden)
    inverse_poles, vectors = scipy.linalg.eigh(hidden_metric, hidden_energy)
    coupling = (energy * seen).T @ hidden
    amplitudes = coupling @ vectors / np.sqrt(abs(inverse_poles))
    has_weight = (amplitudes**2).sum(axis=0) > _NEGLIGIBLE_WEIGHT
    return SelfEnergy(
        static=static,
        energies=gap_centre + 1 / inverse_poles[has_weight],
        amplitudes=amplitudes[:, has_weight],
        signs=np.sign(inverse_poles[has_weight]),
    )
