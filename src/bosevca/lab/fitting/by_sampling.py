"""The fit with the parity of Monte Carlo in the real trap.

A round runs the trap as last fitted, across the shots' range of μ and at two more temperatures.
The sites of all rounds nearby give one smooth curve of the parity against the local μ and T, with
which the images are fitted again. Its noise is found by a jackknife over the runs.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bosevca.lab.fitting.likelihood import Likelihood
from bosevca.lab.fitting.outcome import Outcome, Total, Totals
from bosevca.lab.fitting.regions import Regions
from bosevca.lab.fitting.sampled_parity import PARTS, Sampled, SampledParity, summary
from bosevca.lab.fitting.slopes import LOG_TEMPERATURE, Guess, Slopes
from bosevca.lab.fitting.start import COLDEST, WARMEST, approached
from bosevca.model.thermal_site import ThermalSite
from bosevca.qmc.interface import Effort, TrapRun, load_kernel, run_at_mu

# All three are in ln T.
_APART = 0.15  # The colder and the warmer runs are this far from the fit.
_FURTHEST = 0.35  # A round may move the fit this far.
_POOLED = 0.3  # The runs of earlier rounds count within this distance.
_FIRST_SWEEPS = 1000
_MOST_GROWTH = 6  # A round's forecast of its noise is rough, so the next is at most so much longer.
_NOISE = 0.35  # The runs may add this share of the images' own error, which then grows by 6%.
_MOST_STEPS = 1.2e9  # The worm takes about a minute for these on two cores.
_LEAST_ROUNDS = 5  # This many may run whatever they cost, unless the model misses the images.
_MOST_ROUNDS = 10
_LOWEST_OVER_BAND = 0.04  # Below this T over Zt, the parity does not tell temperatures apart.
_MOST_MU_POINTS = 7  # This many values of μ span the shots' range, in a potential with walls.
_ENTROPY_SWEEPS = 8000
_ROUNDS_SHARE = 0.7  # The rounds get this share of a limited time, and the entropy the rest.
_RUNS_SHARE = 0.8  # Runs get this share of their step's time, and their analysis the rest.
_LEAST_SECONDS = 0.5  # In less time than this a round gives no curve to fit with.


class _Round(NamedTuple):
    """The fit with the runs so far."""

    slopes: Slopes
    parity: SampledParity
    has_settled: bool
    noise: float  # in ln T
    parity_noise: float  # the largest


class Sampling:
    def __init__(self, likelihood: Likelihood, effort: Effort) -> None:
        self._likelihood = likelihood
        self._deadline = likelihood.deadline
        self._effort = effort
        self._runs: list[Sampled] = []
        self._band = -likelihood.layout.bottom
        self._coldest = max(_LOWEST_OVER_BAND * self._band, COLDEST)
        self._doubt = ""

    def fit(self, guess: Guess) -> Outcome | None:
        """The outcome, or None if the time does not allow one round."""
        if self._deadline.forbids(_LEAST_SECONDS):
            return None
        load_kernel(self._likelihood.layout.lattice)
        if self._deadline.forbids(_LEAST_SECONDS):
            return None
        end = time.monotonic() + _ROUNDS_SHARE * self._deadline.seconds_left
        sweeps = float(_FIRST_SWEEPS)
        for rounds in range(1, _MOST_ROUNDS + 1):
            start = max(guess.temperature, self._coldest)
            began = time.monotonic()
            steps_before = self._steps()
            fit = self._round(guess.at(start), sweeps, end - began)
            guess = fit.slopes.guess
            error = fit.slopes.log_temperature_error()
            moved = abs(math.log(guess.temperature / start))
            is_near = moved < max(_APART / 2, min(error / 2, _APART))
            # Both limits are counted in rounds like this one.
            affordable = (_MOST_STEPS - self._steps()) / (self._steps() - steps_before)
            in_time = (end - time.monotonic()) / (time.monotonic() - began)
            regions = Regions(self._likelihood, guess, fit.parity.parity(), fit.parity_noise)
            is_hopeless = regions.is_far_off or (regions.is_off and (is_near or affordable < 1))
            is_precise = is_near and fit.noise < _NOISE * error
            is_spent = affordable < 1 and (is_near or rounds >= _LEAST_ROUNDS)
            if is_hopeless or is_precise or is_spent:
                break
            if in_time < 1:
                self._deadline.has_cut_short = True
                break
            if moved < 0.99 * _FURTHEST:
                wanted = 1.5 * (fit.noise / (_NOISE * error)) ** 2
                sweeps *= max(min(wanted, _MOST_GROWTH, affordable, in_time / 2), 1)
        if not (is_near and fit.has_settled):
            self._doubt = "the rounds of Monte Carlo have not settled"
        if guess.temperature < 1.001 * self._coldest:
            self._doubt = "the cloud may be colder still, since its parity no longer tells"
        totals = self._totals(guess, start, _FIRST_SWEEPS if is_hopeless else _ENTROPY_SWEEPS)
        parity = fit.parity.parity()
        return Outcome("qmc", fit.slopes, parity, self._doubt, fit.noise, fit.parity_noise, totals)

    def _steps(self) -> int:
        return sum(run.steps for run in self._runs)

    def _width(self, guess: Guess) -> float:
        """The range of the local μ within which the parity changes little."""
        return (guess.temperature + self._band / 4) / 2

    def _near(self, temperature: float) -> list[Sampled]:
        return [x for x in self._runs if abs(math.log(x.temperature / temperature)) < _POOLED]

    def _run(
        self, guess: Guess, mu: float, log_heat: float, sweeps: float, seconds: float
    ) -> tuple[TrapRun, np.ndarray | None]:
        temperature = guess.temperature * math.exp(log_heat)
        ensemble, sites = self._likelihood.potential.ensemble(guess.geometry, mu, temperature)
        began = time.monotonic()
        run = run_at_mu(ensemble, replace(self._effort, seconds=seconds), sweeps)
        if time.monotonic() - began >= seconds:
            self._deadline.has_cut_short = True
        elif run.state.note:
            self._doubt = f"a Monte Carlo run is in doubt: {run.state.note}"
        return run, sites

    def _plan(self, guess: Guess) -> list[tuple[float, float, float]]:
        """For each run of a round: μ, the step in ln T, and the share of the sweeps."""
        mu = guess.mu
        if self._likelihood.potential.is_smooth:
            # The largest cloud holds every local μ that the others do.
            plan = [(mu.min(), 0.0, 0.5), (mu.mean(), 0, 2), (mu.max(), 0, 1)]
            return plan + [(mu.max(), sign * _APART, 0.75) for sign in (-1, 1)]
        # Between walls it does not, so the runs follow each other closely.
        width = self._width(guess)
        lowest = min(mu.min(), mu.mean() - width / 2)
        highest = max(mu.max(), mu.mean() + width / 2)
        count = np.clip(math.ceil((highest - lowest) / (2 * width)) + 1, 3, _MOST_MU_POINTS)
        plan = [(x, 0.0, 2.5 / count) for x in np.linspace(lowest, highest, count)]
        sides = np.quantile(mu, [0.15, 0.85])
        return plan + [(x, sign * _APART, 0.5) for x in sides for sign in (-1, 1)]

    def _round(self, guess: Guess, sweeps: float, seconds: float) -> _Round:
        likelihood = self._likelihood
        plan = self._plan(guess)
        lengths = [max(share * sweeps, _FIRST_SWEEPS) for *_, share in plan]
        end = time.monotonic() + _RUNS_SHARE * seconds
        for index, (mu, log_heat, _) in enumerate(plan):
            allotted = max(end - time.monotonic(), 0) * lengths[index] / sum(lengths[index:])
            run, sites = self._run(guess, mu, log_heat, lengths[index], allotted)
            self._runs.append(summary(run, mu, sites))
        sampled = SampledParity(
            self._near(guess.temperature),
            guess.temperature,
            self._width(guess),
            likelihood.empty(guess),
            likelihood.potential.frame.sites,
        )
        bounds = guess.temperature * np.exp([-_FURTHEST, _FURTHEST])
        bounds = bounds.clip(self._coldest, WARMEST)
        parity = sampled.parity()
        guess = approached(likelihood, guess, parity, *bounds)
        slopes, has_settled = likelihood.maximum(guess, parity, *bounds)
        return _Round(slopes, sampled, has_settled, *self._noise(slopes.guess, sampled))

    def _noise(self, guess: Guess, sampled: SampledParity) -> tuple[float, float]:
        """The runs' noise in ln T, and their largest in the parity."""
        others = [sampled.without(part) for part in range(PARTS)]
        steps = [self._likelihood.slopes(guess, x.parity()).step()[LOG_TEMPERATURE] for x in others]
        # The curve is known only where the cloud has sites.
        near = self._likelihood.near(guess)
        depth = self._likelihood.potential.values(guess.geometry)[near].max()
        mu = np.linspace(max(-self._band, guess.mu.mean() - depth), guess.mu.mean())
        parities = np.std([x.curve(mu, guess.temperature) for x in others], axis=0).max()
        return math.sqrt(PARTS - 1) * float(np.std(steps)), math.sqrt(PARTS - 1) * parities

    def _totals(self, guess: Guess, pooled_at: float, sweeps: float) -> Totals:
        """The atoms from a polynomial through the runs, and the entropy from runs of its own."""
        runs = self._near(pooled_at)
        mean_mu = guess.mu.mean()
        temperature = guess.temperature
        distinct = sum(log_heat == 0 for _, log_heat, _ in self._plan(guess))
        powers = np.arange(min(distinct, 5))
        scale = max(np.ptp(guess.mu), temperature)

        def terms(mu: np.ndarray, log_heat: np.ndarray) -> np.ndarray:
            return np.c_[log_heat, ((mu[:, None] - mean_mu) / scale) ** powers]

        design = terms(*np.transpose([(x.mu, math.log(x.temperature / temperature)) for x in runs]))
        weights = np.sqrt([[x.weights.sum()] for x in runs])
        measured = weights * np.array([(x.atoms, x.grand_energy) for x in runs])
        solver = np.linalg.pinv(weights * design, 1e-4)
        coefficients = solver @ measured
        at_shots = terms(guess.mu, np.zeros(len(guess.mu)))
        atoms_by_shot = at_shots @ coefficients[:, 0]
        # The runs' scatter about the polynomial shows both their noise and what it misses.
        residuals = measured[:, 0] - weights * design @ coefficients[:, 0]
        scatter = math.sqrt(residuals @ residuals / max(len(runs) - design.shape[1], 1))
        atoms_error = scatter * float(np.linalg.norm(at_shots.mean(axis=0) @ solver))
        (atoms_by_heat, energy_by_heat), (atoms, _), (atoms_by_mu, _) = coefficients[:3]
        atoms_by_mu /= scale

        entropy, error = self._entropy_per_atom(guess, sweeps)
        spread = self._entropy_of_spread(guess)
        # These follow from T dS = d⟨H − μN⟩ at a fixed μ, and from ∂S/∂μ = ∂N/∂T.
        by_heat = (energy_by_heat / temperature - entropy * atoms_by_heat) / atoms
        by_mu = (atoms_by_heat / temperature - entropy * atoms_by_mu) / atoms
        return Totals(
            atoms_by_shot,
            Total(atoms_by_shot.mean(), atoms_error, atoms_by_mu, atoms_by_heat),
            Total(entropy + spread, math.hypot(error, spread / 2), by_mu, by_heat),
        )

    def _entropy_per_atom(self, guess: Guess, sweeps: float) -> tuple[float, float]:
        """Its value and error, at the shots' mean μ."""
        began = time.monotonic()
        seconds = _RUNS_SHARE * self._deadline.seconds_left
        first_sweeps = max(sweeps / 3, _FIRST_SWEEPS)
        share = first_sweeps / (first_sweeps + sweeps)
        run, _ = self._run(guess, guess.mu.mean(), 0, first_sweeps, share * seconds)
        first_seconds = time.monotonic() - began
        seconds -= first_seconds
        effort = replace(self._effort, sweeps=sweeps, seconds=max(seconds, 0))
        # The runs for the entropy hop less than this one, and so take no longer for each sweep.
        if seconds < first_seconds * sweeps / first_sweeps:
            self._deadline.has_cut_short = True
        value, error = run.entropy_per_atom(effort)
        if not (math.isfinite(error) or self._deadline.has_cut_short):
            self._doubt = "the entropy has not converged"
        return float(value), float(error)

    def _entropy_of_spread(self, guess: Guess) -> float:
        """How far the shots' entropy per atom is from that at their mean μ, roughly.

        It takes sites without hopping, for which heat stands in.
        """
        heat = max(guess.temperature, self._band / 2)
        lowest = self._likelihood.layout.empty(guess.mu.min(), heat)
        grid = np.linspace(lowest, guess.mu.max(), 1000)
        sites = ThermalSite(self._likelihood.layout.model.site, grid, heat)
        total = self._likelihood.potential.total

        def per_atom(mu: np.ndarray) -> float:
            return total(mu, grid, sites.entropy).sum() / total(mu, grid, sites.density).sum()

        change = per_atom(guess.mu) - per_atom(guess.mu.mean(keepdims=True))
        return change * guess.temperature / heat
