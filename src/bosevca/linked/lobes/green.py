"""The lattice's Green's function from the shapes' self-energies, at every order.

    Σ(k, z) = Σ_P c(P) Σ_ij Σᴾ_ij(z) exp(−ik·(rᵢ − rⱼ)),    G(k, z)⁻¹ = z − ε(k) − Σ(k, z)

with z = ω + μ. Both are matrices over the sublattices.
"""

from collections.abc import Sequence

import numpy as np

from bosevca.green.poles import ClusterPoles
from bosevca.green.self_energy import self_energy_poles
from bosevca.linked.expansion import Expansion
from bosevca.support.progress import tick

# An array of one batch has about this many entries, which is 32 MB of complex numbers.
_BATCH_ELEMENTS = 2**21


class LinkedGreen:
    """G(k, z) of a Mott state. `solves` has the poles of each of the expansion's graphs."""

    def __init__(self, expansion: Expansion, solves: Sequence[ClusterPoles], t: float) -> None:
        self.expansion = expansion
        self.lattice = expansion.lattice
        self.t = t
        self.energy = expansion.total([solve.ground_energy for solve in solves])
        self._gap_edges = np.array([solve.gap_edges for solve in solves])

        self_energies = [self_energy_poles(solve) for solve in solves]
        static_parts = []
        residues_by_graph = []
        for number, self_energy in enumerate(self_energies):
            static_parts.append(expansion.fold(number, self_energy.static))
            residues_by_graph.append(expansion.fold(number, self_energy.residues))
        self._static = np.sum(static_parts, axis=0)

        # Each order has the energies of Σ's poles, and their residues by hop.
        self._poles = []
        for order, spread in enumerate(expansion.spread):
            used_graphs = np.flatnonzero(spread)
            energies = np.concatenate([self_energies[number].energies for number in used_graphs])
            residues = np.vstack([residues_by_graph[number][order] for number in used_graphs])
            self._poles.append((energies, residues))

    def common_gap(self, order: int) -> tuple[float, float]:
        """Return the range of z that lies in the gap of every shape of this order.

        The lattice's gap lies inside this range.
        """
        lower_edges, upper_edges = self._gap_edges[self.expansion.spread[order] > 0].T
        return lower_edges.max(), upper_edges.min()

    def pole_form(self, k: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return (level, energies, residues) of G⁻¹ = z − level − Σ residue/(z − energy) at k."""
        phases = self.expansion.phases(k[None])[0]
        band = self.t * self.lattice.band(k[None])[0]
        level = band + np.tensordot(self._static[order], phases, 1)
        energies, residues = self._poles[order]
        return level, energies, np.tensordot(residues, phases, 1)

    def matrix(self, k: np.ndarray, z: np.ndarray, order: int) -> np.ndarray:
        """Return G, of shape (nk, nz, sublattices, sublattices)."""
        energies, residues = self._poles[order]
        pole_sums = [
            1 / (z_batch[:, None] - energies) @ residues for z_batch in _batches(z, len(energies))
        ]
        self_energy_by_hop = self._static[order] + np.vstack(pole_sums)
        z_matrix = z[:, None, None] * np.eye(len(self.lattice.basis))

        greens = []
        for k_batch in _batches(k, z_matrix.size + self_energy_by_hop.shape[1]):
            tick()
            self_energy = np.tensordot(self.expansion.phases(k_batch), self_energy_by_hop, (1, 1))
            self_energy = np.moveaxis(self_energy, 3, 1)
            inverse = z_matrix - self.t * self.lattice.band(k_batch)[:, None] - self_energy
            greens.append(1 / inverse if inverse.shape[-1] == 1 else np.linalg.inv(inverse))
        return np.concatenate(greens)


def _batches(values: np.ndarray, elements_each: int) -> list[np.ndarray]:
    """Split the values into batches, if each value needs `elements_each` entries of an array."""
    return np.array_split(values, len(values) * elements_each // _BATCH_ELEMENTS + 1)
