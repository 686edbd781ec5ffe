"""The lattice's Hamiltonian for one particle and one hole, summed from the shapes'.

    H = h⁺ ⊗ 1 + 1 ⊗ h⁻ + V

h⁺ moves the particle, h⁻ moves the hole, and V is their interaction. Each term is the sum of the
shapes' own, with the weights c(P). At a total momentum k, a pair is labelled by its *place*: the
two sublattices, and the particle's cell counted from the hole's. Its phase is that of the hole's
cell. A *vertex* is the amplitude with which a probe creates a pair from the ground state.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from bosevca.green.poles import ClusterPoles
from bosevca.linked.expansion import Expansion
from bosevca.solver.pairs import Pairs, carrier_energy, pair_sites


class Carriers:
    """The free motion of the particle and of the hole.

    Attributes
    ----------
    by_graph
        For each graph, h⁺ and h⁻ as an array of shape (2, sites, sites).
    reach
        The longest hop along an axis, in cells.
    speed, half_width
        Upper bounds on the free pair's speed along an axis, in cells, and on half its band.
    """

    def __init__(self, expansion: Expansion, poles_by_graph: Sequence[ClusterPoles]) -> None:
        self.lattice = expansion.lattice
        self._cells = expansion.hops[:, :-2]
        self._to_sublattice = expansion.hops[:, -2]
        self._from_sublattice = expansion.hops[:, -1]
        self.by_graph = [
            np.array([carrier_energy(poles, 1), carrier_energy(poles, -1)])
            for poles in poles_by_graph
        ]
        shares = [expansion.fold(number, matrices) for number, matrices in enumerate(self.by_graph)]
        # This has the shape (orders, 2, hops).
        self._by_hop = np.sum(shares, axis=0)

        self.reach = int(abs(self._cells).max())
        hop_sizes = abs(self._by_hop).sum(axis=1).max(axis=0) / len(self.lattice.basis)
        leaves_site = self._cells.any(axis=1) | (self._from_sublattice != self._to_sublattice)
        self.speed = float((hop_sizes @ abs(self._cells)).max())
        self.half_width = float(hop_sizes @ leaves_site)

    def on_grid(self, order: int, k: np.ndarray, side: int) -> np.ndarray:
        """Return h⁺ and h⁻ at the total momentum k, on a periodic lattice of `side` cells a side.

        The axes are: particle or hole, to sublattice, from sublattice, and then one for each
        component of the particle's wave vector.
        """
        sublattices = len(self.lattice.basis)
        grid_shape = (side,) * self.lattice.dimension
        hopping = np.zeros((2, sublattices, sublattices, *grid_shape), complex)
        particle, hole = self._by_hop[order]
        particle_index: tuple = (self._to_sublattice, self._from_sublattice, *self._cells.T)
        hopping[0][particle_index] = particle
        # When the hole moves, the particle's cell counted from it moves the other way.
        reversed_cells = -self._cells
        hole_index: tuple = (self._to_sublattice, self._from_sublattice, *reversed_cells.T)
        hopping[1][hole_index] = hole * np.exp(-1j * self._cells @ self.lattice.vectors @ k)
        return np.fft.fftn(hopping, axes=range(3, hopping.ndim))


class Interactions:
    """V and the vertices, which reach only pairs that fit within one shape.

    Such a pair's place is one of the expansion's hops, from the hole to the particle. `places`
    lists them as (particle's sublattice, hole's sublattice, *cell).
    """

    def __init__(self, expansion: Expansion, carriers: Carriers, solved: Sequence[Pairs]) -> None:
        self._expansion = expansion
        lattice = expansion.lattice
        cells = expansion.hops[:, :-2]
        sublattices = expansion.hops[:, -2:]
        self.places = np.column_stack([sublattices, cells])
        # A hop also names a step from a hole's cell: to another hole's cell, or to a probed site.
        self._step_to_cell = cells @ np.array(lattice.vectors, float)
        self._step_to_site = self._step_to_cell + np.array(lattice.basis, float)[sublattices[:, 0]]
        self._sum_vertices(solved)
        self._sum_potentials(carriers, solved)

        # The last probe is the kinetic energy, and the others are the sites' densities.
        self._modulation_weight = expansion.total([pairs.covariances[-1, -1] for pairs in solved])
        density_covariances = [
            expansion.fold(number, pairs.covariances[:-1, :-1])
            for number, pairs in enumerate(solved)
        ]
        self._density_weights = np.sum(density_covariances, axis=0)

    @cached_property
    def _shapes(self) -> list[tuple[int, np.ndarray, np.ndarray]]:
        """For each shape: its graph's number, the number of the hop to i from j, and its c(P)."""
        hop_numbers = {tuple(hop): index for index, hop in enumerate(self._expansion.hops.tolist())}

        def hop_number(end: np.ndarray, start: np.ndarray) -> int:
            cell = (end - start)[:-1]
            return hop_numbers[*cell, end[-1], start[-1]]

        shapes = []
        for graph_number, sites, weights in self._expansion.placements():
            hop_between = np.array([[hop_number(end, start) for start in sites] for end in sites])
            shapes.append((graph_number, hop_between, weights))
        return shapes

    def _sum_vertices(self, solved: Sequence[Pairs]) -> None:
        """Sum the vertices by place and order, and those of the density by probed site too."""
        place_count = len(self.places)
        order_count = self._expansion.order + 1
        self._modulation_vertex = np.zeros((place_count, order_count))
        self._density_vertex = np.zeros((place_count, place_count, order_count))
        for graph_number, hop_between, weights in self._shapes:
            particle, hole = pair_sites(len(hop_between))
            place = hop_between[particle, hole]
            hole_to_site = hop_between.T[hole]
            vertices = solved[graph_number].vertices
            np.add.at(self._modulation_vertex, place, vertices[:, -1:] * weights)
            density_vertices = vertices[:, :-1, None] * weights
            np.add.at(self._density_vertex, (place[:, None], hole_to_site), density_vertices)

    def _sum_potentials(self, carriers: Carriers, solved: Sequence[Pairs]) -> None:
        """Sum V at each order, with a row for two places and a column for the hole's step."""
        place_count = len(self.places)
        matrix_shape = place_count**2, place_count
        by_graph = list(map(_potential, carriers.by_graph, solved))
        terms = []
        for graph_number, hop_between, weights in self._shapes:
            particle, hole = pair_sites(len(hop_between))
            place = hop_between[particle, hole]
            rows = (place_count * place[:, None] + place).ravel()
            columns = hop_between.T[hole][:, hole].ravel()
            entries = by_graph[graph_number].ravel()
            terms.append((weights, sparse.csr_array((entries, (rows, columns)), matrix_shape)))
        self._potentials = [
            sum(weights[order] * matrix for weights, matrix in terms)
            for order in range(self._expansion.order + 1)
        ]

    def potential(self, order: int, k: np.ndarray) -> np.ndarray:
        """Return V at the total momentum k, as a matrix over the places."""
        waves = np.exp(1j * self._step_to_cell @ k)
        return (self._potentials[order] @ waves).reshape(len(self.places), -1)

    def vertex(self, order: int, k: np.ndarray | None) -> np.ndarray:
        """Return the vertex per site of the density wave k, or for None of the kinetic energy."""
        if k is None:
            per_cell = self._modulation_vertex[:, order]
        else:
            per_cell = self._density_vertex[..., order] @ np.exp(1j * self._step_to_site @ k)
        return per_cell / np.sqrt(len(self._expansion.lattice.basis))

    def weight(self, order: int, k: np.ndarray | None) -> float:
        """Return the weight per site of that probe's whole spectrum, with any number of pairs."""
        if k is None:
            return float(self._modulation_weight[order])
        waves = self._expansion.phases(k[None])[0].sum(axis=(1, 2))
        per_cell = float((self._density_weights[order] @ waves).real)
        return per_cell / len(self._expansion.lattice.basis)


def _potential(carriers: np.ndarray, pairs: Pairs) -> np.ndarray:
    """Return a shape's V: its pair's Hamiltonian, less the motion of the particle and the hole."""
    particle_hopping, hole_hopping = carriers
    particle, hole = pair_sites(len(particle_hopping))
    hole_stays = hole[:, None] == hole
    particle_stays = particle[:, None] == particle
    particle_moves = particle_hopping[particle][:, particle] * hole_stays
    hole_moves = hole_hopping[hole][:, hole] * particle_stays
    return pairs.energy - particle_moves - hole_moves
