"""Runs one Markov chain as a job. It stores the bins as a table, and resumes from a checkpoint.

Each file records what was sampled. It is resumed or merged only if that matches the job.
"""

import logging
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bosevca.errors import DamagedTable
from bosevca.geometry.sample import Sample
from bosevca.qmc.analyses.gas import UniformGas
from bosevca.qmc.ensemble import Ensemble, checked_ensemble
from bosevca.qmc.worm.chain import MarkovChain
from bosevca.qmc.worm.memory import require_memory
from bosevca.qmc.worm.record import Record, Wanted
from bosevca.study.hamiltonian import model_of
from bosevca.support.digest import digest
from bosevca.support.tables import load_table, write_table
from bosevca.support.units import pure_numbers

_log = logging.getLogger("bosevca")
_UNDER_WAY = -1  # This stands in place of a bin's number, for the arrays of a checkpoint.
# The time between checkpoints is this share of the run time so far. A killed job loses that much.
_RISKED_SHARE = 0.05
# The interval stays within these bounds. A very short chain needs no checkpoint, and one that runs
# for days should lose only minutes.
_SHORTEST_INTERVAL_SECONDS = 2
_LONGEST_INTERVAL_SECONDS = 300
# On a slow disk it is longer still, so that writing takes at most this share of the time.
_WRITING_SHARE = 0.02


class StoredChain(NamedTuple):
    """A chain in the form in which a file holds it."""

    record: Record
    sampled: dict  # The ensemble's description, the seed, and the name of the step.
    under_way: dict[str, np.ndarray]  # The world lines and the open bin of a checkpoint.

    def table(self) -> dict:
        """The arguments for `write_table`. The table has one row for each array of each bin."""
        arrays_by_bin = dict(enumerate(self.record.bins)) | {_UNDER_WAY: self.under_way}
        rows = [
            (number, name, array.dtype.str, list(array.shape), array.tobytes())
            for number, arrays in arrays_by_bin.items()
            for name, array in arrays.items()
        ]
        return {
            "data": pd.DataFrame(rows, columns=["bin", "name", "dtype", "shape", "values"]),
            "units": pure_numbers("bin"),
            "bin_steps": self.record.bin_steps,
            "sampled": self.sampled,
        }


def ensemble_of(settings: dict) -> Ensemble:
    """The periodic sample that a job's settings describe."""
    model = model_of(settings)
    size = (settings["sample"]["size"],) * model.lattice.dimension
    sample = Sample(model.lattice, size, periodic=True)
    temperature = settings["sample"]["temperature"]
    return checked_ensemble(model, sample, settings["t"], settings["mu"], temperature)


def gas_of(settings: dict) -> UniformGas:
    """The gas whose transition a job's settings ask for."""
    model = model_of(settings)
    return UniformGas(model, t=settings["t"], mu=None, density=settings["density"])


def seed_of(settings: dict) -> np.random.SeedSequence:
    """A job's seed. It follows from all its settings, so no two jobs share random numbers."""
    return np.random.SeedSequence(int(digest(settings), base=16))


def run_chain(
    ensemble: Ensemble, wanted: Wanted, sweeps: int, settings: dict, checkpoint: Path
) -> StoredChain:
    """Run the job's chain to its end. It resumes from a checkpoint of the same chain."""
    require_memory(ensemble, wanted, chains=1, running=1)
    seed = seed_of(settings)
    chain = MarkovChain(ensemble, wanted, seed, sweeps)
    # The step's name contains a digest of the code, so a checkpoint with another layout is refused.
    sampled = ensemble.description() | {"seed": seed.entropy, "step": checkpoint.stem}
    if checkpoint.exists():
        _resume(chain, checkpoint, sampled)
    start = time.monotonic()
    checkpoint_time = start + _SHORTEST_INTERVAL_SECONDS
    while not chain.has_ended:
        chain.advance()
        now = time.monotonic()
        if now > checkpoint_time:
            so_far = StoredChain(chain.record, sampled, under_way=chain.stored())
            write_table(checkpoint, settings=settings, **so_far.table())
            writing_seconds = time.monotonic() - now
            checkpoint_time = now + _checkpoint_interval(now - start, writing_seconds)
    return StoredChain(chain.record, sampled, under_way={})


def _checkpoint_interval(running_seconds: float, writing_seconds: float) -> float:
    """The seconds until the next checkpoint, if the last one took `writing_seconds`."""
    interval = max(_RISKED_SHARE * running_seconds, _SHORTEST_INTERVAL_SECONDS)
    interval = min(interval, _LONGEST_INTERVAL_SECONDS)
    return max(interval, writing_seconds / _WRITING_SHARE)


def _resume(chain: MarkovChain, checkpoint: Path, sampled: dict) -> None:
    """Restore the chain from the checkpoint, unless that is damaged or of another chain."""
    try:
        stored = read_chain(checkpoint)
    except DamagedTable:
        _log.warning("%s is damaged, so this chain starts again", checkpoint)
        return
    mismatch = _mismatch(stored.sampled, sampled)
    if mismatch:
        _log.warning("%s %s, so this chain starts again", checkpoint, mismatch)
        return
    chain.restore(stored.under_way, stored.record)
    _log.info("resuming at %.0f%%", 100 * chain.share_done)


def checkpoint_of(table: Path) -> Path:
    """The path of a chain's checkpoint. No rule declares it, so Snakemake keeps it after a kill."""
    return table.with_suffix(".checkpoint")


def read_chain(path: Path) -> StoredChain:
    """The chain in a finished table or in a checkpoint."""
    data, metadata = load_table(path)
    if "bin_steps" not in metadata:
        raise DamagedTable(path, "is no Monte Carlo chain")
    bins: dict[int, dict] = {}
    for number, name, dtype, shape, values in data.itertuples(index=False):
        arrays = bins.setdefault(number, {})
        arrays[name] = np.frombuffer(values, dtype).reshape(tuple(shape))
    under_way = bins.pop(_UNDER_WAY, {})
    record = Record(metadata["bin_steps"], list(bins.values()))
    return StoredChain(record, metadata.get("sampled", {}), under_way)


def records_of(ensemble: Ensemble, paths: Sequence[Path]) -> list[Record]:
    """The records of the chains that are to be merged.

    Each must have sampled this ensemble, and must have been written under its present name.
    """
    records = []
    for path in paths:
        chain = read_chain(path)
        expected = ensemble.description() | {"step": path.stem}
        mismatch = _mismatch(chain.sampled, expected)
        if mismatch:
            raise DamagedTable(path, mismatch)
        records.append(chain.record)
    return records


def _mismatch(sampled: dict, expected: dict) -> str:
    """The first way in which a stored chain is not the expected one, or an empty string."""
    for name, value in expected.items():
        if name not in sampled:
            return "does not say what it sampled"
        if sampled[name] != value:
            return f"is a chain with {name} = {sampled[name]}, and not {value}"
    return ""
