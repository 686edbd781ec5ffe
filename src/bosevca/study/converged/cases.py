"""The jobs that the config's `converged` section asks for."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from bosevca.geometry.symmetry import ClusterGraph
from bosevca.linked.budget import FAR_OUTSIDE, accuracies, edge_gain
from bosevca.linked.expansion import Expansion, get_expansion
from bosevca.linked.orders import limits_of, typical_tip
from bosevca.solver.first_guess import expected_cut
from bosevca.study.cases import Case, NotInConfig
from bosevca.study.config.model import Config
from bosevca.study.converged.section import Converged
from bosevca.study.costs import Cost, solve_cost
from bosevca.study.hamiltonian import model_of

_LEAST_SITES = 6  # a smaller shape is solved in less time than a job takes to start
_LAST_HOPPING = 0.98  # of the typical tip


class ConvergedCases:
    def __init__(self, config: Config) -> None:
        section = config.converged or Converged()
        self._lattice = model_of(dict(config)).lattice
        self._order = section.order or limits_of(self._lattice).mott_order
        self.tip_tolerance = self._tolerance = section.tolerance
        self.expansion = {"order": self._order, "tolerance": self._tolerance}
        self.orders = [Case({}, {"order": order}) for order in range(self._order + 1)]

        self._t_points = section.t_points
        self.sections = self.sections_of(config.phase_diagram.fillings)
        self.tips = self.tips_of(config.phase_diagram.fillings)
        self.points = [
            Case({"point": p.name}, {"filling": p.filling, "t": p.t + 0.0, "mu": p.mu})
            for p in config.spectra.points
        ]

    def sections_of(self, fillings: Sequence[int]) -> list[Case]:
        """Hoppings along these lobes, closer together towards the tip, where the edges turn."""
        shares = _LAST_HOPPING * np.sin(np.linspace(0, 0.45 * np.pi, self._t_points))
        places = (
            (n, float(f"{x * typical_tip(self._lattice, n):.4g}")) for n in fillings for x in shares
        )
        return [Case(*[{"filling": n, "t": t}] * 2) for n, t in dict.fromkeys(places)]

    def tips_of(self, fillings: Sequence[int]) -> list[Case]:
        return [Case(*[{"filling": n}] * 2) for n in fillings if self._lattice.dimension > 1]

    @cached_property
    def _sums(self) -> Expansion:
        return get_expansion(self._lattice, self._order)

    def shapes(self, wildcards: Mapping) -> list[Case]:
        """The solves for one hopping, with their accuracy rounded so that reruns share them."""
        filling, t = int(wildcards["filling"]), float(wildcards["t"])
        if t > FAR_OUTSIDE * typical_tip(self._lattice, filling):
            return []
        allowed = self._tolerance / edge_gain(self._lattice, filling, t)
        return [
            Case({}, {"shape": number, "digits": math.ceil(-2 * math.log10(accuracy)) / 2})
            for number, accuracy in enumerate(accuracies(self._sums, filling, allowed))
            if self._sums.graphs[number].size >= _LEAST_SITES
        ]

    def _graph(self, wildcards: Mapping) -> ClusterGraph:
        if int(wildcards["shape"]) >= len(self._sums.graphs):
            raise NotInConfig(wildcards["shape"])
        return self._sums.graphs[int(wildcards["shape"])]

    def graph(self, wildcards: Mapping) -> list:
        graph = self._graph(wildcards)
        return [graph.size, graph.bonds]

    def shape_cost(self, wildcards: Mapping) -> Cost:
        accuracy = 10 ** -float(wildcards["digits"])
        return self._cost(self._graph(wildcards), wildcards, accuracy, solves=2)

    def sum_cost(self, wildcards: Mapping) -> Cost:
        """A sum may have to refine its largest shape, and spectra deepen it."""
        return self._cost(self._sums.largest, wildcards, self._tolerance / 4, solves=6)

    def tip_cost(self, wildcards: Mapping) -> Cost:
        largest = get_expansion(self._lattice, int(wildcards["order"])).largest
        return self._cost(largest, wildcards, self._tolerance, solves=10)

    def _cost(self, graph: ClusterGraph, wildcards: Mapping, accuracy: float, solves: int) -> Cost:
        filling = int(wildcards["filling"])
        tip = typical_tip(self._lattice, filling)
        t = min(float(wildcards.get("t", tip)), FAR_OUTSIDE * tip)
        cut = expected_cut(graph, self._lattice, filling, t, accuracy)
        return solve_cost(graph, filling, cut, solves)
