"""Families of approximants to one function f(x), and the value and uncertainty that they give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from bosevca.series.pade import Pade, logarithmic_derivative, sound_estimates

Curve = Callable[[np.ndarray], np.ndarray]

# An approximant is defective if it has a stray pole this near, as a fraction of the range in use.
_DLOG_CLEARANCE = 0.2
# A plain approximant mimics the weak singularity at the tip by poles just beyond it.
_PLAIN_CLEARANCE = 0.05
# A pole of f′/f with a smaller residue is all but cancelled by a zero: no singularity of f.
_LEAST_RESIDUE = 0.2
# Exact to rounding for an integrand whose poles keep the Dlog clearance.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
# The uncertainty covers this share of the approximants, so that a few wild ones do not set it.
_COVERAGE = 0.8


def spread(estimates: np.ndarray, centre: np.ndarray | float) -> np.ndarray:
    return np.quantile(abs(estimates - centre), _COVERAGE, axis=0)


class Ensemble:
    """Approximants on the range from 0 to `end`.

    The value is the mean of the half that stay nearest to the median. That half is chosen once,
    because a pointwise median would have kinks.
    """

    def __init__(self, curves: Sequence[Curve], end: float) -> None:
        self._curves = curves
        samples = self._sample(np.linspace(0, end, 20, endpoint=False))
        distance = np.linalg.norm(samples - np.median(samples, axis=0), axis=1)
        self._central = np.argsort(distance, kind="stable")[: (len(curves) + 1) // 2]

    def _sample(self, x: np.ndarray) -> np.ndarray:
        return np.array([curve(x) for curve in self._curves])

    def __call__(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value and its uncertainty."""
        samples = self._sample(x)
        value = samples[self._central].mean(axis=0)
        return value, spread(samples, value)


@dataclass(frozen=True)
class _Rational:
    """constant + x^power × pade(x^step)"""

    constant: float
    power: int
    step: int
    pade: Pade

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.constant + x**self.power * self.pade(x**self.step)


@dataclass(frozen=True)
class _Exponential:
    """amplitude × (1 − x/critical)^exponent × exp ∫₀ˣ slope"""

    amplitude: float
    slope: Pade
    critical: float = np.inf
    exponent: float = 0.0

    def __call__(self, x: np.ndarray) -> np.ndarray:
        integral = x / 2 * (self.slope(np.multiply.outer(x, (_NODES + 1) / 2)) @ _WEIGHTS)
        return self.amplitude * (1 - x / self.critical) ** self.exponent * np.exp(integral)


def plain_ensemble(coefficients: np.ndarray, end: float) -> Ensemble:
    """Padé approximants of f − f(0), for a function that stays finite and has no zero to place."""
    powers = 1 + np.flatnonzero(coefficients[1:])
    # An even series is summed in x², or copies of one approximant would pass for agreement.
    power, step = int(powers[0]), int(np.gcd.reduce(powers))

    def curve(pade: Pade) -> Curve | None:
        defective = pade.count_poles(end**step, _PLAIN_CLEARANCE)
        return None if defective else _Rational(coefficients[0], power, step, pade)

    return Ensemble(sound_estimates(coefficients[power::step], curve), end)


def dlog_ensemble(coefficients: np.ndarray, end: float) -> Ensemble:
    """Integrated Padé approximants of f′/f, for a function with no singularity up to `end`."""

    def curve(pade: Pade) -> Curve | None:
        defective = pade.count_poles(end, _DLOG_CLEARANCE)
        return None if defective else _Exponential(coefficients[0], pade)

    return Ensemble(sound_estimates(logarithmic_derivative(coefficients), curve), end)


def critical_ensemble(coefficients: np.ndarray, critical: float, sign: int) -> Ensemble:
    """Approximants that vanish (`sign` +1) or diverge (−1) as a power, exactly at `critical`.

    They come from Padé approximants of (x − critical) f′/f, whose value there is the exponent.
    """
    distance = Polynomial([-critical, 1])
    biased = np.convolve(logarithmic_derivative(coefficients), [-critical, 1.0])[:-1]

    def curve(pade: Pade) -> Curve | None:
        if pade.count_poles(critical, _DLOG_CLEARANCE):
            return None
        exponent = float(pade(critical))
        regular = Pade((pade.numerator - exponent * pade.denominator) // distance, pade.denominator)
        if sign * exponent <= 0:
            return None
        return _Exponential(coefficients[0], regular, critical, exponent)

    return Ensemble(sound_estimates(biased, curve), critical)


def critical_points(coefficients: np.ndarray, sign: int) -> list[float]:
    """Estimates of where f vanishes (`sign` +1) or diverges (−1): the first pole of f′/f."""

    def first_pole(pade: Pade) -> float | None:
        poles = pade.denominator.roots()
        positive = poles.real[(poles.imag == 0) & (poles.real > 0)]
        if not positive.size:
            return None
        pole = float(positive.min())
        alone = pade.count_poles(pole, _DLOG_CLEARANCE) == 1
        return pole if alone and sign * pade.residue(pole) > _LEAST_RESIDUE else None

    return sound_estimates(logarithmic_derivative(coefficients), first_pole)
