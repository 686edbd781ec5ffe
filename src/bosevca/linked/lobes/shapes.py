"""Solves the shapes of a Mott state, each with its basis cut raised until it is accurate enough."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, replace

import numpy as np

from bosevca.errors import NotConverged, ProblemTooLarge
from bosevca.geometry.lattice import Lattice
from bosevca.geometry.symmetry import ClusterGraph
from bosevca.green.poles import ClusterPoles
from bosevca.linked.budget import expected_cuts
from bosevca.linked.expansion import Expansion
from bosevca.model.hamiltonian import Model
from bosevca.solver.budget import require_memory
from bosevca.solver.cluster_solver import SMOOTH_RESIDUAL, ClusterSolver
from bosevca.solver.counting import growing_cuts
from bosevca.solver.first_guess import expected_cut

_HIGHEST_CUT = 40
_PLACES_IN_THE_GAP = np.array([0.1, 0.9])
# What a cut leaves, from its last change and from the weight that b†ψ₀ loses beyond it; the second
# sees a stall before a higher occupation enters. benchmarks/linked_accuracy.py checks the sum.
_LAST_CHANGE, _LOST_WEIGHT = 0.55, 1.0
_KEPT_ROWS = 1_000_000  # of a ground state; the rest follows in a few Lanczos steps
_RESIDUAL_SHARE = 0.01  # of the accuracy, for the ground state


@dataclass(frozen=True, eq=False)
class ShapeSolve:
    poles: ClusterPoles
    cut: int
    blocks: int
    # In E₀, and in (n + 1) Σᵢⱼ Σᵢⱼ(z): what the shape adds to an edge, far from the tip.
    error: float
    shallower: ClusterPoles | None = None  # from fewer blocks, to judge a spectrum by
    state: np.ndarray | None = None  # the ground state, or its lowest shells


@dataclass(frozen=True)
class Shapes:
    model: Model
    filling: int
    t: float
    threads: int | None = None

    @property
    def lattice(self) -> Lattice:
        return self.model.lattice

    def solve(self, graph: ClusterGraph, accuracy: float) -> ShapeSolve:
        solver = self._solver(graph, accuracy)
        expected = expected_cut(graph, self.lattice, self.filling, self.t, accuracy)
        solver.require_memory(expected)
        z, previous = None, None
        for cut in growing_cuts(graph.size, self.filling, max(expected - 2, 1), _HIGHEST_CUT):
            poles = solver.solve(graph.hopping(self.t), cut, cut + 1)
            if z is None:
                z = np.interp(_PLACES_IN_THE_GAP, [0, 1], poles.gap_edges)
            sums = (self.filling + 1) * poles.self_energy(z).sum(axis=(1, 2))
            observed = np.r_[sums, poles.ground_energy]
            if previous is not None:
                change = abs(observed - previous).max()
                error = _LAST_CHANGE * change + _LOST_WEIGHT * poles.sum_rule_residual
                if error <= max(accuracy, self._rounding(graph)):
                    return ShapeSolve(
                        poles, cut, cut + 1, float(error), state=solver.state[:_KEPT_ROWS].copy()
                    )
            previous = observed
        raise NotConverged(
            f"a shape of {graph.size} sites has an error of {error:.1e} at cut {cut}, and its "
            f"weight asks for {accuracy:.1e}: loosen the tolerance"
        )

    def _rounding(self, graph: ClusterGraph) -> float:
        """Energies of order n² are stored in doubles."""
        return 2e-13 * graph.size * self.filling**2

    def solve_all(
        self,
        expansion: Expansion,
        accuracy: np.ndarray,
        known: Mapping[int, ShapeSolve] | None = None,
    ) -> list[ShapeSolve]:
        """Those of `known` that are good enough are kept. Refuses at once what cannot fit."""
        kept = {g: s for g, s in (known or {}).items() if s.error <= accuracy[g]}
        self.require_room(expansion, accuracy, kept)
        return [kept.get(g) or self.solve(x, accuracy[g]) for g, x in enumerate(expansion.graphs)]

    def require_room(self, expansion: Expansion, accuracy: np.ndarray, but: Container = ()) -> None:
        cuts = expected_cuts(expansion, self.filling, self.t, accuracy)
        try:
            for number, graph in reversed(list(enumerate(expansion.graphs))):
                if number not in but:
                    require_memory(graph, self.filling, cuts[number], len(graph.permutations))
        except ProblemTooLarge as refusal:
            raise ProblemTooLarge(
                f"order {expansion.order} is too large here: {str(refusal).rpartition(': ')[0]}: "
                "lower the order, or loosen the tolerance"
            ) from None

    def at_cut(self, graph: ClusterGraph, cut: int) -> ClusterPoles:
        return self._solver(graph).solve(graph.hopping(self.t), cut, cut + 1)

    def odd_sites(self, graph: ClusterGraph, solve: ShapeSolve) -> float:
        return self.resumed(graph, solve).odd_sites(graph.hopping(self.t), solve.cut)

    def deepen(self, graph: ClusterGraph, solve: ShapeSolve, blocks: int) -> ShapeSolve:
        """The same solve with the Lanczos depth that spectra need."""
        blocks = max(blocks, solve.blocks)
        depths = [3 * blocks // 4, blocks]
        solver = self.resumed(graph, solve)
        shallower, poles = solver.solve_to_depths(graph.hopping(self.t), solve.cut, depths)
        return replace(solve, poles=poles, blocks=blocks, shallower=shallower)

    def resumed(self, graph: ClusterGraph, solve: ShapeSolve) -> ClusterSolver:
        solver = self._solver(graph, solve.error)
        solver.state = solver.state if solve.state is None else solve.state
        return solver

    def _solver(self, graph: ClusterGraph, accuracy: float = 0) -> ClusterSolver:
        residual = max(_RESIDUAL_SHARE * accuracy / graph.size, SMOOTH_RESIDUAL)
        return ClusterSolver(graph, self.model.site, self.filling, self.threads, residual=residual)
