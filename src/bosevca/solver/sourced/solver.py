"""Solves H − μN − Σ fᵢ (bᵢ + bᵢ†) for its ground state, its response and its Nambu poles."""

from dataclasses import dataclass

import numpy as np

from bosevca.errors import NotConverged
from bosevca.geometry.symmetry import ClusterGraph
from bosevca.green.poles import ClusterPoles, phase_response
from bosevca.model.gutzwiller import SiteState
from bosevca.model.site import Site
from bosevca.solver.band_lanczos import BandMatrix, band_lanczos, missing_poles
from bosevca.solver.blocks import LanczosBlocks
from bosevca.solver.kernels.padding import LANES
from bosevca.solver.kernels.workers import Workers
from bosevca.solver.sourced.basis import choose_shells, require_memory
from bosevca.solver.sourced.preconditioned import LowestLevel, dense_matrix
from bosevca.solver.sourced.sector import SourcedSector
from bosevca.support.machine import usable_threads
from bosevca.support.progress import tick

_RESIDUALS = 1e-12, 1e-8  # of the ground state, in units of t; between them it follows the basis
_LEAST_HOPPING = 1e-10  # up to ten bosons a site, and in proportion beyond
_DENSE_STATES = 320
_GHOST_WEIGHT, _GHOST_ENERGY = 1e-5, 0.1  # the second in units of t
_MOST_BLOCKS = 300


@dataclass(frozen=True, eq=False)
class SourcedState:
    sources: np.ndarray  # f, one for each class of sites
    energy: float  # with μ and the sources
    interaction: float
    odd_sites: float
    # ⟨Σ (b + b†)⟩ over each class and then ⟨N⟩, and their derivatives by the sources and then μ.
    values: np.ndarray
    response: np.ndarray
    vector: np.ndarray


class SourcedSolver:
    """One cluster at one t and μ. Its basis leaves out `lost_weight` of a product of `trial`s."""

    def __init__(
        self,
        graph: ClusterGraph,
        site: Site,
        t: float,
        mu: float,
        trial: SiteState,
        lost_weight: float,
        threads: int | None = None,
        group: np.ndarray | None = None,
    ) -> None:
        if t < (least := _LEAST_HOPPING * max(mu / 10, 1)):
            raise ValueError(
                f"at t = {t:g} a superfluid's energies are lost in the rounding of U: raise t to "
                f"{least:g}, where it is as good as hard-core"
            )
        self.graph, self.t, self.mu = graph, t, mu
        self.site = site
        self._residual = float(np.clip(0.03 * lost_weight, *_RESIDUALS))
        group = graph.permutations if group is None else group
        self._shells = shells = choose_shells(trial, graph.size, lost_weight)
        require_memory(graph, shells.states, len(group))
        self._sector = sector = SourcedSector(
            graph, group, site, shells, Workers(usable_threads(threads))
        )
        self.members = np.eye(sector.classes.max() + 1)[sector.classes]  # [site, class]
        self.sizes = self.members.sum(axis=0)
        amplitudes = np.interp(sector.occupations, trial.occupations, trial.amplitudes)
        self._guess = amplitudes[sector.states].prod(axis=1)

    def solve(self, sources: np.ndarray) -> SourcedState:
        """Starts from the last solve."""
        sector, sites, n = self._sector, self.graph.size, self._sector.filling
        hamiltonian = sector.with_sources(self.t, self.mu, sources)
        scale = self.t * max(n, 1)
        level = LowestLevel(sector, hamiltonian, self._guess, scale, self._residual * scale + 1e-13)
        self._guess = vector = level.state
        tick()
        fields = sector.ladder(vector) @ np.vstack([self.members] * 2)
        images = np.column_stack([fields, sector.particles * vector])
        values = (sector.orbits * vector) @ images
        uniform = sites * self.site.energy(n)
        of_extra_bosons = sector.addition_energy * values[-1]
        interaction = uniform + of_extra_bosons + (sector.orbits * vector**2) @ sector.interaction
        values[-1] += sites * n
        energy = level.energy + uniform - self.mu * sites * n
        odd_sites = (sector.orbits * vector**2) @ sector.odd_sites
        return SourcedState(
            sources, energy, interaction, odd_sites, values, level.response(images), vector
        )

    def poles(self, state: SourcedState, accuracy: float, least_blocks: int = 0) -> ClusterPoles:
        """Of the connected ⟨⟨Ψ; Ψ†⟩⟩ with Ψ = (b, b†), deep enough for this accuracy at z = 0."""
        sites, n = self.graph.size, self._sector.filling
        level = state.energy - sites * n * (self.site.mean_addition_energy(n) - self.mu)
        if self._shells.states <= _DENSE_STATES:
            energies, amplitudes = self._all_excitations(state, level)
        else:
            energies, amplitudes = self._excitations(
                state, level, _StaticLimit(accuracy, least_blocks)
            )
        signs = np.repeat([1, -1], len(energies))
        amplitudes = np.hstack([amplitudes, np.roll(amplitudes, sites, axis=0)])
        missing = np.diag(np.repeat([1.0, -1.0], sites)) - (amplitudes * signs) @ amplitudes.T
        more, more_signs = missing_poles(missing)
        return ClusterPoles(
            np.r_[energies, -energies, more_signs * (energies.max(initial=0) + 1)],
            np.hstack([amplitudes, more]),
            np.r_[signs, more_signs],
            state.energy,
            self.graph.hopping(self.t),
            float(abs(missing).max()),
        )

    def means(self, state: SourcedState) -> np.ndarray:
        """⟨bᵢ⟩."""
        return self.members @ (state.values[:-1] / (2 * self.sizes))

    def ward_error(self, state: SourcedState, poles: ClusterPoles) -> float:
        """Relative. Turning all phases costs nothing, so the phases' response to f must be ⟨b⟩."""
        means = self.means(state)
        turned = phase_response(poles) @ self.members @ state.sources
        return float(abs(turned - means).max() / abs(means).max())

    def _all_excitations(self, state: SourcedState, level: float) -> tuple[np.ndarray, np.ndarray]:
        """Lanczos loses digits as it exhausts a basis, and most of all at small t."""
        whole = SourcedSector(
            self.graph, self._sector.group[:1], self.site, self._shells, Workers(1)
        )
        hamiltonian = whole.with_sources(self.t, self.mu, self.members @ state.sources)
        levels, vectors = np.linalg.eigh(dense_matrix(hamiltonian))
        ground = abs(levels - level).argmin()
        amplitudes = whole.ladder(vectors[:, ground]).T @ vectors
        return np.delete(levels - levels[ground], ground), np.delete(amplitudes, ground, axis=1)

    def _excitations(
        self, state: SourcedState, level: float, is_done: "_StaticLimit"
    ) -> tuple[np.ndarray, np.ndarray]:
        sector, vector, means = self._sector, state.vector, np.tile(self.means(state), 2)
        *hopping, diagonal = sector.with_sources(self.t, self.mu, state.sources)
        pair = LanczosBlocks(
            sector, (*hopping, diagonal - level), sector.rows, _workspace, copies=2
        )
        pair.fill(lambda a, b: sector.ladder(vector, a, b) - np.outer(vector[a:b], means))
        band = band_lanczos(pair, _MOST_BLOCKS, tick, is_done)
        if band is None or len(band.diagonal) == _MOST_BLOCKS:
            raise NotConverged(f"the response of {self.graph.size} sites did not settle")
        energies, amplitudes = band.poles(_MOST_BLOCKS)
        # A deep run finds the ground state again, from what rounding has left of it in the block.
        is_faint = (amplitudes**2).sum(axis=0) < _GHOST_WEIGHT
        excited = ~(is_faint & (energies < _GHOST_ENERGY * self.t))
        return energies[excited], amplitudes[:, excited]


def _workspace(size: int) -> np.ndarray:
    return np.zeros(size + LANES)[:size]


class _StaticLimit:
    """Follows Φᵀ H⁻¹ Φ block by block, and says when it has settled."""

    def __init__(self, accuracy: float, least_blocks: int) -> None:
        self._accuracy, self._least_blocks = accuracy, least_blocks
        self._gains: list[float] = []

    def __call__(self, band: BandMatrix) -> bool:
        pivot, coupling = band.diagonal[-1], band.couplings[-1]
        reach = coupling
        if self._gains:
            passed = coupling @ self._inverse
            pivot, reach = pivot - passed @ coupling.T, passed @ self._reach
        self._inverse: np.ndarray = np.linalg.inv(pivot)
        self._reach: np.ndarray = reach
        self._gains.append(abs(np.sum(reach * (self._inverse @ reach))))
        is_settled = sum(self._gains[-3:]) < self._accuracy * sum(self._gains)
        return is_settled and len(self._gains) >= self._least_blocks
