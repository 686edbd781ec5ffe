"""The superfluid at one point by one method and at one order, with the bases raised as needed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bosevca.errors import NotConverged
from bosevca.linked.budget import accuracies
from bosevca.linked.condensate.green import NambuGreen
from bosevca.linked.condensate.search import HELD, MIN_PHI, Condensate, CondensateGuess, Search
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

# The tolerance applies to these quantities.
_ENERGIES = "grand_potential", "energy", "kinetic_energy"
# The search for φ gets this share of the tolerance, so that the bases set the error.
_SEARCH_SHARE = 0.05
# This precision of φ² is enough to choose a method, which only needs the density to a few percent.
_ROUGH_PRECISION = 1e-3
# The search is asked for no finer precision than this, at which rounding could keep it from ending.
_FINEST_PRECISION = 1e-10
# No energy is asked to be more precise than this share of itself, for the same reason.
_ROUNDING = 1e-12
# A search starts from at least this φ. Gutzwiller's lobes are too large, so that theory can find no
# condensate at a point that is really a superfluid.
_MIN_FIRST_PHI = 0.15
# The mean field's largest root is wanted, so its search starts this factor above Gutzwiller's φ.
_START_ABOVE = 1.05


@dataclass(frozen=True, eq=False)
class OrderSolution:
    """One order's superfluid: its values, their numerical errors, and its Green's function.

    Among the values, `condensate_density` is φ², and `sum_rule` is n − ⟨n(k)⟩. `guess` can start
    the search at a neighbouring point.
    """

    values: dict[str, float]
    noise: dict[str, float]
    green: NambuGreen
    guess: CondensateGuess


class SuperfluidPoint:
    """The solvers of one point (t, μ), which serve both methods and all orders.

    Each graph has a ladder of ever larger bases, whose steps are called rungs.
    """

    def __init__(
        self, model: Model, order: int, t: float, mu: float, tolerance: float, threads: int | None
    ) -> None:
        self.model = model
        self.expansion = get_expansion(model.lattice, order)
        self.t = t
        self.mu = mu
        self.tolerance = tolerance
        self.threads = threads
        gutzwiller = Gutzwiller(model.site, t * model.lattice.coordination, mu)
        self._gutzwiller_phi = gutzwiller.solve().phi
        self._trial = gutzwiller.trial()
        self._accuracies = accuracies(self.expansion, filling=1, allowed=tolerance)
        self._solvers: dict[tuple[int, int], SourcedSolver] = {}
        self._require_room()

    def _require_room(self) -> None:
        """Raise ProblemTooLarge, before any work, if some graph would not fit in the memory."""
        for number, graph in reversed(list(enumerate(self.expansion.graphs))):
            left_out = lost_weight(self._accuracies[number], 1)
            states = choose_shells(self._trial, graph.size, left_out).states
            require_memory(graph, states, len(graph.permutations))

    def _solver(self, graph_number: int, rung: int) -> SourcedSolver:
        """Return the solver of one graph on one rung, which is built only once."""
        if (graph_number, rung) not in self._solvers:
            graph = self.expansion.graphs[graph_number]
            left_out = lost_weight(self._accuracies[graph_number], rung)
            self._solvers[graph_number, rung] = SourcedSolver(
                graph, self.model.site, self.t, self.mu, self._trial, left_out, self.threads
            )
        return self._solvers[graph_number, rung]

    def first_guess(self, method: str) -> CondensateGuess:
        """Return a start for the search, from Gutzwiller's theory."""
        phi = max(self._gutzwiller_phi, _MIN_FIRST_PHI)
        return CondensateGuess(phi if method == HELD else phi * _START_ABOVE)

    def rough(self, method: str, order: int, guess: CondensateGuess) -> Condensate | None:
        """Find the condensate cheaply, in the smallest bases."""
        return self._search(method, order, rung=0).run(guess, _ROUGH_PRECISION)

    def converge(self, method: str, order: int, guess: CondensateGuess) -> OrderSolution | None:
        """Raise the bases until the tolerance is met. Return None if the mean field has no root."""
        # An error in the density enters the energy with a factor of μ.
        precision = max(_SEARCH_SHARE * self.tolerance / max(self.mu, 1), _FINEST_PRECISION)
        previous = self._search(method, order, rung=0).run(guess, precision)
        if previous is None:
            return None
        for rung in range(1, MOST_RUNGS):
            condensate = self._search(method, order, rung).run(previous.guess, precision)
            if condensate is None:
                return None
            noise = {
                name: LAST_CHANGE * abs(value - previous.values[name])
                for name, value in condensate.values.items()
            }
            error = max(noise[name] for name in _ENERGIES)
            if error <= max(self.tolerance, _ROUNDING * abs(condensate.values["energy"])):
                return self._with_spectrum(condensate, order, rung, noise)
            previous = condensate
        raise NotConverged(f"the superfluid's error is still {error:.1e}: loosen the tolerance")

    def _used_graphs(self, order: int) -> Sequence[int]:
        return np.flatnonzero(self.expansion.spread[order]).tolist()

    def _search(self, method: str, order: int, rung: int) -> Search:
        graph_numbers = self._used_graphs(order)
        solvers = [self._solver(number, rung) for number in graph_numbers]
        weights = self.expansion.weights[order, graph_numbers]
        return Search(method, solvers, weights, self.model.lattice.coordination)

    def _with_spectrum(
        self, condensate: Condensate, order: int, rung: int, noise: dict[str, float]
    ) -> OrderSolution:
        """Add the Green's function, and the quantities that follow from it."""
        poles_by_graph = {}
        green_error = 0.0
        for number, state in zip(self._used_graphs(order), condensate.states, strict=True):
            solver = self._solver(number, rung)
            poles = solver.poles(state, self.tolerance)
            poles_by_graph[number] = poles
            graph_error = max(poles.sum_rule_residual, solver.ward_error(state, poles))
            green_error += self.expansion.spread[order, number] * graph_error
        green = NambuGreen(self.expansion, order, poles_by_graph, self.t)
        values = condensate.values | self._values_from(green, condensate)
        noise = _complete_noise(noise, values, condensate.phi, green_error)
        return OrderSolution(values, noise, green, condensate.guess)

    def _values_from(self, green: NambuGreen, condensate: Condensate) -> dict[str, float]:
        """Return the superfluid density, and the sound velocity and the sum rule if stable."""
        lattice = self.model.lattice
        # A phase that turns by k from site to site costs each site this much times k².
        twist_cost = condensate.phi**2 * green.stiffness
        free_boson_cost = self.t * lattice.coordination / (2 * lattice.dimension)
        compressibility = condensate.values["compressibility"]
        velocity = np.nan
        sum_rule = np.nan
        if twist_cost > 0 and compressibility > 0:
            velocity = np.sqrt(2 * twist_cost / compressibility)
            sum_rule = condensate.values["density"] - green.depletion(velocity)
        return {
            "superfluid_density": twist_cost / free_boson_cost,
            "sound_velocity": velocity,
            "sum_rule": sum_rule,
        }


def _complete_noise(
    search_noise: dict[str, float], values: dict[str, float], phi: float, green_error: float
) -> dict[str, float]:
    """Extend the numerical errors of the search to the quantities that come from G."""
    noise = dict(search_noise)
    if phi == MIN_PHI:
        # The search has stopped at its floor, and the true φ lies anywhere below.
        noise["condensate_density"] += phi**2
        noise["density"] += abs(values["density"] - round(values["density"]))
    relative_error = green_error + noise["condensate_density"] / phi**2
    for name in ("superfluid_density", "sound_velocity"):
        noise[name] = relative_error * abs(values[name])
    noise["sum_rule"] = green_error + noise["density"]
    return noise
