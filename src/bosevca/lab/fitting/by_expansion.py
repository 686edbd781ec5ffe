"""The fit with the parity of linked clusters, in the local density approximation."""

import math
from functools import partial

import numpy as np
from scipy.integrate import cumulative_trapezoid

from bosevca.lab.fitting.likelihood import LOG_TEMPERATURE, Guess, Likelihood
from bosevca.lab.fitting.outcome import Outcome
from bosevca.lab.fitting.start import COLDEST, approached
from bosevca.linked.thermal.state import ThermalState
from bosevca.linked.thermal.sums import ThermalSums

_WARMER, _HIGHER_MU = 1.2, 0.05  # than the atomic limit's fit, which is too warm already
_PATIENCE = 8  # seconds on one core for the shapes
_TEMPERATURES = 0.9 ** np.arange(30)  # below the warmest, at which convergence is tested
_MU_POINTS, _STEP_POINTS = 100, 17  # over the cloud, and across each step in the density
_USUAL_SHOTS = 0.95  # the share of them, from the smallest, over which it must converge
_LARGEST_ERROR = 0.01  # of ln T, that the last order leaves
_REST = 0.5  # of the last order's change, that all further ones may add
# Of ln T, that local densities and independent sites leave; see benchmarks/laboratory.py.
_LOCAL_ERROR = 0.004
_ENTROPY_POINTS, _DIFFERENCE = 8, 0.02  # to a temperature in μ; in ln T


class Expansion:
    def __init__(self, likelihood: Likelihood, guess: Guess, threads: int) -> None:
        self._likelihood, trap = likelihood, likelihood.trap
        # Unequal bonds count by their squares at first order, which serves as a start.
        self._t = float(np.sqrt(np.mean(np.square(trap.optical.t_over_U))))
        self._warmest, self._highest = _WARMER * guess.temperature, guess.mu.max() + _HIGHER_MU
        window = np.array([trap.empty(guess.mu.min(), self._warmest), self._highest])
        options = None, None, threads, _PATIENCE
        self._sums = ThermalSums(trap.lattice, self._t, window, np.array([self._warmest]), *options)
        self._coldest = self._coldest_converged(window[0], np.quantile(guess.mu, _USUAL_SHOTS))

    def parity(self, mu: np.ndarray, temperature: float, order: int = -1) -> np.ndarray:
        return self._sums.by_order(mu, np.full_like(mu, temperature))["parity"][order].clip(0, 1)

    def _state(self, mu: np.ndarray, temperature: np.ndarray | float) -> ThermalState:
        return ThermalState(self._sums, self._t, *np.broadcast_arrays(mu, temperature))

    def _coldest_converged(self, lowest: float, highest: float) -> float:
        steps = np.arange(max(highest, 0) + 1)[:, None]
        across = steps + (steps + 1) * self._likelihood.trap.bottom * np.linspace(
            -1, 1, _STEP_POINTS
        )
        mu = np.r_[np.linspace(lowest, highest, _MU_POINTS), across[across < highest]]
        temperatures = (self._warmest * _TEMPERATURES).clip(COLDEST)
        holds = np.logical_and.accumulate(self._state(mu[:, None], temperatures).converged.all(0))
        return float(temperatures[max(holds.sum() - 1, 0)])

    def fit(self, guess: Guess) -> Outcome:
        likelihood, bounds = self._likelihood, (self._coldest, self._warmest)
        guess = guess.at(max(guess.temperature, self._coldest))
        guess = approached(likelihood, guess, self.parity, *bounds)
        slopes, has_settled = likelihood.maximum(guess, self.parity, *bounds)
        guess = slopes.guess
        rougher = likelihood.slopes(guess, partial(self.parity, order=-2))
        own_error = _REST * abs((rougher.step() - slopes.step())[LOG_TEMPERATURE])
        doubt = "" if has_settled else "the search has not settled"
        if guess.temperature < 1.001 * self._coldest or own_error > _LARGEST_ERROR:
            doubt = "the expansion has not converged over the cloud"

        lowest, temperature = likelihood.empty(guess), guess.temperature
        count = math.ceil(_ENTROPY_POINTS * (guess.mu.max() - lowest) / temperature)
        mu = np.linspace(lowest, guess.mu.max(), count + 1)
        state, colder = (self._state(mu, temperature * x) for x in (1, math.exp(-_DIFFERENCE)))
        sites = math.pi / (
            likelihood.trap.curvature * likelihood.trap.site_volume
        )  # to a unit of μ

        def total(per_site: np.ndarray) -> np.ndarray:
            """For each shot. In a plane, each step in the potential holds as many sites."""
            return sites * np.interp(guess.mu, mu, cumulative_trapezoid(per_site, mu, initial=0))

        atoms = total(state.density)
        entropy, before = (total(x.entropy).sum() / total(x.density).sum() for x in (state, colder))
        return Outcome(
            "linked",
            slopes,
            self.parity,
            doubt,
            math.hypot(own_error, _LOCAL_ERROR),
            _REST * abs(self.parity(mu, temperature, -2) - state.parity).max(),
            atoms,
            entropy,
            total(state.errors["entropy"]).sum() / atoms.sum(),
            (entropy - before) / _DIFFERENCE,
        )
