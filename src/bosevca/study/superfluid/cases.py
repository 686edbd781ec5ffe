"""The jobs that the config's `superfluid` section asks for."""

import math
from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from bosevca.linked.expansion import get_expansion
from bosevca.linked.orders import limits_of
from bosevca.study.cases import Case, NotInConfig
from bosevca.study.config.model import Config
from bosevca.study.converged.cases import ConvergedCases
from bosevca.study.costs import Cost, sourced_cost
from bosevca.study.hamiltonian import model_of
from bosevca.study.superfluid.section import Superfluid


class SuperfluidCases:
    def __init__(self, config: Config, converged: ConvergedCases) -> None:
        self._config = config
        self._model = model_of(dict(config))
        self._section = section = config.superfluid or Superfluid.model_construct(
            cuts=[], points=[], clusters=[]
        )
        self._order = section.order or limits_of(self._model.lattice).superfluid_order
        self.expansion = {"order": self._order, "tolerance": section.tolerance}
        self.matched = section.matched
        self.scan = self.expansion | {"mu_min": section.mu_min, "mu_max": section.mu_max}
        if not config.superfluid:
            return

        # The middles of the map's cells, so that none lies at t = 0.
        hoppings = section.t_max * (np.arange(section.t_points) + 0.5) / section.t_points
        self.map_scans = [_scan(float(f"{t:.6g}"), section.mu_points) for t in hoppings]
        self.cuts = [_scan(t, section.cut_points) for t in section.cuts]
        fillings = range(
            max(math.floor(section.mu_min), 0) + 1, max(math.ceil(section.mu_max), 1) + 1
        )
        self.lobe_sections, self.tips = converged.sections_of(fillings), converged.tips_of(fillings)
        self.points = [Case({"point": p.name}, {"t": p.t, "mu": p.mu}) for p in section.points]
        self.modes = [
            Case(point.labels | {"cluster": name}, point.wildcards | {"size_index": index})
            for point in self.points
            for index, name in enumerate(section.clusters)
        ]

    def _name(self, wildcards: Mapping) -> str:
        index = int(wildcards.get("size_index", -1))
        if not self._config.superfluid or index >= len(self._section.clusters):
            raise NotInConfig(index)
        return self._section.clusters[index]

    def cluster(self, wildcards: Mapping) -> dict:
        """The one that the wildcards name, or else the last."""
        return asdict(self._config.tiling(self._name(wildcards)).cluster)

    def cluster_cost(self, wildcards: Mapping) -> Cost:
        graph = self._config.tiling(self._name(wildcards)).graph
        point = float(wildcards["t"]), float(wildcards["mu"])
        return sourced_cost(graph, self._model, *point, self._section.tolerance, points=1)

    def scan_cost(self, wildcards: Mapping) -> Cost:
        graph = get_expansion(self._model.lattice, self._order).largest
        point = float(wildcards["t"]), self._section.mu_max
        points = int(wildcards["mu_points"])
        return sourced_cost(graph, self._model, *point, self._section.tolerance, points)


def _scan(t: float, mu_points: int) -> Case:
    return Case({"t": t}, {"t": t, "mu_points": mu_points})
