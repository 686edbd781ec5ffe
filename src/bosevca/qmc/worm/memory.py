"""The memory that chains need, and the refusal of samples that would not fit."""

from bosevca.errors import ProblemTooLarge
from bosevca.geometry.sample import Sample
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.worm.chain import BINS, MOST_PICTURE_VALUES, separation_count
from bosevca.qmc.worm.layout import LANES
from bosevca.qmc.worm.record import MOST_ENDS, Wanted
from bosevca.qmc.worm.weights import time_slices
from bosevca.support.machine import free_memory

# A cell has two counts, and a vector of words in each plane, all of 4 bytes. The number of planes
# is not known in advance, and this many allow for 40 events in the fullest cell.
_USUAL_PLANES = 5
_BYTES_PER_CELL = 4 * (2 + LANES * _USUAL_PLANES)
# The next three allow generously for the temporary copies that NumPy makes.
_TABLE_BYTES_PER_SITE = 200
_BYTES_PER_OPEN_SUM = 32
_BYTES_PER_PICTURE_VALUE = 100
# A bin holds two sums of 4 bytes for each site, and its scalars, whose size is fixed.
_BIN_BYTES_PER_SITE = 8
_SCALAR_BYTES = 4000
_MOST_CELLS = 2**31  # The world lines of this many would take over 300 GB for each chain.


def peak_memory(ensemble: Ensemble, wanted: Wanted, chains: int, running: int) -> float:
    """The bytes that so many chains need, if `running` of them run at a time."""
    tables = _TABLE_BYTES_PER_SITE * ensemble.sample.sites
    # A chain has up to 2 × BINS bins, and keeps them when it ends. The analysis copies one chain's.
    bins = (chains + 1) * 2 * BINS
    world_lines = running * _running_chain_bytes(ensemble, wanted)
    return tables + world_lines + bins * _bin_bytes(ensemble.sample, wanted)


def _running_chain_bytes(ensemble: Ensemble, wanted: Wanted) -> int:
    sample = ensemble.sample
    cells = (sample.sites + 1) * time_slices(ensemble)
    size = _BYTES_PER_CELL * cells + _BYTES_PER_OPEN_SUM * (sample.sites + separation_count(sample))
    if wanted.correlations:
        size += _BYTES_PER_PICTURE_VALUE * MOST_PICTURE_VALUES
    return size


def _bin_bytes(sample: Sample, wanted: Wanted) -> int:
    sums = _BIN_BYTES_PER_SITE * sample.sites
    if wanted.one_body:
        sums += 4 * separation_count(sample)  # Each has one float32.
    if wanted.correlations:
        sums += 16 * (sample.sites + separation_count(sample))  # Each has two float64.
    if wanted.times_particles:
        sums *= 2
    lists = 2 * sample.sites * wanted.snapshots  # An occupation is an int16.
    if wanted.ends:
        lists += 32 * MOST_ENDS  # A row has four int32, and the analysis copies it.
    return _SCALAR_BYTES + sums + lists


def require_room(sample: Sample) -> None:
    """Refuse a sample that is far too large, before any array with one value a site is made."""
    needed = _BIN_BYTES_PER_SITE * BINS * sample.sites
    free = free_memory()
    if needed > free:
        raise ProblemTooLarge(
            f"{sample.sites:,} sites need over {needed / 1e9:.3g} GB of memory, and "
            f"{free / 1e9:.3g} GB is free: choose a smaller sample"
        )


def require_memory(ensemble: Ensemble, wanted: Wanted, chains: int, running: int) -> None:
    """Refuse chains whose `peak_memory` is more than is free."""
    needed = peak_memory(ensemble, wanted, chains, running)
    free = free_memory()
    if needed > free or ensemble.sample.sites * time_slices(ensemble) >= _MOST_CELLS:
        raise ProblemTooLarge(
            f"{chains} chains of {ensemble.sample.sites:,} sites at a temperature of "
            f"{ensemble.temperature:g} need about {needed / 1e9:.3g} GB of memory, and "
            f"{free / 1e9:.3g} GB is free: choose a smaller sample or a higher temperature"
        )
