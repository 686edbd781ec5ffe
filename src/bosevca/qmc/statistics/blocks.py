"""From chains' bins to estimates with errors: the warm-up, the autocorrelation and a jackknife."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bosevca.qmc.worm.layout import PARTS, PLAIN
from bosevca.qmc.worm.record import Bin, Record, aligned

# From sums with any leading axes to estimates with the same.
Estimator = Callable[[np.ndarray], dict[str, np.ndarray]]

_WINDOW = 6  # autocorrelation times, over which the autocorrelation is summed
_WARM_UP = 16  # such times, which bring a start 1,000 deviations away down to a thousandth of one
_BLOCK = 10  # such times, so that blocks hide no more than a tenth of the variance
_LEAST_BLOCKS = 12  # with fewer, the error itself is uncertain by over a fifth
_MOST_BLOCKS = 128
_LEAST_VISITS = 10  # in a block
_DRIFT = 4.5  # deviations of the first bins from the rest; chance gives that once in 10⁴ runs
_SHORT_RUN_GAIN, _HOPELESS = 2, 4  # on the errors of a run with too few blocks, down to so many


class Measured(NamedTuple):
    value: np.ndarray
    error: np.ndarray


class Blocks:
    """The bins after the warm-up, in blocks that are as good as independent.

    `doubt` says why the run is too short, if it is. The errors are then enlarged, or infinite.
    """

    def __init__(self, records: list[Record], estimator: Estimator) -> None:
        records = [record for record in aligned(records) if record.bins]
        scalars = [np.concatenate([x["scalars"] for x in record.bins]) for record in records]
        skipped, time = _warm_up(scalars, estimator)
        kept = [record.bins[skipped or 0 :] for record in records]
        self.bins = [x for own in kept for x in own]
        self.steps = len(self.bins) * records[0].bin_steps
        needed = _BLOCK * time / PARTS  # bins in a block
        length = max(np.ceil(needed), len(self.bins) // _MOST_BLOCKS)
        count = int(len(self.bins) / length)
        # Blocks may reach from the end of one chain into the next, since those are independent.
        blocks = min(max(count, _LEAST_BLOCKS), len(self.bins))
        self._blocks = np.array_split(np.arange(len(self.bins)), blocks)
        visits = self.sums(lambda x: x["scalars"][:, PLAIN, 0].sum())
        self.doubt, self.gain = "", 1.0
        if skipped is None or count < _HOPELESS or visits.min() < _LEAST_VISITS:
            self.doubt, self.gain = "it has not reached equilibrium", np.inf
        elif count < _LEAST_BLOCKS:
            self.doubt = f"it should be about {2 * _LEAST_BLOCKS / count:.0f} times as long"
            self.gain = _SHORT_RUN_GAIN

    def sums(self, take: Callable[[Bin], np.ndarray]) -> np.ndarray:
        return np.array(
            [sum(np.asarray(take(self.bins[i]), float) for i in x) for x in self._blocks]
        )

    def groups(self, count: int) -> list[list[Bin]]:
        """The bins in at most so many stretches of whole blocks."""
        stretches = np.array_split(np.arange(len(self._blocks)), min(count, len(self._blocks)))
        return [[self.bins[i] for block in own for i in self._blocks[block]] for own in stretches]

    def jackknife(self, estimator: Callable[..., dict], *sums: np.ndarray) -> dict[str, Measured]:
        """`sums` have the blocks on their first axis. The estimator gets one block's shape."""
        totals = [x.sum(axis=0) for x in sums]
        best = estimator(*totals)
        if np.isinf(self.gain):
            return {name: Measured(x, np.full(np.shape(x), np.inf)) for name, x in best.items()}
        count, shifts, squares = len(self._blocks), dict.fromkeys(best, 0), dict.fromkeys(best, 0)
        for block in range(count):
            without = estimator(*(total - x[block] for total, x in zip(totals, sums, strict=True)))
            for name, value in without.items():
                shifts[name] += (value - best[name]) / count
                squares[name] += (value - best[name]) ** 2 / count
        variances = {name: np.maximum(squares[name] - shifts[name] ** 2, 0) for name in best}
        return {
            name: Measured(value, self.gain * np.sqrt((count - 1) * variances[name]))
            for name, value in best.items()
        }

    def scalars(self) -> np.ndarray:
        return self.sums(lambda x: x["scalars"].sum(axis=0))


def _warm_up(scalars: list[np.ndarray], estimator: Estimator) -> tuple[int | None, float]:
    """The bins to leave out of each chain, or None; and the longest autocorrelation, in parts."""
    skipped = 1
    while 2 * skipped * PARTS <= min(map(len, scalars)):
        kept = [own[skipped * PARTS :] for own in scalars]
        total = np.concatenate(kept).sum(axis=0)
        if all((total[PLAIN, 0] > own[:, PLAIN, 0]).all() for own in kept):
            best, without = estimator(total), [estimator(total - own) for own in kept]
            # What each part adds to each estimate, to first order.
            series = [np.array([best[name] - own[name] for name in best]) for own in without]
            times, variances = autocorrelation(series)
            first = sum(own[:, :PARTS].sum(axis=1) for own in series)
            expected = _DRIFT * np.sqrt(2 * times * variances * PARTS * len(series))
            if skipped * PARTS >= _WARM_UP * times.max() and (abs(first) <= expected + 1e-12).all():
                return skipped, float(times.max())
        skipped = max(skipped + 1, 3 * skipped // 2)
    return None, 1.0


def autocorrelation(series: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The integrated time and the variance of each row, by Madras and Sokal's window.

    The chains share one mean, so chains that disagree have a long time.
    """
    reach, count = min(own.shape[1] for own in series), sum(own.shape[1] for own in series)
    mean = np.hstack(series).mean(axis=1, keepdims=True)
    sums = np.zeros((len(mean), reach))
    for own in series:
        power = abs(np.fft.rfft(own - mean, 2 * own.shape[1])) ** 2
        sums += np.fft.irfft(power)[:, :reach]
    variances = sums[:, 0] / count
    # Rounding in an estimate that never changes is no correlation.
    varies = variances > 1e-28
    times = np.cumsum(sums / np.where(varies, sums[:, 0], 1)[:, None], axis=1) - 0.5
    is_wide = np.arange(reach) >= _WINDOW * np.maximum.accumulate(times, axis=1)
    window = np.where(is_wide.any(axis=1), is_wide.argmax(axis=1), times.argmax(axis=1))
    return np.where(varies, times[np.arange(len(times)), window], 0).clip(0.5), variances
