"""Families of approximants to one function f(x), and the value and uncertainty that they give.

A *plain* approximant is a Padé approximant of f itself. A *Dlog* approximant is one of f′/f, which
turns a power-law singularity of f into a simple pole, whose residue is the exponent.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from bosevca.series.pade import Pade, logarithmic_derivative, sound_estimates

Curve = Callable[[np.ndarray], np.ndarray]

# An approximant is defective if it has a stray pole this near, as a fraction of the range in use.
# A larger clearance leaves fewer approximants, and a smaller one lets such poles bend the curves.
_DLOG_CLEARANCE = 0.2
# A plain approximant mimics the weak singularity at the tip by poles just beyond it, so its
# clearance must be smaller.
_PLAIN_CLEARANCE = 0.05
# A pole of f′/f with a smaller residue is all but cancelled by a zero, and so is no
# singularity of f.
_SMALLEST_RESIDUE = 0.2
# This rule is exact to rounding for an integrand whose poles keep the Dlog clearance.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
# The uncertainty covers this share of the approximants, so that a few wild ones do not set it.
_COVERAGE = 0.8
# Approximants are ranked by their values at this many points. They are smooth, so a few will do.
_RANKING_POINTS = 20


def spread(estimates: np.ndarray, centre: np.ndarray | float) -> np.ndarray:
    """Return the distance from `centre` within which most of the estimates lie."""
    return np.quantile(abs(estimates - centre), _COVERAGE, axis=0)


class ApproximantEnsemble:
    """A family of approximants on the range from 0 to `end`.

    The value is the mean of those 50% of the approximants that lie nearest to the median. They are
    chosen once for the whole range, because a median taken at each x would have kinks.
    """

    def __init__(self, curves: Sequence[Curve], end: float) -> None:
        self._curves = curves
        samples = self._sample(np.linspace(0, end, _RANKING_POINTS, endpoint=False))
        distance = np.linalg.norm(samples - np.median(samples, axis=0), axis=1)
        half = (len(curves) + 1) // 2
        self._central = np.argsort(distance, kind="stable")[:half]

    def _sample(self, x: np.ndarray) -> np.ndarray:
        return np.array([curve(x) for curve in self._curves])

    def __call__(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the value and its uncertainty."""
        samples = self._sample(x)
        value = samples[self._central].mean(axis=0)
        return value, spread(samples, value)


@dataclass(frozen=True)
class _Rational:
    """The function constant + x^power × pade(x^step)."""

    constant: float
    power: int
    step: int
    pade: Pade

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.constant + x**self.power * self.pade(x**self.step)


@dataclass(frozen=True)
class _Exponential:
    """The function amplitude × (1 − x/critical)^exponent × exp ∫₀ˣ slope."""

    amplitude: float
    slope: Pade
    critical: float = np.inf
    exponent: float = 0.0

    def __call__(self, x: np.ndarray) -> np.ndarray:
        # The rule is mapped from the range −1 to 1 onto the range 0 to x.
        nodes = np.multiply.outer(x, (_NODES + 1) / 2)
        integral = x / 2 * (self.slope(nodes) @ _WEIGHTS)
        return self.amplitude * (1 - x / self.critical) ** self.exponent * np.exp(integral)


def plain_ensemble(coefficients: np.ndarray, end: float) -> ApproximantEnsemble:
    """Return Padé approximants of f − f(0), for a function that stays finite up to `end`."""
    powers = 1 + np.flatnonzero(coefficients[1:])
    first_power = int(powers[0])
    # A series with only even powers is summed in x². In x, several approximants would be identical,
    # and their spread would be too small.
    step = int(np.gcd.reduce(powers))

    def curve(pade: Pade) -> Curve | None:
        if pade.count_poles(end**step, _PLAIN_CLEARANCE):
            return None
        return _Rational(coefficients[0], first_power, step, pade)

    return ApproximantEnsemble(sound_estimates(coefficients[first_power::step], curve), end)


def dlog_ensemble(coefficients: np.ndarray, end: float) -> ApproximantEnsemble:
    """Return Dlog approximants, for a function with no singularity up to `end`."""

    def curve(pade: Pade) -> Curve | None:
        if pade.count_poles(end, _DLOG_CLEARANCE):
            return None
        return _Exponential(coefficients[0], pade)

    return ApproximantEnsemble(sound_estimates(logarithmic_derivative(coefficients), curve), end)


def critical_ensemble(coefficients: np.ndarray, critical: float, sign: int) -> ApproximantEnsemble:
    """Return approximants that vanish (`sign` +1) or diverge (−1) as a power, at `critical`.

    They come from Padé approximants of (x − critical) f′/f, whose value there is the exponent.
    """
    distance = Polynomial([-critical, 1])
    # The product's last term is dropped, since it would need one more order of f.
    biased = np.convolve(logarithmic_derivative(coefficients), [-critical, 1.0])[:-1]

    def curve(pade: Pade) -> Curve | None:
        if pade.count_poles(critical, _DLOG_CLEARANCE):
            return None
        exponent = float(pade(critical))
        if sign * exponent <= 0:
            return None
        # Taking exponent/(x − critical) out of f′/f leaves a part that is regular at `critical`.
        regular_numerator = (pade.numerator - exponent * pade.denominator) // distance
        regular_part = Pade(regular_numerator, pade.denominator)
        return _Exponential(coefficients[0], regular_part, critical, exponent)

    return ApproximantEnsemble(sound_estimates(biased, curve), critical)


def critical_points(coefficients: np.ndarray, sign: int) -> list[float]:
    """Estimate where f vanishes (`sign` +1) or diverges (−1), from the first pole of f′/f."""

    def first_pole(pade: Pade) -> float | None:
        poles = pade.denominator.roots()
        positive_poles = poles.real[(poles.imag == 0) & (poles.real > 0)]
        if not positive_poles.size:
            return None
        pole = float(positive_poles.min())
        is_alone = pade.count_poles(pole, _DLOG_CLEARANCE) == 1
        if is_alone and sign * pade.residue(pole) > _SMALLEST_RESIDUE:
            return pole
        return None

    return sound_estimates(logarithmic_derivative(coefficients), first_pole)
