"""A cluster laid over a lattice: its bonds, and the hopping matrix of the tiled lattice."""

import itertools
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bosevca.geometry.cell import Bond
from bosevca.geometry.cluster import Cluster, get_cluster
from bosevca.geometry.lattice import Lattice, Site, get_lattice
from bosevca.geometry.reduction import shortened
from bosevca.geometry.symmetry import ClusterGraph

# Sums of strengths are rounded to this many decimals, so that their order does not matter.
_STRENGTH_DECIMALS = 12


class _TilingHop(NamedTuple):
    """A hop from a site of the cluster to a site of the same cluster or of one of its copies."""

    start: int
    end: int
    shift: np.ndarray  # This Cartesian vector leads to the copy in which the hop ends.
    strength: float


class Tiling:
    """A lattice covered by the copies of a cluster of L sites.

    It raises a ValueError unless the copies cover every site exactly once. `labels` has an entry
    for each site of the lattice's cell, and no symmetry exchanges sites whose labels differ.
    """

    def __init__(
        self, lattice: str | Lattice, cluster: str | int | Cluster, labels: Sequence[Hashable] = ()
    ) -> None:
        self.lattice = get_lattice(lattice)
        self._labels = labels
        self.cluster = get_cluster(cluster, self.lattice)
        self.sites = self._checked_sites()
        self.size = len(self.sites)
        self.sublattices = [site[-1] for site in self.sites]
        self.positions = np.array([self.lattice.position(site) for site in self.sites])
        self._superlattice = np.array(self.cluster.superlattice)
        self._cell_count = round(abs(np.linalg.det(self._superlattice)))
        self.hops = self._find_hops()

    def _checked_sites(self) -> list[Site]:
        """Return the cluster's sites, each with its sublattice as the last entry."""
        dimension = self.lattice.dimension
        sublattices = len(self.lattice.basis)
        entries = dimension + 1 if sublattices > 1 else dimension
        if len(self.cluster.sites[0]) != entries:
            last_entry = ", of which the last is its number in the cell" if sublattices > 1 else ""
            raise self._misfit(f"a site needs {entries} coordinates{last_entry}")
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
                f"it has {self.size} sites, but its superlattice cell holds {places}. "
                "Change either, so that the copies cover each site once"
            )
        index_by_place: dict[tuple[int, ...], int] = {}
        for index, site in enumerate(self.sites):
            place = self._place_in_cluster(site)
            if place in index_by_place:
                earlier_site = self.cluster.sites[index_by_place[place]]
                later_site = self.cluster.sites[index]
                raise self._misfit(
                    f"copies of sites {earlier_site} and {later_site} overlap. Move one of them to "
                    "a site that no copy covers"
                )
            index_by_place[place] = index
        return index_by_place

    def _find_hops(self) -> list[_TilingHop]:
        """List every hop that starts on a site of the cluster."""
        index_by_place = self._index_by_place()
        vectors = np.array(self.lattice.vectors, float)
        hops = []
        for start, site in enumerate(self.sites):
            for neighbour, strength in self.lattice.hops(site):
                end = index_by_place[self._place_in_cluster(neighbour)]
                shift_in_cells = np.subtract(neighbour[:-1], self.sites[end][:-1])
                hops.append(_TilingHop(start, end, shift_in_cells @ vectors, strength))
        return hops

    @cached_property
    def graph(self) -> ClusterGraph:
        """The bonds that lie inside the cluster."""
        inner_hops = [hop for hop in self.hops if not hop.shift.any() and hop.start < hop.end]
        bonds = tuple((hop.start, hop.end) for hop in inner_hops)
        strengths = tuple(hop.strength for hop in inner_hops)
        if set(strengths) <= {1}:
            strengths = ()
        return ClusterGraph(self.size, bonds, strengths, self._site_kinds())

    def _site_kinds(self) -> tuple[int, ...]:
        """Number the sites by their label and their summed strengths, unless all agree."""
        descriptions = []
        for sublattice in self.sublattices:
            total = sum(bond.strength for bond in self.lattice.bonds_by_site[sublattice])
            label = self._labels[sublattice] if self._labels else None
            descriptions.append((label, round(total, _STRENGTH_DECIMALS)))
        if len(set(descriptions)) == 1:
            return ()
        return tuple(descriptions.index(description) for description in descriptions)

    def holds(self, bond: Bond) -> bool:
        """Whether no copy of this bond of the lattice leads from one cluster to another."""
        starts = [site[:-1] for site in self.sites if site[-1] == bond.start]
        return all((*np.add(cell, bond.cell), bond.end) in self.sites for cell in starts)

    @cached_property
    def translations(self) -> np.ndarray:
        """The Cartesian superlattice vectors, made as short as possible for a compact zone."""
        return shortened(self._superlattice @ np.array(self.lattice.vectors, float))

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

    @cached_property
    def _distinct_shifts(self) -> tuple[np.ndarray, list[int]]:
        """The few shifts that occur, and for each hop the number of its own."""
        shifts, copies = np.unique([hop.shift for hop in self.hops], axis=0, return_inverse=True)
        return shifts, copies.ravel().tolist()

    def hopping(self, k: np.ndarray) -> np.ndarray:
        """Return T(k)/t, of shape (nk, L, L), with the bonds inside and between the clusters."""
        matrix = np.zeros((len(k), self.size, self.size), complex)
        shifts, copies = self._distinct_shifts
        phase_factors = np.transpose([np.exp(1j * (k @ shift)) for shift in shifts])
        for (start, end, _, strength), copy in zip(self.hops, copies, strict=True):
            matrix[:, start, end] -= strength * phase_factors[:, copy]
        return matrix

    def plane_waves(self, k: np.ndarray) -> np.ndarray:
        """Return a normalized plane wave on each sublattice, of shape (nk, L, sublattices)."""
        is_on_sublattice = np.eye(len(self.lattice.basis))[self.sublattices]
        phase_factors = np.exp(1j * k @ self.positions.T)
        return phase_factors[:, :, None] * is_on_sublattice / np.sqrt(self._cell_count)
