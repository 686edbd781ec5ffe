"""The parameters of a fit, and what the likelihood's slopes tell about them.

The parameters come in this order: ln T and the potential's geometry, which are fitted; and then
the fidelity and any deformations of the potential, which are only tested.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.stats import chi2, norm

LOG_TEMPERATURE = 0
GEOMETRY = slice(1, None)
# An atom or a hole has this chance anywhere, so that no single one decides a fit.
MIN_CHANCE = 1e-5
# In a test, the variance of independent sites weighs as much as the scatter of this many shots.
_PRIOR_SHOTS = 30
# The sums are in single precision, so a smaller share of a term's information is rounding.
_ROUNDING = 1e-5


@dataclass(frozen=True)
class Guess:
    """The fitted parameters at one stage of the search."""

    parameters: np.ndarray  # These are ln T, and then the geometry.
    mu: np.ndarray  # Each shot has its own.
    mu_error: float  # This is the error of a single shot's μ.
    background: float = MIN_CHANCE  # This is the chance of seeing an atom far outside the cloud.

    @property
    def temperature(self) -> float:
        return math.exp(self.parameters[LOG_TEMPERATURE])

    @property
    def geometry(self) -> np.ndarray:
        return self.parameters[GEOMETRY]

    def at(self, temperature: float) -> "Guess":
        """The same guess at another temperature."""
        return replace(self, parameters=np.r_[math.log(temperature), self.geometry])

    def of(self, shots: np.ndarray) -> "Guess":
        """The same guess for some of the shots."""
        return replace(self, mu=self.mu[shots])


class ScoreTest(NamedTuple):
    """What would happen if further parameters were fitted too."""

    sigmas: float  # The evidence that they should move, in standard deviations.
    changes: np.ndarray  # They would move by this much.
    heating: float  # And ln T would move by this much.


class Slopes(NamedTuple):
    """The slopes of the logarithm of the likelihood, once each shot's μ has followed."""

    scores: np.ndarray  # These are the first derivatives, as [shot, parameter].
    information: np.ndarray  # This is Fisher's matrix of all shots together.
    guess: Guess  # It holds each shot's best μ.
    mu_shifts: np.ndarray  # These say how that μ moves with each parameter, as [shot, parameter].

    @property
    def fitted(self) -> np.ndarray:
        """The indices of the fitted parameters."""
        return np.arange(len(self.guess.parameters))

    def inverse(self, free: np.ndarray | None = None) -> np.ndarray:
        """The inverse information of the `free` parameters, by default the fitted ones."""
        free = self.fitted if free is None else free
        block = self.information[np.ix_(free, free)]
        # The small addition keeps it finite for a parameter that the images do not tell.
        return np.linalg.inv(block + np.diag(1e-9 * block.diagonal() + 1e-6))

    def step(self, free: np.ndarray | None = None) -> np.ndarray:
        """Newton's step towards the maximum."""
        free = self.fitted if free is None else free
        return self.inverse(free) @ self.scores[:, free].sum(axis=0)

    def covariance(self) -> np.ndarray:
        """From the shots' scatter, since neighbouring sites are not independent.

        It is the jackknife over the shots, to first order. A few shots tell little of their
        scatter, so for them twice the curvature's covariance takes over.
        """
        inverse = self.inverse()
        scores = self.scores[:, self.fitted]
        shots = len(scores)
        changes = (scores - scores.mean(axis=0)) @ inverse
        jackknife = changes.T @ changes * shots / max(shots - 1, 1)
        # The two estimates weigh the same at ten shots.
        weight = 1 / (1 + (shots / 10) ** 2)
        return (1 - weight) * jackknife + 2 * weight * inverse

    def log_temperature_error(self) -> float:
        return math.sqrt(self.covariance()[LOG_TEMPERATURE, LOG_TEMPERATURE])

    def score_test(self, tested: np.ndarray) -> ScoreTest:
        """Rao's test that these parameters need no change, with the fitted ones left free."""
        coupling = self.information[np.ix_(self.fitted, tested)]
        # The fitted parameters would follow the tested ones, which takes some information away.
        follows = -self.inverse() @ coupling
        scores = self.scores[:, tested] + self.scores[:, self.fitted] @ follows
        block = self.information[np.ix_(tested, tested)]
        information = block + coupling.T @ follows
        information += np.diag(_ROUNDING * block.diagonal() + 1e-6)
        total = scores.sum(axis=0)
        deviations = scores - scores.mean(axis=0)
        shots = len(scores)
        pooled = shots * deviations.T @ deviations + _PRIOR_SHOTS * information
        variance = pooled / (shots - 1 + _PRIOR_SHOTS)
        chi_squared = total @ np.linalg.solve(variance, total)
        chance = chi2.sf(chi_squared, len(tested))
        # For a very large χ² the chance underflows to 0.
        sigmas = norm.isf(chance / 2) if chance else math.sqrt(chi_squared)
        changes = np.linalg.solve(information, total)
        return ScoreTest(float(sigmas), changes, float(follows[LOG_TEMPERATURE] @ changes))
