"""The fit with the parity of linked clusters, in the local density approximation."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.interpolate import make_interp_spline

from bosevca.lab.fitting.likelihood import Likelihood, Parity
from bosevca.lab.fitting.outcome import Outcome, Total, Totals
from bosevca.lab.fitting.pairs import Corrections
from bosevca.lab.fitting.slopes import LOG_TEMPERATURE, Guess, Slopes
from bosevca.lab.fitting.start import COLDEST, approached
from bosevca.linked.thermal.state import ThermalState
from bosevca.linked.thermal.sums import ThermalSums
from bosevca.model.hamiltonian import Model

# The expansion reaches this far past the atomic limit's fit, which is too warm already.
_WARMER = 1.2
_HIGHER_MU = 0.05
_PATIENCE = 8  # The shapes may take this many seconds on one core.
_TIME_SHARE = 0.25  # They may take this share of a limited time, since their forecast is rough.
# Convergence is tested at these shares of the warmest temperature, at this many values of μ over
# the cloud, and at this many more across each step in the density.
_TEMPERATURES = 0.9 ** np.arange(30)
_MU_POINTS = 100
_STEP_POINTS = 17
_USUAL_SHOTS = 0.95  # It must converge over this share of the shots, from the smallest.
_LARGEST_ERROR = 0.01  # The expansion may leave this error in ln T.
_REST = 0.5  # All further orders may add this share of the last one's change.
# Local densities and independent sites leave this error in ln T; see benchmarks/laboratory.py.
_LOCAL_ERROR = 0.004
_TOTAL_POINTS = 8  # The totals take this many values of μ within each T.
_DIFFERENCE = 0.02  # Their slopes are taken over this step in ln T, and in μ over T.
_MOST_CORRECTIONS = 12  # The corrections are smooth and small, so this many values of μ serve.


class Expansion:
    def __init__(self, likelihood: Likelihood, guess: Guess, threads: int) -> None:
        self._likelihood = likelihood
        layout = likelihood.layout
        # Unequal bonds count by their squares at first order, which serves as a start.
        self._t = float(np.sqrt(np.mean(np.square(layout.optical.t_over_U))))
        self._warmest = _WARMER * guess.temperature
        lowest = layout.empty(guess.mu.min(), self._warmest)
        window = np.array([lowest, guess.mu.max() + _HIGHER_MU])
        patience = min(_PATIENCE, _TIME_SHARE * likelihood.deadline.seconds_left)
        self.was_hurried = patience < _PATIENCE  # Its order may then be lower than usual.
        options = None, None, threads, patience
        warmest = np.array([self._warmest])
        self._sums = ThermalSums(Model(layout.lattice), self._t, window, warmest, *options)
        self._coldest = self._coldest_converged(lowest, np.quantile(guess.mu, _USUAL_SHOTS))

    def fit(self, guess: Guess) -> Outcome:
        likelihood = self._likelihood
        bounds = self._coldest, self._warmest
        parity = Parity(self._curve)
        guess = guess.at(max(guess.temperature, self._coldest))
        guess = approached(likelihood, guess, parity, *bounds)
        slopes, has_settled = likelihood.maximum(guess, parity, *bounds)
        corrections = {}
        if not likelihood.potential.is_smooth:
            # They are small, so the first fit's temperature is good enough for them.
            corrections = self._corrections(slopes.guess)
            parity = Parity(self._curve, corrections["parity"])
            slopes, has_settled = likelihood.maximum(slopes.guess, parity, *bounds)
        guess = slopes.guess

        rougher = parity._replace(curve=partial(self._curve, order=-2))
        error = _REST * self._heating(slopes, rougher)
        if corrections:
            error = math.hypot(error, _REST * self._heating(slopes, Parity(self._curve)))
        doubt = "" if has_settled else "the search has not settled"
        if guess.temperature < 1.001 * self._coldest or error > _LARGEST_ERROR:
            doubt = "the expansion has not converged over the cloud"

        lowest = likelihood.empty(guess)
        highest = guess.mu.max() + _DIFFERENCE * guess.temperature
        count = math.ceil(_TOTAL_POINTS * (highest - lowest) / guess.temperature)
        grid = np.linspace(lowest, highest, count + 1)
        last_change = self._curve(grid, guess.temperature) - rougher.curve(grid, guess.temperature)
        return Outcome(
            "linked",
            slopes,
            parity,
            doubt,
            method_error=math.hypot(error, _LOCAL_ERROR),
            parity_error=_REST * abs(last_change).max(),
            totals=self._totals(guess, grid, corrections),
        )

    def _curve(self, mu: np.ndarray, temperature: float, order: int = -1) -> np.ndarray:
        return self._sums.by_order(mu, np.full_like(mu, temperature))["parity"][order].clip(0, 1)

    def _state(self, mu: np.ndarray, temperature: np.ndarray | float) -> ThermalState:
        return ThermalState(self._sums, self._t, *np.broadcast_arrays(mu, temperature))

    def _coldest_converged(self, lowest: float, highest: float) -> float:
        steps = np.arange(max(highest, 0) + 1)[:, None]
        half_widths = (steps + 1) * self._likelihood.layout.bottom
        across = steps + half_widths * np.linspace(-1, 1, _STEP_POINTS)
        mu = np.r_[np.linspace(lowest, highest, _MU_POINTS), across[across < highest]]
        temperatures = (self._warmest * _TEMPERATURES).clip(COLDEST)
        holds = np.logical_and.accumulate(self._state(mu[:, None], temperatures).converged.all(0))
        return float(temperatures[max(holds.sum() - 1, 0)])

    def _heating(self, slopes: Slopes, other: Parity) -> float:
        """How far ln T would move with another parity."""
        change = self._likelihood.slopes(slopes.guess, other).step() - slopes.step()
        return abs(change[LOG_TEMPERATURE])

    def _corrections(self, guess: Guess) -> dict[str, Callable]:
        """For the density, the parity and the entropy, a function of μ that gives [μ, site]."""
        potential = self._likelihood.potential
        near = self._likelihood.near(guess)
        lowest = guess.mu.min() - guess.temperature / 2
        highest = guess.mu.max() + guess.temperature / 2
        values = potential.values(guess.geometry)
        site = potential.layout.model.site
        pairs = Corrections(site, values, near, potential.frame.neighbours(), self._t, highest)
        count = min(math.ceil(2 * (highest - lowest) / guess.temperature) + 2, _MOST_CORRECTIONS)
        grid = np.linspace(lowest, highest, count)
        points = [pairs.at(mu, guess.temperature) for mu in grid]

        def interpolated(name: str) -> Callable:
            table = np.zeros((count, len(values)))
            table[:, near] = [point[name] for point in points]
            spline = make_interp_spline(grid, table, k=2)
            return lambda mu: spline(mu.clip(lowest, highest))

        return {name: interpolated(name) for name in points[0]}

    def _totals(self, guess: Guess, grid: np.ndarray, corrections: dict[str, Callable]) -> Totals:
        total = self._likelihood.potential.total
        state = self._state(grid, guess.temperature)
        colder = self._state(grid, guess.temperature * math.exp(-_DIFFERENCE))
        mu_step = _DIFFERENCE * guess.temperature
        added = dict.fromkeys(("density", "entropy"), np.zeros(len(guess.mu)))
        if corrections:
            added = {name: corrections[name](guess.mu).sum(axis=1) for name in added}

        def means(state: ThermalState, mu: np.ndarray) -> np.ndarray:
            atoms = np.mean(total(mu, grid, state.density) + added["density"])
            entropy = np.mean(total(mu, grid, state.entropy) + added["entropy"])
            return np.array([atoms, entropy / atoms])

        values = means(state, guess.mu)
        by_mu = (means(state, guess.mu + mu_step) - values) / mu_step
        by_heat = (values - means(colder, guess.mu)) / _DIFFERENCE
        atoms_error, entropy_error = (
            math.hypot(total(guess.mu, grid, state.errors[name]).mean(), _REST * change.mean())
            for name, change in added.items()
        )
        errors = atoms_error, entropy_error / values[0]
        atoms_by_shot = total(guess.mu, grid, state.density) + added["density"]
        return Totals(atoms_by_shot, *map(Total, values, errors, by_mu, by_heat))
