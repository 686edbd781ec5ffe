"""A chain as a job: its bins as a table, and the checkpoint from which it goes on if killed."""

import logging
import time
from pathlib import Path

import numpy as np
import pandas as pd

from bosevca.errors import DamagedTable
from bosevca.geometry.lattice import LATTICES
from bosevca.geometry.sample import Sample
from bosevca.qmc.chain import Chain, require_memory
from bosevca.qmc.model import Model, checked_model
from bosevca.qmc.record import Record, Wanted
from bosevca.qmc.transition import Uniform
from bosevca.support.digest import digest
from bosevca.support.tables import load_table, write_table
from bosevca.support.units import pure_numbers

_log = logging.getLogger("bosevca")
_UNDER_WAY = -1  # in place of a bin's number, for the arrays of a checkpoint
# Between checkpoints: a share of the time so far, within these seconds, and never so often that
# writing them takes more than another share.
_RISKED_SHARE, _LEAST_SECONDS, _MOST_SECONDS, _WRITING_SHARE = 0.05, 2, 300, 0.02


def model_of(settings: dict) -> Model:
    lattice, own = LATTICES[settings["lattice"]], settings["sample"]
    sample = Sample(lattice, (own["size"],) * lattice.dimension, periodic=True)
    return checked_model(sample, settings["t"], settings["mu"], own["temperature"], None)


def system_of(settings: dict) -> Uniform:
    return Uniform(LATTICES[settings["lattice"]], settings["t"], None, settings["density"], None)


def seed_of(settings: dict) -> np.random.SeedSequence:
    """Every job has its own random numbers, since its settings are its own."""
    return np.random.SeedSequence(int(digest(settings), 16))


def run_chain(
    model: Model, wanted: Wanted, sweeps: int, settings: dict, checkpoint: Path
) -> Record:
    require_memory(model, wanted, 1, 1)
    chain = Chain(model, wanted, seed_of(settings), sweeps)
    if checkpoint.exists():
        try:
            chain.restore(*_read(checkpoint))
            _log.info("resuming at %.0f%%", 100 * chain.share_done)
        except DamagedTable:
            _log.warning("%s is damaged, so this chain starts again", checkpoint)
    start = time.monotonic()
    due = start + _LEAST_SECONDS
    while not chain.has_ended:
        chain.advance()
        if (now := time.monotonic()) > due:
            write_table(checkpoint, settings=settings, **record_table(chain.record, chain.stored()))
            pause = min(max(_RISKED_SHARE * (now - start), _LEAST_SECONDS), _MOST_SECONDS)
            due = now + max(pause, (time.monotonic() - now) / _WRITING_SHARE)
    return chain.record


def checkpoint_of(table: Path) -> Path:
    """No rule declares it, so Snakemake keeps it. Its digest says what it was started with."""
    return table.with_suffix(".checkpoint")


def record_table(record: Record, under_way: dict[str, np.ndarray] | None = None) -> dict:
    """For writing: one row for each array of each bin."""
    rows = [
        (number, name, array.dtype.str, list(array.shape), array.tobytes())
        for number, arrays in (*enumerate(record.bins), (_UNDER_WAY, under_way or {}))
        for name, array in arrays.items()
    ]
    data = pd.DataFrame(rows, columns=["bin", "name", "dtype", "shape", "values"])
    return {"data": data, "units": pure_numbers("bin"), "bin_steps": record.bin_steps}


def read_record(path: Path) -> Record:
    return _read(path)[1]


def _read(path: Path) -> tuple[dict[str, np.ndarray], Record]:
    data, metadata = load_table(path)
    bins: dict[int, dict] = {}
    for number, name, dtype, shape, values in data.itertuples(index=False):
        bins.setdefault(number, {})[name] = np.frombuffer(values, dtype).reshape(tuple(shape))
    return bins.pop(_UNDER_WAY, {}), Record(metadata["bin_steps"], list(bins.values()))
