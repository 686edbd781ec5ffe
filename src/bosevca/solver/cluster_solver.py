"""Solves a cluster for its ground state, and for the poles of its Green function G′.

The Hamiltonian is H′ = Σ one_body[i, j] b†ᵢbⱼ + Σ siteᵢ.energy(nᵢ), with a fixed number of bosons.
"""

import logging
import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.green.poles import ClusterPoles
from bosevca.model.site import Site
from bosevca.solver.band_lanczos import BandMatrix, band_lanczos, missing_poles
from bosevca.solver.blocks import LanczosBlocks, head_rows
from bosevca.solver.budget import require_memory, stored_rows, working_vectors
from bosevca.solver.counting import Filling, background_of, count_states, sector_shells
from bosevca.solver.depth import DepthGoal
from bosevca.solver.ground_state import ground_state
from bosevca.solver.kernels.padding import LANES
from bosevca.solver.kernels.workers import Workers
from bosevca.solver.sector import Sector, atomic_edges, sites_of
from bosevca.support.limits import MAX_LANCZOS_BLOCKS
from bosevca.support.machine import serial_blas, usable_threads
from bosevca.support.progress import Progress

_log = logging.getLogger("bosevca")
# The default bound on |Hψ − Eψ| lies far below any tolerance. The results then vary smoothly enough
# for searches that take differences of solves, or interpolate them.
SMOOTH_RESIDUAL = 1e-11
# The estimate of the stored rows is a little low, since some orbits are short. This margin spares
# most solves a second allocation.
_MEMORY_MARGIN = 1.05
# A search finds a state that has this amplitude in its guess within a few more steps.
_LEAST_AMPLITUDE = 1e-4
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
        The part of the Hamiltonian that acts on one site, or one such part for each site.
    filling
        The number of bosons per site, or a `Background` if they are spread unevenly.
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
        site: Site | Sequence[Site],
        filling: Filling,
        threads: int | None = None,
        symmetry: bool = True,
        residual: float = SMOOTH_RESIDUAL,
    ) -> None:
        self.graph = graph
        self.sites = sites_of(graph.size, site)
        self.filling = filling
        self.group = graph.permutations if symmetry else graph.permutations[:1]
        self.state = np.ones(1)
        self._background = background_of(graph.size, filling)
        self._edges = atomic_edges(self.sites, self._background)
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
            loose = self._background.loose
            kept = sector_shells(cut, loose + extra, span=cut + loose + 2)
            self._sectors[extra] = Sector(
                self.graph, self.group, self.sites, self.filling, kept, self._workers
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
        hamiltonian = sector.hamiltonian(one_body)
        guess = self.state
        if not one_body.any():
            # Without hopping, the state with the least energy is the exact answer.
            guess = np.arange(sector.rows) == hamiltonian.diagonal.argmin()
        elif self._background.loose:
            guess = self._with_every_placement(guess, sector)
        vectors = self._workspace(working_vectors(self.graph), sector.rows)
        with serial_blas(), Progress(f"cut {cut}, ground state") as progress:
            level, self.state = ground_state(
                sector, hamiltonian, guess, vectors, self._residual, progress
            )
        return level, self.state

    @staticmethod
    def _with_every_placement(guess: np.ndarray, sector: Sector) -> np.ndarray:
        """Give every placement of the loose bosons some weight.

        In a cluster of several pieces, the guess might otherwise have too many bosons in one.
        """
        placements = sector.shell_starts[1]
        padded = np.pad(guess, (0, max(placements - len(guess), 0)))
        padded[:placements] = np.maximum(abs(padded[:placements]), _LEAST_AMPLITUDE)
        return padded

    def solve(
        self, one_body: np.ndarray, cut: int, blocks: int, goal: DepthGoal | None = None
    ) -> ClusterPoles:
        """The poles of G′ from the shells up to `cut`, and this number of Lanczos blocks.

        With a `goal`, the run takes as many further blocks as that needs.
        """
        return self.solve_to_depths(one_body, cut, [blocks], goal)[0]

    def solve_to_depths(
        self, one_body: np.ndarray, cut: int, depths: Sequence[int], goal: DepthGoal | None = None
    ) -> list[ClusterPoles]:
        """The poles after each of these numbers of Lanczos blocks, from one run.

        If a `goal` makes the run longer, each depth grows by as many blocks.
        """
        deepest = max(depths)
        _log.info("solving: cut %d, %s states, %d blocks", cut, self.states(cut), deepest)
        with Progress(f"cut {cut}, bases", 3) as progress:
            for extra in (1, 0, -1):
                self.sector(extra, cut)
                progress()
        ground_level, _ = self.lowest_level(one_body, cut)
        steps = None if goal else 2 * deepest
        with serial_blas(), Progress(f"cut {cut}, band Lanczos", steps) as progress:
            bands = {
                extra: self._band_matrix(extra, one_body, cut, deepest, goal, progress)
                for extra in (1, -1)
            }
            added = max(deepest, *(len(band.diagonal) for band in bands.values())) - deepest
            return [
                self._poles(bands, depth + added, ground_level, one_body, cut) for depth in depths
            ]

    def _band_matrix(
        self,
        extra: int,
        one_body: np.ndarray,
        cut: int,
        depth: int,
        goal: DepthGoal | None,
        progress: Progress,
    ) -> BandMatrix:
        """Run the band Lanczos from b†ψ₀ or from bψ₀, where ψ₀ is the last ground state."""
        ground = self.sector(0, cut)
        sector = self.sector(extra, cut)
        hamiltonian = sector.hamiltonian(one_body)

        def run(head: int) -> BandMatrix | None:
            blocks = LanczosBlocks(sector, hamiltonian, head, self._workspace)
            blocks.fill(partial(sector.excitations, ground=ground, ground_state=self.state))
            if goal is None:
                return band_lanczos(blocks, depth, progress)
            is_done = partial(goal.is_met, least_blocks=depth)
            return band_lanczos(blocks, most_blocks, progress, is_done, is_careful=True)

        # A goal raises an error before this limit is reached.
        most_blocks = MAX_LANCZOS_BLOCKS + 1 if goal else depth
        band = run(head=head_rows(sector, ground, self.state, self._residual, most_blocks))
        if band is None:
            # Single precision was too coarse. A run in double precision always gives a result.
            band = run(head=sector.rows)
        assert band is not None
        return band

    @cached_property
    def _least_interaction(self) -> float:
        """The on-site energy from which the levels of the ground state's sector are counted."""
        occupations, loose = self._background
        _, upper_edge = self._edges
        energies = [site.energy(n) for site, n in zip(self.sites, occupations, strict=True)]
        return math.fsum(energies) + loose * upper_edge

    @cached_property
    def _shell_spacing(self) -> float:
        """The largest energy from one shell to the next, which is U in the plain model."""
        return max(
            site.addition_energy(max(bosons, 1)) - site.addition_energy(max(bosons, 1) - 1)
            for site, bosons in zip(self.sites, self._background.occupations, strict=True)
        )

    def _beyond_cut(self, signs: np.ndarray, cut: int, hole: float, particle: float) -> np.ndarray:
        """About where the first shell beyond the cut lies, if the gap has these two edges."""
        spacing = self._shell_spacing
        lower_edge, upper_edge = self._edges
        # A large hopping can move the gap far from its place at t = 0.
        lower_edge = min(lower_edge, hole + spacing)
        upper_edge = max(upper_edge, particle - spacing)
        return np.where(signs > 0, upper_edge, lower_edge) + signs * (cut + 1) * spacing

    def _poles(
        self,
        bands: dict[int, BandMatrix],
        depth: int,
        ground_level: float,
        one_body: np.ndarray,
        cut: int,
    ) -> ClusterPoles:
        """Join the poles of particles and holes, and add those that their sum rule lacks."""
        lower_edge, upper_edge = self._edges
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
        particles, holes = energies
        added_energies = self._beyond_cut(added_signs, cut, holes.max(), particles.min())
        return ClusterPoles(
            energies=np.hstack([*energies, added_energies]),
            amplitudes=np.hstack([*amplitudes, added_amplitudes]),
            signs=np.hstack([*signs, added_signs]),
            ground_energy=ground_level + self._least_interaction,
            one_body=one_body,
            sum_rule_residual=float(abs(missing).max()),
        )
