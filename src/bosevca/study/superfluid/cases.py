"""The jobs that the config's `superfluid` section asks for."""

import math
from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from bosevca.geometry.tiling import Tiling
from bosevca.linked.expansion import get_expansion
from bosevca.linked.orders import limits_of
from bosevca.study.cases import Case, NotInConfig
from bosevca.study.config.model import Config
from bosevca.study.converged.cases import ConvergedCases
from bosevca.study.costs import Cost, sourced_cost
from bosevca.study.hamiltonian import model_of
from bosevca.study.superfluid.section import Superfluid


class SuperfluidCases:
    """The cases, settings and costs that workflow/rules/superfluid.smk uses.

    The wildcard `size_index` is a position in the section's list of clusters.
    """

    def __init__(self, config: Config, converged: ConvergedCases) -> None:
        # The rules are defined even if the config has no such section, and then get the defaults.
        section = config.superfluid or Superfluid.model_construct(cuts=[], points=[], clusters=[])
        self._section = section
        self._config = config
        self._model = model_of(dict(config))
        self._order = section.order or limits_of(self._model.lattice).superfluid_order

        # These are settings for the jobs.
        self.expansion = {"order": self._order, "tolerance": section.tolerance}
        self.matched = section.matched
        self.scan = self.expansion | {"mu_min": section.mu_min, "mu_max": section.mu_max}
        if not config.superfluid:
            return

        # These are lists of jobs.
        self.map_scans = [_scan_along_mu(t, section.mu_points) for t in _map_hoppings(section)]
        self.cuts = [_scan_along_mu(t, section.cut_points) for t in section.cuts]
        fillings = _fillings_in_map(section)
        self.lobe_sections = converged.sections_of(fillings)
        self.tips = converged.tips_of(fillings)
        self.points = [
            Case({"point": point.name}, {"t": point.t, "mu": point.mu}) for point in section.points
        ]
        self.modes = [
            Case(point.labels | {"cluster": name}, point.wildcards | {"size_index": index})
            for point in self.points
            for index, name in enumerate(section.clusters)
        ]

    def _tiling(self, wildcards: Mapping) -> Tiling:
        """The tiling by the cluster that the wildcards name, or else by the section's last one."""
        index = int(wildcards.get("size_index", -1))
        if not self._config.superfluid or index >= len(self._section.clusters):
            raise NotInConfig(index)
        return self._config.tiling(self._section.clusters[index])

    def cluster(self, wildcards: Mapping) -> dict:
        """The sites, superlattice and name of a job's cluster."""
        return asdict(self._tiling(wildcards).cluster)

    def cluster_cost(self, wildcards: Mapping) -> Cost:
        """The cost of one point on one cluster."""
        return sourced_cost(
            self._tiling(wildcards).graph,
            self._model,
            t=float(wildcards["t"]),
            mu=float(wildcards["mu"]),
            tolerance=self._section.tolerance,
            points=1,
        )

    def scan_cost(self, wildcards: Mapping) -> Cost:
        """The cost of a scan along μ, judged by its largest shape at its highest μ."""
        return sourced_cost(
            get_expansion(self._model.lattice, self._order).largest,
            self._model,
            t=float(wildcards["t"]),
            mu=self._section.mu_max,
            tolerance=self._section.tolerance,
            points=int(wildcards["mu_points"]),
        )


def _map_hoppings(section: Superfluid) -> list[float]:
    """The hoppings in the middles of the map's cells, so that none lies at t = 0."""
    hoppings = section.t_max * (np.arange(section.t_points) + 0.5) / section.t_points
    # Six digits keep the files' names short.
    return [float(f"{t:.6g}") for t in hoppings]


def _fillings_in_map(section: Superfluid) -> range:
    """The fillings of the lobes that the map shows. Lobe n lies between μ = n − 1 and μ = n."""
    lowest = max(math.floor(section.mu_min) + 1, 1)
    highest = max(math.ceil(section.mu_max), 1)
    return range(lowest, highest + 1)


def _scan_along_mu(t: float, mu_points: int) -> Case:
    return Case({"t": t}, {"t": t, "mu_points": mu_points})
