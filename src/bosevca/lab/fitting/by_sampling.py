"""The fit with the parity of Monte Carlo in the real trap.

A round runs the trap as last fitted, at the shots' least, mean and highest μ, and at two more
temperatures. The sites of all rounds nearby give one smooth curve of the parity against the local
μ and T, with which the images are fitted again. Its noise is found by a jackknife over the runs.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.special import expit, logit

from bosevca.lab.clouds.exact import entropy_per_atom, trapped_model
from bosevca.lab.fitting.likelihood import CENTRE, LOG_TEMPERATURE, Guess, Likelihood, Slopes
from bosevca.lab.fitting.outcome import Outcome
from bosevca.lab.fitting.start import COLDEST, WARMEST, approached
from bosevca.qmc.aims import Run, converged_run
from bosevca.qmc.entropy import grand_energy
from bosevca.qmc.layout import PLAIN
from bosevca.qmc.running import Effort

_APART, _FURTHEST = 0.15, 0.35  # in ln T: the two side runs, and how far a round may move
_POOLED = 0.3  # in ln T, within which the runs of earlier rounds count
_FIRST_SWEEPS, _MOST_GROWTH = 1000, 6
_NOISE = 0.35  # of the images' own error, which then grows by 6%
_MOST_STEPS = 1.2e9  # of the worm: about a minute on two cores
_LEAST_ROUNDS, _MOST_ROUNDS = 5, 10  # whatever they cost; and at all
_LOWEST_OVER_BAND = 0.04  # T over Zt, below which the parity no longer tells temperatures apart
_PARTS = 8
_SWEEPS_A_SAMPLE = 10  # which only sets the data's weight against the curve's stiffness
_ENTROPY_SWEEPS = 8000


class _Sampled(NamedTuple):
    mu: np.ndarray  # of each site
    temperature: float
    weights: np.ndarray  # of each part of the run
    parities: np.ndarray  # [part, site], times that weight
    atoms: float
    grand_energy: float
    steps: int


def _summary(run: Run) -> _Sampled:
    parts = run.blocks.groups(_PARTS)
    visits = np.array([sum(x["scalars"][:, PLAIN, 0].sum() for x in own) for own in parts])
    odd = np.array([np.sum([x["sites"][1] for x in own], axis=0, dtype=float) for own in parts])
    scale = run.state.sweeps / (_SWEEPS_A_SAMPLE * visits.sum())
    totals = run.state.site_density.sum(), float(grand_energy(run).value)
    model = run.model
    return _Sampled(
        model.mu, model.temperature, scale * visits, scale * odd, *totals, run.blocks.steps
    )


class _Curve:
    """logit(parity) is a cubic spline in μ, and a parabola in 1/T: exact where sites are apart."""

    def __init__(
        self, runs: Sequence[_Sampled], temperature: float, width: float, lowest: float
    ) -> None:
        self._runs, self._temperature = runs, temperature
        self._ends = lowest, max(run.mu.max() for run in runs) + width
        count = math.ceil(np.ptp(self._ends) / width)
        self._knots = lowest + np.ptp(self._ends) * np.arange(-3, count + 4) / count
        self._design = sparse.vstack([self._terms(x.mu, x.temperature) for x in runs], "csr")
        bends = np.diff(np.eye(count + 3), 2, axis=0)
        self._stiffness = np.kron(np.eye(3), bends.T @ bends) + np.kron(
            np.diag([1e-9, 1e-6, 0.1]), np.eye(count + 3)
        )
        self._coefficients: np.ndarray | None = None
        self._solve(np.ones(_PARTS))

    def _terms(self, mu: np.ndarray, temperature: float) -> sparse.csr_array:
        inside = mu.clip(self._knots[3], self._knots[-4])
        splines, x = (
            BSpline.design_matrix(inside, self._knots, 3),
            self._temperature / temperature - 1,
        )
        return sparse.hstack([splines, x * splines, x**2 * splines], "csr")

    def _solve(self, parts: np.ndarray) -> None:
        """A binomial regression, by iterated least squares."""
        odd = np.concatenate([parts @ run.parities for run in self._runs])
        weights = np.concatenate([np.full(len(x.mu), parts @ x.weights) for x in self._runs])
        logits = logit((odd.clip(0, weights) + 0.1) / (weights + 0.2))
        logits = logits if self._coefficients is None else self._design @ self._coefficients
        for _ in range(30):
            chances = expit(logits)
            variances = weights * chances * (1 - chances)
            matrix = (self._design.T * variances @ self._design).toarray() + self._stiffness
            aim = self._design.T @ (variances * logits + odd - weights * chances)
            self._coefficients = np.linalg.solve(matrix, aim)
            before, logits = logits, self._design @ self._coefficients
            if variances @ (logits - before) ** 2 < 1e-4:
                break

    def without(self, part: int) -> "_Curve":
        other = copy(self)
        other._solve(1.0 - (np.arange(_PARTS) == part))
        return other

    def __call__(self, mu: np.ndarray, temperature: float) -> np.ndarray:
        return expit(self._terms(mu, temperature) @ self._coefficients)


class Sampling:
    def __init__(self, likelihood: Likelihood, effort: Effort) -> None:
        self._likelihood, self._effort, self._runs = likelihood, effort, list[_Sampled]()
        self._band, self._doubt = -likelihood.trap.bottom, ""

    def _run(self, guess: Guess, mu: float, log_heat: float, sweeps: float) -> Run:
        trap, form = self._likelihood.trap, self._likelihood.form(guess.numbers)
        centre = (guess.numbers[CENTRE] - guess.numbers[CENTRE].round()) @ self._likelihood.cell
        model = trapped_model(trap, mu, guess.temperature * math.exp(log_heat), form, centre)
        run = converged_run(model, self._effort, sweeps)
        if run.state.note:
            self._doubt = f"a Monte Carlo run is in doubt: {run.state.note}"
        return run

    def _near(self, temperature: float) -> list[_Sampled]:
        return [x for x in self._runs if abs(math.log(x.temperature / temperature)) < _POOLED]

    def _round(self, guess: Guess, sweeps: float) -> _Curve:
        mu, temperature = guess.mu, guess.temperature
        plan = [(mu.min(), 0.0, 0.5), (mu.mean(), 0, 2), (mu.max(), 0, 1)]
        plan += [(mu.max(), sign * _APART, 0.75) for sign in (-1, 1)]
        for own, log_heat, share in plan:
            run = self._run(guess, own, log_heat, max(share * sweeps, _FIRST_SWEEPS))
            self._runs.append(_summary(run))
        width = (temperature + self._band / 4) / 2
        return _Curve(self._near(temperature), temperature, width, self._likelihood.empty(guess))

    def _noise(self, slopes: Slopes, curve: _Curve) -> tuple[float, float]:
        """In ln T, and the largest in the parity."""
        guess, others = slopes.guess, [curve.without(part) for part in range(_PARTS)]
        shifts = [self._likelihood.slopes(guess, x).step()[LOG_TEMPERATURE] for x in others]
        mu = np.linspace(-self._band, guess.mu.mean())
        parities = np.std([x(mu, guess.temperature) for x in others], axis=0).max()
        return math.sqrt(_PARTS - 1) * float(np.std(shifts)), math.sqrt(_PARTS - 1) * parities

    def fit(self, guess: Guess) -> Outcome:
        sweeps, coldest = float(_FIRST_SWEEPS), max(_LOWEST_OVER_BAND * self._band, COLDEST)
        for done in range(1, _MOST_ROUNDS + 1):
            guess = guess.at(start := max(guess.temperature, coldest))
            spent, curve = sum(x.steps for x in self._runs), self._round(guess, sweeps)
            bounds = np.clip(start * np.exp([-_FURTHEST, _FURTHEST]), coldest, WARMEST)
            guess = approached(self._likelihood, guess, curve, *bounds)
            slopes, has_settled = self._likelihood.maximum(guess, curve, *bounds)
            guess, (noise, parity_noise) = slopes.guess, self._noise(slopes, curve)
            error = math.sqrt(slopes.covariance()[LOG_TEMPERATURE, LOG_TEMPERATURE])
            moved = abs(math.log(guess.temperature / start))
            is_near = moved < max(_APART / 2, min(error / 2, _APART))
            # As a multiple of this round's sweeps.
            affordable = (_MOST_STEPS - (now := sum(x.steps for x in self._runs))) / (now - spent)
            if (is_near and noise < _NOISE * error) or (
                affordable < 1 and (is_near or done >= _LEAST_ROUNDS)
            ):
                break
            if moved < 0.99 * _FURTHEST:
                sweeps *= max(
                    min(1.5 * (noise / (_NOISE * error)) ** 2, _MOST_GROWTH, affordable), 1
                )
        if not (is_near and has_settled):
            self._doubt = "the rounds of Monte Carlo have not settled"
        if guess.temperature < 1.001 * coldest:
            self._doubt = "the cloud may be colder still, since its parity no longer tells"
        return Outcome(
            "qmc", slopes, curve, self._doubt, noise, parity_noise, *self._totals(guess, start)
        )

    def _totals(self, guess: Guess, pooled_at: float) -> tuple:
        """Each shot's atoms, and the entropy an atom with its error and slope."""
        runs, mean, temperature = self._near(pooled_at), guess.mu.mean(), guess.temperature

        def terms(mu: np.ndarray, log_heat: np.ndarray) -> np.ndarray:
            return np.transpose([np.ones_like(mu), log_heat, mu - mean, (mu - mean) ** 2])

        design = terms(
            *np.transpose([(x.mu.max(), math.log(x.temperature / temperature)) for x in runs])
        )
        weights = np.sqrt([[x.weights.sum()] for x in runs])
        totals = np.array([(x.atoms, x.grand_energy) for x in runs])
        atoms, energy = np.linalg.lstsq(weights * design, weights * totals, 1e-6)[0].T
        run = self._run(guess, mean, 0, _ENTROPY_SWEEPS / 3)
        entropy, error = map(
            float, entropy_per_atom(run, replace(self._effort, sweeps=_ENTROPY_SWEEPS))
        )
        slope = (energy[1] / temperature - entropy * atoms[1]) / atoms[0]  # since T dS = d⟨H − μN⟩
        return terms(guess.mu, 0 * guess.mu) @ atoms, entropy, error, slope
