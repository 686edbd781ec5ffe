"""The weighted sums over shapes, at every order up to the highest.

A shape P is a small cluster with open edges, and c(P) is its weight in the sum. Shapes that have
the same graph share one solve.
"""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property

import numpy as np

from bosevca.geometry import hulls
from bosevca.geometry.lattice import Lattice
from bosevca.geometry.symmetry import ClusterGraph


class Expansion:
    """The shapes of one lattice up to one order, with their weights.

    An array that holds all orders has them on its first axis, starting from order 0.

    Attributes
    ----------
    graphs
        The distinct graphs among the shapes. Each needs one solve.
    weights
        The weight of each graph per lattice site, of shape (orders, graphs).
    spread
        The same sum with |c(P)| in place of c(P). It bounds how much the sum amplifies the error
        of a graph, and it is 0 where an order does not use the graph.
    """

    def __init__(self, lattice: Lattice, order: int) -> None:
        self.lattice = lattice
        self.order = order
        shapes = hulls.shapes(lattice, order)
        self._shape_weights = np.zeros((order + 1, len(shapes)))
        for m in range(order + 1):
            shape_count = len(hulls.shapes(lattice, m))
            self._shape_weights[m, :shape_count] = hulls.weights(lattice, m)

        self.graphs: list[ClusterGraph] = []
        self._placed_shapes = [self._place(shape) for shape in shapes]
        graph_numbers = [number for number, _ in self._placed_shapes]
        # Entry (shape, graph) is 1 if the shape has that graph, and 0 otherwise.
        has_graph = np.eye(len(self.graphs))[graph_numbers]
        self.weights = self._shape_weights @ has_graph / len(lattice.basis)
        self.spread = abs(self._shape_weights) @ has_graph / len(lattice.basis)

    @property
    def largest(self) -> ClusterGraph:
        """The graph with the most sites."""
        return max(self.graphs, key=lambda graph: graph.size)

    def placements(self) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Yield each shape's graph number, its sites as that graph lists them, and its c(P).

        A site is a row (*cell, sublattice), and c(P) has one entry for each order.
        """
        shapes = zip(self._placed_shapes, self._shape_weights.T, strict=True)
        for (graph_number, sites), weights in shapes:
            yield graph_number, np.array(sites), weights

    @property
    def hops(self) -> np.ndarray:
        """Every step between two sites of one shape, as (*cell, to sublattice, from sublattice)."""
        hops, _ = self._hops_and_weights
        return hops

    def _place(self, shape: hulls.Shape) -> tuple[int, list]:
        """Return the number of the shape's graph, and its sites as that graph lists them.

        A graph that has not been met before is added to `graphs`.
        """
        graph = hulls.graph_of(self.lattice, shape)
        for number, known_graph in enumerate(self.graphs):
            images = known_graph.isomorphism(graph)
            if images is not None:
                return number, [shape[image] for image in images]
        self.graphs.append(graph)
        return len(self.graphs) - 1, list(shape)

    @cached_property
    def _hops_and_weights(self) -> tuple[np.ndarray, list[np.ndarray]]:
        """The hops, and for each graph the weight of its pair of sites (i, j) in each hop.

        The weights of a graph with L sites have the shape (orders, L², hops).
        """
        hops_by_shape = [_hops_between(sites) for _, sites in self._placed_shapes]
        hops, hop_numbers = np.unique(np.vstack(hops_by_shape), axis=0, return_inverse=True)
        boundaries = np.cumsum([len(shape_hops) for shape_hops in hops_by_shape])
        numbers_by_shape = np.split(hop_numbers.ravel(), boundaries[:-1])

        hop_weights = [
            np.zeros((self.order + 1, graph.size**2, len(hops))) for graph in self.graphs
        ]
        shapes = zip(self.placements(), numbers_by_shape, strict=True)
        for (graph_number, _, weights), numbers in shapes:
            site_pairs = np.arange(len(numbers))
            hop_weights[graph_number][:, site_pairs, numbers] += weights[:, None]
        return hops, hop_weights

    def fold(self, graph_number: int, matrices: np.ndarray) -> np.ndarray:
        """Return one graph's share of Σ c(P) Xᴾᵢⱼ, with the entries (i, j) gathered by hop.

        `matrices` has the shape (…, L, L), and the result has the shape (orders, …, hops).
        """
        _, hop_weights = self._hops_and_weights
        flat = matrices.reshape(-1, matrices.shape[-1] ** 2)
        by_hop = flat @ hop_weights[graph_number]
        return by_hop.reshape(self.order + 1, *matrices.shape[:-2], -1)

    def phases(self, k: np.ndarray) -> np.ndarray:
        """Return exp(−ik·(rᵢ − rⱼ)) for each hop, of shape (nk, hops, sublattices, sublattices).

        Of each matrix, only the entry that joins the hop's two sublattices is not zero.
        """
        cells = self.hops[:, :-2]
        to_sublattice = self.hops[:, -2]
        from_sublattice = self.hops[:, -1]
        basis = np.array(self.lattice.basis)
        vectors = np.array(self.lattice.vectors)
        displacements = cells @ vectors + basis[to_sublattice] - basis[from_sublattice]
        identity = np.eye(len(basis))
        entries = identity[to_sublattice, :, None] * identity[from_sublattice, None, :]
        angles = k @ displacements.T
        # With one sublattice every hop has a reverse of equal weight, so the sines cancel.
        waves = np.cos(angles) if len(basis) == 1 else np.exp(-1j * angles)
        return waves[:, :, None, None] * entries

    def total(self, values: Sequence | np.ndarray) -> np.ndarray:
        """Turn an extensive quantity of each graph into its value per site at each order."""
        return np.tensordot(self.weights, np.asarray(values), 1)


def _hops_between(sites: list) -> np.ndarray:
    """Return the hop to site i from site j for every pair (i, j), with j running fastest."""
    ends = np.repeat(sites, len(sites), axis=0)
    starts = np.tile(sites, (len(sites), 1))
    cells = (ends - starts)[:, :-1]
    return np.column_stack([cells, ends[:, -1], starts[:, -1]])


@cache
def get_expansion(lattice: Lattice, order: int) -> Expansion:
    """Return the expansion of this lattice and order, which is built only once."""
    return Expansion(lattice, order)
