"""The fit that takes the parity from Monte Carlo simulations of the real trap.

The fit proceeds in rounds. Each round simulates the trap from the latest fit, at several values of
μ that span the shots, and also at one lower and one higher temperature. The sites of all runs at
similar temperatures are combined into one smooth curve of the parity against the local μ and T. The
images are then fitted again with that curve. The statistical error of the curve comes from a
jackknife, which leaves out one part of every run at a time.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bosevca.lab.fitting.likelihood import Likelihood
from bosevca.lab.fitting.outcome import Outcome, Total, Totals
from bosevca.lab.fitting.regions import Regions
from bosevca.lab.fitting.sampled_parity import PARTS, RunSummary, SampledParity, summary
from bosevca.lab.fitting.slopes import LOG_TEMPERATURE, Guess, Slopes
from bosevca.lab.fitting.start import COLDEST, WARMEST, approached
from bosevca.model.thermal_site import ThermalSite
from bosevca.qmc.interface import Effort, TrapRun, load_kernel, run_at_mu

# The next three constants are distances in ln T.
_APART = 0.15  # The colder and the warmer runs are this far from the fit.
_FURTHEST = 0.35  # A round may move the fit this far.
_POOLED = 0.3  # The runs of earlier rounds count within this distance.
_FIRST_SWEEPS = 1000  # The first round is short, since its fit may still move far.
# The length needed for the next round is only a rough estimate, so it grows by at most this factor.
_MAX_GROWTH = 6
# The Monte Carlo noise may be this share of the statistical error from the images. Added in
# quadrature, it enlarges the total error by 6%.
_NOISE_SHARE = 0.35
_MAX_STEPS = 1.2e9  # The worm algorithm needs about a minute on two cores for this many steps.
# A fit that is still moving gets this many rounds even if they exceed _MAX_STEPS, unless the model
# disagrees with the images.
_MIN_ROUNDS = 5
_MAX_ROUNDS = 10  # A fit that has not settled by then is reported as in doubt.
# Below this value of T/(Zt), where Z is the number of neighbours, the parity hardly depends on T.
_LOWEST_OVER_BAND = 0.04
_MAX_MU_POINTS = 7  # This many values of μ span the shots' range, in a potential with walls.
_MAX_POWERS = 5  # The atoms are at most quartic in μ, since more powers would follow the noise.
_ENTROPY_SWEEPS = 8000  # More would make the entropy more precise, and every fit slower.
_ROUNDS_SHARE = 0.7  # The rounds get this share of a limited time, and the entropy the rest.
# The runs get this share of the time for each stage, and their analysis gets the rest.
_RUNS_SHARE = 0.8
_MIN_SECONDS = 0.5  # In less time than this a round gives no curve to fit with.


class _Round(NamedTuple):
    """The fit with the runs so far."""

    slopes: Slopes
    parity: SampledParity
    has_settled: bool
    noise: float  # This is the error in ln T from the Monte Carlo noise.
    parity_noise: float  # This is the largest Monte Carlo error of the parity.


class _PlannedRun(NamedTuple):
    """One run of a round."""

    mu: float
    log_warming: float  # This is ln T of the run minus ln T of the fit.
    length: float  # This is the run's sweeps divided by the round's `sweeps`.


class SamplingFitter:
    """Alternates between Monte Carlo runs and fits, until the temperature has settled."""

    def __init__(self, likelihood: Likelihood, effort: Effort) -> None:
        self._likelihood = likelihood
        self._deadline = likelihood.deadline
        self._effort = effort
        self._runs: list[RunSummary] = []
        self._band_depth = -likelihood.space.bottom
        self._coldest = max(_LOWEST_OVER_BAND * self._band_depth, COLDEST)
        self._doubt = ""

    def fit(self, guess: Guess) -> Outcome | None:
        """The outcome, or None if the time does not allow one round."""
        if self._deadline.forbids(_MIN_SECONDS):
            return None
        # Loading may compile the kernel, so the time is checked again after it.
        load_kernel(self._likelihood.space.lattice)
        if self._deadline.forbids(_MIN_SECONDS):
            return None
        end = time.monotonic() + _ROUNDS_SHARE * self._deadline.seconds_left
        sweeps = float(_FIRST_SWEEPS)
        for rounds in range(1, _MAX_ROUNDS + 1):
            run_temperature = max(guess.temperature, self._coldest)
            began = time.monotonic()
            steps_before = self._steps()
            fit = self._round(guess.at(run_temperature), sweeps, end - began)
            guess = fit.slopes.guess
            error = fit.slopes.log_temperature_error()
            moved = abs(math.log(guess.temperature / run_temperature))
            # The runs are valid for the new fit if its T lies well between the colder and the
            # warmer runs.
            is_close_to_runs = moved < max(_APART / 2, min(error / 2, _APART))
            # These say how many more rounds of this size fit into the remaining Monte Carlo steps,
            # and into the remaining time.
            rounds_in_steps = (_MAX_STEPS - self._steps()) / (self._steps() - steps_before)
            rounds_in_time = (end - time.monotonic()) / (time.monotonic() - began)
            regions = Regions(self._likelihood, guess, fit.parity.parity(), fit.parity_noise)
            is_out_of_steps = rounds_in_steps < 1
            keeps_disagreeing = regions.is_off and (is_close_to_runs or is_out_of_steps)
            is_hopeless = regions.is_far_off or keeps_disagreeing
            is_precise = is_close_to_runs and fit.noise < _NOISE_SHARE * error
            is_budget_used_up = is_out_of_steps and (is_close_to_runs or rounds >= _MIN_ROUNDS)
            if is_hopeless or is_precise or is_budget_used_up:
                break
            if rounds_in_time < 1:
                self._deadline.has_cut_short = True
                break
            # While T still moves as far as a round allows, longer runs would be wasted.
            if moved < 0.99 * _FURTHEST:
                # The noise falls as 1/√sweeps. The factor 1.5 is a safety margin.
                needed_growth = 1.5 * (fit.noise / (_NOISE_SHARE * error)) ** 2
                allowed_growth = min(_MAX_GROWTH, rounds_in_steps, rounds_in_time / 2)
                sweeps *= max(min(needed_growth, allowed_growth), 1)
        if not (is_close_to_runs and fit.has_settled):
            self._doubt = "the rounds of Monte Carlo have not settled"
        if guess.temperature < 1.001 * self._coldest:
            self._doubt = "the cloud may be colder still, since its parity no longer tells"
        entropy_sweeps = _FIRST_SWEEPS if is_hopeless else _ENTROPY_SWEEPS
        totals = self._totals(guess, run_temperature, entropy_sweeps)
        return Outcome(
            "qmc",
            fit.slopes,
            fit.parity.parity(),
            self._doubt,
            method_error=fit.noise,
            parity_error=fit.parity_noise,
            totals=totals,
        )

    def _steps(self) -> int:
        """The number of Monte Carlo steps in all runs so far."""
        return sum(run.steps for run in self._runs)

    def _mu_resolution(self, guess: Guess) -> float:
        """The width of an interval of the local μ over which the parity changes little."""
        return (guess.temperature + self._band_depth / 4) / 2

    def _runs_close_to(self, temperature: float) -> list[RunSummary]:
        """The runs so far that are close enough to this temperature to count."""
        return [run for run in self._runs if abs(math.log(run.temperature / temperature)) < _POOLED]

    def _run(
        self, guess: Guess, mu: float, log_warming: float, sweeps: float, seconds: float
    ) -> tuple[TrapRun, np.ndarray | None]:
        """Simulate the trap at this μ, and at the guess's T times exp(`log_warming`).

        Also return the indices of the simulated sites in the frame, or None for a smooth potential.
        """
        temperature = guess.temperature * math.exp(log_warming)
        ensemble, sites = self._likelihood.potential.ensemble(guess.geometry, mu, temperature)
        began = time.monotonic()
        run = run_at_mu(ensemble, replace(self._effort, seconds=seconds), sweeps)
        if time.monotonic() - began >= seconds:
            self._deadline.has_cut_short = True
        elif run.state.note:
            self._doubt = f"a Monte Carlo run is in doubt: {run.state.note}"
        return run, sites

    def _plan(self, guess: Guess) -> list[_PlannedRun]:
        """The runs of a round. Most of the sweeps go to the fitted temperature."""
        mu = guess.mu
        if self._likelihood.potential.is_smooth:
            # In a smooth trap the largest cloud contains every local μ of the smaller ones, so it
            # alone is run at the other two temperatures.
            return [
                _PlannedRun(mu.min(), log_warming=0, length=0.5),
                _PlannedRun(mu.mean(), log_warming=0, length=2),
                _PlannedRun(mu.max(), log_warming=0, length=1),
                _PlannedRun(mu.max(), log_warming=-_APART, length=0.75),
                _PlannedRun(mu.max(), log_warming=_APART, length=0.75),
            ]
        # In a box, each cloud covers only a narrow range of the local μ, so the runs must be
        # closely spaced in μ.
        width = self._mu_resolution(guess)
        lowest = min(mu.min(), mu.mean() - width / 2)
        highest = max(mu.max(), mu.mean() + width / 2)
        count = np.clip(math.ceil((highest - lowest) / (2 * width)) + 1, 3, _MAX_MU_POINTS)
        plan = [
            _PlannedRun(run_mu, log_warming=0, length=2.5 / count)
            for run_mu in np.linspace(lowest, highest, count)
        ]
        # The colder and the warmer runs lie about a standard deviation to each side in μ.
        for run_mu in np.quantile(mu, [0.15, 0.85]):
            plan.append(_PlannedRun(run_mu, log_warming=-_APART, length=0.5))
            plan.append(_PlannedRun(run_mu, log_warming=_APART, length=0.5))
        return plan

    def _round(self, guess: Guess, sweeps: float, seconds: float) -> _Round:
        """Make the planned runs around this guess, and fit the images again."""
        likelihood = self._likelihood
        plan = self._plan(guess)
        lengths = [max(planned.length * sweeps, _FIRST_SWEEPS) for planned in plan]
        end = time.monotonic() + _RUNS_SHARE * seconds
        for index, planned in enumerate(plan):
            allotted = max(end - time.monotonic(), 0) * lengths[index] / sum(lengths[index:])
            run, sites = self._run(guess, planned.mu, planned.log_warming, lengths[index], allotted)
            self._runs.append(summary(run, planned.mu, sites))
        sampled = SampledParity(
            self._runs_close_to(guess.temperature),
            guess.temperature,
            self._mu_resolution(guess),
            likelihood.empty(guess),
            likelihood.potential.frame.sites,
        )
        bounds = guess.temperature * np.exp([-_FURTHEST, _FURTHEST])
        coldest, warmest = bounds.clip(self._coldest, WARMEST)
        parity = sampled.parity()
        guess = approached(likelihood, guess, parity, coldest, warmest)
        slopes, has_settled = likelihood.maximum(guess, parity, coldest, warmest)
        noise, parity_noise = self._noise(slopes.guess, sampled)
        return _Round(slopes, sampled, has_settled, noise, parity_noise)

    def _noise(self, guess: Guess, sampled: SampledParity) -> tuple[float, float]:
        """The Monte Carlo error of ln T, and the largest Monte Carlo error of the parity."""
        jackknifed = [sampled.without(part) for part in range(PARTS)]
        steps = [
            self._likelihood.slopes(guess, other.parity()).step()[LOG_TEMPERATURE]
            for other in jackknifed
        ]
        # The curve is known only where the cloud has sites.
        is_in_cloud = self._likelihood.near(guess)
        depth = self._likelihood.potential.values(guess.geometry)[is_in_cloud].max()
        mu = np.linspace(max(-self._band_depth, guess.mu.mean() - depth), guess.mu.mean())
        curves = [other.curve(mu, guess.temperature) for other in jackknifed]
        parity_scatter = np.std(curves, axis=0).max()
        jackknife_factor = math.sqrt(PARTS - 1)
        return jackknife_factor * float(np.std(steps)), jackknife_factor * parity_scatter

    def _totals(self, guess: Guess, run_temperature: float, sweeps: float) -> Totals:
        """The atom number and the entropy per atom, with their errors and derivatives.

        The atom number comes from a polynomial fitted to the runs. The entropy needs extra runs.
        """
        runs = self._runs_close_to(run_temperature)
        mean_mu = guess.mu.mean()
        temperature = guess.temperature
        distinct_mus = sum(planned.log_warming == 0 for planned in self._plan(guess))
        powers = np.arange(min(distinct_mus, _MAX_POWERS))
        mu_scale = max(np.ptp(guess.mu), temperature)

        def terms(mu: np.ndarray, log_warming: np.ndarray) -> np.ndarray:
            """The polynomial's terms: one that is linear in ln T, and then the powers of μ."""
            return np.column_stack([log_warming, ((mu[:, None] - mean_mu) / mu_scale) ** powers])

        # This is a weighted least-squares fit of two columns: the atoms, and ⟨H − μN⟩.
        run_mu = np.array([run.mu for run in runs])
        run_warming = np.array([math.log(run.temperature / temperature) for run in runs])
        design = terms(run_mu, run_warming)
        weights = np.sqrt([[run.weights.sum()] for run in runs])
        measured = weights * np.array([(run.atoms, run.grand_energy) for run in runs])
        solver = np.linalg.pinv(weights * design, rcond=1e-4)
        coefficients = solver @ measured
        atom_coefficients = coefficients[:, 0]
        at_shots = terms(guess.mu, np.zeros(len(guess.mu)))
        atoms_by_shot = at_shots @ atom_coefficients

        # The scatter of the runs about the polynomial includes both their noise and the error of
        # the polynomial itself.
        residuals = measured[:, 0] - weights * design @ atom_coefficients
        degrees_of_freedom = max(len(runs) - design.shape[1], 1)
        scatter = math.sqrt(residuals @ residuals / degrees_of_freedom)
        atoms_error = scatter * float(np.linalg.norm(at_shots.mean(axis=0) @ solver))
        atoms_by_log_temperature, energy_by_log_temperature = coefficients[0]
        atoms = atom_coefficients[1]
        atoms_by_mu = atom_coefficients[2] / mu_scale

        entropy, error = self._entropy_per_atom(guess, sweeps)
        spread_correction = self._entropy_of_spread(guess)
        # These follow from T dS = d⟨H − μN⟩ at a fixed μ, and from ∂S/∂μ = ∂N/∂T.
        by_log_temperature = (
            energy_by_log_temperature / temperature - entropy * atoms_by_log_temperature
        ) / atoms
        by_mu = (atoms_by_log_temperature / temperature - entropy * atoms_by_mu) / atoms
        return Totals(
            atoms_by_shot,
            Total(atoms_by_shot.mean(), atoms_error, atoms_by_mu, atoms_by_log_temperature),
            Total(
                entropy + spread_correction,
                math.hypot(error, spread_correction / 2),
                by_mu,
                by_log_temperature,
            ),
        )

    def _entropy_per_atom(self, guess: Guess, sweeps: float) -> tuple[float, float]:
        """The entropy per atom and its error, at the shots' mean μ."""
        began = time.monotonic()
        seconds = _RUNS_SHARE * self._deadline.seconds_left
        first_sweeps = max(sweeps / 3, _FIRST_SWEEPS)
        share = first_sweeps / (first_sweeps + sweeps)
        run, _ = self._run(guess, guess.mu.mean(), 0, first_sweeps, share * seconds)
        first_seconds = time.monotonic() - began
        seconds -= first_seconds
        effort = replace(self._effort, sweeps=sweeps, seconds=max(seconds, 0))
        # The runs for the entropy have a weaker hopping than the run above, so their sweeps take no
        # longer. The time of that run therefore predicts whether they can finish.
        if seconds < first_seconds * sweeps / first_sweeps:
            self._deadline.has_cut_short = True
        value, error = run.entropy_per_atom(effort)
        if not (math.isfinite(error) or self._deadline.has_cut_short):
            self._doubt = "the entropy has not converged"
        return float(value), float(error)

    def _entropy_of_spread(self, guess: Guess) -> float:
        """Estimate how the spread of μ over the shots changes the mean entropy per atom.

        The estimate uses isolated sites. A raised temperature imitates the effect of the hopping.
        """
        site_temperature = max(guess.temperature, self._band_depth / 2)
        lowest = self._likelihood.space.empty(guess.mu.min(), site_temperature)
        grid = np.linspace(lowest, guess.mu.max(), 1000)
        sites = ThermalSite(self._likelihood.space.model.site, grid, site_temperature)
        total = self._likelihood.potential.total

        def per_atom(mu: np.ndarray) -> float:
            return total(mu, grid, sites.entropy).sum() / total(mu, grid, sites.density).sum()

        change = per_atom(guess.mu) - per_atom(guess.mu.mean(keepdims=True))
        return change * guess.temperature / site_temperature
