"""The outputs with fixed names. Each is a copy of a step, and is up to date while the two match.

File times are the only way to tell Snakemake that an output is outdated, so we use two scratch
files. Each output depends on its own "stamp", and every stamp depends on one "clock". The clock is
always newer than the stamps, so Snakemake would remake each stamp and then its output. While an
output is up to date, we prevent that by passing the clock as `ancient`, which hides its time.

Every reading of the Snakefile sets the same fixed times, so two readings cannot disturb each other.
"""

import os
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

# These times are in seconds since 1970. Their values do not matter, provided that the stamp is
# older than the clock, and that both are far older than any real output.
_STAMP_TIME = 700_000_000
_CLOCK_TIME = 800_000_000
# A complete file of each format ends in these bytes.
_ENDINGS = {".parquet": b"PAR1", ".png": b"IEND\xaeB`\x82", ".pdf": b"%%EOF\n"}


@dataclass(frozen=True)
class Output:
    """The files of one job, and the steps that they are copies of, both by the same names."""

    paths: dict[str, Path]
    sources: Callable[[], dict[str, str]]

    @property
    def first_path(self) -> Path:
        return next(iter(self.paths.values()))

    def is_current(self) -> bool:
        sources = self.sources()
        return all(_same_content(path, Path(sources[name])) for name, path in self.paths.items())


def _same_content(first: Path, second: Path) -> bool:
    try:
        return first.read_bytes() == second.read_bytes()
    except FileNotFoundError:
        return False


def is_cut_off(path: Path) -> bool:
    """Return whether a file lacks its format's ending, as it does after a broken transfer."""
    if path.suffix not in _ENDINGS or not path.is_file():
        return False
    ending = _ENDINGS[path.suffix]
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(ending), 0))
        return file.read() != ending


def set_stamps(clock: Path, stamps: list[Path]) -> None:
    """Create the clock and the stamps, and give them their fixed times."""
    # The clock is a folder, because Snakemake overlooks a newer file whose checksum it has seen.
    clock.parent.mkdir(parents=True, exist_ok=True)
    _set_time(clock, Path.mkdir, _CLOCK_TIME)
    for stamp in stamps:
        _set_time(stamp, Path.touch, _STAMP_TIME)


def _set_time(path: Path, create: Callable[[Path], None], time: int) -> None:
    """Give a scratch file this time, by putting a new one in its place.

    Only its owner may set a file's time, but in a shared folder anyone may replace the file.
    """
    if path.exists() and path.stat().st_mtime == time:
        return
    replacement = path.with_name(f".{uuid.uuid4().hex}")
    create(replacement)
    os.utime(replacement, (time, time))
    replacement.replace(path)


def record_name(path: Path) -> str:
    """Return the name of the record that marks an output as made by the workflow.

    An output that the config has dropped is moved to a folder `retired` only if it has such a
    record, so the user's own files are left alone.
    """
    return path.name.replace(".", "_")
