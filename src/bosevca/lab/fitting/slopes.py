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
# An atom and a hole each have at least this probability on every site, so that one unexpected site
# cannot dominate the fit.
MIN_CHANCE = 1e-5
# A score test averages two estimates of the variance: the scatter of the shots, and the prediction
# for independent sites. The prediction has the weight of this many shots.
_PRIOR_SHOTS = 30
# The sums are in single precision. If less than this share of a parameter's Fisher information
# remains, it is only rounding error.
_ROUNDING = 1e-5


@dataclass(frozen=True)
class Guess:
    """The fitted parameters at one stage of the search."""

    parameters: np.ndarray  # These are ln T, and then the geometry.
    mu: np.ndarray  # This holds one μ for each shot.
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

    sigmas: float  # This is the evidence for a change, in standard deviations.
    changes: np.ndarray  # The tested parameters would change by this much.
    heating: float  # The fitted ln T would change by this much.


class Slopes(NamedTuple):
    """The derivatives of the log-likelihood with respect to the parameters.

    As a parameter varies, each shot's μ is readjusted to its best value.
    """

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
        # The small addition keeps the inverse finite if the images do not determine a parameter.
        return np.linalg.inv(block + np.diag(1e-9 * block.diagonal() + 1e-6))

    def step(self, free: np.ndarray | None = None) -> np.ndarray:
        """Newton's step towards the maximum."""
        free = self.fitted if free is None else free
        return self.inverse(free) @ self.scores[:, free].sum(axis=0)

    def covariance(self) -> np.ndarray:
        """The covariance matrix of the fitted parameters.

        Neighbouring sites are correlated, so it is estimated from the scatter between the shots, by
        a linearised jackknife. That estimate is poor for few shots, and is then gradually replaced
        by twice the inverse of the Fisher information.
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
        # The fitted parameters would readjust if the tested ones changed. That absorbs part of the
        # effect, and so reduces the information about the tested ones.
        response = -self.inverse() @ coupling
        scores = self.scores[:, tested] + self.scores[:, self.fitted] @ response
        block = self.information[np.ix_(tested, tested)]
        information = block + coupling.T @ response
        information += np.diag(_ROUNDING * block.diagonal() + 1e-6)
        total = scores.sum(axis=0)
        deviations = scores - scores.mean(axis=0)
        shots = len(scores)
        pooled = shots * deviations.T @ deviations + _PRIOR_SHOTS * information
        variance = pooled / (shots - 1 + _PRIOR_SHOTS)
        chi_squared = total @ np.linalg.solve(variance, total)
        p_value = chi2.sf(chi_squared, len(tested))
        # For a very large χ² the p-value underflows to 0.
        sigmas = norm.isf(p_value / 2) if p_value else math.sqrt(chi_squared)
        changes = np.linalg.solve(information, total)
        return ScoreTest(float(sigmas), changes, float(response[LOG_TEMPERATURE] @ changes))
