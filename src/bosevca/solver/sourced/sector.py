"""A basis without number conservation, and H − μN − Σ fᵢ (bᵢ + bᵢ†) in it.

The sources are further entries in the sector's matrix, so every kernel applies them unchanged.
"""

import numpy as np

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.model.site import Site
from bosevca.solver import kernels
from bosevca.solver.kernels.hamiltonian import SparseHamiltonian
from bosevca.solver.kernels.workers import Workers
from bosevca.solver.sector import OrbitLookup, Sector
from bosevca.solver.sourced.basis import Shells


class SourcedSector(Sector):
    """A basis of many particle numbers. Its *uniform state* has `filling` bosons on every site.

    Attributes
    ----------
    classes
        The class of each site. Sites that the group maps onto each other share a class, and a
        source.
    addition_energy
        The energy that it takes to add one boson to the uniform state.
    extra_particles
        For each row, the number of particles beyond those of the uniform state.
    interaction
        For each row, the interaction energy above the uniform state's, without `addition_energy`
        for each extra particle.
    orbit_sizes
        For each row, the number of states for which it stands.
    """

    def __init__(
        self, graph: ClusterGraph, group: np.ndarray, site: Site, shells: Shells, workers: Workers
    ) -> None:
        first_equivalent_site = group.min(axis=0)
        _, self.classes = np.unique(first_equivalent_site, return_inverse=True)
        super().__init__(graph, group, site, shells.filling, shells.kept, workers)
        self.filling = shells.filling
        self.addition_energy = site.addition_energy(self.filling)
        deviations = self.occupations - self.filling
        self.extra_particles = deviations[self.states].sum(axis=1)
        site_energies = site.grand_energy(self.occupations, self.addition_energy, self.filling)
        self.interaction = site_energies[self.states].sum(axis=1)
        self.orbit_sizes = np.full(self.rows, float(len(group)))
        self.orbit_sizes[self.symmetric.rows] *= 1 - self.symmetric.overweight

    def build_pattern(self, lookup: OrbitLookup) -> SparseHamiltonian:
        """List each row's hops, and behind them its entries for the sources."""
        hops = super().build_pattern(lookup)
        # These tables have a column for each site's b†, and then one for each site's b.
        ranks = np.hstack([self._neighbour_ranks(step=-1), self._neighbour_ranks(step=1)])
        is_in_basis = ranks >= 0
        # The matrix element of b† or b is the root of the larger of the two occupations.
        larger_digits = np.hstack([self.states, self.states + 1])
        self._neighbour_rows = lookup.row_of_rank[ranks]
        self._bosonic_factors = np.sqrt(self.occupations[0] + larger_digits) * is_in_basis
        # The sources' codes follow those of the hops, in the order [class of the site, digit].
        first_code = len(self.hopping_values(self.graph.hopping(0)))
        codes = first_code + np.tile(self.classes, 2) * len(self.occupations) + larger_digits

        added_per_row = np.count_nonzero(is_in_basis, axis=1)
        added_before_row = np.r_[0, np.cumsum(added_per_row)].astype(np.uint64)
        row_ends = np.repeat(hops.offsets[1:].astype(np.int64), added_per_row)
        return hops._replace(
            offsets=hops.offsets + added_before_row,
            columns=np.insert(hops.columns, row_ends, self._neighbour_rows[is_in_basis]),
            codes=np.insert(hops.codes, row_ends, codes[is_in_basis]),
            elements=np.insert(hops.elements, row_ends, lookup.element_of_rank[ranks[is_in_basis]]),
        )

    def _neighbour_ranks(self, step: int) -> np.ndarray:
        """Entry [row, i] is the rank with `step` more bosons on site i, or −1 outside the basis."""
        ranks = np.empty((self.rows, self.graph.size), np.int64)
        self.workers.run(
            kernels.source().fill_neighbours, self.rows, self.ranking, self.states, step, ranks
        )
        return ranks

    def with_sources(self, t: float, mu: float, sources: np.ndarray) -> SparseHamiltonian:
        """H minus the energy of the uniform state, with one source for each class of sites."""
        source_values = -np.outer(sources, np.sqrt(self.occupations)).ravel()
        values = np.r_[self.hopping_values(self.graph.hopping(t)), source_values]
        diagonal = self.interaction + (self.addition_energy - mu) * self.extra_particles
        return self.pattern._replace(values=values, diagonal=diagonal)

    def raised_and_lowered(
        self, state: np.ndarray, start: int = 0, stop: int | None = None
    ) -> np.ndarray:
        """Some rows of the block whose columns are b†ᵢψ for each site i, and then bᵢψ."""
        return self._bosonic_factors[start:stop] * state[self._neighbour_rows[start:stop]]
