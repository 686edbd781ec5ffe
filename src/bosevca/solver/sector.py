"""One particle-number sector: its basis, reduced by the point group, and H in it.

Only one state of each orbit is stored. The ground state is symmetric, so it has one amplitude an
orbit. The block Φ[s, i] = ⟨s| f(H) b†ᵢ |ψ₀⟩ keeps its value when a symmetry moves state and site
together, so the stored rows with all L columns determine it. That uses the whole group, Abelian
or not, with real numbers and no character table.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy.sparse

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.model.site import Site
from bosevca.solver import counting, kernels
from bosevca.solver.kernels.workers import Workers


class SymmetricRows(NamedTuple):
    """The few states that some symmetry leaves alone. They have short orbits, and less weight."""

    rows: np.ndarray
    overweight: np.ndarray  # the share by which a plain sum counts them too much
    first_equivalent_site: np.ndarray

    def within(self, start: int, stop: int) -> "SymmetricRows":
        chosen = slice(*np.searchsorted(self.rows, [start, stop]))
        return SymmetricRows(*(column[chosen] for column in self))


class Sector:
    """The states of the `kept` shells; see `counting`."""

    def __init__(
        self,
        graph: ClusterGraph,
        group: np.ndarray,
        site: Site,
        filling: int,
        kept: np.ndarray,
        workers: Workers,
    ) -> None:
        self.graph, self.workers = graph, workers
        self.group = np.ascontiguousarray(group, np.uint8)
        self.occupations = (filling + counting.deviations(filling, len(kept) - 2)).astype(float)
        self.ranking = counting.make_ranking(graph.size, filling, kept)
        self.extra = int(np.subtract(*self.ranking.shells[0]))  # particles, over filling × L
        # Each site's energy is counted from a straight line in its occupation. The line sums to
        # the sector's least interaction energy, which at high filling would cost six digits.
        lower_edge, upper_edge = site.lobe(filling)
        slope = lower_edge if self.extra < 0 else upper_edge
        self._site_energies = site.grand_energy(self.occupations, slope, reference=filling)
        row_of_rank, element_of_rank = self._build_basis()
        self._build_hopping(row_of_rank, element_of_rank)
        # b and b† look states up in the N sector only, and the table is large.
        self.row_of_rank = row_of_rank if self.extra == 0 else None

    def _build_basis(self) -> tuple[np.ndarray, np.ndarray]:
        total = self.ranking.shell_starts[-1]
        shared = (self.ranking, self.group)
        marks = np.empty(total, bool)
        self.workers.run(kernels.basis().mark_representatives, total, *shared, marks)
        ranks = np.flatnonzero(marks)
        self.rows = len(ranks)
        self.states = np.empty((self.rows, self.graph.size), np.uint8)
        stabilizers = np.empty(self.rows, np.uint8)
        lookup = np.empty(total, np.uint32), marks.view(np.uint8)
        self.workers.run(
            kernels.basis().fill_orbits,
            self.rows,
            *shared,
            ranks,
            self.states,
            stabilizers,
            *lookup,
        )
        rows = np.flatnonzero(stabilizers > 1)
        symmetric = self.states[rows]
        first_site = np.tile(self.group[0], (len(rows), 1))
        for element in self.group[1:]:
            fixed = (symmetric[:, element] == symmetric).all(axis=1)
            first_site[fixed] = np.minimum(first_site[fixed], element)
        self.symmetric = SymmetricRows(rows, 1 - 1 / stabilizers[rows], first_site)
        self.shell_starts = np.searchsorted(ranks, self.ranking.shell_starts)
        return lookup

    def _build_hopping(self, row_of_rank: np.ndarray, element_of_rank: np.ndarray) -> None:
        bonds = np.column_stack([self.graph.bond_array, self.graph.bond_classes])
        classes = bonds[:, 2].max(initial=0) + 1
        if classes > 2**8 or classes * len(self.occupations) ** 2 > 2**16:
            raise ValueError(f"{classes} classes of bonds are too many: use a smaller cluster")
        hops = np.ascontiguousarray(np.vstack([bonds, bonds[:, [1, 0, 2]]]), np.uint8)
        shared = (self.rows, self.ranking, self.states, hops)
        offsets = np.zeros(self.rows + 1, np.uint64)
        self.workers.run(kernels.basis().count_hops, *shared, offsets[1:])
        np.cumsum(offsets, out=offsets)
        entries = (np.empty(offsets[-1], kind) for kind in (np.uint32, np.uint16, np.uint8))
        self._structure = (offsets, *entries)
        self.workers.run(
            kernels.basis().fill_hops, *shared, row_of_rank, element_of_rank, *self._structure
        )

    @cached_property
    def odd_sites(self) -> np.ndarray:
        return (self.occupations % 2)[self.states].sum(axis=1)

    def hamiltonian(self, one_body: np.ndarray) -> tuple:
        """H less the sector's least interaction energy, in the form that the kernels take."""
        potential = self._site_energies + np.outer(one_body.diagonal(), self.occupations)
        diagonal = np.empty(self.rows)
        self.workers.run(kernels.basis().fill_diagonal, self.rows, self.states, potential, diagonal)
        return (*self._structure, self._hopping_values(one_body), diagonal)

    def _hopping_values(self, one_body: np.ndarray) -> np.ndarray:
        bonds = self.graph.bond_array[np.unique(self.graph.bond_classes, return_index=True)[1]]
        bosonic_factor = np.sqrt(np.outer(self.occupations, self.occupations + 1))
        return np.outer(one_body[tuple(bonds.T)], bosonic_factor).ravel()

    def excitations(
        self, start: int, stop: int, ground: "Sector", ground_state: np.ndarray
    ) -> np.ndarray:
        """These rows of the block whose column i is b†ᵢψ₀ or bᵢψ₀."""
        block = np.empty((stop - start, self.graph.size))
        kernels.basis().fill_excitations(
            start,
            stop,
            ground.ranking,
            self.states,
            self.extra,
            np.sqrt(self.occupations),
            ground.row_of_rank,
            ground_state,
            block,
        )
        return block

    def inner(self, left: np.ndarray, right: np.ndarray, stored: float) -> float:
        """left · right over the whole basis, from its plain sum over the stored rows."""
        rows = self.symmetric.rows
        return (stored - (left[rows] * self.symmetric.overweight) @ right[rows]) * len(self.group)


def sparse_matrix(hamiltonian: tuple) -> scipy.sparse.csr_array:
    """What lies off the diagonal of H, for SciPy."""
    offsets, columns, codes, _, values, diagonal = hamiltonian
    parts = values[codes], columns.astype(np.int32), offsets.astype(np.int32)
    return scipy.sparse.csr_array(parts, shape=(len(diagonal),) * 2)
