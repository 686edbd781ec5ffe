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
from bosevca.study.cases import Case, NotInConfig, without_negative_zero
from bosevca.study.config.model import Config
from bosevca.study.converged.section import Converged
from bosevca.study.costs import Cost, solve_cost
from bosevca.study.hamiltonian import model_of

# Only a shape with at least this many sites gets a job of its own. A smaller one is solved in less
# time than a job takes to start.
_MIN_SITES_FOR_A_JOB = 6

# The hoppings along a lobe are t = _SHARE_OF_TIP × (the typical tip's t) × sin θ, with θ evenly
# spaced from 0 to _LAST_ANGLE. They stop just short of the tip, where the gap is too small to
# resolve. Larger values would come closer to the tip, and more hoppings would fail there.
_SHARE_OF_TIP = 0.98
_LAST_ANGLE = 0.45 * np.pi


class ConvergedCases:
    """The cases, settings and costs that workflow/rules/converged.smk uses.

    Other studies that need exact lobes or tips get their cases from here too.
    """

    def __init__(self, config: Config) -> None:
        section = config.converged or Converged()
        self._lattice = model_of(dict(config)).lattice
        self._order = section.order or limits_of(self._lattice).mott_order
        self._tolerance = section.tolerance
        self._t_points = section.t_points

        # These are settings for the jobs.
        self.tip_tolerance = self._tolerance
        self.expansion = {"order": self._order, "tolerance": self._tolerance}

        # These are lists of jobs.
        self.orders = [Case({}, {"order": order}) for order in range(self._order + 1)]
        # The config allows this study only for the plain model, whose fillings are whole.
        fillings = [int(filling) for filling in config.phase_diagram.fillings]
        self.sections = self.sections_of(fillings)
        self.tips = self.tips_of(fillings)
        self.points = []
        for point in config.spectra.points:
            t = without_negative_zero(point.t)
            wildcards = {"filling": point.filling, "t": t, "mu": point.mu}
            self.points.append(Case({"point": point.name}, wildcards))

    def sections_of(self, fillings: Sequence[int]) -> list[Case]:
        """One case for each hopping along these lobes.

        The hoppings lie closer together towards the tip, where the edges turn.
        """
        shares_of_tip = _SHARE_OF_TIP * np.sin(np.linspace(0, _LAST_ANGLE, self._t_points))
        cases = []
        for filling in fillings:
            tip = typical_tip(self._lattice, filling)
            # Four digits keep the files' names short. Hoppings that round alike count once.
            hoppings = {float(f"{share * tip:.4g}") for share in shares_of_tip}
            cases += [Case.of(filling=filling, t=t) for t in sorted(hoppings)]
        return cases

    def tips_of(self, fillings: Sequence[int]) -> list[Case]:
        """One case for the tip of each of these lobes. On the chain, no tip is looked for."""
        if self._lattice.dimension == 1:
            return []
        return [Case.of(filling=filling) for filling in fillings]

    @cached_property
    def _linked_expansion(self) -> Expansion:
        return get_expansion(self._lattice, self._order)

    def shapes(self, wildcards: Mapping) -> list[Case]:
        """One case for each shape that gets a job of its own at this filling and hopping."""
        filling = int(wildcards["filling"])
        t = float(wildcards["t"])
        if t > FAR_OUTSIDE * typical_tip(self._lattice, filling):
            return []
        expansion = self._linked_expansion
        allowed_error = self._tolerance / edge_gain(self._lattice, filling, t)
        cases = []
        for number, accuracy in enumerate(accuracies(expansion, filling, allowed_error)):
            if expansion.graphs[number].size >= _MIN_SITES_FOR_A_JOB:
                # Rounding the digits up to a multiple of ½ lets similar tolerances share a solve.
                digits = math.ceil(-2 * math.log10(accuracy)) / 2
                cases.append(Case({}, {"shape": number, "digits": digits}))
        return cases

    def _graph(self, wildcards: Mapping) -> ClusterGraph:
        number = int(wildcards["shape"])
        if number >= len(self._linked_expansion.graphs):
            raise NotInConfig(wildcards["shape"])
        return self._linked_expansion.graphs[number]

    def graph(self, wildcards: Mapping) -> list:
        """The number of sites and the bonds of the shape that the wildcards name."""
        graph = self._graph(wildcards)
        return [graph.size, graph.bonds]

    def shape_cost(self, wildcards: Mapping) -> Cost:
        """The cost of solving one shape, which allows for a second solve with a larger basis."""
        accuracy = 10 ** -float(wildcards["digits"])
        return self._cost(self._graph(wildcards), wildcards, accuracy, solves=2)

    def sum_cost(self, wildcards: Mapping) -> Cost:
        """The cost of adding up the shapes, or of running more Lanczos blocks for their spectra.

        Either job may have to solve the largest shape again, more accurately.
        """
        return self._cost(self._linked_expansion.largest, wildcards, self._tolerance / 4, solves=6)

    def tip_cost(self, wildcards: Mapping) -> Cost:
        """The cost of finding one order's tip, which solves the shapes at several hoppings."""
        largest = get_expansion(self._lattice, int(wildcards["order"])).largest
        return self._cost(largest, wildcards, self._tolerance, solves=10)

    def _cost(self, graph: ClusterGraph, wildcards: Mapping, accuracy: float, solves: int) -> Cost:
        filling = int(wildcards["filling"])
        tip = typical_tip(self._lattice, filling)
        # A job without a hopping works at the tip, and nothing is solved far past the tip.
        t = min(float(wildcards.get("t", tip)), FAR_OUTSIDE * tip)
        cut = expected_cut(graph, self._lattice, filling, t, accuracy)
        return solve_cost(graph, filling, cut, solves)
