"""The weighted sums over shapes, at every order up to one. Shapes with one graph share a solve."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property

import numpy as np

from bosevca.geometry import hulls
from bosevca.geometry.lattice import Lattice
from bosevca.geometry.symmetry import ClusterGraph


class Expansion:
    """Arrays that hold all orders have them on their first axis, from order 0."""

    def __init__(self, lattice: Lattice, order: int) -> None:
        self.lattice, self.order = lattice, order
        shapes = hulls.shapes(lattice, order)
        self._weights = np.zeros((order + 1, len(shapes)))
        for m in range(order + 1):
            self._weights[m, : len(hulls.shapes(lattice, m))] = hulls.weights(lattice, m)
        self.graphs: list[ClusterGraph] = []
        # For each shape: the number of its graph, and its sites in the order of that graph's.
        self._placed = [self._place(shape) for shape in shapes]
        is_of = np.eye(len(self.graphs))[[graph for graph, _ in self._placed]]
        # (orders, graphs): with these an extensive quantity is per site.
        self.weights = self._weights @ is_of / len(lattice.basis)
        # How many shapes have each graph; with the signs of weights, the most that they add up to.
        self.spread = abs(self._weights) @ is_of / len(lattice.basis)

    @property
    def largest(self) -> ClusterGraph:
        return max(self.graphs, key=lambda graph: graph.size)

    def placements(self) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """For each shape: its graph, its sites in that graph's order, and c(P) by order."""
        for (graph, sites), weights in zip(self._placed, self._weights.T, strict=True):
            yield graph, np.array(sites), weights

    @property
    def hops(self) -> np.ndarray:
        """Those of `fold`, each as (cell, to sublattice, from sublattice)."""
        return self._hops[0]

    def _place(self, shape: hulls.Shape) -> tuple[int, list]:
        graph = hulls.graph_of(self.lattice, shape)
        for number, known in enumerate(self.graphs):
            if (images := known.isomorphism(graph)) is not None:
                return number, [shape[image] for image in images]
        self.graphs.append(graph)
        return len(self.graphs) - 1, list(shape)

    @cached_property
    def _hops(self) -> tuple[np.ndarray, list[np.ndarray]]:
        """Each hop that some shape holds, as (cell, to sublattice, from sublattice); and for each
        graph the weight of its entry (i, j) in that hop, of shape (orders, L², hops).
        """
        rows = []
        for _, sites in self._placed:
            ends, starts = np.repeat(sites, len(sites), axis=0), np.tile(sites, (len(sites), 1))
            rows.append(np.column_stack([(ends - starts)[:, :-1], ends[:, -1], starts[:, -1]]))
        hops, numbers = np.unique(np.vstack(rows), axis=0, return_inverse=True)
        folds = [np.zeros((self.order + 1, graph.size**2, len(hops))) for graph in self.graphs]
        by_shape = np.split(numbers.ravel(), np.cumsum([len(row) for row in rows]))
        for (graph, _), weights, own in zip(self._placed, self._weights.T, by_shape, strict=False):
            folds[graph][:, np.arange(len(own)), own] += weights[:, None]
        return hops, folds

    def fold(self, graph: int, matrices: np.ndarray) -> np.ndarray:
        """A graph's share in Σ c(P) Xᴾᵢⱼ, by hop: from (…, L, L) to (orders, …, hops)."""
        flat = matrices.reshape(-1, matrices.shape[-1] ** 2)
        return (flat @ self._hops[1][graph]).reshape(self.order + 1, *matrices.shape[:-2], -1)

    def phases(self, k: np.ndarray) -> np.ndarray:
        """exp(−ik·(rᵢ − rⱼ)) in its entry of the sublattices' matrix: (nk, hops, s, s)."""
        hops, lattice = self._hops[0], self.lattice
        basis, entries = np.array(lattice.basis), np.eye(len(lattice.basis))
        steps = hops[:, :-2] @ np.array(lattice.vectors) + basis[hops[:, -2]] - basis[hops[:, -1]]
        places = entries[hops[:, -2], :, None] * entries[hops[:, -1], None, :]
        angles = k @ steps.T
        # Without a basis every hop has a reverse of equal weight.
        waves = np.cos(angles) if len(basis) == 1 else np.exp(-1j * angles)
        return waves[:, :, None, None] * places

    def total(self, values: Sequence | np.ndarray) -> np.ndarray:
        """Per site and by order, of an extensive quantity that is given for each graph."""
        return np.tensordot(self.weights, np.asarray(values), 1)


@cache
def get_expansion(lattice: Lattice, order: int) -> Expansion:
    return Expansion(lattice, order)
