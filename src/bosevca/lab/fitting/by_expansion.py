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
_REMAINDER = 0.5  # All further orders may add this share of the last one's change.
# Local densities and independent sites leave this error in ln T; see benchmarks/laboratory.py.
_LOCAL_ERROR = 0.004
_TOTAL_POINTS = 8  # The totals take this many values of μ within each T.
_DIFFERENCE = 0.02  # Their slopes are taken over this step in ln T, and in μ over T.
_MAX_CORRECTIONS = 12  # The corrections are smooth and small, so this many values of μ serve.


class ExpansionFitter:
    """Solves the expansion once, over the range that a first `guess` needs, and fits with it."""

    def __init__(self, likelihood: Likelihood, guess: Guess, threads: int) -> None:
        self._likelihood = likelihood
        space = likelihood.space
        # Unequal bonds count by their squares at first order, which serves as a start.
        self._t = float(np.sqrt(np.mean(np.square(space.optical.t_over_U))))
        self._warmest = _WARMER * guess.temperature
        lowest = space.empty(guess.mu.min(), self._warmest)
        window = np.array([lowest, guess.mu.max() + _HIGHER_MU])
        patience = min(_PATIENCE, _TIME_SHARE * likelihood.deadline.seconds_left)
        self.was_hurried = patience < _PATIENCE  # Its order may then be lower than usual.
        self._sums = ThermalSums(
            space.model,
            self._t,
            window,
            np.array([self._warmest]),
            tolerance=None,
            threads=threads,
            patience=patience,
        )
        self._coldest = self._coldest_converged(lowest, np.quantile(guess.mu, _USUAL_SHOTS))

    def fit(self, guess: Guess) -> Outcome:
        likelihood = self._likelihood
        coldest = self._coldest
        warmest = self._warmest
        parity = Parity(self._curve)
        guess = guess.at(max(guess.temperature, coldest))
        guess = approached(likelihood, guess, parity, coldest, warmest)
        slopes, has_settled = likelihood.maximum(guess, parity, coldest, warmest)
        corrections = {}
        if not likelihood.potential.is_smooth:
            # They are small, so the first fit's temperature is good enough for them.
            corrections = self._corrections(slopes.guess)
            parity = Parity(self._curve, corrections["parity"])
            slopes, has_settled = likelihood.maximum(slopes.guess, parity, coldest, warmest)
        guess = slopes.guess

        # The error is a share of what the last order has changed, and likewise the corrections.
        rougher = Parity(partial(self._curve, order=-2), parity.offsets)
        error = _REMAINDER * self._heating(slopes, rougher)
        if corrections:
            error = math.hypot(error, _REMAINDER * self._heating(slopes, Parity(self._curve)))
        doubt = "" if has_settled else "the search has not settled"
        if guess.temperature < 1.001 * coldest or error > _LARGEST_ERROR:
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
            parity_error=_REMAINDER * abs(last_change).max(),
            totals=self._totals(guess, grid, corrections),
        )

    def _curve(self, mu: np.ndarray, temperature: float, order: int = -1) -> np.ndarray:
        """The parity at these values of μ, by default at the highest order."""
        by_order = self._sums.by_order(mu, np.full_like(mu, temperature))
        return by_order["parity"][order].clip(0, 1)

    def _state(self, mu: np.ndarray, temperature: np.ndarray | float) -> ThermalState:
        return ThermalState(self._sums, self._t, *np.broadcast_arrays(mu, temperature))

    def _coldest_converged(self, lowest: float, highest: float) -> float:
        """The lowest T down to which the expansion converges over this range of μ."""
        # The density steps up around each whole μ, over about the width of that filling's band.
        steps = np.arange(max(highest, 0) + 1)[:, None]
        half_widths = (steps + 1) * self._likelihood.space.bottom
        across_steps = steps + half_widths * np.linspace(-1, 1, _STEP_POINTS)
        across_cloud = np.linspace(lowest, highest, _MU_POINTS)
        mu = np.concatenate([across_cloud, across_steps[across_steps < highest]])
        temperatures = (self._warmest * _TEMPERATURES).clip(COLDEST)
        converged = self._state(mu[:, None], temperatures).converged.all(axis=0)
        # The temperatures fall, and we count them up to the first that fails.
        converged_count = np.logical_and.accumulate(converged).sum()
        return float(temperatures[max(converged_count - 1, 0)])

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
        site = potential.space.model.site
        pairs = Corrections(site, values, near, potential.frame.neighbours(), self._t, highest)
        count = min(math.ceil(2 * (highest - lowest) / guess.temperature) + 2, _MAX_CORRECTIONS)
        grid = np.linspace(lowest, highest, count)
        points = [pairs.at(mu, guess.temperature) for mu in grid]

        def interpolated(name: str) -> Callable:
            table = np.zeros((count, len(values)))
            table[:, near] = [point[name] for point in points]
            spline = make_interp_spline(grid, table, k=2)
            return lambda mu: spline(mu.clip(lowest, highest))

        return {name: interpolated(name) for name in points[0]}

    def _totals(self, guess: Guess, grid: np.ndarray, corrections: dict[str, Callable]) -> Totals:
        """The atoms and the entropy of the fitted cloud, from the values on a `grid` of μ."""
        total = self._likelihood.potential.total
        state = self._state(grid, guess.temperature)
        colder = self._state(grid, guess.temperature * math.exp(-_DIFFERENCE))
        mu_step = _DIFFERENCE * guess.temperature
        added = dict.fromkeys(("density", "entropy"), np.zeros(len(guess.mu)))
        if corrections:
            added = {name: corrections[name](guess.mu).sum(axis=1) for name in added}

        def means(state: ThermalState, mu: np.ndarray) -> np.ndarray:
            """The atoms and the entropy per atom, as means over the shots."""
            atoms = np.mean(total(mu, grid, state.density) + added["density"])
            entropy = np.mean(total(mu, grid, state.entropy) + added["entropy"])
            return np.array([atoms, entropy / atoms])

        values = means(state, guess.mu)
        by_mu = (means(state, guess.mu + mu_step) - values) / mu_step
        by_log_temperature = (values - means(colder, guess.mu)) / _DIFFERENCE

        def error_of(name: str) -> float:
            from_orders = total(guess.mu, grid, state.errors[name]).mean()
            return math.hypot(from_orders, _REMAINDER * added[name].mean())

        atoms, entropy_per_atom = values
        entropy_error = error_of("entropy") / atoms
        return Totals(
            atoms_by_shot=total(guess.mu, grid, state.density) + added["density"],
            atoms=Total(atoms, error_of("density"), by_mu[0], by_log_temperature[0]),
            entropy_per_atom=Total(
                entropy_per_atom, entropy_error, by_mu[1], by_log_temperature[1]
            ),
        )
