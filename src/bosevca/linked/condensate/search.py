"""Finds the condensate φ of one order, and the sources fᵢ on its shapes.

There are two methods. In the *held* method, the sources are adjusted until ⟨bᵢ⟩ = φ on every site
of a shape. In the *mean-field* method, a site gets the source tφ for each bond that it has lost by
being cut out of the lattice. In both, the grand potential per site is

    Ω = Σ_P c(P) [E₀(f) + 2φ Σ fᵢ − tφ² × (lost bond ends)],

where the last term cancels from order 1 on, and makes order 0 Gutzwiller's theory.

Sites that a shape's symmetry maps onto each other form a class, and share one source. A solved
state's `values` are ⟨Σ (b + b†)⟩ over each class, and then ⟨N⟩. Its `response` holds their
derivatives by each source, and then by μ.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bosevca.errors import NotConverged
from bosevca.solver.sourced.solver import SourcedSolver, SourcedState

HELD = "held"
MEAN_FIELD = "mean-field"
METHODS = HELD, MEAN_FIELD
# A held φ goes no lower than this, which stands for the phase boundary itself. Its condensate
# density, 1e-6, is the default tolerance.
MIN_PHI = 1e-3
# Newton's method needs far fewer steps than this, so a search that reaches it has failed.
_MAX_STEPS = 60
# A step that gains nothing after this many halvings is given up.
_MAX_HALVINGS = 12
# During the search for φ, ⟨b⟩ only has to match φ to this relative precision. Each later step in φ
# also corrects the sources.
_HELD_WELL_ENOUGH = 0.01
# On the phase boundary all shapes must have the same filling, to within this.
_MAX_FILLING_SPREAD = 0.01
# The mean field has small spurious roots, so a root below this is rejected.
_MIN_MEAN_FIELD_PHI = 0.05
# The mean field's φ rises by at most this share in a step, and falls by at most twice that. Longer
# steps could jump over its largest root.
_MEAN_FIELD_STEP = 0.15


class CondensateGuess(NamedTuple):
    """The start of a search: φ, and the sources of each graph if they are known."""

    phi: float
    sources: Sequence[np.ndarray] | None = None


@dataclass(frozen=True, eq=False)
class Condensate:
    """The end of a search: φ, the state of each graph, and the lattice's values per site."""

    phi: float
    states: list[SourcedState]
    values: dict[str, float]

    @property
    def guess(self) -> CondensateGuess:
        return CondensateGuess(self.phi, [state.sources for state in self.states])


class _LinearizedShape(NamedTuple):
    """How a shape follows φ and μ. Each array's last axis is (value, ∂/∂φ, ∂/∂μ)."""

    sources: np.ndarray
    # This is the shape's share of the condition for φ, whose weighted sum must vanish.
    condition: np.ndarray
    particles: np.ndarray


class Search:
    """The search for φ at one order. `solvers` and `weights` belong to the graphs that it uses."""

    def __init__(
        self, method: str, solvers: Sequence[SourcedSolver], weights: np.ndarray, coordination: int
    ) -> None:
        self._is_held = method == HELD
        self._solvers = solvers
        self._weights = weights
        self._t = solvers[0].t
        self._mu = solvers[0].mu
        # For each graph and class of sites, this is how many bonds a site has lost at the edge.
        self._lost_bonds = [
            (coordination - solver.graph.degrees) @ solver.members / solver.sizes
            for solver in solvers
        ]

    def run(self, guess: CondensateGuess, precision: float) -> Condensate | None:
        """Run Newton's method until φ² has this precision. Return None if there is no root.

        Only the mean field can lack a root, since a held φ stops at `MIN_PHI`.
        """
        phi = guess.phi
        sources = guess.sources or self._mean_field_sources(phi)
        for _ in range(_MAX_STEPS):
            states = self._solve_shapes(phi, sources)
            shapes = [self._linearize(index, state, phi) for index, state in enumerate(states)]
            condition = self._weights @ [shape.condition for shape in shapes]
            next_phi = self._next_phi(phi, condition[0], condition[1])
            if next_phi is None:
                return None

            phi_error = abs(next_phi - phi)
            if self._is_held:
                for solver, state in zip(self._solvers, states, strict=True):
                    phi_error = max(phi_error, _distance_from_phi(solver, state, phi))
            if phi_error * (phi + next_phi) < precision and phi_error < _HELD_WELL_ENOUGH * phi:
                if phi == MIN_PHI and self._filling_spread(states) > _MAX_FILLING_SPREAD:
                    # φ has vanished, and yet this is no insulator.
                    break
                return Condensate(phi, states, self._values(phi, states, shapes, condition))
            sources = [shape.sources @ [1, next_phi - phi, 0] for shape in shapes]
            phi = next_phi
        raise NotConverged(f"the condensate at t = {self._t:g}, mu = {self._mu:g} did not settle")

    def _mean_field_sources(self, phi: float) -> list[np.ndarray]:
        return [self._t * phi * lost_bonds for lost_bonds in self._lost_bonds]

    def _solve_shapes(self, phi: float, first_sources: Sequence[np.ndarray]) -> list[SourcedState]:
        """Solve each graph at this φ. Only holding needs `first_sources`, to start from."""
        if self._is_held:
            starts = zip(self._solvers, first_sources, strict=True)
            return [_hold(solver, phi, sources) for solver, sources in starts]
        mean_fields = zip(self._solvers, self._mean_field_sources(phi), strict=True)
        return [solver.solve(sources) for solver, sources in mean_fields]

    def _filling_spread(self, states: list[SourcedState]) -> float:
        """Return the difference between the highest and the lowest filling of the shapes."""
        solved = zip(self._solvers, states, strict=True)
        return np.ptp([state.values[-1] / solver.graph.size for solver, state in solved])

    def _linearize(self, index: int, state: SourcedState, phi: float) -> _LinearizedShape:
        """Expand one shape to first order in φ and μ, around its solved state."""
        class_sizes = self._solvers[index].sizes
        mean_field_per_phi = self._t * self._lost_bonds[index]
        if self._is_held:
            # The sources change for three reasons: to close the remaining gap between ⟨b⟩ and φ, to
            # follow a change of φ, and to keep ⟨b⟩ fixed when μ changes.
            wanted_changes = [
                2 * phi * class_sizes - state.values[:-1],
                2 * class_sizes,
                -state.response[:-1, -1],
            ]
            source_changes = np.linalg.solve(state.response[:-1, :-1], np.transpose(wanted_changes))
        else:
            source_changes = np.outer(mean_field_per_phi, [0, 1, 0])
        mu_changes = [0, 0, 1]
        value_changes = state.response @ np.vstack([source_changes, mu_changes])
        # The solved state itself adds to the first column alone, which is the value.
        values = value_changes + np.outer(state.values, [1, 0, 0])
        sources = source_changes + np.outer(state.sources, [1, 0, 0])

        linearized_phi = np.array([phi, 1, 0])
        if self._is_held:
            # The condition is ½ ∂Ω/∂φ = 0.
            condition = class_sizes @ (sources - np.outer(mean_field_per_phi, linearized_phi))
        else:
            # The condition is Σ (φ − ⟨bᵢ⟩) = 0.
            condition = class_sizes.sum() * linearized_phi - values[:-1].sum(axis=0) / 2
        return _LinearizedShape(sources, condition, particles=values[-1])

    def _next_phi(self, phi: float, condition: float, slope: float) -> float | None:
        """Return the next φ of the search, or None if the mean field has no root.

        The Newton step is taken for condition/φ as a function of φ². That function is nearly
        linear, however small the root is.
        """
        # The derivative of condition/φ with respect to φ is rise/φ².
        rise = phi * slope - condition
        # Newton's step multiplies φ² by this factor. If `rise` is not positive, we only know in
        # which direction to go, and the limits below set the length of the step.
        if rise > 0:
            factor = 1 - 2 * condition / rise
        elif condition > 0:
            factor = 0
        else:
            factor = np.inf

        if self._is_held:
            # In one step φ² falls at most tenfold. A large φ rises by at most 30%, since holding
            # may fail far from the root, while a small one may rise quickly up to 0.2.
            highest_phi = max(1.3 * phi, min(30 * phi, 0.2))
            return float(np.clip(phi * np.sqrt(max(factor, 0.1)), MIN_PHI, highest_phi))
        phi *= np.clip(np.sqrt(max(factor, 0)), 1 - 2 * _MEAN_FIELD_STEP, 1 + _MEAN_FIELD_STEP)
        return phi if phi > _MIN_MEAN_FIELD_PHI else None

    def _values(
        self,
        phi: float,
        states: list[SourcedState],
        shapes: list[_LinearizedShape],
        condition: np.ndarray,
    ) -> dict[str, float]:
        """Sum the shapes to the lattice's values per site."""
        rows = []
        for solver, state, lost_bonds in zip(self._solvers, states, self._lost_bonds, strict=True):
            source_terms = phi * solver.sizes @ (2 * state.sources - self._t * phi * lost_bonds)
            potential = state.energy + source_terms
            particles = state.values[-1]
            rows.append([potential, particles, state.interaction, state.odd_sites])
        grand_potential, density, interaction, parity = self._weights @ rows
        energy = grand_potential + self._mu * density

        # When μ changes, φ changes with it so that condition/φ stays zero.
        _, density_by_phi, density_by_mu = self._weights @ [shape.particles for shape in shapes]
        residual, condition_by_phi, condition_by_mu = condition
        phi_by_mu = -condition_by_mu / (condition_by_phi - residual / phi)
        return {
            "density": density,
            "condensate_density": phi**2,
            "compressibility": density_by_mu + density_by_phi * phi_by_mu,
            "grand_potential": grand_potential,
            "energy": energy,
            "kinetic_energy": energy - interaction,
            "parity": parity,
        }


def _distance_from_phi(solver: SourcedSolver, state: SourcedState, phi: float) -> float:
    """Return the largest |⟨bᵢ⟩ − φ| over a shape's sites."""
    return abs(state.values[:-1] / (2 * solver.sizes) - phi).max()


def _hold(solver: SourcedSolver, phi: float, sources: np.ndarray) -> SourcedState:
    """Find the sources that make ⟨bᵢ⟩ = φ on every site, starting from `sources`.

    These sources maximize E₀(f) + 2φ Σ fᵢ. That function is concave, so a short enough Newton step
    always increases it.
    """

    def objective(state: SourcedState) -> float:
        return state.energy + 2 * phi * solver.sizes @ state.sources

    def step_uphill(state: SourcedState) -> SourcedState | None:
        gradient = 2 * phi * solver.sizes - state.values[:-1]
        step = np.linalg.lstsq(state.response[:-1, :-1], gradient)[0]
        # Where ⟨b⟩ has saturated, Newton's step is far too long.
        longest_step = 2 * max(abs(state.sources).max(), solver.t * phi)
        step *= min(1, longest_step / abs(step).max())
        for _ in range(_MAX_HALVINGS):
            trial = solver.solve(state.sources + step)
            if objective(trial) > objective(state):
                return trial
            step /= 2
        return None

    state = solver.solve(sources)
    for _ in range(_MAX_STEPS):
        if _distance_from_phi(solver, state, phi) < _HELD_WELL_ENOUGH * phi:
            return state
        better_state = step_uphill(state)
        if better_state is None:
            break
        state = better_state
    raise NotConverged(
        f"no sources hold φ = {phi:.3g} on {solver.graph.size} sites at t = {solver.t:g}, mu = "
        f"{solver.mu:g}: near half-integer densities use the method 'mean-field'"
    )
