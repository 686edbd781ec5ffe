"""The states with one number of particles, reduced by the point group, and H among them.

The images of a state under all symmetries form its *orbit*. Only one state of each orbit is stored,
as a *row*. The ground state is symmetric, so it has one amplitude for each orbit.

The block Φ[s, i] = ⟨s| f(H) b†ᵢ |ψ₀⟩, with f any function, does not change if a symmetry is applied
to both the state s and the site i. So the stored rows, with a column for every site, determine the
whole block. This works for any group, Abelian or not, and needs neither complex numbers nor a
character table.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.model.site import Site
from bosevca.solver import kernels
from bosevca.solver.counting import Background, Filling, background_of, cut_of, occupations_by_digit
from bosevca.solver.kernels.hamiltonian import SparseHamiltonian, blank_hamiltonian
from bosevca.solver.kernels.workers import Workers
from bosevca.solver.ranking import make_ranking

# The class of a hop is stored in one byte, and the code of a matrix entry in two.
_MOST_HOP_CLASSES = 2**8
_MOST_CODES = 2**16


def sites_of(size: int, site: Site | Sequence[Site]) -> Sequence[Site]:
    """The on-site terms of each site of a cluster. A single `site` stands for all of them."""
    return [site] * size if isinstance(site, Site) else site


def atomic_edges(sites: Sequence[Site], background: Background) -> tuple[float, float]:
    """The energies from which we count the removal of a boson, and the addition of one."""
    pairs = list(zip(sites, background.occupations, strict=True))
    upper_edge = min(site.addition_energy(bosons) for site, bosons in pairs)
    if background.loose:
        return upper_edge, upper_edge
    removal_energies = [site.addition_energy(bosons - 1) for site, bosons in pairs if bosons]
    return max(removal_energies, default=upper_edge), upper_edge


class SymmetricRows(NamedTuple):
    """The few rows whose state some symmetry leaves unchanged, so that their orbit is short."""

    rows: np.ndarray
    # A sum that gives every row a full orbit must drop this share of these rows' terms.
    overweight: np.ndarray
    # Entry [row, i] is the first site onto which one of those symmetries maps site i.
    first_equivalent_site: np.ndarray

    def within(self, start: int, stop: int) -> "SymmetricRows":
        """The part of this list that lies between the rows `start` and `stop`."""
        first, last = np.searchsorted(self.rows, [start, stop])
        return SymmetricRows(
            self.rows[first:last],
            self.overweight[first:last],
            self.first_equivalent_site[first:last],
        )


class OrbitLookup(NamedTuple):
    """For each rank, the row of its orbit and the symmetry that makes it from that row's state."""

    row_of_rank: np.ndarray
    element_of_rank: np.ndarray


class Sector:
    """The basis of the shells for which kept[up, down] is true; see `counting`.

    Attributes
    ----------
    group
        The symmetries. Each is a permutation of the sites, and the identity comes first.
    occupations
        The number of bosons for which each digit stands on the first site. At an even filling it
        is the same on all sites.
    extra
        The number of particles beyond those of the filling.
    rows
        The number of stored states.
    states
        The digits of the stored states, as an array [row, site].
    shell_starts
        The first row of each shell, and then the number of rows.
    pattern
        The places and codes of the entries of H, without their values.
    """

    def __init__(
        self,
        graph: ClusterGraph,
        group: np.ndarray,
        site: Site | Sequence[Site],
        filling: Filling,
        kept: np.ndarray,
        workers: Workers,
    ) -> None:
        self.graph = graph
        self.workers = workers
        self.group = np.ascontiguousarray(group, np.uint8)
        background = background_of(graph.size, filling)
        self._base = np.array(background.occupations)
        self._site_occupations = occupations_by_digit(graph.size, filling, cut_of(kept))
        self.occupations = self._site_occupations[0].astype(float)
        self.ranking = make_ranking(graph.size, filling, kept)
        up, down = self.ranking.shells[0]
        self.extra = int(up - down) - background.loose
        # The sector's least interaction energy is subtracted from H, since at a high filling it is
        # so large that rounding would lose six digits. We do that site by site, by subtracting a
        # linear function of the occupation whose sum over the sites is that energy.
        sites = sites_of(graph.size, site)
        lower_edge, upper_edge = atomic_edges(sites, background)
        slope = lower_edge if self.extra < 0 else upper_edge
        self._site_energies = np.empty(self._site_occupations.shape)
        for terms in set(sites):
            rows = [index for index, other in enumerate(sites) if other == terms]
            occupations = self._site_occupations[rows].astype(float)
            self._site_energies[rows] = terms.grand_energy(
                occupations, slope, self._base[rows, None]
            )
        lookup = self._build_basis()
        self.pattern = self.build_pattern(lookup)
        # The operators b and b† look states up only in the sector N, and the table is large.
        self.row_of_rank = lookup.row_of_rank if self.extra == 0 else None

    def _build_basis(self) -> OrbitLookup:
        """Choose and store one state of each orbit."""
        state_count = self.ranking.shell_starts[-1]
        is_stored = np.empty(state_count, bool)
        self.workers.run(
            kernels.basis().mark_representatives, state_count, self.ranking, self.group, is_stored
        )
        stored_ranks = np.flatnonzero(is_stored)
        self.rows = len(stored_ranks)
        self.shell_starts = np.searchsorted(stored_ranks, self.ranking.shell_starts)
        self.states = np.empty((self.rows, self.graph.size), np.uint8)
        stabilizer_sizes = np.empty(self.rows, np.uint8)
        # The marks have done their work, so the table of elements takes over their memory.
        lookup = OrbitLookup(np.empty(state_count, np.uint32), is_stored.view(np.uint8))
        self.workers.run(
            kernels.basis().fill_orbits,
            self.rows,
            self.ranking,
            self.group,
            stored_ranks,
            self.states,
            stabilizer_sizes,
            lookup.row_of_rank,
            lookup.element_of_rank,
        )
        self.symmetric = self._symmetric_rows(stabilizer_sizes)
        return lookup

    def _symmetric_rows(self, stabilizer_sizes: np.ndarray) -> SymmetricRows:
        """`stabilizer_sizes` counts the symmetries that leave each row's state unchanged."""
        rows = np.flatnonzero(stabilizer_sizes > 1)
        states = self.states[rows]
        first_site = np.tile(self.group[0], (len(rows), 1))
        for element in self.group[1:]:
            is_unchanged = (states[:, element] == states).all(axis=1)
            first_site[is_unchanged] = np.minimum(first_site[is_unchanged], element)
        return SymmetricRows(rows, 1 - 1 / stabilizer_sizes[rows], first_site)

    def build_pattern(self, lookup: OrbitLookup) -> SparseHamiltonian:
        """List the hops from each row. A subclass may add the entries of further terms."""
        hops = self._hops()
        offsets = np.zeros(self.rows + 1, np.uint64)
        self.workers.run(
            kernels.basis().count_hops, self.rows, self.ranking, self.states, hops, offsets[1:]
        )
        np.cumsum(offsets, out=offsets)
        pattern = blank_hamiltonian(offsets)
        self.workers.run(
            kernels.basis().fill_hops,
            self.rows,
            self.ranking,
            self.states,
            hops,
            lookup.row_of_rank,
            lookup.element_of_rank,
            pattern.offsets,
            pattern.columns,
            pattern.codes,
            pattern.elements,
        )
        return pattern

    @cached_property
    def _hop_classes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each hop as (source site, target site), its class, and the first hop of each class.

        The hops of a class lie on equivalent bonds, and start and end on equally full sites.
        """
        pairs = np.vstack([self.graph.bond_array, self.graph.bond_array[:, ::-1]])
        source_base, target_base = self._base[pairs].T
        span = self._base.max() + 1
        labels = (np.tile(self.graph.bond_classes, 2) * span + source_base) * span + target_base
        _, first_hops, classes = np.unique(labels, return_index=True, return_inverse=True)
        return pairs, classes, first_hops

    def _hops(self) -> np.ndarray:
        """A row (source site, target site, class, the source's lowest digit) for each hop."""
        pairs, classes, first_hops = self._hop_classes
        count = len(first_hops)
        if count > _MOST_HOP_CLASSES or count * len(self.occupations) ** 2 > _MOST_CODES:
            raise ValueError(f"{count} classes of bonds are too many: use a smaller cluster")
        lowest_digits = (self._site_occupations < 0).sum(axis=1)
        hops = np.column_stack([pairs, classes, lowest_digits[pairs[:, 0]]])
        return np.ascontiguousarray(hops, np.uint8)

    @cached_property
    def odd_sites(self) -> np.ndarray:
        """For each row, the number of sites with an odd occupation."""
        return (self.occupations % 2)[self.states].sum(axis=1)

    def sums_up(self) -> np.ndarray:
        """For each row, the sum `up` of `counting`. In the sector N this is the row's shell."""
        return self.ranking.ups.astype(int)[self.states].sum(axis=1)

    def hamiltonian(self, one_body: np.ndarray) -> SparseHamiltonian:
        """H minus the sector's least interaction energy, for these hoppings and potentials."""
        potential = one_body.diagonal()[:, None] * self._site_occupations
        diagonal = np.empty(self.rows)
        self.workers.run(
            kernels.basis().fill_diagonal,
            self.rows,
            self.states,
            self._site_energies,
            potential,
            diagonal,
        )
        return self.pattern._replace(values=self.hopping_values(one_body), diagonal=diagonal)

    def hopping_values(self, one_body: np.ndarray) -> np.ndarray:
        """The value of each code, in the order [hop class, source digit, target digit]."""
        pairs, _, first_hops = self._hop_classes
        sources, targets = pairs[first_hops].T
        occupations = self._site_occupations.clip(0)
        bosonic_factors = np.sqrt(occupations[sources, :, None] * (occupations[targets, None] + 1))
        return (one_body[sources, targets, None, None] * bosonic_factors).ravel()

    def excitations(
        self, start: int, stop: int, ground: "Sector", ground_state: np.ndarray
    ) -> np.ndarray:
        """Some rows of the block whose column i is b†ᵢψ₀ in the sector N + 1, or bᵢψ₀ in N − 1."""
        block = np.empty((stop - start, self.graph.size))
        kernels.basis().fill_excitations(
            start,
            stop,
            ground.ranking,
            self.states,
            self.extra,
            np.sqrt(self._site_occupations.clip(0)),
            ground.row_of_rank,
            ground_state,
            block,
        )
        return block

    def inner(self, left: np.ndarray, right: np.ndarray, stored_sum: float) -> float:
        """The product left · right over the whole basis, given its sum over the stored rows."""
        rows = self.symmetric.rows
        overcount = (left[rows] * self.symmetric.overweight) @ right[rows]
        return (stored_sum - overcount) * len(self.group)

    def norm(self, vector: np.ndarray) -> float:
        """The length of a symmetric vector over the whole basis."""
        return np.sqrt(self.inner(vector, vector, vector @ vector))
