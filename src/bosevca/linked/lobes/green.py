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

_BATCH_ELEMENTS = 2**21


class LinkedGreen:
    """`solves` has one entry for each of the expansion's graphs."""

    def __init__(self, expansion: Expansion, solves: Sequence[ClusterPoles], t: float) -> None:
        self.expansion, self.lattice, self.t = expansion, expansion.lattice, t
        self.energy = expansion.total([solve.ground_energy for solve in solves])
        self._gaps = np.array([solve.gap_edges for solve in solves])
        parts = [self_energy_poles(solve) for solve in solves]
        self._static = np.sum([expansion.fold(g, part.static) for g, part in enumerate(parts)], 0)
        self._terms = []  # for each order: Σ's poles, and their residues by hop
        residues = [expansion.fold(g, part.residues) for g, part in enumerate(parts)]
        for order, spread in enumerate(expansion.spread):
            used = np.flatnonzero(spread)
            energies = np.concatenate([parts[g].energies for g in used])
            self._terms.append((energies, np.vstack([residues[g][order] for g in used])))

    def common_gap(self, order: int) -> tuple[float, float]:
        """What the gaps of an order's shapes share. The lattice's own lies inside."""
        gaps = self._gaps[self.expansion.spread[order] > 0]
        return gaps[:, 0].max(), gaps[:, 1].min()

    def pole_form(self, k: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For one k, G⁻¹ = z − level − Σ residue/(z − energy), as (level, energies, residues)."""
        phases, (energies, residues) = self.expansion.phases(k[None])[0], self._terms[order]
        level = self.t * self.lattice.band(k[None])[0] + np.tensordot(
            self._static[order], phases, 1
        )
        return level, energies, np.tensordot(residues, phases, 1)

    def matrix(self, k: np.ndarray, z: np.ndarray, order: int) -> np.ndarray:
        """G, of shape (nk, nz, sublattices, sublattices)."""
        energies, residues = self._terms[order]
        by_hop = self._static[order] + np.vstack(
            [1 / (part[:, None] - energies) @ residues for part in _batches(z, len(energies))]
        )
        free = z[:, None, None] * np.eye(len(self.lattice.basis))
        parts = []
        for part in _batches(k, free.size + by_hop.shape[1]):
            tick()
            self_energy = np.tensordot(self.expansion.phases(part), by_hop, (1, 1))
            inverse = (
                free - self.t * self.lattice.band(part)[:, None] - np.moveaxis(self_energy, 3, 1)
            )
            parts.append(1 / inverse if inverse.shape[-1] == 1 else np.linalg.inv(inverse))
        return np.concatenate(parts)


def _batches(values: np.ndarray, elements_each: int) -> list[np.ndarray]:
    return np.array_split(values, len(values) * elements_each // _BATCH_ELEMENTS + 1)
