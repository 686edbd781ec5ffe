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

PARTS = 8  # Each run is cut into this many for the jackknife.
_SWEEPS_PER_SAMPLE = 10  # This only sets the data's weight against the curve's stiffness.
_MAX_ITERATIONS = 30  # The regression is Newton's method, so this limit is only a safeguard.
_DEGREE = 3  # The splines are cubic.


class RunSummary(NamedTuple):
    """What is kept of a run."""

    mu: float  # This is μ at the potential's minimum.
    temperature: float
    local_mu: np.ndarray  # This is μ on each site.
    sites: np.ndarray | None  # These are their numbers in the frame, or None in a smooth potential.
    weights: np.ndarray  # Each part of the run has one.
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
    """logit(parity) is a cubic spline in μ, and a parabola in 1/T: exact where sites are apart.

    The spline starts at the local μ `lowest`, and has a knot in each `width`. Where the potential
    is not smooth, each of the frame's sites also keeps how far it lies from that curve.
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
        # There is a spline for each of the parabola's three terms, and bending any of them costs.
        identity = np.eye(count + _DEGREE)
        bends = np.diff(identity, 2, axis=0)
        self._stiffness = np.kron(np.eye(3), bends.T @ bends)
        # A pull towards zero fixes what the runs leave open. It is strongest for the square term.
        self._stiffness += np.kron(np.diag([1e-9, 1e-6, 0.1]), identity)
        self._parts = np.ones(PARTS)  # A part that is left out has 0 here.
        self._coefficients = self._regression(None)

    def without(self, part: int) -> "SampledParity":
        """The same from all but one part of each run."""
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
        inside = mu.clip(self._knots[_DEGREE], self._knots[-_DEGREE - 1])
        splines = BSpline.design_matrix(inside, self._knots, _DEGREE)
        cooling = self._temperature / temperature - 1
        return sparse.hstack([splines, cooling * splines, cooling**2 * splines], "csr")

    def _regression(self, logits: np.ndarray | None) -> np.ndarray:
        """The coefficients of a binomial regression, by iterated least squares from `logits`."""
        runs = self._runs
        odd = np.concatenate([self._parts @ run.parities for run in runs])
        weights = np.concatenate(
            [np.full(len(run.local_mu), self._parts @ run.weights) for run in runs]
        )
        if logits is None:
            # The small additions keep the start finite on sites that are always odd or even.
            logits = logit((odd.clip(0, weights) + 0.1) / (weights + 0.2))
        for _ in range(_MAX_ITERATIONS):
            chances = expit(logits)
            variances = weights * chances * (1 - chances)
            matrix = (self._design.T * variances @ self._design).toarray() + self._stiffness
            right_side = self._design.T @ (variances * logits + odd - weights * chances)
            coefficients = np.linalg.solve(matrix, right_side)
            change = self._design @ coefficients - logits
            logits = logits + change
            if variances @ change**2 < 1e-4:
                break
        return coefficients
