"""Joins the bins of chains into independent blocks, and gives errors by a jackknife over them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bosevca.qmc.statistics.autocorrelation import Estimator, WarmUp, find_warm_up
from bosevca.qmc.worm.layout import PARTS
from bosevca.qmc.worm.record import Bin, Record, visits_in, with_equal_bins

# A block lasts this many autocorrelation times, so that it hides at most a tenth of the variance.
_BLOCK_TIMES = 10
# With fewer blocks the error itself is uncertain by over a fifth.
_ENOUGH_BLOCKS = 12
# The errors of a run with fewer blocks are multiplied by this, since they are themselves uncertain.
_SHORT_RUN_GAIN = 2
# With fewer blocks than this the scatter says next to nothing, and the errors are infinite.
_FEWEST_BLOCKS = 4
# More blocks than about this many would slow the jackknife, and hardly sharpen the errors.
_MOST_BLOCKS = 128
# A block with fewer visits shows that the worm has hardly closed, so its sums cannot be trusted.
_FEWEST_VISITS = 10
# A run that never reaches equilibrium still gives rough values, from all of its bins.
_NO_WARM_UP = WarmUp(bins=0, autocorrelation_time=1.0)


class Measured(NamedTuple):
    """A value and its standard deviation, which may both be arrays."""

    value: np.ndarray
    error: np.ndarray


class IndependentBlocks:
    """The bins after the warm-up, in blocks that are as good as independent.

    `bins` are those of all chains in one list, and `steps` is the number of the worm's steps in
    them. If the run is too short, `doubt` says why, and the errors are multiplied by `error_gain`,
    which may be infinite.
    """

    def __init__(self, records: list[Record], estimator: Estimator) -> None:
        """The warm-up and the blocks are long enough for every estimate of the `estimator`."""
        records = [record for record in with_equal_bins(records) if record.bins]
        chains = [np.concatenate([sums["scalars"] for sums in record.bins]) for record in records]
        warm_up = find_warm_up(chains, estimator)
        skipped_bins, autocorrelation_time = warm_up or _NO_WARM_UP
        self.bins = [sums for record in records for sums in record.bins[skipped_bins:]]
        self.steps = len(self.bins) * records[0].bin_steps

        bins_needed = np.ceil(_BLOCK_TIMES * autocorrelation_time / PARTS)
        bins_per_block = max(bins_needed, len(self.bins) // _MOST_BLOCKS)
        full_blocks = int(len(self.bins) / bins_per_block)
        # A short run is cut into shorter blocks, and `error_gain` enlarges its errors to match. A
        # block may reach from the end of one chain into the next, since chains are independent.
        count = min(max(full_blocks, _ENOUGH_BLOCKS), len(self.bins))
        self._blocks = [
            [self.bins[index] for index in indices]
            for indices in np.array_split(np.arange(len(self.bins)), count)
        ]

        self.doubt = ""
        self.error_gain = 1.0
        has_few_visits = self.sums(visits_in).min() < _FEWEST_VISITS
        if warm_up is None or full_blocks < _FEWEST_BLOCKS or has_few_visits:
            self.doubt = "it has not reached equilibrium"
            self.error_gain = np.inf
        elif full_blocks < _ENOUGH_BLOCKS:
            # We advise twice the minimum, as a short run underestimates its autocorrelation time.
            self.doubt = f"it should be about {2 * _ENOUGH_BLOCKS / full_blocks:.0f} times as long"
            self.error_gain = _SHORT_RUN_GAIN

    def sums(self, of_bin: Callable[[Bin], np.ndarray | float]) -> np.ndarray:
        """For each block, the sum of a function over its bins."""
        return np.array(
            [sum(np.asarray(of_bin(sums), float) for sums in block) for block in self._blocks]
        )

    def scalars(self) -> np.ndarray:
        """The sums of the scalars, by [block, multiplier, moment]."""
        return self.sums(lambda sums: sums["scalars"].sum(axis=0))

    def groups(self, count: int) -> list[list[Bin]]:
        """The bins in at most `count` groups, each of which is a stretch of whole blocks."""
        stretches = np.array_split(np.arange(len(self._blocks)), min(count, len(self._blocks)))
        return [
            [sums for index in indices for sums in self._blocks[index]] for indices in stretches
        ]

    def jackknife(
        self, estimator: Callable[..., dict], *block_sums: np.ndarray
    ) -> dict[str, Measured]:
        """Each estimate with its error, from the scatter on leaving out one block at a time.

        Each of `block_sums` has the blocks on its first axis. The estimator gets their totals.
        """
        totals = [sums.sum(axis=0) for sums in block_sums]
        values = estimator(*totals)
        if np.isinf(self.error_gain):
            return {
                name: Measured(value, np.full(np.shape(value), np.inf))
                for name, value in values.items()
            }
        count = len(self._blocks)
        # Only running means are kept, since an estimate may be an array over many sites.
        mean_change = dict.fromkeys(values, 0)
        mean_square_change = dict.fromkeys(values, 0)
        for block in range(count):
            rest = [total - sums[block] for total, sums in zip(totals, block_sums, strict=True)]
            for name, without_block in estimator(*rest).items():
                change = without_block - values[name]
                mean_change[name] += change / count
                mean_square_change[name] += change**2 / count
        measured = {}
        for name, value in values.items():
            variance = np.maximum(mean_square_change[name] - mean_change[name] ** 2, 0)
            measured[name] = Measured(value, self.error_gain * np.sqrt((count - 1) * variance))
        return measured
