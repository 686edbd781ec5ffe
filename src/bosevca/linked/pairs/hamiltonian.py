"""The lattice's Hamiltonian for one particle and one hole, summed from the shapes'.

    H = h⁺ ⊗ 1 + 1 ⊗ h⁻ + V

Each term is Σ c(P) × the shape's own. At a total momentum k, a pair is told by the two sublattices
and the particle's cell counted from the hole's, and its phase is that of the hole's cell.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from bosevca.green.poles import ClusterPoles
from bosevca.linked.expansion import Expansion
from bosevca.solver.pairs import Pairs, carrier_energy, pair_sites


class Carriers:
    """h⁺ and h⁻: by shape, and on the lattice by [order, hop]."""

    def __init__(self, expansion: Expansion, poles: Sequence[ClusterPoles]) -> None:
        self.lattice, self._hops = expansion.lattice, expansion.hops
        self.by_shape = [np.array([carrier_energy(own, sign) for sign in (1, -1)]) for own in poles]
        self._by_hop = np.sum(
            [expansion.fold(g, own) for g, own in enumerate(self.by_shape)], axis=0
        )
        self.reach = int(abs(self._hops[:, :-2]).max())  # in cells
        sizes = abs(self._by_hop).sum(axis=1).max(axis=0) / len(self.lattice.basis)
        is_move = self._hops[:, :-2].any(axis=1) | (self._hops[:, -1] != self._hops[:, -2])
        # Bounds on the free pair's speed along an axis, in cells, and on half its band.
        self.speed = float((sizes @ abs(self._hops[:, :-2])).max())
        self.half_width = float(sizes @ is_move)

    def on_grid(self, order: int, k: np.ndarray, side: int) -> np.ndarray:
        """Both, by [kind, to sublattice, from sublattice, *the particle's wave vector]."""
        cells, sublattices = self._hops[:, :-2], len(self.lattice.basis)
        found = np.zeros((2, sublattices, sublattices, *[side] * cells.shape[1]), complex)
        particle, hole = self._by_hop[order]
        found[0, *self._hops[:, -2:].T, *cells.T] = particle
        # When the hole moves, the particle's cell counted from it moves the other way.
        waves = np.exp(-1j * cells @ self.lattice.vectors @ k)
        found[1, *self._hops[:, -2:].T, *-cells.T] = hole * waves
        return np.fft.fftn(found, axes=range(3, found.ndim))


class Interactions:
    """V and the vertices. They reach only the `places`: (sublattices, cell) within one shape."""

    def __init__(self, expansion: Expansion, carriers: Carriers, solved: Sequence[Pairs]) -> None:
        lattice, self._expansion = expansion.lattice, expansion
        vectors, basis = np.array(lattice.vectors, float), np.array(lattice.basis, float)
        hops = expansion.hops
        self.places = np.column_stack([hops[:, -2:], hops[:, :-2]])
        numbers = {tuple(hop): number for number, hop in enumerate(hops.tolist())}
        # A hop's number also names a step from a hole's cell: to another's, or to a probed site.
        self._to_cell = hops[:, :-2] @ vectors
        self._to_site = self._to_cell + basis[hops[:, -2]]
        count, parts = len(hops), []
        self._shaken = np.zeros((count, expansion.order + 1))
        self._probed = np.zeros((count, count, expansion.order + 1))
        potentials = list(map(_potential, carriers.by_shape, solved))
        for graph, sites, weights in expansion.placements():
            hop = np.array([[numbers[*(a - b)[:-1], a[-1], b[-1]] for b in sites] for a in sites])
            particle, hole = pair_sites(len(sites))
            place, vertices = hop[particle, hole], solved[graph].vertices
            np.add.at(self._shaken, place, vertices[:, -1:] * weights)
            np.add.at(self._probed, (place[:, None], hop.T[hole]), vertices[:, :-1, None] * weights)
            where = (count * place[:, None] + place).ravel(), hop.T[hole][:, hole].ravel()
            parts.append(
                (weights, sparse.csr_array((potentials[graph].ravel(), where), (count**2, count)))
            )
        self._potentials = [
            sum(c[m] * part for c, part in parts) for m in range(expansion.order + 1)
        ]
        self._shaken_weight = expansion.total([own.covariances[-1, -1] for own in solved])
        folded = [expansion.fold(g, own.covariances[:-1, :-1]) for g, own in enumerate(solved)]
        self._density_weights = np.sum(folded, axis=0)

    def potential(self, order: int, k: np.ndarray) -> np.ndarray:
        waves = np.exp(1j * self._to_cell @ k)
        return (self._potentials[order] @ waves).reshape(len(self.places), -1)

    def vertex(self, order: int, k: np.ndarray | None) -> np.ndarray:
        """Per site: of the density wave k, or else of the kinetic energy."""
        found = (
            self._shaken[:, order]
            if k is None
            else self._probed[..., order] @ np.exp(1j * self._to_site @ k)
        )
        return found / np.sqrt(len(self._expansion.lattice.basis))

    def weight(self, order: int, k: np.ndarray | None) -> float:
        """Of the whole spectrum, with any number of pairs."""
        if k is None:
            return float(self._shaken_weight[order])
        waves = self._expansion.phases(k[None])[0].sum(axis=(1, 2))
        return float((self._density_weights[order] @ waves).real) / len(
            self._expansion.lattice.basis
        )


def _potential(carriers: np.ndarray, pairs: Pairs) -> np.ndarray:
    """What a shape's pair has beyond its particle and its hole."""
    particle, hole = pair_sites(carriers.shape[-1])
    moves = carriers[0][particle][:, particle] * (hole[:, None] == hole)
    return pairs.energy - moves - carriers[1][hole][:, hole] * (particle[:, None] == particle)
