"""Keeps the outcome of each point as soon as it is known, so that no point is computed twice.

Each batch appends to a text file of its own, with one line for each point. The files lie in a
folder that belongs to one version of the code, and they outlast both a kill and a change of the
grid. A line that is cut off or damaged fails its checksum, and its point is computed again.
"""

import json
import os
import time
import zlib
from collections.abc import Iterable
from pathlib import Path

from bosevca.study.scans.batch_names import possible_batches
from bosevca.study.scans.outcome import Outcome

# Forcing a line onto the disk takes milliseconds, so it is done only this often. That risks a
# second's work in a power cut, and none if the process is killed.
_SYNC_SECONDS = 1


class Journal:
    """The journal as one batch sees it: it reads what any batch has kept, and appends its own."""

    def __init__(self, folder: Path, batch: str) -> None:
        self._folder = folder
        self._file = folder / f"{batch}.journal"
        self._last_sync_time = time.monotonic()

    def outcomes(self, keys: Iterable[str]) -> dict[tuple[str, str], Outcome]:
        """What is known of these points, by a point's key and the digest of the data it read."""
        wanted_keys = set(keys)
        batches = {batch for key in wanted_keys for batch in possible_batches(key)}
        outcomes = {}
        for file in sorted(self._folder.glob("*.journal")):
            if file.stem not in batches:
                continue
            for line in file.read_bytes().splitlines():
                checksum, _, entry = line.partition(b" ")
                if checksum != _checksum(entry):
                    continue
                key, data_digest, fields = json.loads(entry)
                if key in wanted_keys:
                    outcomes[key, data_digest] = Outcome(**fields)
        return outcomes

    def add(self, key: str, data_digest: str, outcome: Outcome) -> None:
        entry = json.dumps([key, data_digest, vars(outcome)]).encode()
        with self._file.open("ab") as file:
            # The line break comes first, to end any line that a kill has cut off.
            file.write(b"\n" + _checksum(entry) + b" " + entry)
            if time.monotonic() - self._last_sync_time > _SYNC_SECONDS:
                file.flush()
                os.fsync(file.fileno())
                self._last_sync_time = time.monotonic()

    def checkpoint_folder(self, key: str) -> Path:
        """The folder for the Monte Carlo checkpoints of a point that is under way."""
        return self._folder / f"{key}.checkpoints"


def _checksum(entry: bytes) -> bytes:
    return b"%08x" % zlib.crc32(entry)
