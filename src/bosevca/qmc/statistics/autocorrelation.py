"""How long a chain remembers: the autocorrelation time, and the warm-up that follows from it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bosevca.qmc.worm.layout import ONE, PARTS, PLAIN

# An estimator turns sums with any leading axes into named estimates with the same axes.
Estimator = Callable[[np.ndarray], dict[str, np.ndarray]]

# The autocorrelation function is summed up to this many autocorrelation times. A wider window adds
# noise, and a narrower one misses the tail.
_WINDOW_TIMES = 6
# This many autocorrelation times bring a start that is 1,000 standard deviations away down to a
# thousandth of one.
_WARM_UP_TIMES = 16
# The first bins after the warm-up may differ from the rest by this many standard deviations.
# Chance gives that once in 10⁴ runs.
_DRIFT_DEVIATIONS = 4.5
# An estimate that never changes still has rounding errors. They are neither drift nor correlation.
_ROUNDING_DRIFT = 1e-12
_ROUNDING_VARIANCE = 1e-28


class WarmUp(NamedTuple):
    bins: int  # This many are left out at the start of each chain.
    autocorrelation_time: float  # The longest among the estimates after that, in parts of a bin.


def find_warm_up(chains: list[np.ndarray], estimator: Estimator) -> WarmUp | None:
    """The shortest warm-up that suffices, or None if it would take over half of a chain.

    Each of `chains` holds the scalars of one chain, with all its parts on the first axis.
    """
    shortest_chain = min(len(parts) for parts in chains)
    bins = 1
    while 2 * bins * PARTS <= shortest_chain:
        series = _influences([parts[bins * PARTS :] for parts in chains], estimator)
        if series is not None:
            times, variances = autocorrelation(series)
            is_long_enough = bins * PARTS >= _WARM_UP_TIMES * times.max()
            if is_long_enough and _starts_like_the_rest(series, times, variances):
                return WarmUp(bins, float(times.max()))
        # Each trial is half as long again, so that few are needed.
        bins = max(bins + 1, 3 * bins // 2)
    return None


def _influences(chains: list[np.ndarray], estimator: Estimator) -> list[np.ndarray] | None:
    """For each chain, what each part adds to each estimate to first order, by [estimate, part].

    It is None if one part holds all the visits, since there is then no estimate without it.
    """
    total = np.concatenate(chains).sum(axis=0)
    if any((parts[:, PLAIN, ONE] >= total[PLAIN, ONE]).any() for parts in chains):
        return None
    with_all_parts = estimator(total)
    series = []
    for parts in chains:
        without_part = estimator(total - parts)
        series.append(
            np.array([with_all_parts[name] - without_part[name] for name in without_part])
        )
    return series


def _starts_like_the_rest(
    series: list[np.ndarray], times: np.ndarray, variances: np.ndarray
) -> bool:
    """Whether the chains' first bins together move no estimate by more than chance would."""
    drift = sum(influences[:, :PARTS].sum(axis=1) for influences in series)
    standard_deviation = np.sqrt(2 * times * variances * PARTS * len(series))
    return bool((abs(drift) <= _DRIFT_DEVIATIONS * standard_deviation + _ROUNDING_DRIFT).all())


def autocorrelation(series: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The integrated autocorrelation time and the variance of each quantity.

    `series` has one array for each chain, by [quantity, time]. The sum over the lags ends at Madras
    and Sokal's window. The chains share one mean, so chains that disagree get a long time.
    """
    lengths = [values.shape[1] for values in series]
    lags = min(lengths)
    mean = np.hstack(series).mean(axis=1, keepdims=True)
    products = np.zeros((len(mean), lags))
    for values, length in zip(series, lengths, strict=True):
        # The transform is padded to twice the length, so that the end does not wrap round.
        power = abs(np.fft.rfft(values - mean, 2 * length)) ** 2
        products += np.fft.irfft(power)[:, :lags]
    variances = products[:, 0] / sum(lengths)
    varies = variances > _ROUNDING_VARIANCE
    correlations = products / np.where(varies, products[:, 0], 1)[:, None]

    time_by_window = np.cumsum(correlations, axis=1) - 0.5
    is_wide_enough = np.arange(lags) >= _WINDOW_TIMES * np.maximum.accumulate(
        time_by_window, axis=1
    )
    first_wide_window = is_wide_enough.argmax(axis=1)
    # If the chains are too short for any window, the one with the longest time is the safest.
    window = np.where(is_wide_enough.any(axis=1), first_wide_window, time_by_window.argmax(axis=1))
    times = time_by_window[np.arange(len(window)), window]
    # Independent values have a time of 1/2.
    return np.where(varies, times, 0).clip(min=0.5), variances
