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
from bosevca.solver.sourced.preconditioned import LowestLevel
from bosevca.solver.sourced.sector import SourcedSector
from bosevca.support.machine import usable_threads
from bosevca.support.progress import tick

# The ground state's residual, in units of t × filling, is this share of the weight that the basis
# lacks. The search then adds little to the error of the basis.
_RESIDUAL_PER_LOST_WEIGHT = 0.03
# A smaller residual than this would come close to rounding.
_LEAST_RESIDUAL = 1e-12
# Even a rough basis gets this residual. A larger one would be quicker, but make results noisier.
_LARGEST_RESIDUAL = 1e-8
# This is added to the residual, in units of U. It allows for the rounding of the interaction
# energy, which does not shrink with t.
_ROUNDING_RESIDUAL = 1e-13
# Below this hopping a superfluid's energies are lost in the rounding of the interaction.
_LEAST_HOPPING = 1e-10
# Above this μ, which is about ten bosons a site, that bound grows in proportion to μ.
_LARGE_MU = 10
# A basis of up to this many states is diagonalized in full, at a cost that grows with its cube.
_DENSE_STATES = 320
# A pole counts as a copy of the ground state if it has less than this weight, and if it also lies
# below this energy in units of t. Larger values could drop true excitations.
_GHOST_WEIGHT = 1e-5
_GHOST_ENERGY = 0.1
# This only decides how soon a band Lanczos run that does not settle gives up.
_MOST_BLOCKS = 300
# One block can add little by chance, so a run has settled only if this many add little together.
_QUIET_BLOCKS = 3


@dataclass(frozen=True, eq=False)
class SourcedState:
    """The ground state of a cluster with sources. Energies are in units of U.

    Attributes
    ----------
    sources
        The source f for each class of sites.
    energy
        The energy, with the terms of μ and of the sources.
    interaction
        The mean interaction energy.
    odd_sites
        The mean number of sites with an odd occupation.
    values
        The sum ⟨Σ (bᵢ + bᵢ†)⟩ over each class of sites, and after these ⟨N⟩.
    response
        Entry [a, b] is the derivative of values[a] by source b. The last column is that by μ.
    vector
        The amplitudes of the stored states.
    """

    sources: np.ndarray
    energy: float
    interaction: float
    odd_sites: float
    values: np.ndarray
    response: np.ndarray
    vector: np.ndarray


class SourcedSolver:
    """Solves one cluster at one t and μ, for any number of choices of the sources.

    Parameters
    ----------
    graph
        The cluster's sites and bonds.
    site
        The part of the Hamiltonian that acts on one site.
    t, mu
        The hopping and the chemical potential, in units of U.
    trial
        A state of one site. Its product over all sites is the first guess, and chooses the basis.
    lost_weight
        The weight of that product which the basis may leave out.
    threads
        The number of threads. By default all usable cores work.
    group
        The symmetries that the sources keep. By default these are all of the cluster's.

    Attributes
    ----------
    members
        Entry [site, class] is 1 if the site belongs to that class of equivalent sites, or else 0.
    sizes
        The number of sites in each class.
    """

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
        least_hopping = _LEAST_HOPPING * max(mu / _LARGE_MU, 1)
        if t < least_hopping:
            raise ValueError(
                f"at t = {t:g} a superfluid's energies are lost in the rounding of U: raise t to "
                f"{least_hopping:g}, where it is as good as hard-core"
            )
        self.graph = graph
        self.site = site
        self.t = t
        self.mu = mu
        residual = _RESIDUAL_PER_LOST_WEIGHT * lost_weight
        self._residual = float(np.clip(residual, _LEAST_RESIDUAL, _LARGEST_RESIDUAL))
        if group is None:
            group = graph.permutations
        self._shells = choose_shells(trial, graph.size, lost_weight)
        require_memory(graph, self._shells.states, len(group))
        sector = SourcedSector(graph, group, site, self._shells, Workers(usable_threads(threads)))
        self._sector = sector
        class_count = sector.classes.max() + 1
        self.members = np.eye(class_count)[sector.classes]
        self.sizes = self.members.sum(axis=0)
        site_amplitudes = np.interp(sector.occupations, trial.occupations, trial.amplitudes)
        self._guess = site_amplitudes[sector.states].prod(axis=1)

    def solve(self, sources: np.ndarray) -> SourcedState:
        """The ground state with one source for each class. The search starts from the last one."""
        sector = self._sector
        sites = self.graph.size
        hamiltonian = sector.with_sources(self.t, self.mu, sources)
        energy_scale = self.t * max(sector.filling, 1)
        residual = self._residual * energy_scale + _ROUNDING_RESIDUAL
        level = LowestLevel(sector, hamiltonian, self._guess, energy_scale, residual)
        vector = level.state
        self._guess = vector
        tick()

        # These columns are O ψ, for O = Σ (b† + b) over each class and then the extra particles.
        fields = sector.raised_and_lowered(vector) @ np.vstack([self.members, self.members])
        perturbed = np.column_stack([fields, sector.extra_particles * vector])
        values = (sector.orbit_sizes * vector) @ perturbed
        extra_particles = values[-1]
        values[-1] = extra_particles + sites * sector.filling

        # The sector counts its energies from the uniform state, whose own are added back here.
        probabilities = sector.orbit_sizes * vector**2
        uniform_interaction = sites * self.site.energy(sector.filling)
        interaction = uniform_interaction + sector.addition_energy * extra_particles
        interaction += probabilities @ sector.interaction
        return SourcedState(
            sources=sources,
            energy=level.energy + uniform_interaction - self.mu * sites * sector.filling,
            interaction=interaction,
            odd_sites=probabilities @ sector.odd_sites,
            values=values,
            response=level.response(perturbed),
            vector=vector,
        )

    def poles(self, state: SourcedState, accuracy: float, least_blocks: int = 0) -> ClusterPoles:
        """The poles of the connected Green function ⟨⟨Ψ; Ψ†⟩⟩ of the Nambu spinor Ψ = (b, b†).

        Lanczos takes at least `least_blocks` steps, and goes on until the value at zero frequency
        has the relative `accuracy`.
        """
        sites = self.graph.size
        filling = self._sector.filling
        energy_per_boson = self.site.mean_addition_energy(filling) - self.mu
        # The sector's matrix counts energies from that of the uniform state.
        ground_level = state.energy - sites * filling * energy_per_boson
        if self._shells.states <= _DENSE_STATES:
            energies, amplitudes = self._dense_excitations(state, ground_level)
        else:
            is_done = _StaticLimit(accuracy, least_blocks)
            energies, amplitudes = self._lanczos_excitations(state, ground_level, is_done)

        # Each excitation has a second pole at the opposite energy, with b and b† exchanged.
        signs = np.repeat([1, -1], len(energies))
        amplitudes = np.hstack([amplitudes, np.roll(amplitudes, sites, axis=0)])
        # The weights must add up to the commutator [Ψ, Ψ†]. What they lack goes to further poles,
        # which lie U above all others.
        commutator = np.diag(np.repeat([1.0, -1.0], sites))
        missing = commutator - (amplitudes * signs) @ amplitudes.T
        added_amplitudes, added_signs = missing_poles(missing)
        added_energies = added_signs * (energies.max(initial=0) + 1)
        return ClusterPoles(
            energies=np.r_[energies, -energies, added_energies],
            amplitudes=np.hstack([amplitudes, added_amplitudes]),
            signs=np.r_[signs, added_signs],
            ground_energy=state.energy,
            one_body=self.graph.hopping(self.t),
            sum_rule_residual=float(abs(missing).max()),
        )

    def means(self, state: SourcedState) -> np.ndarray:
        """The condensate's amplitude ⟨bᵢ⟩ on each site."""
        return self.members @ (state.values[:-1] / (2 * self.sizes))

    def ward_error(self, state: SourcedState, poles: ClusterPoles) -> float:
        """The relative error with which the poles keep Ward's identity.

        Turning the phase of all sources turns that of every ⟨bᵢ⟩ with it. So the response of the
        phases, applied to the sources, must give ⟨bᵢ⟩.
        """
        means = self.means(state)
        means_from_poles = phase_response(poles) @ self.members @ state.sources
        return float(abs(means_from_poles - means).max() / abs(means).max())

    def _dense_excitations(
        self, state: SourcedState, ground_level: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """All excitation energies and their amplitudes, by diagonalizing without symmetries.

        Lanczos would lose digits as it uses up a small basis, and most of all at small t.
        """
        identity_only = self._sector.group[:1]
        sector = SourcedSector(self.graph, identity_only, self.site, self._shells, Workers(1))
        source_of_each_site = self.members @ state.sources
        hamiltonian = sector.with_sources(self.t, self.mu, source_of_each_site)
        levels, vectors = np.linalg.eigh(hamiltonian.dense())
        ground = abs(levels - ground_level).argmin()
        energies = levels - levels[ground]
        amplitudes = sector.raised_and_lowered(vectors[:, ground]).T @ vectors
        return np.delete(energies, ground), np.delete(amplitudes, ground, axis=1)

    def _lanczos_excitations(
        self, state: SourcedState, ground_level: float, is_done: "_StaticLimit"
    ) -> tuple[np.ndarray, np.ndarray]:
        """The excitation energies and their amplitudes, by the band Lanczos method."""
        sector = self._sector
        means = np.tile(self.means(state), 2)

        def fluctuations(start: int, stop: int) -> np.ndarray:
            """These rows of (b†ᵢ − ⟨bᵢ⟩) ψ and (bᵢ − ⟨bᵢ⟩) ψ."""
            block = sector.raised_and_lowered(state.vector, start, stop)
            return block - np.outer(state.vector[start:stop], means)

        hamiltonian = sector.with_sources(self.t, self.mu, state.sources)
        hamiltonian = hamiltonian._replace(diagonal=hamiltonian.diagonal - ground_level)
        blocks = LanczosBlocks(sector, hamiltonian, sector.rows, _fresh_workspace, copies=2)
        blocks.fill(fluctuations)
        band = band_lanczos(blocks, _MOST_BLOCKS, tick, is_done)
        if band is None or len(band.diagonal) == _MOST_BLOCKS:
            raise NotConverged(f"the response of {self.graph.size} sites did not settle")
        energies, amplitudes = band.poles(_MOST_BLOCKS)
        # A deep run finds the ground state again, from what rounding has left of it in the block.
        is_faint = (amplitudes**2).sum(axis=0) < _GHOST_WEIGHT
        is_ghost = is_faint & (energies < _GHOST_ENERGY * self.t)
        return energies[~is_ghost], amplitudes[:, ~is_ghost]


def _fresh_workspace(size: int) -> np.ndarray:
    """New memory for the Lanczos blocks, with the spare entries behind it that kernels read."""
    return np.zeros(size + LANES)[:size]


class _StaticLimit:
    """Follows the trace of Φᵀ (H − E₀)⁻¹ Φ through a band Lanczos run, and says when it settles.

    It must be called once for each new block. Gaussian elimination of the band matrix then gives
    that block's term of the trace from the last block's `pivot` and `right_side` alone.
    """

    def __init__(self, accuracy: float, least_blocks: int) -> None:
        self._accuracy = accuracy
        self._least_blocks = least_blocks
        self._terms: list[float] = []
        self._inverse_pivot = np.empty((0, 0))
        self._right_side = np.empty((0, 0))

    def __call__(self, band: BandMatrix) -> bool:
        pivot = band.diagonal[-1]
        coupling = band.couplings[-1]
        if self._terms:
            multiplier = coupling @ self._inverse_pivot
            pivot = pivot - multiplier @ coupling.T
            self._right_side = multiplier @ self._right_side
        else:
            self._right_side = coupling
        self._inverse_pivot = np.linalg.inv(pivot)
        solution = self._inverse_pivot @ self._right_side
        self._terms.append(abs(np.sum(self._right_side * solution)))
        is_settled = sum(self._terms[-_QUIET_BLOCKS:]) < self._accuracy * sum(self._terms)
        return is_settled and len(self._terms) >= self._least_blocks
