"""What a chain has measured: sums over its visits to closed states, in bins of equal work."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bosevca.qmc.worm.layout import PARTS

# By name. All add when bins are joined, but `scalars`, which has PARTS rows, and the lists
# `snapshots` and `ends`. A row of the last holds two sites, the number of particles, and the passes
# that it stands for.
Bin = dict[str, np.ndarray]
TIMES_PARTICLES = "_times_particles"  # Ends the name of a sum's copy; see `reweighting`.
MOST_ENDS = 1 << 16  # in a bin. Passes that follow each other are alike, so few need be kept.


class Wanted(NamedTuple):
    """What is measured beside the scalars and each site's means."""

    one_body: bool = False
    correlations: bool = False
    snapshots: int = 0  # in each bin
    ends: bool = False  # ⟨b†ᵢbⱼ⟩ for each pair of sites, and not by their separation
    times_particles: bool = False  # each sum once more, so that it can be moved to a density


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
        if name not in ("scalars", "snapshots", "ends"):
            return first[name] + second[name]
        rows = np.concatenate([first[name], second[name]])
        if name == "snapshots":
            return rows[1::2].copy()
        if name == "ends":
            return rows if len(rows) <= MOST_ENDS else rows[::2] * np.array([1, 1, 1, 2], np.int32)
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
