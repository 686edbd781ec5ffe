"""Padé approximants of a power series whose coefficients are of order one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.polynomial import Polynomial
from scipy.linalg import solve_triangular, toeplitz

from bosevca.errors import NotConverged

Estimate = TypeVar("Estimate")

_MOST_OFF_DIAGONAL = 3
# Beyond this the denominator's equations are singular to working precision.
_WORST_CONDITION = 1e12
# A spread means little unless it covers several orders and several approximants.
_LEAST_ORDERS = 3
_LEAST_APPROXIMANTS = 5


@dataclass(frozen=True)
class Pade:
    numerator: Polynomial
    denominator: Polynomial

    def __call__(self, x: np.ndarray | float) -> np.ndarray:
        return np.asarray(self.numerator(x) / self.denominator(x))

    def residue(self, pole: float) -> float:
        return float(self.numerator(pole) / self.denominator.deriv()(pole))

    def count_poles(self, end: float, clearance: float) -> int:
        """How many poles are nearer than `clearance` × `end` to the range from 0 to `end`."""
        poles = self.denominator.roots()
        return int(np.sum(abs(poles - poles.real.clip(0, end)) < clearance * end))


def approximants(coefficients: np.ndarray) -> Iterator[Pade]:
    """The approximants [L/M] near the diagonal that use all the coefficients."""
    terms = len(coefficients)
    times_series = toeplitz(coefficients, np.zeros(terms))
    for poles in range(terms):
        zeros = terms - 1 - poles
        if abs(zeros - poles) > _MOST_OFF_DIAGONAL:
            continue
        equations = times_series[zeros + 1 :, 1 : poles + 1]
        if poles and np.linalg.cond(equations) > _WORST_CONDITION:
            continue
        denominator = np.append(1, np.linalg.solve(equations, -times_series[zeros + 1 :, 0]))
        numerator = times_series[: zeros + 1, : poles + 1] @ denominator
        yield Pade(Polynomial(numerator), Polynomial(denominator).trim())


def sound_estimates(
    coefficients: np.ndarray, estimate: Callable[[Pade], Estimate | None]
) -> list[Estimate]:
    """Estimates from the highest orders down; `estimate` gives None for a defective approximant."""
    found: list[Estimate] = []
    for dropped in range(len(coefficients)):
        candidates = map(estimate, approximants(coefficients[: len(coefficients) - dropped]))
        found += [candidate for candidate in candidates if candidate is not None]
        if dropped + 1 >= _LEAST_ORDERS and len(found) >= _LEAST_APPROXIMANTS:
            return found
    raise NotConverged("too few Padé approximants are free of defects; try a higher order")


def logarithmic_derivative(coefficients: np.ndarray) -> np.ndarray:
    """The series of f′/f, which is one term shorter than that of f."""
    slope = np.polynomial.polynomial.polyder(coefficients)
    return solve_triangular(toeplitz(coefficients[:-1]), slope, lower=True)
