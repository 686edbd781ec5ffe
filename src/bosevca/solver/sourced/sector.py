"""A basis without number conservation, and H − μN − Σ fᵢ (bᵢ + bᵢ†) in it.

The sources are further entries in the sector's matrix, so every kernel applies them unchanged.
"""

import numpy as np

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.model.site import Site
from bosevca.solver import kernels
from bosevca.solver.kernels.workers import Workers
from bosevca.solver.sector import Sector
from bosevca.solver.sourced.basis import Shells


class SourcedSector(Sector):
    """Sites that the group maps onto each other form a class, and share one source."""

    def __init__(
        self, graph: ClusterGraph, group: np.ndarray, site: Site, shells: Shells, workers: Workers
    ) -> None:
        self.classes = np.unique(group.min(axis=0), return_inverse=True)[1]
        super().__init__(graph, group, site, shells.filling, shells.kept, workers)
        self.filling, excess = shells.filling, self.occupations - shells.filling
        self.addition_energy = site.addition_energy(self.filling)
        # Both less their values in the state with `filling` on every site. The interaction also
        # leaves out `addition_energy` for each of these particles.
        self.particles = excess[self.states].sum(axis=1)
        site_energies = site.grand_energy(self.occupations, self.addition_energy, self.filling)
        self.interaction = site_energies[self.states].sum(axis=1)
        self.orbits = np.full(self.rows, float(len(group)))
        self.orbits[self.symmetric.rows] *= 1 - self.symmetric.overweight

    def _build_hopping(self, row_of_rank: np.ndarray, element_of_rank: np.ndarray) -> None:
        super()._build_hopping(row_of_rank, element_of_rank)
        ranks = np.empty((2, self.rows, self.graph.size), np.int64)
        for step, own in zip((-1, 1), ranks, strict=True):
            shared = (self.rows, self.ranking, self.states)
            self.workers.run(kernels.source().fill_neighbours, *shared, step, own)
        # The first L columns are those of b†, and the others those of b.
        ranks, digits = np.hstack(list(ranks)), np.hstack([self.states, self.states + 1])
        inside = ranks >= 0
        self._neighbours = row_of_rank[ranks]
        self._factors = np.sqrt(self.occupations[0] + digits) * inside
        first_code = len(self._hopping_values(self.graph.hopping(0)))
        codes = first_code + np.tile(self.classes, 2) * len(self.occupations) + digits

        offsets, *entries = self._structure
        added = np.count_nonzero(inside, axis=1)
        places = np.repeat(offsets[1:].astype(np.int64), added)
        new = self._neighbours[inside], codes[inside], element_of_rank[ranks[inside]]
        merged = (np.insert(old, places, more) for old, more in zip(entries, new, strict=True))
        self._structure = (offsets + np.r_[0, np.cumsum(added)].astype(np.uint64), *merged)

    def with_sources(self, t: float, mu: float, sources: np.ndarray) -> tuple:
        """H in the form that the kernels take, less the energy of the uniform state."""
        from_sources = -np.outer(sources, np.sqrt(self.occupations)).ravel()
        values = np.r_[self._hopping_values(self.graph.hopping(t)), from_sources]
        diagonal = self.interaction + (self.addition_energy - mu) * self.particles
        return (*self._structure, values, diagonal)

    def ladder(self, state: np.ndarray, start: int = 0, stop: int | None = None) -> np.ndarray:
        """These rows of the block whose columns are b†ᵢψ and then bᵢψ."""
        return self._factors[start:stop] * state[self._neighbours[start:stop]]
