"""Finds the condensate φ of one order, and the sources fᵢ on its shapes.

Either each shape's sources *hold* ⟨bᵢ⟩ = φ on every site, or they are the *mean field* tφ of each
bond that a site has lost. In both

    Ω = Σ_P c(P) [E₀(f) + 2φ Σ fᵢ − tφ² × (lost bond ends)],

where the last term cancels from order 1 on, and makes order 0 Gutzwiller's theory.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bosevca.errors import NotConverged
from bosevca.solver.sourced.solver import SourcedSolver, SourcedState

HELD, MEAN_FIELD = METHODS = "held", "mean-field"
LEAST_PHI = 1e-3  # stands for the phase boundary itself
_MOST_STEPS, _MOST_HALVINGS = 60, 12
_HELD_WELL_ENOUGH = 0.01  # of φ, while φ itself is still sought
_LEAST_MEAN_FIELD_PHI, _MEAN_FIELD_STEP = 0.05, 0.15  # small spurious roots exist


class CondensateGuess(NamedTuple):
    phi: float
    sources: Sequence[np.ndarray] | None = None


@dataclass(frozen=True, eq=False)
class Condensate:
    phi: float
    states: list[SourcedState]
    values: dict[str, float]

    @property
    def guess(self) -> CondensateGuess:
        return CondensateGuess(self.phi, [state.sources for state in self.states])


class _Linear(NamedTuple):
    """How a shape follows φ and μ. Each array's last axis is (now, ∂/∂φ, ∂/∂μ)."""

    sources: np.ndarray
    condition: np.ndarray  # its share in the equation for φ
    particles: np.ndarray


class Search:
    """`solvers` and `weights` belong to the graphs that this order uses."""

    def __init__(
        self, method: str, solvers: Sequence[SourcedSolver], weights: np.ndarray, coordination: int
    ) -> None:
        self._is_held, self._solvers, self._weights = method == HELD, solvers, weights
        self._t, self._mu = solvers[0].t, solvers[0].mu
        # For each class of sites.
        self._lost = [(coordination - s.graph.degrees) @ s.members / s.sizes for s in solvers]

    def run(self, guess: CondensateGuess, precision: float) -> Condensate | None:
        """Newton's method, until φ² is this precise. None if the mean field has no root."""
        phi = guess.phi
        sources = guess.sources or [self._t * phi * lost for lost in self._lost]
        for _ in range(_MOST_STEPS):
            states = [
                _hold(solver, phi, own) if self._is_held else solver.solve(self._t * phi * lost)
                for solver, own, lost in zip(self._solvers, sources, self._lost, strict=True)
            ]
            shapes = [self._linear(g, state, phi) for g, state in enumerate(states)]
            condition = self._weights @ [shape.condition for shape in shapes]
            following = self._next_phi(phi, *condition[:2])
            if following is None:
                return None
            unheld = (_unheld(s, x, phi) for s, x in zip(self._solvers, states, strict=True))
            left = max(abs(following - phi), *(unheld if self._is_held else [0]))
            if left * (phi + following) < precision and left < _HELD_WELL_ENOUGH * phi:
                if phi == LEAST_PHI and np.ptp(self._fillings(states)) > _HELD_WELL_ENOUGH:
                    break  # no insulator, though φ has vanished
                return Condensate(phi, states, self._values(phi, states, shapes, condition))
            sources = [shape.sources @ [1, following - phi, 0] for shape in shapes]
            phi = following
        raise NotConverged(f"the condensate at t = {self._t:g}, mu = {self._mu:g} did not settle")

    def _fillings(self, states: list[SourcedState]) -> list[float]:
        return [x.values[-1] / s.graph.size for s, x in zip(self._solvers, states, strict=True)]

    def _linear(self, graph: int, state: SourcedState, phi: float) -> _Linear:
        sizes, field = self._solvers[graph].sizes, self._t * self._lost[graph]
        if self._is_held:
            wanted = [2 * phi * sizes - state.values[:-1], 2 * sizes, -state.response[:-1, -1]]
            steps = np.linalg.solve(state.response[:-1, :-1], np.transpose(wanted))
        else:
            steps = np.outer(field, [0, 1, 0])
        values = state.response @ np.vstack([steps, [0, 0, 1]]) + np.outer(state.values, [1, 0, 0])
        sources = steps + np.outer(state.sources, [1, 0, 0])
        if self._is_held:  # ½ ∂Ω/∂φ
            condition = sizes @ (sources - np.outer(field, [phi, 1, 0]))
        else:
            condition = sizes.sum() * np.array([phi, 1, 0]) - values[:-1].sum(axis=0) / 2
        return _Linear(sources, condition, values[-1])

    def _next_phi(self, phi: float, condition: float, slope: float) -> float | None:
        """The condition over φ rises about linearly with φ², however small the root."""
        rise = phi * slope - condition
        factor = 1 - 2 * condition / rise if rise > 0 else (0 if condition > 0 else np.inf)
        if self._is_held:
            highest = max(1.3 * phi, min(30 * phi, 0.2))
            return float(np.clip(phi * np.sqrt(max(factor, 0.1)), LEAST_PHI, highest))
        phi *= np.clip(np.sqrt(max(factor, 0)), 1 - 2 * _MEAN_FIELD_STEP, 1 + _MEAN_FIELD_STEP)
        return phi if phi > _LEAST_MEAN_FIELD_PHI else None

    def _values(
        self, phi: float, states: list[SourcedState], shapes: list[_Linear], condition: np.ndarray
    ) -> dict[str, float]:
        rows = []
        for solver, state, lost in zip(self._solvers, states, self._lost, strict=True):
            potential = state.energy + phi * solver.sizes @ (
                2 * state.sources - self._t * phi * lost
            )
            rows.append([potential, state.values[-1], state.interaction, state.odd_sites])
        potential, density, interaction, parity = self._weights @ rows
        _, by_phi, by_mu = self._weights @ [shape.particles for shape in shapes]
        phi_by_mu = -condition[2] / (condition[1] - condition[0] / phi)
        energy = potential + self._mu * density
        return {
            "density": density,
            "condensate_density": phi**2,
            "compressibility": by_mu + by_phi * phi_by_mu,
            "grand_potential": potential,
            "energy": energy,
            "kinetic_energy": energy - interaction,
            "parity": parity,
        }


def _unheld(solver: SourcedSolver, state: SourcedState, phi: float) -> float:
    return abs(state.values[:-1] / (2 * solver.sizes) - phi).max()


def _hold(solver: SourcedSolver, phi: float, sources: np.ndarray) -> SourcedState:
    """Maximizes E₀(f) + 2φ Σ fᵢ. That is concave, so a short enough Newton step always gains."""

    def height(state: SourcedState) -> float:
        return state.energy + 2 * phi * solver.sizes @ state.sources

    state = solver.solve(sources)
    for _ in range(_MOST_STEPS):
        if _unheld(solver, state, phi) < _HELD_WELL_ENOUGH * phi:
            return state
        slope = 2 * phi * solver.sizes - state.values[:-1]
        step = np.linalg.lstsq(state.response[:-1, :-1], slope)[0]
        # Where ⟨b⟩ has saturated the step is far too long.
        step *= min(1, 2 * max(abs(state.sources).max(), solver.t * phi) / abs(step).max())
        for _ in range(_MOST_HALVINGS):
            if height(tried := solver.solve(state.sources + step)) > height(state):
                break
            step /= 2
        else:
            break
        state = tried
    raise NotConverged(
        f"no sources hold φ = {phi:.3g} on {solver.graph.size} sites at t = {solver.t:g}, mu = "
        f"{solver.mu:g}: near half-integer densities use the method 'mean-field'"
    )
