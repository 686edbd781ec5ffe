"""Solves H′ = Σ one_body[i, j] b†ᵢbⱼ + Σ site.energy(nᵢ) for its ground state and G′'s poles."""

import logging
import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.green.poles import ClusterPoles
from bosevca.model.site import Site
from bosevca.solver.band_lanczos import BandMatrix, band_lanczos, missing_poles
from bosevca.solver.blocks import LanczosBlocks, double_rows
from bosevca.solver.budget import require_memory, stored_rows, working_vectors
from bosevca.solver.counting import count_states, sector_shells
from bosevca.solver.ground_state import ground_state
from bosevca.solver.kernels.padding import LANES
from bosevca.solver.kernels.workers import Workers
from bosevca.solver.sector import Sector
from bosevca.support.machine import serial_blas, usable_threads
from bosevca.support.progress import Progress

_log = logging.getLogger("bosevca")
# Far below any tolerance, for searches that difference or interpolate the solves.
SMOOTH_RESIDUAL = 1e-11


class ClusterSolver:
    """Keeps the bases and hopping matrices of its latest cut, for any number of solves."""

    def __init__(
        self,
        graph: ClusterGraph,
        site: Site,
        filling: int,
        threads: int | None = None,
        symmetry: bool = True,
        residual: float = SMOOTH_RESIDUAL,
    ) -> None:
        self.graph, self.filling, self._residual = graph, filling, residual
        self.site = site
        self.group = graph.permutations if symmetry else graph.permutations[:1]
        self._workers = Workers(usable_threads(threads))
        self._cut = -1
        self._sectors: dict[int, Sector] = {}
        self.state = np.ones(1)  # the last ground state, from which the next search starts
        self._memory = np.empty(0)

    def states(self, cut: int) -> int:
        """The size of the largest sector, before the point group reduces it."""
        return count_states(self.graph.size, self.filling, cut)

    def require_memory(self, cut: int) -> None:
        """Also reserves the vectors for this cut. Pages that are never touched cost nothing."""
        problem = (self.graph, self.filling, cut, len(self.group))
        size = int(1.05 * working_vectors(self.graph) * max(stored_rows(*problem).values()))
        if size > len(self._memory):
            self._memory = np.empty(0)
            require_memory(*problem)
            self._memory = np.empty(size)

    def sector(self, extra: int, cut: int) -> Sector:
        if cut != self._cut:
            self._cut, self._sectors = -1, {}
            self.require_memory(cut)
            self._cut = cut
        if extra not in self._sectors:
            kept = sector_shells(cut, extra)
            self._sectors[extra] = Sector(
                self.graph, self.group, self.site, self.filling, kept, self._workers
            )
        return self._sectors[extra]

    def _workspace(self, *shape: int) -> np.ndarray:
        """Reused from solve to solve, as fresh pages cost more than a Lanczos step.

        It starts on a cache line, so that fetching a row touches as few lines as it can.
        """
        size = math.prod(shape)
        if len(self._memory) < size + 8 + LANES:
            self._memory = np.empty(0)
            self._memory = np.empty(size + 8 + LANES)
        skip = -self._memory.ctypes.data % 64 // 8
        return self._memory[skip : skip + size].reshape(shape)

    def ground_state(self, one_body: np.ndarray, cut: int) -> tuple[float, np.ndarray]:
        energy, state = self.lowest_level(one_body, cut)
        return energy + self._least_interaction, state

    def odd_sites(self, one_body: np.ndarray, cut: int) -> float:
        """The ground state's mean number of sites with an odd occupation."""
        weights, sector = self.lowest_level(one_body, cut)[1] ** 2, self.sector(0, cut)
        weights[sector.symmetric.rows] *= 1 - sector.symmetric.overweight
        return float(weights @ sector.odd_sites / weights.sum())

    def lowest_level(self, one_body: np.ndarray, cut: int) -> tuple[float, np.ndarray]:
        """Without the least interaction energy, which at high filling would cost six digits."""
        sector = self.sector(0, cut)
        guess = self.state if one_body.any() else np.ones(1)
        vectors = self._workspace(working_vectors(self.graph), sector.rows)
        with serial_blas(), Progress(f"cut {cut}, ground state") as progress:
            energy, self.state = ground_state(
                sector, sector.hamiltonian(one_body), guess, vectors, self._residual, progress
            )
        return energy, self.state

    def solve(self, one_body: np.ndarray, cut: int, blocks: int) -> ClusterPoles:
        return self.solve_to_depths(one_body, cut, [blocks])[0]

    def solve_to_depths(
        self, one_body: np.ndarray, cut: int, depths: Sequence[int]
    ) -> list[ClusterPoles]:
        """The poles after each of these numbers of Lanczos blocks, from one run."""
        _log.info("solving: cut %d, %s states, %d blocks", cut, self.states(cut), max(depths))
        with Progress(f"cut {cut}, bases", 3) as progress:
            for extra in (1, 0, -1):
                self.sector(extra, cut)
                progress()
        energy, state = self.lowest_level(one_body, cut)
        bands, ground, blocks = {}, self.sector(0, cut), max(depths)
        with serial_blas(), Progress(f"cut {cut}, band Lanczos", 2 * blocks) as progress:
            for extra in (1, -1):
                sector = self.sector(extra, cut)
                hamiltonian = sector.hamiltonian(one_body)
                start = partial(sector.excitations, ground=ground, ground_state=state)
                for head in (
                    double_rows(sector, ground, state, self._residual, blocks),
                    sector.rows,
                ):
                    pair = LanczosBlocks(sector, hamiltonian, head, self._workspace)
                    pair.fill(start)
                    if band := band_lanczos(pair, blocks, progress):
                        bands[extra] = band
                        break
            return [self._poles(bands, depth, energy, one_body, cut) for depth in depths]

    @property
    def _least_interaction(self) -> float:
        return self.graph.size * self.site.energy(self.filling)

    def _poles(
        self,
        bands: dict[int, BandMatrix],
        blocks: int,
        ground_level: float,
        one_body: np.ndarray,
        cut: int,
    ) -> ClusterPoles:
        lower_edge, upper_edge = self.site.lobe(self.filling)
        parts = []
        missing = np.eye(self.graph.size)
        for sign, band in bands.items():
            levels, amplitudes = band.poles(blocks)
            atomic_edge = upper_edge if sign > 0 else lower_edge
            energies = atomic_edge + sign * (levels - ground_level)
            parts.append((energies, amplitudes, np.full(len(levels), sign)))
            missing -= sign * amplitudes @ amplitudes.T
        amplitudes, signs = missing_poles(missing)
        # The weight that the basis lacks is put about where the first shell beyond the cut lies.
        beyond_cut = np.where(signs > 0, upper_edge, lower_edge) + signs * (cut + 1)
        parts.append((beyond_cut, amplitudes, signs))
        energies, amplitudes, signs = (np.hstack(column) for column in zip(*parts, strict=True))
        ground_energy = ground_level + self._least_interaction
        return ClusterPoles(
            energies, amplitudes, signs, ground_energy, one_body, float(abs(missing).max())
        )
