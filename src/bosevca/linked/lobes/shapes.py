"""The solves of a Mott state's shapes, whose basis cuts are raised until they are accurate."""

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

# The cut is raised no further than this, so that a tolerance that cannot be met ends in an error.
_MAX_CUT = 40
# The convergence of Σ is checked at two frequencies, at these fractions of the way across the
# shape's gap. The lattice's edges lie between the two ends of that gap.
_PLACES_IN_THE_GAP = np.array([0.1, 0.9])
# The error of a cut is the sum of two terms, with these factors. The first is the change from the
# previous cut. The second is the weight of b†ψ₀ beyond the cut. It catches the case in which the
# changes are small only because the next higher occupation has not yet entered the basis.
# benchmarks/linked_accuracy.py checks the sum.
_LAST_CHANGE_FACTOR = 0.55
_LOST_WEIGHT_FACTOR = 1.0
# Only this many entries of a ground state are kept. The others follow in a few Lanczos steps.
_KEPT_ROWS = 1_000_000
# The ground state's residual gets this share of the accuracy, so that the cut sets the error.
_RESIDUAL_SHARE = 0.01
# The energy per site is of order n² at filling n. Rounding limits its accuracy to this share of
# that.
_ROUNDING = 2e-13


@dataclass(frozen=True, eq=False)
class ShapeSolve:
    """One solved graph: the poles of its Green's function, its basis cut and its Lanczos depth."""

    poles: ClusterPoles
    cut: int
    blocks: int
    # This bounds the errors of two numbers: the energy E₀, and n + 1 times the sum of all entries
    # of Σ. Far from the tip, the second is the shape's contribution to an edge of the lobe.
    error: float
    # These poles come from fewer Lanczos blocks, and show whether a spectrum has converged.
    shallower: ClusterPoles | None = None
    # This is the ground state, or its lowest shells if it is very large.
    state: np.ndarray | None = None


@dataclass(frozen=True)
class Shapes:
    """The solver of a Mott state's shapes, at one filling and hopping."""

    model: Model
    filling: int
    t: float
    threads: int | None = None

    @property
    def lattice(self) -> Lattice:
        return self.model.lattice

    def solve(self, graph: ClusterGraph, accuracy: float) -> ShapeSolve:
        """Solve one graph, and raise its cut until its error is within `accuracy`."""
        solver = self._solver(graph, accuracy)
        likely_cut = expected_cut(graph, self.lattice, self.filling, self.t, accuracy)
        solver.require_memory(likely_cut)
        rounding = _ROUNDING * graph.size * self.filling**2
        # The error is judged from a change, so the first cut lies below the likely one.
        first_cut = max(likely_cut - 2, 1)
        z = None
        previous = None
        for cut in growing_cuts(graph.size, self.filling, first_cut, _MAX_CUT):
            blocks = cut + 1
            poles = solver.solve(graph.hopping(self.t), cut, blocks)
            if z is None:
                z = np.interp(_PLACES_IN_THE_GAP, [0, 1], poles.gap_edges)
            edge_shifts = (self.filling + 1) * poles.self_energy(z).sum(axis=(1, 2))
            watched = np.append(edge_shifts, poles.ground_energy)
            if previous is not None:
                change = abs(watched - previous).max()
                error = _LAST_CHANGE_FACTOR * change + _LOST_WEIGHT_FACTOR * poles.sum_rule_residual
                if error <= max(accuracy, rounding):
                    state = solver.state[:_KEPT_ROWS].copy()
                    return ShapeSolve(poles, cut, blocks, float(error), state=state)
            previous = watched
        raise NotConverged(
            f"a shape of {graph.size} sites has an error of {error:.1e} at cut {cut}, and its "
            f"weight asks for {accuracy:.1e}: loosen the tolerance"
        )

    def solve_all(
        self,
        expansion: Expansion,
        accuracy: np.ndarray,
        known: Mapping[int, ShapeSolve] | None = None,
    ) -> list[ShapeSolve]:
        """Solve every graph to its accuracy, and keep those of `known` that are good enough."""
        known = known or {}
        kept = {number: solve for number, solve in known.items() if solve.error <= accuracy[number]}
        self.require_room(expansion, accuracy, already_solved=kept)
        return [
            kept.get(number) or self.solve(graph, accuracy[number])
            for number, graph in enumerate(expansion.graphs)
        ]

    def require_room(
        self, expansion: Expansion, accuracy: np.ndarray, already_solved: Container[int] = ()
    ) -> None:
        """Raise ProblemTooLarge, before any work, if some graph would not fit in the memory."""
        cuts = expected_cuts(expansion, self.filling, self.t, accuracy)
        try:
            for number, graph in reversed(list(enumerate(expansion.graphs))):
                if number not in already_solved:
                    require_memory(graph, self.filling, cuts[number], len(graph.permutations))
        except ProblemTooLarge as refusal:
            # The solver's message ends with advice about clusters, which is replaced.
            cause, _, _ = str(refusal).rpartition(": ")
            raise ProblemTooLarge(
                f"order {expansion.order} is too large here: {cause}: "
                "lower the order, or loosen the tolerance"
            ) from None

    def at_cut(self, graph: ClusterGraph, cut: int) -> ClusterPoles:
        """Solve one graph at a fixed cut, without an estimate of its error."""
        return self._solver(graph).solve(graph.hopping(self.t), cut, cut + 1)

    def odd_sites(self, graph: ClusterGraph, solve: ShapeSolve) -> float:
        """Return the mean number of the graph's sites that hold an odd number of bosons."""
        return self.resumed(graph, solve).odd_sites(graph.hopping(self.t), solve.cut)

    def deepen(self, graph: ClusterGraph, solve: ShapeSolve, blocks: int) -> ShapeSolve:
        """Repeat a solve with the Lanczos depth that spectra need, and with 3/4 of that depth."""
        blocks = max(blocks, solve.blocks)
        depths = [3 * blocks // 4, blocks]
        solver = self.resumed(graph, solve)
        shallower, poles = solver.solve_to_depths(graph.hopping(self.t), solve.cut, depths)
        return replace(solve, poles=poles, blocks=blocks, shallower=shallower)

    def resumed(self, graph: ClusterGraph, solve: ShapeSolve) -> ClusterSolver:
        """Return a solver that starts from the ground state of an earlier solve, if it was kept."""
        solver = self._solver(graph, solve.error)
        if solve.state is not None:
            solver.state = solve.state
        return solver

    def _solver(self, graph: ClusterGraph, accuracy: float = 0) -> ClusterSolver:
        residual = max(_RESIDUAL_SHARE * accuracy / graph.size, SMOOTH_RESIDUAL)
        return ClusterSolver(graph, self.model.site, self.filling, self.threads, residual=residual)
