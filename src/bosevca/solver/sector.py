"""One particle-number sector: its basis, reduced by the point group, and H in it.

Only one state of each orbit is stored. The ground state is symmetric, so it has one amplitude an
orbit. The block Φ[s, i] = ⟨s| f(H) b†ᵢ |ψ₀⟩ keeps its value when a symmetry moves state and site
together, so the stored rows with all L columns determine it. That uses the whole group, Abelian
or not, with real numbers and no character table.
"""

import numpy as np

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.solver import counting, kernels
from bosevca.solver.workers import Workers


class Sector:
    """The states with filling × L + extra particles and at most `cut` excess interaction energy."""

    def __init__(
        self,
        graph: ClusterGraph,
        group: np.ndarray,
        filling: int,
        extra: int,
        cut: int,
        workers: Workers,
    ) -> None:
        self.graph, self.extra, self.workers = graph, extra, workers
        self.group = np.ascontiguousarray(group, np.uint8)
        self.occupations = (filling + counting.deviations(filling, cut)).astype(float)
        self.ranking = counting.make_ranking(graph.size, filling, cut, extra)
        row_of_rank, element_of_rank = self._build_basis()
        self._build_hopping(row_of_rank, element_of_rank)
        # b and b† look states up in the N sector only, and the table is large.
        self.row_of_rank = row_of_rank if extra == 0 else None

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
        # The few states that some symmetry leaves alone have short orbits, and so less weight.
        self._symmetric_rows = np.flatnonzero(stabilizers > 1)
        self._overweight = 1 - 1 / stabilizers[self._symmetric_rows]
        symmetric = self.states[self._symmetric_rows]
        self._first_equivalent_site = np.tile(self.group[0], (len(symmetric), 1))
        for element in self.group[1:]:
            fixed = (symmetric[:, element] == symmetric).all(axis=1)
            self._first_equivalent_site[fixed] = np.minimum(
                self._first_equivalent_site[fixed], element
            )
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

    def hamiltonian(self, one_body: np.ndarray) -> tuple:
        """H less the sector's least interaction energy, in the form that the kernels take."""
        bonds = self.graph.bond_array[np.unique(self.graph.bond_classes, return_index=True)[1]]
        bosonic_factor = np.sqrt(np.outer(self.occupations, self.occupations + 1))
        values = np.outer(one_body[tuple(bonds.T)], bosonic_factor).ravel()
        potential = np.outer(one_body.diagonal(), self.occupations)
        diagonal = np.empty(self.rows)
        self.workers.run(
            kernels.basis().fill_diagonal, self.rows, self.ranking, self.states, potential, diagonal
        )
        return (*self._structure, values, diagonal)

    def fill_excitations(
        self, block: np.ndarray, ground: "Sector", ground_state: np.ndarray
    ) -> None:
        """Column i becomes b†ᵢψ₀ or bᵢψ₀, as far as that lies in this basis."""
        self.workers.run(
            kernels.basis().fill_excitations,
            self.rows,
            ground.ranking,
            self.states,
            self.extra,
            np.sqrt(self.occupations),
            ground.row_of_rank,
            ground_state,
            block,
        )

    def inner(self, left: np.ndarray, right: np.ndarray, stored: np.ndarray | float) -> np.ndarray:
        """leftᵀ right over the whole basis, from its plain sum over the stored rows."""
        rows = self._symmetric_rows
        stored = stored - (left[rows].T * self._overweight) @ right[rows]
        if left.ndim == 1:
            return np.multiply(stored, len(self.group))
        return np.asarray(stored)[self.group[:, :, None], self.group[:, None, :]].sum(axis=0)

    def restore_symmetry(self, block: np.ndarray) -> None:
        """Undo rounding on the symmetric rows, which Lanczos would amplify into false poles."""
        rows = self._symmetric_rows
        block[rows] = block[rows[:, None], self._first_equivalent_site]
