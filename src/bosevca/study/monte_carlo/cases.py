"""The jobs that the config's `monte_carlo` section asks for."""

import math
from collections.abc import Mapping

from bosevca.geometry.sample import Sample
from bosevca.model.hamiltonian import Model
from bosevca.qmc.ensemble import checked_ensemble
from bosevca.qmc.worm.record import Wanted
from bosevca.qmc.worm.weights import steps_per_sweep
from bosevca.study.cases import Case, NotInConfig
from bosevca.study.config.model import Config
from bosevca.study.costs import Cost
from bosevca.study.monte_carlo.section import MonteCarlo, Transitions
from bosevca.study.ranges import evenly_spaced

# A job asks for this much time per step of the worm, which is four times what the largest samples
# need. It asks for _MEMORY_MARGIN times its estimated memory.
_STEP_SECONDS = 1e-6
_MEMORY_MARGIN = 2
# The pilot is a first, rough search for each size's transition, with at most this many sweeps per
# size. We budget for all of it as _PILOT_RUNS runs of that length on the largest size.
_PILOT_SWEEPS = 10_000
_PILOT_RUNS = 5
# The linked-cluster scan is used only in a figure. It needs enough points for a smooth curve, and
# no more precision than the figure shows.
_LINKED_POINTS = 51
_LINKED_TOLERANCE = 1e-4


class MonteCarloCases:
    """The wildcards, settings and costs of the rules in `monte_carlo.smk`.

    The wildcard `ensemble` is `points` or `edge`. It names the part of the config's section from
    which a sample takes its size, its temperature and its sweeps.
    """

    def __init__(self, config: Config) -> None:
        # Snakemake reads the rules even if the config has no such section, so one stands in for it.
        section = config.monte_carlo or MonteCarlo(transitions=Transitions(hoppings=[1]))
        transitions = section.transitions
        edge = section.edge
        self._section = section
        self._lattice = config.hamiltonian.lattice
        self._sides = sorted(transitions.sizes)

        # A case holds the labels of a job's rows, and then the job's wildcards.
        self.chains = [Case({}, {"chain_index": index}) for index in range(section.chains)]
        self.chains_of_all_sizes = [
            Case({}, chain.wildcards | {"sample_side": side})
            for side in self._sides
            for chain in self.chains
        ]
        self.hoppings = [Case({"t": t}, {"t": t}) for t in sorted(transitions.hoppings)]
        # Adding 0.0 turns a hopping of −0.0 into 0.0, so that both give the same file names.
        self.points = [
            Case({"point": point.name}, {"ensemble": "points", "t": point.t + 0.0, "mu": point.mu})
            for point in config.spectra.points
        ]
        mu_values = evenly_spaced(edge.mu_min, edge.mu_max, edge.mu_points)
        self.edge = [Case({}, {"ensemble": "edge", "t": edge.t, "mu": mu}) for mu in mu_values]

        self.seed = section.seed
        self.density = transitions.density
        self.transition_sweeps = transitions.sweeps
        self.pilot = {"sizes": self._sides, "sweeps": min(transitions.sweeps, _PILOT_SWEEPS)}
        self.linked_scan = {
            "t": edge.t,
            "mu_min": edge.mu_min,
            "mu_max": edge.mu_max,
            "mu_points": _LINKED_POINTS,
            "order": None,
            "tolerance": _LINKED_TOLERANCE,
        }

    def sample(self, wildcards: Mapping) -> dict:
        """The `size`, `temperature` and `sweeps` of a job's sample."""
        name = wildcards["ensemble"]
        if name not in ("points", "edge"):
            raise NotInConfig(name)
        samples = getattr(self._section, name)
        return samples.model_dump(include={"size", "temperature", "sweeps"})

    def chain_cost(self, wildcards: Mapping) -> Cost:
        """The cost of one chain at a point or on the edge."""
        sample = self.sample(wildcards)
        return self._cost(
            t=float(wildcards["t"]),
            mu=float(wildcards["mu"]),
            side=sample["size"],
            temperature=sample["temperature"],
            sweeps=sample["sweeps"],
        )

    def transition_cost(self, wildcards: Mapping) -> Cost:
        """The cost of the pilot, or of one chain on one of its samples."""
        t = float(wildcards["t"])
        if "sample_side" in wildcards:
            side = int(wildcards["sample_side"])
            sweeps = self.transition_sweeps
        else:
            side = self._sides[-1]
            sweeps = _PILOT_RUNS * _PILOT_SWEEPS
        # μ and T are not known before the pilot has run, so we guess. T is seldom below t/2.
        return self._cost(t, mu=self.density - 0.5, side=side, temperature=t / 2, sweeps=sweeps)

    def merge_cost(self, wildcards: Mapping) -> Cost:
        """The cost of a job that runs no chain, but holds the bins of every chain."""
        fits_transition = "ensemble" not in wildcards
        side = self._sides[-1] if fits_transition else self.sample(wildcards)["size"]
        chains = self._section.chains
        return self._cost(t=0, mu=0, side=side, temperature=1, sweeps=0, chains=chains)

    def _cost(
        self, t: float, mu: float, side: int, temperature: float, sweeps: int, chains: int = 1
    ) -> Cost:
        # This is imported late, so that the rules can be linted with Snakemake's own dependencies.
        from bosevca.qmc.worm.memory import peak_memory

        sample = Sample(self._lattice, (side,) * self._lattice.dimension, periodic=True)
        ensemble = checked_ensemble(Model(self._lattice), sample, t, mu, temperature)
        peak_bytes = peak_memory(ensemble, Wanted(one_body=True), chains, running=1)
        megabytes = _MEMORY_MARGIN * peak_bytes / 1e6
        minutes = sweeps * steps_per_sweep(ensemble) * _STEP_SECONDS / 60
        light_job = Cost()
        return Cost(
            threads=1,
            mem_mb=light_job.mem_mb + math.ceil(megabytes),
            minutes=light_job.minutes + math.ceil(minutes),
        )
