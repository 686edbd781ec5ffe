"""From a quantity's values by order to a best estimate and its error against the exact model.

One rule serves every lattice, filling and quantity. The change that order m makes is taken to be

    d_m = A xᵐ / m²,    0 ≤ x ≤ 1,

with A and x from the last two changes, and the rest of that sum is added. x is small deep in a
phase, and tends to 1 at a tip. Where orders alternate, changes are taken over two orders. The form
was chosen on the square lattice at filling 1, for the square of the gap;
benchmarks/linked_accuracy.py shows how it does elsewhere.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

_TERMS = 400  # the last one stands for all the rest
_PACES = np.linspace(0, 2, 2001)
# An error is this many times the added rest, over the number of changes so far. On the square
# lattice the gap's true error is at most 0.7 of that, and that of other quantities about 1.5.
CALIBRATED, OTHER = 1.0, 2.0
# A change can be small by chance. It counts as at least this share of what the pace predicts.
_LEAST_CHANGE = 0.5


class Estimate(NamedTuple):
    value: np.ndarray
    error: np.ndarray
    pace: np.ndarray  # x, before it is held to 1


def _change(x: ArrayLike, order: int, stride: int) -> np.ndarray:
    """Over the last `stride` orders, in units of A times the lowest power of x."""
    return np.polyval(np.arange(order, order - stride, -1) ** -2.0, np.asarray(x, float))


def rest(x: ArrayLike, order: int, stride: int = 1) -> np.ndarray:
    """The sum of all further changes, in units of the last."""
    x = np.clip(x, 0, 1)
    terms = (order + 1.0 + np.arange(_TERMS)) ** -2
    terms[-1] *= order + _TERMS + 0.5
    return x**stride * polyval(x, terms) / _change(x, order, stride)


def _ratio(x: ArrayLike, order: int, stride: int) -> np.ndarray:
    """Of the last change to the one before."""
    return np.power(x, stride) * _change(x, order, stride) / _change(x, order - stride, stride)


def extrapolate(
    by_order: ArrayLike,
    stride: int = 1,
    pace: ArrayLike | None = None,
    noise: ArrayLike = 0.0,
    caution: float = OTHER,
) -> Estimate:
    """`by_order` has the orders on its first axis, from 0, and NaN where one has no value.

    `pace` is the x of a quantity that is known to converge regularly, and `noise` the numerical
    error of the values. With too few orders the error is infinite.
    """
    values = np.asarray(by_order, float)
    order, last = len(values) - 1, values[-1]
    if order < 2 * stride:
        return Estimate(last, np.full(last.shape, np.inf), np.ones(last.shape))
    change, earlier = last - values[-1 - stride], values[-1 - stride] - values[-1 - 2 * stride]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(abs(change) <= noise, 0, change / earlier)
    own = np.interp(abs(ratio), _ratio(_PACES, order, stride), _PACES)
    is_regular = (ratio >= 0) & (ratio <= 1)  # the changes keep their sign and shrink
    usual = own if pace is None else np.broadcast_to(pace, own.shape)
    usual = np.fmin(usual, 1)
    factor = rest(np.where(np.isnan(own), usual, np.where(is_regular, own, 0)), order, stride)
    expected = np.fmax(abs(change), _LEAST_CHANGE * _ratio(usual, order, stride) * abs(earlier))
    size = np.maximum(factor * abs(change), rest(usual, order, stride) * expected)
    # Where the rule does not fit, nothing is added, and all that might have been is in doubt.
    doubt = np.where(is_regular, caution * stride / order * size, np.maximum(size, expected))
    error = np.where(np.isnan(change), np.inf, doubt + (1 + 2 * factor) * noise)
    return Estimate(last + np.nan_to_num(factor * change), error, own)


def extrapolate_gapless(
    by_order: ArrayLike, stride: int = 1, noise: ArrayLike = 0.0, caution: float = OTHER
) -> Estimate:
    """Without a gap x must reach 1 in the end, so the error covers what that would add."""
    values = np.asarray(by_order, float)
    best = extrapolate(values, stride, 1.0, noise, caution)
    if len(values) <= 2 * stride:
        return best
    furthest = values[-1] + rest(1.0, len(values) - 1, stride) * (values[-1] - values[-1 - stride])
    return best._replace(error=np.fmax(best.error, abs(furthest - best.value)))


def root_of(square: Estimate) -> tuple[np.ndarray, np.ndarray]:
    """The square root of an estimate, and the larger of its two errors."""
    root = np.sqrt(np.maximum(square.value, 0))
    below, above = (np.sqrt(np.maximum(square.value + s * square.error, 0)) for s in (-1, 1))
    return root, np.maximum(root - below, above - root)
