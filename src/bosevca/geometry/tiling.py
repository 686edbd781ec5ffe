"""A cluster laid over a lattice: its bonds, and the hopping matrix of the tiled lattice."""

import itertools
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bosevca.geometry.cluster import Cluster, get_cluster
from bosevca.geometry.lattice import Lattice, Site, get_lattice
from bosevca.geometry.symmetry import ClusterGraph

# Subtracting a vector b from a shortens a only if |a·b|/b² exceeds one half. The small margin keeps
# rounding errors from causing an endless loop when it is exactly one half.
_MAX_OVERLAP = 0.5 + 1e-9


class _TilingHop(NamedTuple):
    """A hop from a site of the cluster to a site of the same cluster or of one of its copies."""

    start: int
    end: int
    shift: np.ndarray  # This Cartesian vector leads to the copy in which the hop ends.


class Tiling:
    """A lattice covered by the copies of a cluster of L sites.

    It raises a ValueError unless the copies cover every site exactly once.
    """

    def __init__(self, lattice: str | Lattice, cluster: str | int | Cluster | None) -> None:
        self.lattice = get_lattice(lattice)
        if cluster is None:
            cluster = self.lattice.default_cluster
        self.cluster = get_cluster(cluster, self.lattice)
        self.sites = self._checked_sites()
        self.size = len(self.sites)
        self.positions = np.array([self.lattice.position(site) for site in self.sites])
        self._superlattice = np.array(self.cluster.superlattice)
        self._cell_count = round(abs(np.linalg.det(self._superlattice)))
        self._hops = self._find_hops()

    def _checked_sites(self) -> list[Site]:
        """Return the cluster's sites, each with its sublattice as the last entry."""
        dimension = self.lattice.dimension
        sublattices = len(self.lattice.basis)
        entries = dimension + 1 if sublattices > 1 else dimension
        if len(self.cluster.sites[0]) != entries:
            raise self._misfit(f"a site needs {entries} coordinates")
        if np.shape(self.cluster.superlattice) != (dimension, dimension):
            raise self._misfit(f"the superlattice needs {dimension} vectors of length {dimension}")
        sites = [site if sublattices > 1 else (*site, 0) for site in self.cluster.sites]
        if any(site[-1] not in range(sublattices) for site in sites):
            raise self._misfit(f"a site's last entry is its sublattice, 0 to {sublattices - 1}")
        return sites

    def _misfit(self, cause: str) -> ValueError:
        return ValueError(
            f"cluster {self.cluster.name} does not tile the {self.lattice.name} lattice: {cause}"
        )

    def _place_in_cluster(self, site: Site) -> tuple[int, ...]:
        """Return a label that two sites share exactly when a superlattice vector joins them."""
        *cell, sublattice = site
        # In the superlattice's basis, a cell's coordinates are multiples of 1 / cell_count.
        numerators = np.linalg.solve(self._superlattice.T, cell) * self._cell_count
        remainders = numerators.round().astype(int) % self._cell_count
        return (*remainders, sublattice)

    def _index_by_place(self) -> dict[tuple[int, ...], int]:
        """Map each place to the site that fills it, and check that every place is filled once."""
        places = self._cell_count * len(self.lattice.basis)
        if places != self.size:
            raise self._misfit(
                f"it has {self.size} sites, but its superlattice cell holds {places}"
            )
        index_by_place: dict[tuple[int, ...], int] = {}
        for index, site in enumerate(self.sites):
            place = self._place_in_cluster(site)
            if place in index_by_place:
                earlier_site = self.cluster.sites[index_by_place[place]]
                later_site = self.cluster.sites[index]
                raise self._misfit(f"copies of sites {earlier_site} and {later_site} overlap")
            index_by_place[place] = index
        return index_by_place

    def _find_hops(self) -> list[_TilingHop]:
        """List every hop that starts on a site of the cluster."""
        index_by_place = self._index_by_place()
        vectors = np.array(self.lattice.vectors, float)
        hops = []
        for start, site in enumerate(self.sites):
            for neighbour in self.lattice.neighbours(site):
                end = index_by_place[self._place_in_cluster(neighbour)]
                shift_in_cells = np.subtract(neighbour[:-1], self.sites[end][:-1])
                hops.append(_TilingHop(start, end, shift_in_cells @ vectors))
        return hops

    @cached_property
    def graph(self) -> ClusterGraph:
        """The bonds that lie inside the cluster."""
        inner_hops = [hop for hop in self._hops if not hop.shift.any()]
        bonds = [(hop.start, hop.end) for hop in inner_hops if hop.start < hop.end]
        return ClusterGraph(self.size, tuple(bonds))

    @cached_property
    def translations(self) -> np.ndarray:
        """The Cartesian superlattice vectors, made as short as possible for a compact zone."""
        vectors = self._superlattice @ np.array(self.lattice.vectors, float)
        was_shortened = True
        while was_shortened:
            was_shortened = False
            for i, j in itertools.permutations(range(len(vectors)), 2):
                overlap = vectors[i] @ vectors[j] / (vectors[j] @ vectors[j])
                if abs(overlap) > _MAX_OVERLAP:
                    vectors[i] -= round(overlap) * vectors[j]
                    was_shortened = True
        return vectors

    @cached_property
    def reciprocal_vectors(self) -> np.ndarray:
        """The reciprocal vectors of the superlattice, which span the reduced zone."""
        return 2 * np.pi * np.linalg.inv(self.translations).T

    def folded_wave_vectors(self) -> np.ndarray:
        """Return the vectors K that unfold a k̃ of the reduced zone to the lattice's k = k̃ + K.

        There is one for each unit cell of the cluster.
        """
        cell_count = self._cell_count
        multiples = itertools.product(range(cell_count), repeat=self.lattice.dimension)
        candidates = np.array(list(multiples)) @ self.reciprocal_vectors
        # Two candidates are equivalent if they have the same phase along each primitive vector.
        # The phases are counted in steps of 2π / cell_count.
        phases = candidates @ np.transpose(self.lattice.vectors) * cell_count / (2 * np.pi)
        _, distinct = np.unique(phases.round() % cell_count, axis=0, return_index=True)
        return candidates[distinct]

    def hopping(self, k: np.ndarray) -> np.ndarray:
        """Return T(k)/t, of shape (nk, L, L), with the bonds inside and between the clusters."""
        matrix = np.zeros((len(k), self.size, self.size), complex)
        for start, end, shift in self._hops:
            matrix[:, start, end] -= np.exp(1j * (k @ shift))
        return matrix

    def plane_waves(self, k: np.ndarray) -> np.ndarray:
        """Return a normalized plane wave on each sublattice, of shape (nk, L, sublattices)."""
        sublattice_of_site = [site[-1] for site in self.sites]
        is_on_sublattice = np.eye(len(self.lattice.basis))[sublattice_of_site]
        phase_factors = np.exp(1j * k @ self.positions.T)
        return phase_factors[:, :, None] * is_on_sublattice / np.sqrt(self._cell_count)
