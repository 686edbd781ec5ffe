"""The symmetries of a cluster, which keep its bonds, their strengths and its kinds of site."""

import itertools
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

# This is the size of the cube's point group. Only clusters in several pieces have more symmetries,
# and for them a subgroup serves.
_LARGEST_GROUP = 48


@dataclass(frozen=True)
class ClusterGraph:
    """A cluster without its positions: `size` numbered sites, and the pairs that are bonded.

    `strengths` has an entry for each bond, and is empty if they are all 1. `kinds` has a number for
    each site, which is the same for sites with the same terms. It is empty if all sites are alike.
    """

    size: int
    bonds: tuple[tuple[int, int], ...]
    strengths: tuple[float, ...] = ()
    kinds: tuple[int, ...] = ()

    @property
    def permutations(self) -> np.ndarray:
        """A group of site permutations that keep the cluster, one per row, the identity first."""
        return self._search_group()

    @cache  # noqa: B019  (Equal graphs share one search, and they are few and small.)
    def _search_group(self) -> np.ndarray:
        import networkx as nx  # It is slow to load, and most jobs do not come here.

        graph = _as_networkx(self)
        for site in itertools.count():
            symmetries = nx.vf2pp_all_isomorphisms(graph, graph, node_label="label")
            group = list(itertools.islice(symmetries, _LARGEST_GROUP + 1))
            if len(group) <= _LARGEST_GROUP:
                break
            # A unique label pins one more site in place, which leaves a subgroup.
            graph.nodes[site]["label"] = ("pin", site)
        permutations = [[image_of[site] for site in range(self.size)] for image_of in group]
        return np.array(sorted(permutations))

    def isomorphism(self, other: "ClusterGraph") -> list[int] | None:
        """Return each site's counterpart in `other`, or None if the two graphs differ."""
        import networkx as nx

        if sorted(self.degrees) != sorted(other.degrees):
            return None
        counterpart_of = nx.vf2pp_isomorphism(_as_networkx(self), _as_networkx(other), "label")
        if counterpart_of is None:
            return None
        return [counterpart_of[site] for site in range(self.size)]

    @cached_property
    def degrees(self) -> np.ndarray:
        """The number of bonds of each site."""
        return np.bincount(self.bond_array.ravel(), minlength=self.size)

    @cached_property
    def site_classes(self) -> np.ndarray:
        """For each site, the number of its class of equivalent sites."""
        return _classes_by_smallest_image(self.permutations)

    @cached_property
    def bond_classes(self) -> np.ndarray:
        """For each bond, the number of its class of equivalent bonds."""
        bond_images = np.sort(self.permutations[:, self.bond_array], axis=-1)
        # The bond (i, j), with i < j, gets the label i × size + j.
        return _classes_by_smallest_image(bond_images @ [self.size, 1])

    @cached_property
    def bond_array(self) -> np.ndarray:
        """The bonds as an array of shape (bonds, 2), even if there are none."""
        return np.array(self.bonds, int).reshape(-1, 2)

    def hopping(self, t: float | np.ndarray) -> np.ndarray:
        """Return the hopping matrix T′ inside the cluster, for one t′ or one per bond."""
        first_sites, second_sites = self.bond_array.T
        matrix = np.zeros((self.size, self.size))
        matrix[first_sites, second_sites] = -t * np.array(self.strengths or 1.0)
        return matrix + matrix.T


def _classes_by_smallest_image(images: np.ndarray) -> np.ndarray:
    """Number the classes of equivalent things, given a row of their images for each symmetry.

    Two things are equivalent exactly when their smallest images are the same.
    """
    _, classes = np.unique(images.min(axis=0), return_inverse=True)
    return classes


def _as_networkx(cluster: ClusterGraph) -> Any:
    import networkx as nx

    if len(set(cluster.strengths)) > 1:
        # The search compares only the labels of nodes, so each bond becomes a node of its own.
        graph = nx.Graph()
        for bond, strength in zip(cluster.bonds, cluster.strengths, strict=True):
            graph.add_node(bond, label=("bond", strength))
            graph.add_edges_from((bond, site) for site in bond)
    else:
        graph = nx.Graph(cluster.bonds)
    graph.add_nodes_from(range(cluster.size))
    for site, kind in enumerate(cluster.kinds):
        graph.nodes[site]["label"] = ("site", kind)
    return graph
