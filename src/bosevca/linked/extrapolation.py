"""From a quantity's values by order to a best estimate and its error against the exact model.

One rule serves every lattice, filling and quantity. The change that order m makes is taken to be

    d_m = A xᵐ / m²,    0 ≤ x ≤ 1,

with A and x from the last two changes. The sum of all further changes, called the rest, is added.
We call x the pace: it is small deep in a phase, and tends to 1 at a tip. Where orders alternate,
changes are taken over two orders; that number of orders is called the stride.

The form was chosen on the square lattice at filling 1, for the square of the gap.
benchmarks/linked_accuracy.py shows how it does elsewhere.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

# The rest is summed term by term this far. The last term is enlarged to stand for all later ones,
# which matter only if x is very close to 1.
_SUMMED_TERMS = 400
# The pace is found by interpolating in a table of these values. They go past 1, so that changes
# which grow with the order can be recognized.
_PACES = np.linspace(0, 2, 2001)
# The error is a safety factor times the rest, divided by the number of changes so far. On the
# square lattice the true error needs a factor of at most 0.7 for the gap, and of about 1.5 for
# other quantities.
GAP_CAUTION = 1.0
DEFAULT_CAUTION = 2.0
# A change can be small by chance, so it counts as at least this share of what the pace predicts.
# A larger share would widen the errors of quantities that really converge faster than the pace.
_MIN_CHANGE_SHARE = 0.5


class Estimate(NamedTuple):
    """An extrapolated value, its error, and the pace x of its changes, which may exceed 1."""

    value: np.ndarray
    error: np.ndarray
    pace: np.ndarray


def _last_change(pace: ArrayLike, order: int, stride: int) -> np.ndarray:
    """Return the sum of d_m over the last `stride` orders, without the common factor.

    That factor is A xᵐ, with m the lowest of these orders.
    """
    coefficients = np.arange(order, order - stride, -1) ** -2.0
    return np.polyval(coefficients, np.asarray(pace, float))


def rest(pace: ArrayLike, order: int, stride: int = 1) -> np.ndarray:
    """Return the sum of all changes beyond `order`, in units of the last change."""
    pace = np.clip(pace, 0, 1)
    coefficients = (order + 1.0 + np.arange(_SUMMED_TERMS)) ** -2
    # The sum of 1/m² from M on is about (M + ½)/M².
    coefficients[-1] *= order + _SUMMED_TERMS + 0.5
    return pace**stride * polyval(pace, coefficients) / _last_change(pace, order, stride)


def _change_ratio(pace: ArrayLike, order: int, stride: int) -> np.ndarray:
    """Return the ratio of the last change to the one before, as the rule predicts it."""
    last = np.power(pace, stride) * _last_change(pace, order, stride)
    return last / _last_change(pace, order - stride, stride)


def extrapolate(
    by_order: ArrayLike,
    stride: int = 1,
    pace: ArrayLike | None = None,
    noise: ArrayLike = 0.0,
    caution: float = DEFAULT_CAUTION,
) -> Estimate:
    """Extrapolate a quantity to infinite order. With too few orders the error is infinite.

    Parameters
    ----------
    by_order
        The values, with the orders from 0 on the first axis. An order without a value has NaN.
    stride
        The number of orders over which a change is taken.
    pace
        The x of a related quantity that is known to converge regularly. It sets a floor for the
        error. By default the quantity's own x is used.
    noise
        The numerical error of the values.
    caution
        The safety factor of the error.
    """
    values = np.asarray(by_order, float)
    order = len(values) - 1
    highest = values[-1]
    if order < 2 * stride:
        return Estimate(highest, np.full(highest.shape, np.inf), np.ones(highest.shape))

    change = highest - values[-1 - stride]
    earlier_change = values[-1 - stride] - values[-1 - 2 * stride]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.where(abs(change) <= noise, 0, change / earlier_change)
    measured_pace = np.interp(abs(ratio), _change_ratio(_PACES, order, stride), _PACES)
    typical_pace = measured_pace if pace is None else np.broadcast_to(pace, measured_pace.shape)
    typical_pace = np.fmin(typical_pace, 1)

    # The rule fits if the changes keep their sign and shrink. Otherwise nothing is added.
    is_regular = (ratio >= 0) & (ratio <= 1)
    used_pace = np.where(is_regular, measured_pace, 0)
    used_pace = np.where(np.isnan(measured_pace), typical_pace, used_pace)
    rest_factor = rest(used_pace, order, stride)
    value = highest + np.nan_to_num(rest_factor * change)

    typical_ratio = _change_ratio(typical_pace, order, stride)
    change_size = np.fmax(abs(change), _MIN_CHANGE_SHARE * typical_ratio * abs(earlier_change))
    typical_rest = rest(typical_pace, order, stride) * change_size
    rest_size = np.maximum(rest_factor * abs(change), typical_rest)
    regular_error = caution * stride / order * rest_size
    # Where the rule does not fit, the error is the whole rest or the whole last change, whichever
    # is larger.
    irregular_error = np.maximum(rest_size, change_size)
    order_error = np.where(is_regular, regular_error, irregular_error)
    # The noise enters through the highest value, and through both ends of the last change.
    noise_error = (1 + 2 * rest_factor) * noise
    error = np.where(np.isnan(change), np.inf, order_error + noise_error)
    return Estimate(value, error, measured_pace)


def extrapolate_gapless(
    by_order: ArrayLike, stride: int = 1, noise: ArrayLike = 0.0, caution: float = DEFAULT_CAUTION
) -> Estimate:
    """Extrapolate a quantity of a state that has no gap.

    Without a gap the pace tends to 1 at high orders. So the error bar is widened to include the
    value that a pace of 1 would give.
    """
    values = np.asarray(by_order, float)
    best = extrapolate(values, stride, pace=1.0, noise=noise, caution=caution)
    order = len(values) - 1
    if order < 2 * stride:
        return best
    change = values[-1] - values[-1 - stride]
    slowest_limit = values[-1] + rest(1.0, order, stride) * change
    return best._replace(error=np.fmax(best.error, abs(slowest_limit - best.value)))


def root_with_error(square: ArrayLike, error: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the root of square ± error, and the larger of its errors downwards and upwards."""
    root = np.sqrt(np.maximum(square, 0))
    lowest = np.sqrt(np.maximum(np.subtract(square, error), 0))
    highest = np.sqrt(np.maximum(np.add(square, error), 0))
    return root, np.maximum(root - lowest, highest - root)
