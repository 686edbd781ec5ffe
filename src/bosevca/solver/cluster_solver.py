"""Solves a cluster for its ground state, and for the poles of its Green function G′.

The Hamiltonian is H′ = Σ one_body[i, j] b†ᵢbⱼ + Σ site.energy(nᵢ), with filling × sites bosons.
"""

import logging
import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.green.poles import ClusterPoles
from bosevca.model.site import Site
from bosevca.solver.band_lanczos import BandMatrix, band_lanczos, missing_poles
from bosevca.solver.blocks import LanczosBlocks, head_rows
from bosevca.solver.budget import require_memory, stored_rows, working_vectors
from bosevca.solver.counting import count_states, sector_shells
from bosevca.solver.ground_state import ground_state
from bosevca.solver.kernels.padding import LANES
from bosevca.solver.kernels.workers import Workers
from bosevca.solver.sector import Sector
from bosevca.support.machine import serial_blas, usable_threads
from bosevca.support.progress import Progress

_log = logging.getLogger("bosevca")
# The default bound on |Hψ − Eψ| lies far below any tolerance. The results then vary smoothly enough
# for searches that take differences of solves, or interpolate them.
SMOOTH_RESIDUAL = 1e-11
# The estimate of the stored rows is a little low, since some orbits are short. This margin spares
# most solves a second allocation.
_MEMORY_MARGIN = 1.05
# The processor fetches memory in lines of 64 bytes, which hold 8 doubles of 8 bytes.
_BYTES_PER_LINE = 64
_BYTES_PER_DOUBLE = 8


class ClusterSolver:
    """Solves one cluster many times. It keeps the bases and hopping matrices of its latest cut.

    Parameters
    ----------
    graph
        The cluster's sites and bonds.
    site
        The part of the Hamiltonian that acts on one site.
    filling
        The number of bosons per site.
    threads
        The number of threads. By default all usable cores work.
    symmetry
        Whether the point group reduces the basis. Each `one_body` must then have its symmetry.
    residual
        The bound on |Hψ − Eψ| for the ground state, in units of U.

    Attributes
    ----------
    state
        The last ground state, from which the next search starts.
    """

    def __init__(
        self,
        graph: ClusterGraph,
        site: Site,
        filling: int,
        threads: int | None = None,
        symmetry: bool = True,
        residual: float = SMOOTH_RESIDUAL,
    ) -> None:
        self.graph = graph
        self.site = site
        self.filling = filling
        self.group = graph.permutations if symmetry else graph.permutations[:1]
        self.state = np.ones(1)
        self._residual = residual
        self._workers = Workers(usable_threads(threads))
        self._cut: int | None = None
        self._sectors: dict[int, Sector] = {}
        self._memory = np.empty(0)

    def states(self, cut: int) -> int:
        """The size of the largest sector, before the point group reduces it."""
        return count_states(self.graph.size, self.filling, cut)

    def require_memory(self, cut: int) -> None:
        """Reserve the working vectors for this cut, or raise `ProblemTooLarge` if it cannot fit.

        Reserved memory costs nothing until it is used.
        """
        rows = stored_rows(self.graph, self.filling, cut, len(self.group))
        size = int(_MEMORY_MARGIN * working_vectors(self.graph) * max(rows.values()))
        if size > len(self._memory):
            # The old vectors are given up first, so that they count as free memory.
            self._memory = np.empty(0)
            require_memory(self.graph, self.filling, cut, len(self.group))
            self._memory = np.empty(size)

    def sector(self, extra: int, cut: int) -> Sector:
        """The basis with `extra` = −1, 0 or 1 further particles, which is built on first use."""
        if cut != self._cut:
            # If the memory does not suffice, the solver is left without any cut.
            self._cut = None
            self._sectors = {}
            self.require_memory(cut)
            self._cut = cut
        if extra not in self._sectors:
            kept = sector_shells(cut, extra)
            self._sectors[extra] = Sector(
                self.graph, self.group, self.site, self.filling, kept, self._workers
            )
        return self._sectors[extra]

    def _workspace(self, *shape: int) -> np.ndarray:
        """Return an array in the memory that all solves reuse.

        Allocating fresh memory would take longer than a Lanczos step. The array starts on a cache
        line, so that fetching a row touches as few lines as it can.
        """
        size = math.prod(shape)
        padded_size = size + _BYTES_PER_LINE // _BYTES_PER_DOUBLE + LANES
        if len(self._memory) < padded_size:
            # The old memory is given up first, so that both are never held at once.
            self._memory = np.empty(0)
            self._memory = np.empty(padded_size)
        address = self._memory.ctypes.data
        bytes_to_next_line = (-address) % _BYTES_PER_LINE
        start = bytes_to_next_line // _BYTES_PER_DOUBLE
        return self._memory[start : start + size].reshape(shape)

    def ground_state(self, one_body: np.ndarray, cut: int) -> tuple[float, np.ndarray]:
        """The ground state's energy, without the chemical potential, and its stored amplitudes."""
        level, state = self.lowest_level(one_body, cut)
        return level + self._least_interaction, state

    def odd_sites(self, one_body: np.ndarray, cut: int) -> float:
        """The ground state's mean number of sites with an odd occupation."""
        _, state = self.lowest_level(one_body, cut)
        sector = self.sector(0, cut)
        weights = state**2
        weights[sector.symmetric.rows] *= 1 - sector.symmetric.overweight
        return float(weights @ sector.odd_sites / weights.sum())

    def lowest_level(self, one_body: np.ndarray, cut: int) -> tuple[float, np.ndarray]:
        """The same as `ground_state`, with the energy counted from the least interaction energy.

        At a high filling that constant is so large that adding it would lose six digits to
        rounding.
        """
        sector = self.sector(0, cut)
        # Without hopping and potentials the Mott state is the exact answer.
        guess = self.state if one_body.any() else np.ones(1)
        vectors = self._workspace(working_vectors(self.graph), sector.rows)
        with serial_blas(), Progress(f"cut {cut}, ground state") as progress:
            level, self.state = ground_state(
                sector, sector.hamiltonian(one_body), guess, vectors, self._residual, progress
            )
        return level, self.state

    def solve(self, one_body: np.ndarray, cut: int, blocks: int) -> ClusterPoles:
        """The poles of G′ from the shells up to `cut`, and this number of Lanczos blocks."""
        return self.solve_to_depths(one_body, cut, [blocks])[0]

    def solve_to_depths(
        self, one_body: np.ndarray, cut: int, depths: Sequence[int]
    ) -> list[ClusterPoles]:
        """The poles after each of these numbers of Lanczos blocks, from one run."""
        deepest = max(depths)
        _log.info("solving: cut %d, %s states, %d blocks", cut, self.states(cut), deepest)
        with Progress(f"cut {cut}, bases", 3) as progress:
            for extra in (1, 0, -1):
                self.sector(extra, cut)
                progress()
        ground_level, _ = self.lowest_level(one_body, cut)
        with serial_blas(), Progress(f"cut {cut}, band Lanczos", 2 * deepest) as progress:
            bands = {
                extra: self._band_matrix(extra, one_body, cut, deepest, progress)
                for extra in (1, -1)
            }
            return [self._poles(bands, depth, ground_level, one_body, cut) for depth in depths]

    def _band_matrix(
        self, extra: int, one_body: np.ndarray, cut: int, depth: int, progress: Progress
    ) -> BandMatrix:
        """Run the band Lanczos from b†ψ₀ or from bψ₀, where ψ₀ is the last ground state."""
        ground = self.sector(0, cut)
        sector = self.sector(extra, cut)
        hamiltonian = sector.hamiltonian(one_body)

        def run(head: int) -> BandMatrix | None:
            blocks = LanczosBlocks(sector, hamiltonian, head, self._workspace)
            blocks.fill(partial(sector.excitations, ground=ground, ground_state=self.state))
            return band_lanczos(blocks, depth, progress)

        band = run(head=head_rows(sector, ground, self.state, self._residual, depth))
        if band is None:
            # Single precision was too coarse. A run in double precision always gives a result.
            band = run(head=sector.rows)
        assert band is not None
        return band

    @property
    def _least_interaction(self) -> float:
        """The interaction energy of the Mott state."""
        return self.graph.size * self.site.energy(self.filling)

    def _poles(
        self,
        bands: dict[int, BandMatrix],
        depth: int,
        ground_level: float,
        one_body: np.ndarray,
        cut: int,
    ) -> ClusterPoles:
        """Join the poles of particles and holes, and add those that their sum rule lacks."""
        lower_edge, upper_edge = self.site.lobe(self.filling)
        energies = []
        amplitudes = []
        signs = []
        # The commutator [b, b†] = 1 asks that particles' minus holes' weights be the unit matrix.
        missing = np.eye(self.graph.size)
        for sign, band in bands.items():
            levels, band_amplitudes = band.poles(depth)
            # Each sector's levels are counted from its own least interaction energy. These offsets
            # differ by the energy of adding or removing a boson at t = 0, which we restore here.
            atomic_edge = upper_edge if sign > 0 else lower_edge
            energies.append(atomic_edge + sign * (levels - ground_level))
            amplitudes.append(band_amplitudes)
            signs.append(np.full(len(levels), sign))
            missing -= sign * band_amplitudes @ band_amplitudes.T

        # The weight that the basis lacks is put about where the first shell beyond the cut lies.
        added_amplitudes, added_signs = missing_poles(missing)
        added_energies = np.where(added_signs > 0, upper_edge, lower_edge) + added_signs * (cut + 1)
        return ClusterPoles(
            energies=np.hstack([*energies, added_energies]),
            amplitudes=np.hstack([*amplitudes, added_amplitudes]),
            signs=np.hstack([*signs, added_signs]),
            ground_energy=ground_level + self._least_interaction,
            one_body=one_body,
            sum_rule_residual=float(abs(missing).max()),
        )
