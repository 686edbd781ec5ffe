"""The jobs that the config's `monte_carlo` section asks for."""

import math
from collections.abc import Mapping

import numpy as np

from bosevca.geometry.lattice import LATTICES
from bosevca.geometry.sample import Sample
from bosevca.model.hamiltonian import Model
from bosevca.qmc.ensemble import checked_ensemble
from bosevca.qmc.worm.record import Wanted
from bosevca.study.cases import Case, NotInConfig
from bosevca.study.config.model import Config
from bosevca.study.costs import Cost
from bosevca.study.monte_carlo.section import MonteCarlo, Transitions

_STEP_SECONDS = 1e-6  # four times what the largest samples take
_PILOT_SWEEPS, _PILOT_RUNS = 10_000, 5  # for each size; with its search, so many times that
_LINKED_POINTS, _LINKED_TOLERANCE = 51, 1e-4


class MonteCarloCases:
    """The wildcard `ensemble` is `points` or `edge`, and names the keys that a sample follows."""

    def __init__(self, config: Config) -> None:
        section = config.monte_carlo or MonteCarlo(transitions=Transitions(hoppings=[1]))
        self._section, self._lattice, edge = section, LATTICES[config.lattice], section.edge
        transitions, self._sizes = section.transitions, sorted(section.transitions.sizes)
        self.chains = [Case({}, {"chain_index": index}) for index in range(section.chains)]
        self.chains_of_all_sizes = [
            Case({}, chain.wildcards | {"sample_side": side})
            for side in self._sizes
            for chain in self.chains
        ]
        self.hoppings = [Case(*[{"t": t}] * 2) for t in sorted(transitions.hoppings)]
        self.points = [
            Case({"point": p.name}, {"ensemble": "points", "t": p.t + 0.0, "mu": p.mu})
            for p in config.spectra.points
        ]
        mus = np.linspace(edge.mu_min, edge.mu_max, edge.mu_points).round(9).tolist()
        self.edge = [Case({}, {"ensemble": "edge", "t": edge.t, "mu": mu}) for mu in mus]

        self.seed, self.density = section.seed, transitions.density
        self.transition_sweeps = transitions.sweeps
        self.pilot = {"sizes": self._sizes, "sweeps": min(transitions.sweeps, _PILOT_SWEEPS)}
        self.linked_scan = edge.model_dump(include={"t", "mu_min", "mu_max"})
        self.linked_scan |= {
            "mu_points": _LINKED_POINTS,
            "order": None,
            "tolerance": _LINKED_TOLERANCE,
        }

    def sample(self, wildcards: Mapping) -> dict:
        if wildcards["ensemble"] not in ("points", "edge"):
            raise NotInConfig(wildcards["ensemble"])
        own = getattr(self._section, wildcards["ensemble"])
        return own.model_dump(include={"size", "temperature", "sweeps"})

    def chain_cost(self, wildcards: Mapping) -> Cost:
        return self._cost(float(wildcards["t"]), float(wildcards["mu"]), **self.sample(wildcards))

    def transition_cost(self, wildcards: Mapping) -> Cost:
        """Only the pilot finds the temperature, which is seldom below half the hopping."""
        t, side = float(wildcards["t"]), int(wildcards.get("sample_side", self._sizes[-1]))
        is_pilot = "sample_side" not in wildcards
        sweeps = _PILOT_RUNS * _PILOT_SWEEPS if is_pilot else self.transition_sweeps
        return self._cost(t, self.density - 0.5, side, t / 2, sweeps)

    def merge_cost(self, wildcards: Mapping) -> Cost:
        """It holds the bins of every chain."""
        is_fit = "ensemble" not in wildcards
        side = self._sizes[-1] if is_fit else self.sample(wildcards)["size"]
        return self._cost(0, 0, side, 1, 0, self._section.chains)

    def _cost(
        self, t: float, mu: float, size: int, temperature: float, sweeps: int, chains: int = 1
    ) -> Cost:
        # Only here, so that the rules can be read and linted with Snakemake's own dependencies.
        from bosevca.qmc.worm.chain import peak_memory

        sample = Sample(self._lattice, (size,) * self._lattice.dimension, periodic=True)
        ensemble, least = checked_ensemble(Model(self._lattice), sample, t, mu, temperature), Cost()
        megabytes = 2 * peak_memory(ensemble, Wanted(one_body=True), chains, 1) / 1e6
        minutes = sweeps * ensemble.steps_a_sweep * _STEP_SECONDS / 60
        return Cost(1, least.mem_mb + math.ceil(megabytes), least.minutes + math.ceil(minutes))
