"""A chain as a job: its bins as a table, and the checkpoint from which it goes on if killed.

Both say what they sampled, and nothing is resumed or merged unless that agrees.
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
from bosevca.model.hamiltonian import Model
from bosevca.qmc.analyses.transition import Uniform
from bosevca.qmc.ensemble import Ensemble, checked_ensemble
from bosevca.qmc.worm.chain import Chain, require_memory
from bosevca.qmc.worm.record import Record, Wanted
from bosevca.support.digest import digest
from bosevca.support.tables import load_table, write_table
from bosevca.support.units import pure_numbers

_log = logging.getLogger("bosevca")
_UNDER_WAY = -1  # This stands in place of a bin's number, for the arrays of a checkpoint.
# The time between checkpoints is a share of the time so far, which a kill may cost. It stays within
# these seconds, and is never so short that writing them takes more than another share.
_RISKED_SHARE = 0.05
_LEAST_SECONDS = 2
_MOST_SECONDS = 300
_WRITING_SHARE = 0.02


class StoredChain(NamedTuple):
    record: Record
    sampled: dict  # The model's description, the seed, and the name of the step.
    under_way: dict[str, np.ndarray]  # The world lines and the open bin of a checkpoint.

    def table(self) -> dict:
        """The arguments for writing it, with one row for each array of each bin."""
        rows = [
            (number, name, array.dtype.str, list(array.shape), array.tobytes())
            for number, arrays in (*enumerate(self.record.bins), (_UNDER_WAY, self.under_way))
            for name, array in arrays.items()
        ]
        return {
            "data": pd.DataFrame(rows, columns=["bin", "name", "dtype", "shape", "values"]),
            "units": pure_numbers("bin"),
            "bin_steps": self.record.bin_steps,
            "sampled": self.sampled,
        }


def ensemble_of(settings: dict) -> Ensemble:
    model = Model(settings["lattice"])
    size = (settings["sample"]["size"],) * model.lattice.dimension
    sample = Sample(model.lattice, size, periodic=True)
    temperature = settings["sample"]["temperature"]
    return checked_ensemble(model, sample, settings["t"], settings["mu"], temperature)


def system_of(settings: dict) -> Uniform:
    return Uniform(Model(settings["lattice"]), settings["t"], mu=None, density=settings["density"])


def seed_of(settings: dict) -> np.random.SeedSequence:
    """Every job has its own random numbers, since its settings are its own."""
    return np.random.SeedSequence(int(digest(settings), 16))


def run_chain(
    ensemble: Ensemble, wanted: Wanted, sweeps: int, settings: dict, checkpoint: Path
) -> StoredChain:
    """Run the job's chain to its end, from the checkpoint if that is one of this very chain."""
    require_memory(ensemble, wanted, 1, 1)
    seed = seed_of(settings)
    chain = Chain(ensemble, wanted, seed, sweeps)
    # The step's name covers its code, and so the layout of the arrays in the checkpoint.
    sampled = ensemble.description() | {"seed": seed.entropy, "step": checkpoint.stem}
    if checkpoint.exists():
        _resume(chain, checkpoint, sampled)
    start = time.monotonic()
    due = start + _LEAST_SECONDS
    while not chain.has_ended:
        chain.advance()
        if (now := time.monotonic()) > due:
            so_far = StoredChain(chain.record, sampled, chain.stored())
            write_table(checkpoint, settings=settings, **so_far.table())
            pause = min(max(_RISKED_SHARE * (now - start), _LEAST_SECONDS), _MOST_SECONDS)
            due = now + max(pause, (time.monotonic() - now) / _WRITING_SHARE)
    return StoredChain(chain.record, sampled, {})


def _resume(chain: Chain, checkpoint: Path, sampled: dict) -> None:
    try:
        stored = read_chain(checkpoint)
    except DamagedTable:
        _log.warning("%s is damaged, so this chain starts again", checkpoint)
        return
    if mismatch := _mismatch(stored.sampled, sampled):
        _log.warning("%s %s, so this chain starts again", checkpoint, mismatch)
        return
    chain.restore(stored.under_way, stored.record)
    _log.info("resuming at %.0f%%", 100 * chain.share_done)


def checkpoint_of(table: Path) -> Path:
    """No rule declares it, so Snakemake keeps it."""
    return table.with_suffix(".checkpoint")


def read_chain(path: Path) -> StoredChain:
    data, metadata = load_table(path)
    if "bin_steps" not in metadata:
        raise DamagedTable(path, "is no Monte Carlo chain")
    bins: dict[int, dict] = {}
    for number, name, dtype, shape, values in data.itertuples(index=False):
        bins.setdefault(number, {})[name] = np.frombuffer(values, dtype).reshape(tuple(shape))
    under_way = bins.pop(_UNDER_WAY, {})
    record = Record(metadata["bin_steps"], list(bins.values()))
    return StoredChain(record, metadata.get("sampled", {}), under_way)


def records_of(ensemble: Ensemble, paths: Sequence[Path]) -> list[Record]:
    """The records of chains that are to be merged. Each must be the named chain of this model."""
    records = []
    for path in paths:
        chain = read_chain(path)
        if mismatch := _mismatch(chain.sampled, ensemble.description() | {"step": path.stem}):
            raise DamagedTable(path, mismatch)
        records.append(chain.record)
    return records


def _mismatch(sampled: dict, expected: dict) -> str:
    """The first way in which a stored chain is not the expected one, or else nothing."""
    for name, value in expected.items():
        if name not in sampled:
            return "does not say what it sampled"
        if sampled[name] != value:
            return f"is a chain with {name} = {sampled[name]}, and not {value}"
    return ""
