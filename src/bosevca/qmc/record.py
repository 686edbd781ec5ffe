"""What a chain has measured: sums over its visits to closed states, in bins of equal work."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bosevca.qmc.layout import PARTS

# By name. All add when bins are joined, but `scalars`, which has PARTS rows, and `snapshots`.
Bin = dict[str, np.ndarray]


class Wanted(NamedTuple):
    """What is measured beside the scalars and each site's means."""

    one_body: bool = False
    correlations: bool = False
    snapshots: int = 0  # in each bin


@dataclass
class Record:
    bin_steps: int
    bins: list[Bin] = field(default_factory=list)

    @property
    def steps(self) -> int:
        return self.bin_steps * len(self.bins)

    def coarser(self) -> "Record":
        """With bins twice as long. An odd last one is left out."""
        pairs = zip(self.bins[::2], self.bins[1::2], strict=False)
        return Record(2 * self.bin_steps, [_joined(*pair) for pair in pairs])


def _joined(first: Bin, second: Bin) -> Bin:
    def join(name: str) -> np.ndarray:
        if name not in ("scalars", "snapshots"):
            return first[name] + second[name]
        rows = np.concatenate([first[name], second[name]])
        if name == "snapshots":
            return rows[1::2].copy()
        return rows.reshape(PARTS, 2, *rows.shape[1:]).sum(axis=1)

    return {name: join(name) for name in first}


def aligned(records: list[Record]) -> list[Record]:
    """With one length of bin, which chains that ran for a time need not have."""
    longest, found = max(record.bin_steps for record in records), []
    for record in records:
        while record.bin_steps < longest:
            record = record.coarser()
        found.append(record)
    return found
