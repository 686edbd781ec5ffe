"""What a chain has measured: sums over its visits to closed states, in bins of equal work.

A bin holds arrays by name. Only the first two are always there.

scalars
    The sums of `layout.MOMENTS`, by [part of the bin, multiplier, moment].
sites
    The sums of each site's density and parity, by [density or parity, site].
passes
    How often the head has passed the tail's time, by their separation.
pictures, picture_sums, picture_pairs
    A picture is a copy of all occupations at one imaginary time. These are the total weight of the
    pictures, and their sums by site and by separation, for the correlations.
snapshots
    Some of those pictures, by [snapshot, site].
ends
    A list of passes. A row holds the head's site, the tail's site, the number of particles, and
    the number of passes that the row stands for.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from bosevca.qmc.worm.layout import ONE, PARTS, PLAIN

Bin = dict[str, np.ndarray]

# A run at a density keeps each sum by site or separation once more, under a name with this ending.
TIMES_PARTICLES = "_times_particles"
# A bin lists at most this many passes. Consecutive passes are similar, so few are needed.
MOST_ENDS = 1 << 16


class Wanted(NamedTuple):
    """What is measured beside the scalars and each site's means."""

    one_body: bool = False  # ⟨b†ᵢbⱼ⟩, by the separation of the sites.
    correlations: bool = False  # Those of the density and of the parity.
    snapshots: int = 0  # This many are kept in each bin.
    ends: bool = False  # ⟨b†ᵢbⱼ⟩, for each pair of sites.
    times_particles: bool = False  # Each sum once more, so that it can be moved to a density.


@dataclass
class Record:
    """The finished bins of one chain, each of which took `bin_steps` steps of the worm."""

    bin_steps: int
    bins: list[Bin] = field(default_factory=list)

    @property
    def steps(self) -> int:
        return self.bin_steps * len(self.bins)

    def coarser(self) -> "Record":
        """The record with bins that are twice as long. An odd last one is left out."""
        pairs = zip(self.bins[::2], self.bins[1::2], strict=False)
        return Record(2 * self.bin_steps, [_joined_bin(first, second) for first, second in pairs])


def visits_in(sums: Bin) -> float:
    """The number of measurements in a bin."""
    return sums["scalars"][:, PLAIN, ONE].sum()


def with_equal_bins(records: list[Record]) -> list[Record]:
    """The records with bins of equal length. Chains that ran for a set time may differ in that."""
    longest = max(record.bin_steps for record in records)
    equalized = []
    for record in records:
        while record.bin_steps < longest:
            record = record.coarser()
        equalized.append(record)
    return equalized


def _joined_bin(first: Bin, second: Bin) -> Bin:
    return {name: _joined_array(name, first[name], second[name]) for name in first}


def _joined_array(name: str, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Merge the array `name` of two consecutive bins, within the size limit of one bin."""
    if name == "scalars":
        parts = np.concatenate([first, second])
        return parts.reshape(PARTS, 2, *parts.shape[1:]).sum(axis=1)
    if name == "snapshots":
        return np.concatenate([first, second])[1::2].copy()
    if name == "ends":
        ends = np.concatenate([first, second])
        if len(ends) > MOST_ENDS:
            # Every other row is kept, and then stands for twice as many passes.
            ends = ends[::2].copy()
            ends[:, -1] *= 2
        return ends
    return first + second
