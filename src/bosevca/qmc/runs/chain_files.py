"""Stores a Markov chain as a table. Each file says what was sampled, so that none is mistaken."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from bosevca.errors import DamagedTable
from bosevca.qmc.worm.record import Record
from bosevca.support.units import pure_numbers

_UNDER_WAY = -1  # This stands in place of a bin's number, for the arrays of a checkpoint.


class StoredChain(NamedTuple):
    """A chain in the form in which a file holds it.

    Attributes
    ----------
    record
        The finished bins.
    sampled
        The ensemble's description and the seed, with whatever else tells this chain from others.
    under_way
        The world lines and the open bin, which only a checkpoint has.
    finished_turns, seconds_of_turn
        The wall time of each turn that the chain has finished, and of the one that it is in.
        `bosevca.qmc.runs.checkpoints` explains turns.
    """

    record: Record
    sampled: dict
    under_way: dict[str, np.ndarray]
    finished_turns: Sequence[float] = ()
    seconds_of_turn: float = 0.0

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
            "finished_turns": list(self.finished_turns),
            "seconds_of_turn": self.seconds_of_turn,
        }


def read_chain(path: Path) -> StoredChain:
    """The chain in a finished table or in a checkpoint."""
    from bosevca.support.tables import load_table  # Arrow is slow to load.

    data, metadata = load_table(path)
    if "bin_steps" not in metadata:
        raise DamagedTable(path, "is no Monte Carlo chain")
    bins: dict[int, dict] = {}
    for number, name, dtype, shape, values in data.itertuples(index=False):
        arrays = bins.setdefault(number, {})
        arrays[name] = np.frombuffer(values, dtype).reshape(tuple(shape))
    under_way = bins.pop(_UNDER_WAY, {})
    return StoredChain(
        record=Record(metadata["bin_steps"], list(bins.values())),
        sampled=metadata.get("sampled", {}),
        under_way=under_way,
        finished_turns=metadata.get("finished_turns", ()),
        seconds_of_turn=metadata.get("seconds_of_turn", 0.0),
    )


def mismatch(sampled: dict, expected: dict) -> str:
    """The first way in which a stored chain is not the expected one, or an empty string."""
    for name, value in expected.items():
        if name not in sampled:
            return "does not say what it sampled"
        if sampled[name] != value:
            return f"is a chain with {name} = {sampled[name]}, and not {value}"
    return ""
