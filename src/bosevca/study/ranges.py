"""The values of a grid between two ends, as the scans and the shipped studies use them."""

from fractions import Fraction

import numpy as np

# Each value is rounded to this many digits. That turns 0.30000000000000004 into 0.3, so a finer
# grid holds exactly the values of a coarser one, and their results can be reused.
_DIGITS = 12


def evenly_spaced(first: float, last: float, points: int) -> list[float]:
    """Return so many values at equal distances. Both ends are among them."""
    # In exact arithmetic, a grid through zero holds 0 and not 1e-17.
    start = Fraction(str(first))
    step = (Fraction(str(last)) - start) / max(points - 1, 1)
    return [_rounded(float(start + index * step)) for index in range(points)]


def spaced_by_logarithm(first: float, last: float, points: int) -> list[float]:
    """Return so many values at equal ratios. Both ends are among them."""
    return [_rounded(value) for value in np.geomspace(first, last, points)]


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")
