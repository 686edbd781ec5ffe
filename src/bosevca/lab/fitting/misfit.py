"""Whether the model describes the images, and if not, what seems to be wrong."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.stats import chi2

from bosevca.lab.fitting.likelihood import Likelihood
from bosevca.lab.fitting.outcome import Outcome
from bosevca.lab.fitting.potentials.harmonic import CENTRE, STRETCH, HarmonicPotential
from bosevca.lab.fitting.regions import FALSE_ALARMS, Regions
from bosevca.lab.fitting.slopes import GEOMETRY, LOG_TEMPERATURE, Guess, ScoreTest

# A score test warns above this many standard deviations. By chance, that happens to one good stack
# of images in 2,000.
_CLEAR_SIGMAS = 3.5
# Above this many standard deviations a fault is possible but not proven. Such a fault can shift T
# by a few standard errors, so half of the predicted shift is included in the error of T.
_HINT_SIGMAS = 2
# The fitted ratio of the two trap frequencies may differ from the given one by this many standard
# errors, plus the relative amount _RATIO_FLOOR, since the frequencies are measured only roughly.
_RATIO_SIGMAS = 4.5
_RATIO_FLOOR = 0.05
# The local density approximation may be wrong by this much in the parity of a Mott plateau, so a
# smaller change of the fidelity is not reported.
_FIDELITY_FLOOR = 0.002
# The frame may cut off this share of the cloud, and this share of the sites far from it may show an
# atom. Lower limits would warn about a cloud's thin tail, and about ordinary stray atoms.
_MAX_CUT_OFF = 0.005
_MAX_BACKGROUND = 0.01
# The variance between shots may be this many times that of independent sites. Particle-hole pairs
# alone can double it.
_MAX_SCATTER = 2.5
# Hopping alone blurs a cloud's edge as much as a temperature of about 0.4 Zt would, where Z is the
# number of neighbours. An edge four times sharper means that there is a wall, or that the cloud has
# so few atoms (_SMALL_CLOUD) that no site lies within its edge.
_SHARPEST_EDGE = 0.1
_SMALL_CLOUD = 50
_MIN_SPREAD = 0.05  # The potential must vary over the cloud by this share of T.
_UNKNOWN_TEMPERATURE = 1.0  # This error in ln T is reported if the images do not determine T.


def has_hard_edge(likelihood: Likelihood, atomic_fit: Guess) -> bool:
    """Whether a cloud that should lie in a smooth trap ends more sharply than any can."""
    atoms = likelihood.atoms_by_site.sum() / len(likelihood.images)
    is_sharp = atomic_fit.temperature < -_SHARPEST_EDGE * likelihood.space.bottom
    return likelihood.potential.is_smooth and is_sharp and atoms > _SMALL_CLOUD


def is_too_flat(likelihood: Likelihood, guess: Guess) -> bool:
    """Whether the potential is so flat that the parity is uniform.

    A single value of the parity cannot determine both μ and T.
    """
    values = likelihood.potential.values(guess.geometry)
    is_shown = likelihood.near(guess) & (likelihood.shots_by_site > 0)
    return not is_shown.any() or values[is_shown].std() < _MIN_SPREAD * guess.temperature


class Review:
    """All tests of a fit.

    `misfits` lists the faults that were found. `model_error` is the extra error in ln T from faults
    that are suspected but not proven.
    """

    def __init__(self, likelihood: Likelihood, outcome: Outcome) -> None:
        self._likelihood = likelihood
        self._outcome = outcome
        self._guess = outcome.slopes.guess
        self.regions = Regions(likelihood, self._guess, outcome.parity, outcome.parity_error)
        self.tests = self._score_tests()
        hints = [abs(test.heating) for test in self.tests.values() if test.sigmas > _HINT_SIGMAS]
        self.model_error = max(hints, default=0) / 2
        if is_too_flat(likelihood, self._guess):
            self.model_error = _UNKNOWN_TEMPERATURE
        self.misfits = [
            *self._frame_faults(),
            *self._tested_faults(),
            *self._region_faults(),
            *self._shot_faults(),
        ]

    def _score_tests(self) -> dict[str, ScoreTest]:
        """Test the fidelity and each deformation of the potential. The keys describe the faults."""
        likelihood = self._likelihood
        guess = self._guess
        deformations = likelihood.potential.deformations(guess.geometry, likelihood.near(guess))
        terms = np.vstack(list(deformations.values()))
        slopes = likelihood.slopes(guess, self._outcome.parity, deformations=terms)
        tests = {}
        index = len(guess.parameters)
        fidelity = slopes.score_test(np.array([index]))
        change = fidelity.changes[0]
        # The fidelity cannot exceed 1, and a small change may just be an error of the method.
        possible_change = abs(min(change, 1 - likelihood.fidelity))
        if possible_change > _FIDELITY_FLOOR:
            side = "above" if change > 0 else "below"
            fault = f"they would fit a fidelity {side} {likelihood.fidelity:g} better"
            error = abs(change) / max(fidelity.sigmas, 1e-9)
            error = math.hypot(error, self._outcome.parity_error / 3)
            sigmas = (possible_change - _FIDELITY_FLOOR) / error
            heating = fidelity.heating * possible_change / abs(change)
            tests[fault] = fidelity._replace(sigmas=sigmas, heating=heating)
        index += 1
        # The method's own error widens the scatter of these tests by about the same factor as it
        # widens the error of T.
        widening = math.hypot(1, self._method_noise() / slopes.log_temperature_error())
        for fault, rows in deformations.items():
            test = slopes.score_test(index + np.arange(len(rows)))
            tests[fault] = test._replace(sigmas=test.sigmas / widening)
            index += len(rows)
        return tests

    def _method_noise(self) -> float:
        """The method's error in ln T, as a standard deviation."""
        if self._outcome.method == "qmc":
            return self._outcome.method_error
        # The expansion's error is an upper bound, so half of it is taken. The true error also
        # shrinks when the hopping is small compared with T.
        band_over_temperature = -self._likelihood.space.bottom / self._guess.temperature
        return self._outcome.method_error / 2 * min(band_over_temperature, 1)

    def _tested_faults(self) -> Iterator[str]:
        """Describe at most the two clearest faults, because one real fault upsets every test."""
        clearest_first = sorted(self.tests, key=lambda fault: -self.tests[fault].sigmas)
        for fault in clearest_first[:2]:
            test = self.tests[fault]
            if test.sigmas > _CLEAR_SIGMAS:
                yield f"{fault} ({test.sigmas:.1f} σ)"

    def _frame_faults(self) -> Iterator[str]:
        """Report a cloud that is cut off, too many stray atoms, or a wrong ratio of frequencies."""
        guess = self._guess
        potential = self._likelihood.potential
        empty_mu = self._likelihood.empty(guess)
        grid = np.linspace(empty_mu, guess.mu.mean(), 300)
        curve = self._outcome.parity.curve(grid, guess.temperature)
        parity = partial(np.interp, xp=grid, fp=curve, left=0)
        share, description = potential.cut_off(guess.geometry, grid[-1], empty_mu, parity)
        if share > _MAX_CUT_OFF:
            yield f"the frame cuts off the cloud, and {description}"
        if guess.background > _MAX_BACKGROUND:
            yield f"{guess.background:.1%} of the sites far from the cloud show an atom"
        if isinstance(potential, HarmonicPotential):
            given_ratio = max(potential.trap.frequencies) / min(potential.trap.frequencies)
            fitted = math.exp(math.asinh(math.hypot(*guess.geometry[STRETCH])))
            variances = self._outcome.slopes.covariance().diagonal()[GEOMETRY]
            allowed = _RATIO_SIGMAS * math.sqrt(variances[STRETCH].max()) + _RATIO_FLOOR
            if given_ratio > 1 and abs(math.log(fitted / given_ratio)) > allowed:
                yield (
                    f"the trap's two frequencies have the ratio {fitted:.2f}, "
                    f"and not {given_ratio:.2f}"
                )

    def _region_faults(self) -> Iterator[str]:
        regions = self.regions
        if regions.shell_excess > 1:
            size = f"χ² = {regions.shell_chi_squared:.0f} for {len(regions.shells)} regions"
            yield f"their profile is not that of a cloud in equilibrium in this trap ({size})"
        elif regions.patch_excess > 1:
            size = f"χ² = {regions.patch_chi_squared:.0f} for {len(regions.patches)} regions"
            trap = "a harmonic trap" if self._likelihood.potential.is_smooth else "potential_hz"
            yield f"their outline is not that of {trap} ({size})"

    def _shot_faults(self) -> Iterator[str]:
        """Report a temperature or a centre that varies between the shots."""
        slopes = self._outcome.slopes
        shots = len(slopes.scores)
        # This is the variance of the scores, divided by its value for independent sites.
        scatter = shots * slopes.scores.var(axis=0) / (slopes.information.diagonal() + 1e-9)
        limit = _MAX_SCATTER * chi2.isf(FALSE_ALARMS, shots) / shots
        if scatter[LOG_TEMPERATURE] > limit:
            yield "the temperature varies from shot to shot"
        if scatter[slopes.fitted][GEOMETRY][CENTRE].max(initial=0) > limit:
            yield "the centre varies from shot to shot"
