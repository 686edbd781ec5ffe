"""The superfluid at one point by one method and at one order, with the bases raised as needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from bosevca.errors import NotConverged
from bosevca.linked.budget import accuracies
from bosevca.linked.condensate.green import NambuGreen
from bosevca.linked.condensate.search import HELD, LEAST_PHI, Condensate, CondensateGuess, Search
from bosevca.linked.expansion import get_expansion
from bosevca.model.gutzwiller import Gutzwiller
from bosevca.model.hamiltonian import Model
from bosevca.solver.sourced.basis import (
    LAST_CHANGE,
    MOST_RUNGS,
    choose_shells,
    lost_weight,
    require_memory,
)
from bosevca.solver.sourced.solver import SourcedSolver

ENERGIES = "grand_potential", "energy", "kinetic_energy"
_SEARCH_SHARE = 0.05  # of the tolerance
_ROUGH_PRECISION, _FINEST_PRECISION = 1e-3, 1e-10
_LEAST_START = 0.15  # for φ, where Gutzwiller's theory has none


@dataclass(frozen=True, eq=False)
class Order:
    values: dict[str, float]  # with `condensate_density` as φ², and `sum_rule` as n − ⟨n(k)⟩
    noise: dict[str, float]
    green: NambuGreen
    guess: CondensateGuess


class SuperfluidPoint:
    """One point. Its solvers serve both methods and all orders."""

    def __init__(
        self, model: Model, order: int, t: float, mu: float, tolerance: float, threads: int | None
    ) -> None:
        self.model = model
        expansion = get_expansion(model.lattice, order)
        self.expansion, self.t, self.mu, self.tolerance = expansion, t, mu, tolerance
        self.threads, self._coordination = threads, expansion.lattice.coordination
        mean_field = Gutzwiller(model.site, t * self._coordination, mu)
        self._mean_field = mean_field.solve()
        trial = mean_field.trial()
        allowed = accuracies(expansion, 1, tolerance)
        for graph, own in reversed(list(zip(expansion.graphs, allowed, strict=True))):
            states = choose_shells(trial, graph.size, lost_weight(own, 1)).states
            require_memory(graph, states, len(graph.permutations))

        @cache
        def solver(graph: int, rung: int) -> SourcedSolver:
            left_out = lost_weight(allowed[graph], rung)
            return SourcedSolver(
                expansion.graphs[graph], model.site, t, mu, trial, left_out, threads
            )

        self._solver = solver

    def first_guess(self, method: str) -> CondensateGuess:
        """The mean field's largest root is wanted, so its search comes from above."""
        return CondensateGuess(
            max(self._mean_field.phi, _LEAST_START) * (1 if method == HELD else 1.05)
        )

    def rough(self, method: str, order: int, guess: CondensateGuess) -> Condensate | None:
        return self._search(method, order, 0).run(guess, _ROUGH_PRECISION)

    def converge(self, method: str, order: int, guess: CondensateGuess) -> Order | None:
        """None if the mean field has no root."""
        precision = max(_SEARCH_SHARE * self.tolerance / max(self.mu, 1), _FINEST_PRECISION)
        found = self._search(method, order, 0).run(guess, precision)
        for rung in range(1, MOST_RUNGS):
            previous = found
            found = previous and self._search(method, order, rung).run(previous.guess, precision)
            if not (found and previous):
                return None
            noise = {n: LAST_CHANGE * abs(x - previous.values[n]) for n, x in found.values.items()}
            error = max(noise[name] for name in ENERGIES)
            if error <= max(self.tolerance, 1e-12 * abs(found.values["energy"])):
                return self._with_spectrum(found, order, rung, noise)
        raise NotConverged(f"the superfluid's error is still {error:.1e}: loosen the tolerance")

    def _graphs(self, order: int) -> Sequence[int]:
        return np.flatnonzero(self.expansion.spread[order]).tolist()

    def _search(self, method: str, order: int, rung: int) -> Search:
        graphs = self._graphs(order)
        solvers = [self._solver(graph, rung) for graph in graphs]
        return Search(method, solvers, self.expansion.weights[order, graphs], self._coordination)

    def _with_spectrum(self, found: Condensate, order: int, rung: int, noise: dict) -> Order:
        poles, lost = {}, 0.0
        for graph, state in zip(self._graphs(order), found.states, strict=True):
            solver = self._solver(graph, rung)
            poles[graph] = own = solver.poles(state, self.tolerance)
            error = max(own.sum_rule_residual, solver.ward_error(state, own))
            lost += self.expansion.spread[order, graph] * error
        green, values = NambuGreen(self.expansion, order, poles, self.t), dict(found.values)
        twist = found.phi**2 * green.stiffness  # what a twist of k costs a site, over k²
        free = self.t * self._coordination / (2 * self.expansion.lattice.dimension)
        is_stable = twist > 0 and values["compressibility"] > 0
        velocity = np.sqrt(2 * twist / values["compressibility"]) if is_stable else np.nan
        values |= {"superfluid_density": twist / free, "sound_velocity": velocity}
        values["sum_rule"] = values["density"] - green.depletion(velocity) if is_stable else np.nan
        if found.phi == LEAST_PHI:  # the true φ lies anywhere below
            noise["condensate_density"] += found.phi**2
            noise["density"] += abs(values["density"] - round(values["density"]))
        share = lost + noise["condensate_density"] / found.phi**2
        noise = noise | {n: share * abs(x) for n, x in values.items() if n not in noise}
        noise["sum_rule"] = lost + noise["density"]
        return Order(values, noise, green, found.guess)
