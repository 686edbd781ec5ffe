"""A cluster laid over a lattice: its bonds, and the hopping matrix of the tiled lattice."""

import itertools
from functools import cached_property

import numpy as np

from bosevca.geometry.cluster import Cluster, get_cluster
from bosevca.geometry.lattice import Lattice, Site, get_lattice
from bosevca.geometry.symmetry import ClusterGraph


class Tiling:
    """Raises ValueError unless the cluster's copies cover every site exactly once."""

    def __init__(self, lattice: str | Lattice, cluster: str | int | Cluster | None) -> None:
        self.lattice = get_lattice(lattice)
        self.cluster = get_cluster(
            self.lattice.default_cluster if cluster is None else cluster, self.lattice
        )
        self.sites = self._checked_sites()
        self.size = len(self.sites)
        self.positions = np.array([self.lattice.position(site) for site in self.sites])
        self._superlattice = np.array(self.cluster.superlattice)
        self._cells = round(abs(np.linalg.det(self._superlattice)))
        self._links = self._find_links()

    def _checked_sites(self) -> list[Site]:
        dimension, sublattices = self.lattice.dimension, len(self.lattice.basis)
        entries = dimension + (sublattices > 1)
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

    def _residue(self, site: Site) -> tuple[int, ...]:
        """A label that two sites share exactly when a superlattice vector joins them."""
        scaled = np.linalg.solve(self._superlattice.T, site[:-1]) * self._cells
        return (*(scaled.round().astype(int) % self._cells), site[-1])

    def _find_links(self) -> list[tuple[int, int, np.ndarray]]:
        """Every hop, as (site, the neighbour's site in its own copy, the shift to that copy)."""
        room = self._cells * len(self.lattice.basis)
        if room != self.size:
            raise self._misfit(f"it has {self.size} sites, but its superlattice cell holds {room}")
        owner: dict[tuple[int, ...], int] = {}
        for index, site in enumerate(self.sites):
            first = owner.setdefault(self._residue(site), index)
            if first != index:
                sites = self.cluster.sites
                raise self._misfit(f"copies of sites {sites[first]} and {sites[index]} overlap")
        links = []
        for index, site in enumerate(self.sites):
            for neighbour in self.lattice.neighbours(site):
                other = owner[self._residue(neighbour)]
                cells = np.subtract(neighbour, self.sites[other])[:-1]
                links.append((index, other, cells @ np.array(self.lattice.vectors, float)))
        return links

    @cached_property
    def graph(self) -> ClusterGraph:
        bonds = [(a, b) for a, b, shift in self._links if a < b and not shift.any()]
        return ClusterGraph(self.size, tuple(bonds))

    @cached_property
    def translations(self) -> np.ndarray:
        """Cartesian superlattice vectors, as short as they can be, so the zone is compact."""
        vectors = self._superlattice @ np.array(self.lattice.vectors, float)
        shortened = True
        while shortened:
            shortened = False
            for i, j in itertools.permutations(range(len(vectors)), 2):
                overlap = vectors[i] @ vectors[j] / (vectors[j] @ vectors[j])
                if abs(overlap) > 0.5 + 1e-9:
                    vectors[i] -= round(overlap) * vectors[j]
                    shortened = True
        return vectors

    @cached_property
    def reciprocal_vectors(self) -> np.ndarray:
        return 2 * np.pi * np.linalg.inv(self.translations).T

    def folded_wave_vectors(self) -> np.ndarray:
        """The vectors K with k = k̃ + K: one for each unit cell of the cluster."""
        steps = np.array(list(np.ndindex((self._cells,) * self.lattice.dimension)))
        vectors = steps @ self.reciprocal_vectors
        phases = vectors @ np.transpose(self.lattice.vectors) * self._cells / (2 * np.pi)
        return vectors[np.unique(phases.round() % self._cells, axis=0, return_index=True)[1]]

    def hopping(self, k: np.ndarray) -> np.ndarray:
        """T(k)/t, of shape (nk, L, L): every bond of the lattice, inside the cluster or not."""
        matrix = np.zeros((len(k), self.size, self.size), complex)
        for site, other, shift in self._links:
            matrix[:, site, other] -= np.exp(1j * (k @ shift))
        return matrix

    def plane_waves(self, k: np.ndarray) -> np.ndarray:
        """One normalized plane wave for each sublattice, of shape (nk, L, sublattices)."""
        on_sublattice = np.eye(len(self.lattice.basis))[[site[-1] for site in self.sites]]
        return np.exp(1j * k @ self.positions.T)[:, :, None] * on_sublattice / np.sqrt(self._cells)
