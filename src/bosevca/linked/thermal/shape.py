"""One shape at a temperature: which particle numbers and cuts it needs, and its averages."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from bosevca.errors import ProblemTooLarge
from bosevca.geometry.symmetry import ClusterGraph
from bosevca.model.hamiltonian import Model
from bosevca.model.site import NO_LIMIT, Site
from bosevca.model.thermal_site import ThermalSite
from bosevca.solver.first_guess import expected_cut
from bosevca.solver.levels import Levels, all_levels, count_levels, mirror_group, widest_cut
from bosevca.support.machine import free_memory
from bosevca.support.progress import tick

# Diagonalizing a matrix of size n takes about this many seconds times n³, on one core.
_SECONDS_PER_CUBE = 2.5e-10
# It needs about this many bytes times n², which is room for ten matrices of doubles.
_BYTES_PER_ENTRY = 80
_SECONDS_PER_YEAR = 3e7
# A basis with a higher cut counts as infinitely large, since even counting it takes long.
_MAX_CUT = 200
# Hopping and temperature may each raise a site's occupation by at most the first number, and a
# shape may hold at most the second number of bosons. Inputs that need more were most likely not
# given in units of U.
_MAX_WIDENING = 100
_MAX_PARTICLES = 1e5
# A particle number is left out if its probability is below this share of the accuracy. The share
# is well below 1, since several numbers are left out and their errors add.
_NEGLIGIBLE_SHARE = 0.1
# Even for a very improbable particle number, the first cut aims at this accuracy or better.
_ROUGHEST_ACCURACY = 0.1
# An array of Boltzmann weights has at most about this many entries, which is 32 MB.
_BATCH_ELEMENTS = 2**22


class Window(NamedTuple):
    """The chemical potentials and the highest temperature that are asked for."""

    lowest_mu: float
    highest_mu: float
    temperature: float


class ThermalShape:
    """One shape's levels, in a sector for each particle number that matters in the window.

    Making one only plans the work, so that its cost can be judged. `solve` does the work.
    """

    def __init__(
        self, graph: ClusterGraph, model: Model, t: float, window: Window, accuracy: float
    ) -> None:
        self._graph = graph
        self._model = model
        self._t = t
        self._window = window
        self._accuracy = accuracy
        half_width = np.linalg.eigvalsh(graph.hopping(-t))[-1]
        weights = _sector_weights(model.site, graph.size, half_width, window)
        self._weights = {
            particles: weight
            for particles, weight in weights.items()
            if weight > _NEGLIGIBLE_SHARE * accuracy
        }
        self._cuts = {particles: self._first_cut(particles) for particles in self._weights}

    def _first_cut(self, particles: int) -> int:
        """Guess a cut that holds the states reached by heat, and those mixed in by hopping."""
        graph = self._graph
        accuracy = min(self._accuracy / self._weights[particles], _ROUGHEST_ACCURACY)
        thermal_cut = math.ceil(self._window.temperature * (math.log(1 / accuracy) + graph.size))
        hopping_cut = 0
        if graph.bonds:
            filling = max(round(particles / graph.size), 1)
            hopping_cut = expected_cut(graph, self._model.lattice, filling, self._t, accuracy) + 1
        return min(max(thermal_cut, hopping_cut), widest_cut(graph.size, particles))

    def _block_size(self, particles: int, cut: int) -> float:
        """Estimate the size of one of the blocks into which the mirrors split a sector."""
        if cut > _MAX_CUT:
            return math.inf
        return count_levels(self._graph.size, particles, cut) / len(mirror_group(self._graph))

    @property
    def seconds(self) -> float:
        """The expected time of `solve`. It is infinite past a year, as even counting takes long."""
        total = 0.0
        for particles, cut in self._cuts.items():
            block_count = len(mirror_group(self._graph))
            total += _SECONDS_PER_CUBE * block_count * self._block_size(particles, cut) ** 3
            if total > _SECONDS_PER_YEAR:
                return math.inf
        return total

    def solve(self, threads: int) -> None:
        """Diagonalize every sector, and set `error` to the largest of their errors."""
        self._levels: dict[int, Levels] = {}
        errors = []
        with ThreadPoolExecutor(threads) as pool:
            solved_sectors = pool.map(self._solve_sector, self._cuts)
            for particles, (levels, error) in zip(self._cuts, solved_sectors, strict=True):
                self._levels[particles] = levels
                errors.append(error)
                tick()
        self.error = max(errors)

    def _solve_sector(self, particles: int) -> tuple[Levels, float]:
        """Raise one sector's cut until it is accurate enough. Return its levels and its error."""
        cut = self._cuts[particles]
        while True:
            needed_bytes = _BYTES_PER_ENTRY * self._block_size(particles, cut) ** 2
            if needed_bytes > free_memory():
                raise ProblemTooLarge(
                    f"{particles} bosons on {self._graph.size} sites need "
                    f"{needed_bytes / 1e9:.3g} GB of memory: lower the order, or loosen the "
                    "tolerance"
                )
            levels = all_levels(self._graph, self._model.site, self._t, particles, cut)
            probabilities = softmax(-levels.energies / self._window.temperature)
            weight_beyond_cut = probabilities @ levels.beyond
            # The states just beyond the cut have an energy of about cut + 1.
            error = self._weights[particles] * weight_beyond_cut * (cut + 1)
            if error <= self._accuracy:
                return levels, error
            cut = min(cut + 1 + cut // 5, widest_cut(self._graph.size, particles))

    def averages(self, mu: np.ndarray, temperature: np.ndarray) -> dict[str, np.ndarray]:
        """Return the whole shape's averages at every point. `parity` counts its odd sites."""
        tick()
        temperatures, index_of_point = np.unique(temperature, return_inverse=True)
        by_sector = np.array(
            [_canonical_averages(levels, temperatures) for levels in self._levels.values()]
        )
        # Each of these has the shape (sectors, points).
        free_energy, energy, entropy, odd_sites = by_sector[:, :, index_of_point].swapaxes(0, 1)
        particles = np.array(list(self._levels))[:, None]
        potentials = free_energy - mu * particles
        lowest_potential = potentials.min(axis=0)
        exponents = (lowest_potential - potentials) / temperature
        log_sum = logsumexp(exponents, axis=0)
        probabilities = np.exp(exponents - log_sum)

        def mean(sector_values: np.ndarray) -> np.ndarray:
            return (probabilities * sector_values).sum(axis=0)

        mean_particles = mean(particles)
        return {
            "grand_potential": lowest_potential - temperature * log_sum,
            "density": mean_particles,
            "energy": mean(energy),
            # The spread over the sectors adds −ln(probability) to each sector's entropy.
            "entropy": mean(entropy + log_sum - exponents),
            "compressibility": mean((particles - mean_particles) ** 2) / temperature,
            "parity": mean(odd_sites),
        }


def _canonical_averages(levels: Levels, temperatures: np.ndarray) -> np.ndarray:
    """Return one sector's free energy, energy, entropy and number of odd sites, as four rows."""
    ground_energy = levels.energies.min()
    excitations = levels.energies - ground_energy
    batch_count = len(temperatures) * len(excitations) // _BATCH_ELEMENTS + 1
    batches = []
    for temperature in np.array_split(temperatures, batch_count):
        weights = np.exp(-excitations / temperature[:, None])
        partition_sum = weights.sum(axis=1)
        mean_excitation = weights @ excitations / partition_sum
        free_energy = ground_energy - temperature * np.log(partition_sum)
        entropy = np.log(partition_sum) + mean_excitation / temperature
        odd_sites = weights @ levels.odd_sites / partition_sum
        batches.append([free_energy, ground_energy + mean_excitation, entropy, odd_sites])
    return np.hstack(batches)


def _sector_weights(site: Site, sites: int, half_width: float, window: Window) -> dict[int, float]:
    """Return a bound on each particle number's probability, from sites without hopping.

    Hopping moves the cost of one more boson by less than the band's half width times n + 1, so
    the window is widened by that.
    """
    highest_filling = max(window.highest_mu + half_width, 0) + 1
    hopping_margin = half_width * (highest_filling + 0.5)
    # A site's occupation has a thermal spread of about √T, of which ten are allowed for.
    thermal_margin = 1 + 10 * math.sqrt(window.temperature)
    max_occupation = highest_filling + hopping_margin + thermal_margin
    if (
        max(hopping_margin, thermal_margin) > _MAX_WIDENING
        or max_occupation * sites > _MAX_PARTICLES
        or max_occupation > NO_LIMIT
    ):
        raise ProblemTooLarge("t, mu or the temperature is too large: they are in units of U")

    widened_mu = window.lowest_mu - hopping_margin, window.highest_mu + hopping_margin
    lone_site = ThermalSite(site, widened_mu, window.temperature)
    occupations = lone_site.occupations.astype(int)
    at_lowest_mu, at_highest_mu = (
        _number_distribution(np.bincount(n, shares, minlength=occupations.max() + 1), sites)
        for n, shares in zip(occupations, lone_site.shares, strict=True)
    )
    weights = np.maximum(at_lowest_mu, at_highest_mu)
    # Each number between the two peaks is the most probable one at some μ in the window.
    weights[at_lowest_mu.argmax() : at_highest_mu.argmax()] = 1
    # We rescale so that the likeliest nonzero number of bosons has the weight 1. Otherwise a very
    # dilute gas would keep only the empty shape.
    weights[1:] /= max(weights[1:].max(), np.finfo(float).tiny)
    return dict(enumerate(weights.tolist()))


def _number_distribution(one_site: np.ndarray, sites: int) -> np.ndarray:
    """Return the distribution of the total number on independent sites, scaled to a peak of 1."""
    distribution = np.ones(1)
    for _ in range(sites):
        distribution = np.convolve(distribution, one_site)
    return distribution / distribution.max()
