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

# The expansion is solved up to this factor times the T of the first fit, and this far above its
# highest μ. The first fit ignores the hopping, so its T is already too high.
_WARMER = 1.2
_HIGHER_MU = 0.05
_PATIENCE = 8  # Solving the clusters may take this many seconds on one core.
# Under a time limit, the clusters get only this share of the time, because their cost is hard to
# predict.
_TIME_SHARE = 0.25
# Convergence is tested at these shares of the warmest temperature, at this many values of μ over
# the cloud, and at this many more across each step in the density.
_TEMPERATURES = 0.9 ** np.arange(30)
_MU_POINTS = 100
_STEP_POINTS = 17
# The expansion must converge for this share of the shots. Those with the highest μ are exempt.
_USUAL_SHOTS = 0.95
_LARGEST_ERROR = 0.01  # The expansion may leave this error in ln T.
# The omitted orders are assumed to add up to this share of the last order's contribution.
_REMAINDER = 0.5
# The local density approximation and the assumption of independent sites cause this error in ln T.
# It is measured in benchmarks/laboratory.py.
_LOCAL_ERROR = 0.004
# The total atom number and entropy are summed on a grid of μ with this many points in each interval
# of width T.
_TOTAL_POINTS = 8
_DIFFERENCE = 0.02  # Their derivatives are finite differences with this step in ln T and in μ/T.
# The corrections to the local density approximation are small and smooth in μ, so this many values
# of μ are enough to interpolate them.
_MAX_CORRECTIONS = 12


class ExpansionFitter:
    """Fits the images with the linked-cluster expansion.

    The expansion is solved only once, over a range of μ and T that is set by the first `guess`.
    """

    def __init__(self, likelihood: Likelihood, guess: Guess, threads: int) -> None:
        self._likelihood = likelihood
        space = likelihood.space
        # If the hopping differs between directions, its root mean square is used. That is right to
        # leading order, and good enough as a start for Monte Carlo.
        self._t = float(np.sqrt(np.mean(np.square(space.optical.t_over_U))))
        self._warmest = _WARMER * guess.temperature
        lowest = space.empty(guess.mu.min(), self._warmest)
        window = np.array([lowest, guess.mu.max() + _HIGHER_MU])
        patience = min(_PATIENCE, _TIME_SHARE * likelihood.deadline.seconds_left)
        # With less time than usual, the expansion may stop at a lower order.
        self.was_hurried = patience < _PATIENCE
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
            # The corrections are small, so it is enough to compute them at the T of the fit above.
            corrections = self._corrections(slopes.guess)
            parity = Parity(self._curve, corrections["parity"])
            slopes, has_settled = likelihood.maximum(slopes.guess, parity, coldest, warmest)
        guess = slopes.guess

        # The error in ln T is estimated from how far the fit moves when the last order is dropped,
        # and from how far it moves when the corrections are dropped.
        lower_order_parity = Parity(partial(self._curve, order=-2), parity.offsets)
        error = _REMAINDER * self._log_temperature_shift(slopes, lower_order_parity)
        if corrections:
            error = math.hypot(
                error, _REMAINDER * self._log_temperature_shift(slopes, Parity(self._curve))
            )
        doubt = "" if has_settled else "the search has not settled"
        if guess.temperature < 1.001 * coldest or error > _LARGEST_ERROR:
            doubt = "the expansion has not converged over the cloud"

        lowest = likelihood.empty(guess)
        highest = guess.mu.max() + _DIFFERENCE * guess.temperature
        count = math.ceil(_TOTAL_POINTS * (highest - lowest) / guess.temperature)
        grid = np.linspace(lowest, highest, count + 1)
        last_change = self._curve(grid, guess.temperature) - lower_order_parity.curve(
            grid, guess.temperature
        )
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
        # The density rises by one near each integer μ, over about the bandwidth at that filling.
        # Extra points are placed across these steps.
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

    def _log_temperature_shift(self, slopes: Slopes, other: Parity) -> float:
        """How far the fitted ln T would move if the `other` prediction of the parity were used."""
        change = self._likelihood.slopes(slopes.guess, other).step() - slopes.step()
        return abs(change[LOG_TEMPERATURE])

    def _corrections(self, guess: Guess) -> dict[str, Callable]:
        """The corrections to the local density approximation, as explained in pairs.py.

        There is one function each for the density, the parity and the entropy. It takes values of μ
        and returns an array of shape [μ, site].
        """
        potential = self._likelihood.potential
        is_in_cloud = self._likelihood.near(guess)
        lowest = guess.mu.min() - guess.temperature / 2
        highest = guess.mu.max() + guess.temperature / 2
        values = potential.values(guess.geometry)
        site = potential.space.model.site
        pairs = Corrections(
            site, values, is_in_cloud, potential.frame.neighbours(), self._t, highest
        )
        count = min(math.ceil(2 * (highest - lowest) / guess.temperature) + 2, _MAX_CORRECTIONS)
        grid = np.linspace(lowest, highest, count)
        points = [pairs.at(mu, guess.temperature) for mu in grid]

        def interpolated(name: str) -> Callable:
            table = np.zeros((count, len(values)))
            table[:, is_in_cloud] = [point[name] for point in points]
            spline = make_interp_spline(grid, table, k=2)
            return lambda mu: spline(mu.clip(lowest, highest))

        return {name: interpolated(name) for name in points[0]}

    def _totals(self, guess: Guess, grid: np.ndarray, corrections: dict[str, Callable]) -> Totals:
        """The atoms and the entropy of the fitted cloud, from the values on a `grid` of μ."""
        total = self._likelihood.potential.total
        state = self._state(grid, guess.temperature)
        colder = self._state(grid, guess.temperature * math.exp(-_DIFFERENCE))
        mu_step = _DIFFERENCE * guess.temperature
        summed_corrections = dict.fromkeys(("density", "entropy"), np.zeros(len(guess.mu)))
        if corrections:
            summed_corrections = {
                name: corrections[name](guess.mu).sum(axis=1) for name in summed_corrections
            }

        def means(state: ThermalState, mu: np.ndarray) -> np.ndarray:
            """The atoms and the entropy per atom, as means over the shots."""
            atoms = np.mean(total(mu, grid, state.density) + summed_corrections["density"])
            entropy = np.mean(total(mu, grid, state.entropy) + summed_corrections["entropy"])
            return np.array([atoms, entropy / atoms])

        values = means(state, guess.mu)
        # These are the derivatives of the two means with respect to μ and ln T.
        by_mu = (means(state, guess.mu + mu_step) - values) / mu_step
        by_log_temperature = (values - means(colder, guess.mu)) / _DIFFERENCE

        def error_of(name: str) -> float:
            from_orders = total(guess.mu, grid, state.errors[name]).mean()
            return math.hypot(from_orders, _REMAINDER * summed_corrections[name].mean())

        atoms, entropy_per_atom = values
        entropy_error = error_of("entropy") / atoms
        return Totals(
            atoms_by_shot=total(guess.mu, grid, state.density) + summed_corrections["density"],
            atoms=Total(atoms, error_of("density"), by_mu[0], by_log_temperature[0]),
            entropy_per_atom=Total(
                entropy_per_atom, entropy_error, by_mu[1], by_log_temperature[1]
            ),
        )
