"""Padé approximants of a power series whose coefficients are of order one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.polynomial import Polynomial
from scipy.linalg import solve_triangular, toeplitz

from bosevca.errors import NotConverged

Estimate = TypeVar("Estimate")

# The degrees of the numerator and the denominator differ by at most this. A larger value gives more
# approximants, but those far from the diagonal are usually the worst.
_MAX_OFF_DIAGONAL = 3
# Beyond this the denominator's equations are singular to working precision.
_WORST_CONDITION = 1e12
# A spread means little unless it covers several orders and several approximants.
_MIN_ORDERS = 3
_MIN_APPROXIMANTS = 5


@dataclass(frozen=True)
class Pade:
    """A ratio of two polynomials."""

    numerator: Polynomial
    denominator: Polynomial

    def __call__(self, x: np.ndarray | float) -> np.ndarray:
        return np.asarray(self.numerator(x) / self.denominator(x))

    def residue(self, pole: float) -> float:
        return float(self.numerator(pole) / self.denominator.deriv()(pole))

    def count_poles(self, end: float, clearance: float) -> int:
        """Count the poles that are nearer than `clearance` × `end` to the range from 0 to `end`."""
        poles = self.denominator.roots()
        distances = abs(poles - poles.real.clip(0, end))
        return int(np.sum(distances < clearance * end))


def approximants(coefficients: np.ndarray) -> Iterator[Pade]:
    """Yield the approximants near the diagonal that use all the coefficients."""
    terms = len(coefficients)
    # This matrix multiplies a polynomial by the series.
    times_series = toeplitz(coefficients, np.zeros(terms))
    for pole_count in range(terms):
        zero_count = terms - 1 - pole_count
        if abs(zero_count - pole_count) > _MAX_OFF_DIAGONAL:
            continue
        # The denominator times the series is the numerator, so its higher terms must vanish.
        lower_terms = times_series[: zero_count + 1, : pole_count + 1]
        higher_terms = times_series[zero_count + 1 :, : pole_count + 1]
        equations = higher_terms[:, 1:]
        if pole_count and np.linalg.cond(equations) > _WORST_CONDITION:
            continue
        # The denominator's constant term is 1.
        denominator = np.append(1, np.linalg.solve(equations, -higher_terms[:, 0]))
        numerator = lower_terms @ denominator
        yield Pade(Polynomial(numerator), Polynomial(denominator).trim())


def sound_estimates(
    coefficients: np.ndarray, estimate: Callable[[Pade], Estimate | None]
) -> list[Estimate]:
    """Apply `estimate` to the approximants of the highest orders, until there are enough results.

    `estimate` returns None for a defective approximant, which is then left out.
    """
    estimates: list[Estimate] = []
    for orders_used, terms in enumerate(range(len(coefficients), 0, -1), start=1):
        for pade in approximants(coefficients[:terms]):
            candidate = estimate(pade)
            if candidate is not None:
                estimates.append(candidate)
        if orders_used >= _MIN_ORDERS and len(estimates) >= _MIN_APPROXIMANTS:
            return estimates
    raise NotConverged("too few Padé approximants are free of defects; try a higher order")


def logarithmic_derivative(coefficients: np.ndarray) -> np.ndarray:
    """Return the series of f′/f, which is one term shorter than that of f."""
    slope = np.polynomial.polynomial.polyder(coefficients)
    return solve_triangular(toeplitz(coefficients[:-1]), slope, lower=True)
