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

_SECONDS = 2.5e-10  # for the cube of a matrix's size
_YEAR, _HIGHEST_CUT = 3e7, 200
_WIDEST = 100  # bosons on one site, by which hopping or heat may widen the window
_BATCH_ELEMENTS = 2**22


class Window(NamedTuple):
    """The chemical potentials and the highest temperature that are asked for."""

    lowest_mu: float
    highest_mu: float
    temperature: float


class ThermalShape:
    """Making one only plans the work; `solve` does it."""

    def __init__(
        self, graph: ClusterGraph, model: Model, t: float, window: Window, accuracy: float
    ) -> None:
        self._graph, self._t, self._window = graph, t, window
        self._site = model.site
        bandwidth = np.linalg.eigvalsh(graph.hopping(-t))[-1]
        weights = _sector_weights(model.site, graph.size, bandwidth, window)
        self._weights = {n: weight for n, weight in weights.items() if weight > 0.1 * accuracy}
        self._accuracy, self._cuts = accuracy, {}
        for particles, weight in self._weights.items():
            own, filling = min(accuracy / weight, 0.1), max(round(particles / graph.size), 1)
            thermal = math.ceil(window.temperature * (math.log(1 / own) + graph.size))
            virtual = expected_cut(graph, model.lattice, filling, t, own) + 1 if graph.bonds else 0
            self._cuts[particles] = min(max(thermal, virtual), widest_cut(graph.size, particles))

    def _block_size(self, particles: int, cut: int) -> float:
        if cut > _HIGHEST_CUT:
            return math.inf
        return count_levels(self._graph.size, particles, cut) / len(mirror_group(self._graph))

    @property
    def seconds(self) -> float:
        """Infinite past a year, since even counting such bases takes long."""
        total = 0.0
        for sector in self._cuts.items():
            total += _SECONDS * len(mirror_group(self._graph)) * self._block_size(*sector) ** 3
            if total > _YEAR:
                return math.inf
        return total

    def solve(self, threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            solved = {}
            for particles, own in zip(
                self._cuts, pool.map(self._converged, self._cuts), strict=True
            ):
                solved[particles] = own
                tick()
        self._levels = {particles: levels for particles, (levels, _) in solved.items()}
        self.error = max(error for _, error in solved.values())

    def _converged(self, particles: int) -> tuple[Levels, float]:
        cut, temperature = self._cuts[particles], self._window.temperature
        while True:
            if (needed := 80 * self._block_size(particles, cut) ** 2) > free_memory():
                raise ProblemTooLarge(
                    f"{particles} bosons on {self._graph.size} sites need {needed / 1e9:.3g} GB of "
                    "memory: lower the order, or loosen the tolerance"
                )
            levels = all_levels(self._graph, self._site, self._t, particles, cut)
            lacking = softmax(-levels.energies / temperature) @ levels.beyond
            error = self._weights[particles] * lacking * (cut + 1)
            if error <= self._accuracy:
                return levels, error
            cut = min(cut + 1 + cut // 5, widest_cut(self._graph.size, particles))

    def averages(self, mu: np.ndarray, temperature: np.ndarray) -> dict[str, np.ndarray]:
        """Those of the whole shape, for every point. `parity` counts its odd sites."""
        tick()
        distinct, which = np.unique(temperature, return_inverse=True)
        by_sector = np.array([_canonical(levels, distinct) for levels in self._levels.values()])
        free, energy, entropy, odd = by_sector[:, :, which].swapaxes(0, 1)
        particles = np.array(list(self._levels))[:, None]
        potentials = free - mu * particles
        exponents = (potentials.min(axis=0) - potentials) / temperature
        log_sum = logsumexp(exponents, axis=0)
        shares = np.exp(exponents - log_sum)

        def mean(by_particles: np.ndarray) -> np.ndarray:
            return (shares * by_particles).sum(axis=0)

        return {
            "grand_potential": potentials.min(axis=0) - temperature * log_sum,
            "density": mean(particles),
            "energy": mean(energy),
            "entropy": mean(entropy + log_sum - exponents),
            "compressibility": mean((particles - mean(particles)) ** 2) / temperature,
            "parity": mean(odd),
        }


def _canonical(levels: Levels, temperatures: np.ndarray) -> np.ndarray:
    """The free energy, the energy, the entropy and the number of odd sites."""
    lowest, parts = levels.energies.min(), []
    above = levels.energies - lowest
    for own in np.array_split(temperatures, len(temperatures) * len(above) // _BATCH_ELEMENTS + 1):
        weights = np.exp(-above / own[:, None])
        total = weights.sum(axis=1)
        energy, odd = weights @ above / total, weights @ levels.odd_sites / total
        parts.append(
            [lowest - own * np.log(total), lowest + energy, np.log(total) + energy / own, odd]
        )
    return np.hstack(parts)


def _sector_weights(site: Site, sites: int, bandwidth: float, window: Window) -> dict[int, float]:
    """A bound on each particle number's probability, from sites without hopping.

    Hopping moves the cost of one more boson by less than the bandwidth times n + 1, so the window
    is widened by that.
    """
    highest = max(window.highest_mu + bandwidth, 0) + 1
    margin, reach = bandwidth * (highest + 0.5), 1 + 10 * math.sqrt(window.temperature)
    fullest = highest + margin + reach
    if max(margin, reach) > _WIDEST or fullest * sites > 1e5 or fullest > NO_LIMIT:
        raise ProblemTooLarge("t, mu or the temperature is too large: they are in units of U")
    widened = window.lowest_mu - margin, window.highest_mu + margin
    lone_site = ThermalSite(site, widened, window.temperature)
    occupations = lone_site.occupations.astype(int)
    ends = []
    for n, shares in zip(occupations, lone_site.shares, strict=True):
        one_site = np.bincount(n, shares, minlength=occupations.max() + 1)
        total = np.ones(1)
        for _ in range(sites):
            total = np.convolve(total, one_site)
        ends.append(total / total.max())
    weights = np.maximum(*ends)
    weights[ends[0].argmax() : ends[1].argmax()] = 1
    # However dilute the gas, it is the bosons that are there which count.
    weights[1:] /= max(weights[1:].max(), np.finfo(float).tiny)
    return dict(enumerate(weights.tolist()))
