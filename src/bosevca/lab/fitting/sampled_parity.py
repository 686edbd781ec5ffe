"""The parity that several Monte Carlo runs give together, against the local μ and T."""

import math
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.special import expit, logit, softmax

from bosevca.lab.fitting.likelihood import Parity
from bosevca.qmc.interface import TrapRun

PARTS = 8  # Each run is cut into this many parts for the jackknife.
# This many sweeps count as one sample. The value only sets the weight of the data relative to the
# penalty for bending the curve.
_SWEEPS_PER_SAMPLE = 10
_MAX_ITERATIONS = 30  # The regression is Newton's method, so this limit is only a safeguard.
_DEGREE = 3  # The splines are cubic.


class RunSummary(NamedTuple):
    """What is kept of a run."""

    mu: float  # This is μ at the potential's minimum.
    temperature: float
    local_mu: np.ndarray  # This is μ on each site.
    # These are the indices of the simulated sites in the frame, or None in a smooth potential.
    sites: np.ndarray | None
    weights: np.ndarray  # These are the statistical weights of the run's parts.
    parities: np.ndarray  # These are the parities as [part, site], times the part's weight.
    atoms: float
    grand_energy: float
    steps: int


def summary(run: TrapRun, mu: float, sites: np.ndarray | None) -> RunSummary:
    sweeps, parities = run.parities_in_parts(PARTS)
    return RunSummary(
        mu,
        run.ensemble.temperature,
        run.ensemble.mu,
        sites,
        weights=sweeps / _SWEEPS_PER_SAMPLE,
        parities=parities / _SWEEPS_PER_SAMPLE,
        atoms=run.atoms,
        grand_energy=run.grand_energy(),
        steps=run.steps,
    )


class SampledParity:
    """A smooth curve of the parity against the local μ and T, fitted to Monte Carlo runs.

    With p for the parity, ln(p/(1 − p)) is a cubic spline in μ and a parabola in 1/T. This form is
    suggested by the Boltzmann factors of isolated sites. The spline starts at the local μ `lowest`,
    and its knots are about `width` apart. If the potential is not smooth, the deviation of each
    site from the curve is kept as well.
    """

    def __init__(
        self,
        runs: Sequence[RunSummary],
        temperature: float,
        width: float,
        lowest: float,
        frame_sites: int,
    ) -> None:
        self._runs = runs
        self._temperature = temperature
        self._width = width
        self._frame_sites = frame_sites
        span = max(run.local_mu.max() for run in runs) + width - lowest
        count = math.ceil(span / width)
        self._knots = lowest + span * np.arange(-_DEGREE, count + _DEGREE + 1) / count
        terms = [self._terms(run.local_mu, run.temperature) for run in runs]
        self._design = sparse.vstack(terms, "csr")
        # Each of the parabola's three coefficients is a spline in μ. The fit penalises the second
        # differences of each spline, which keeps it smooth.
        identity = np.eye(count + _DEGREE)
        bends = np.diff(identity, 2, axis=0)
        self._stiffness = np.kron(np.eye(3), bends.T @ bends)
        # A weak penalty on the size of the coefficients sets to zero those that the runs do not
        # determine. It is strongest for the parabola's quadratic term.
        self._stiffness += np.kron(np.diag([1e-9, 1e-6, 0.1]), identity)
        self._parts = np.ones(PARTS)  # A part that is left out has 0 here.
        self._coefficients = self._regression(None)

    def without(self, part: int) -> "SampledParity":
        """A copy of the curve that is fitted without this part of each run, for the jackknife."""
        other = copy(self)
        other.leave_out(part)
        return other

    def leave_out(self, part: int) -> None:
        self._parts = np.ones(PARTS)
        self._parts[part] = 0
        self._coefficients = self._regression(self._design @ self._coefficients)

    def curve(self, mu: np.ndarray, temperature: float) -> np.ndarray:
        return expit(self._terms(mu, temperature) @ self._coefficients)

    def parity(self) -> Parity:
        if self._runs[0].sites is None:
            return Parity(self.curve)
        weights = np.array([self._parts @ run.weights for run in self._runs])
        residuals = np.zeros((len(self._runs), self._frame_sites))
        for row, run, weight in zip(residuals, self._runs, weights, strict=True):
            smooth = self.curve(run.local_mu, run.temperature)
            row[run.sites] = self._parts @ run.parities / weight - smooth
        sampled_mu = np.array([run.mu for run in self._runs])

        def offsets(mu: np.ndarray) -> np.ndarray:
            """The mean residual of the runs within about a width of each μ."""
            distances = (mu[:, None] - sampled_mu) / self._width
            return softmax(np.log(weights) - distances**2 / 2, axis=1) @ residuals

        return Parity(self.curve, offsets)

    def _terms(self, mu: np.ndarray, temperature: float) -> sparse.csr_array:
        """The basis functions of the curve at these μ and this T, as [μ, basis function]."""
        inside = mu.clip(self._knots[_DEGREE], self._knots[-_DEGREE - 1])
        splines = BSpline.design_matrix(inside, self._knots, _DEGREE)
        cooling = self._temperature / temperature - 1
        return sparse.hstack([splines, cooling * splines, cooling**2 * splines], "csr")

    def _regression(self, logits: np.ndarray | None) -> np.ndarray:
        """The coefficients of a binomial regression, by iterated least squares from `logits`."""
        runs = self._runs
        odd_counts = np.concatenate([self._parts @ run.parities for run in runs])
        weights = np.concatenate(
            [np.full(len(run.local_mu), self._parts @ run.weights) for run in runs]
        )
        if logits is None:
            # The small additions keep the start finite on sites that are always odd or even.
            logits = logit((odd_counts.clip(0, weights) + 0.1) / (weights + 0.2))
        for _ in range(_MAX_ITERATIONS):
            chances = expit(logits)
            variances = weights * chances * (1 - chances)
            matrix = (self._design.T * variances @ self._design).toarray() + self._stiffness
            right_side = self._design.T @ (variances * logits + odd_counts - weights * chances)
            coefficients = np.linalg.solve(matrix, right_side)
            change = self._design @ coefficients - logits
            logits = logits + change
            if variances @ change**2 < 1e-4:
                break
        return coefficients
