"""The symmetries of a cluster, found from its bonds alone."""

import itertools
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

# The cube's point group. Only clusters in several pieces have more, and then a subgroup serves.
_LARGEST_GROUP = 48


@dataclass(frozen=True)
class ClusterGraph:
    size: int
    bonds: tuple[tuple[int, int], ...]

    @property
    def permutations(self) -> np.ndarray:
        """A group of site permutations that keep the bonds, one a row, the identity first."""
        return self._search_group()

    @cache  # noqa: B019  (equal graphs share one search, and they are few and small)
    def _search_group(self) -> np.ndarray:
        import networkx as nx  # slow to load, and most jobs do not come here

        graph = self._as_networkx()
        for pinned in itertools.count():
            found = nx.vf2pp_all_isomorphisms(graph, graph, node_label="pin")
            group = list(itertools.islice(found, _LARGEST_GROUP + 1))
            if len(group) <= _LARGEST_GROUP:
                break
            graph.nodes[pinned]["pin"] = pinned
        return np.array(sorted([image[i] for i in range(self.size)] for image in group))

    def _as_networkx(self) -> Any:
        import networkx as nx

        graph = nx.Graph(self.bonds)
        graph.add_nodes_from(range(self.size))
        return graph

    def isomorphism(self, other: "ClusterGraph") -> list[int] | None:
        """For each site its counterpart in `other`, if the two are the same graph."""
        import networkx as nx

        if sorted(self.degrees) != sorted(other.degrees):
            return None
        images = nx.vf2pp_isomorphism(self._as_networkx(), other._as_networkx())
        return images and [images[site] for site in range(self.size)]

    @cached_property
    def degrees(self) -> np.ndarray:
        return np.bincount(self.bond_array.ravel(), minlength=self.size)

    @cached_property
    def site_classes(self) -> np.ndarray:
        """For each site, the number of its class of equivalent sites."""
        return np.unique(self.permutations.min(axis=0), return_inverse=True)[1]

    @cached_property
    def bond_classes(self) -> np.ndarray:
        """For each bond, the number of its class of equivalent bonds."""
        images = np.sort(self.permutations[:, self.bond_array], axis=-1)
        return np.unique((images @ [self.size, 1]).min(axis=0), return_inverse=True)[1]

    @cached_property
    def bond_array(self) -> np.ndarray:
        return np.array(self.bonds, int).reshape(-1, 2)

    def hopping(self, strength: float | np.ndarray) -> np.ndarray:
        """The cluster's own hopping matrix T′, from one strength or one for each bond."""
        matrix = np.zeros((self.size, self.size))
        matrix[tuple(self.bond_array.T)] = -strength
        return matrix + matrix.T
