"""The outputs with fixed names. Each is a copy of a step, and is current while it equals it.

Snakemake has no way to be told that a file is outdated, other than by times. So each output has a
scratch stamp as an input, and the rule that touches the stamp has a scratch clock as its input,
which is always the newer of the two. While the output is current the clock is `ancient`. Every
reading of the Snakefile sets these times to the same values, so none can mislead another.
"""

import os
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

_STAMP_TIME, _CLOCK_TIME = 700_000_000, 800_000_000
_ENDINGS = {".parquet": b"PAR1", ".png": b"IEND\xaeB`\x82", ".pdf": b"%%EOF\n"}


@dataclass(frozen=True)
class Output:
    """The files of one job, and the steps that they are copies of, both by the same names."""

    paths: dict[str, Path]
    sources: Callable[[], dict[str, str]]

    def is_current(self) -> bool:
        pairs = ((path, Path(self.sources()[name])) for name, path in self.paths.items())
        return all(_same_content(*pair) for pair in pairs)


def _same_content(first: Path, second: Path) -> bool:
    try:
        return first.read_bytes() == second.read_bytes()
    except FileNotFoundError:
        return False


def is_cut_off(path: Path) -> bool:
    """As a broken transfer leaves a file."""
    if path.suffix not in _ENDINGS or not path.is_file():
        return False
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 8, 0))
        return not file.read().endswith(_ENDINGS[path.suffix])


def set_stamps(clock: Path, stamps: list[Path]) -> None:
    # A folder, because Snakemake overlooks a newer file whose checksum it has seen before.
    clock.parent.mkdir(parents=True, exist_ok=True)
    _set_time(clock, Path.mkdir, _CLOCK_TIME)
    for stamp in stamps:
        _set_time(stamp, Path.touch, _STAMP_TIME)


def _set_time(path: Path, create: Callable[[Path], None], time: int) -> None:
    """Only its owner may set a file's time, but in a shared folder anyone may replace it."""
    if not (path.exists() and path.stat().st_mtime == time):
        create(fresh := path.with_name(f".{uuid.uuid4().hex}"))
        os.utime(fresh, (time, time))
        fresh.replace(path)


def record_name(path: Path) -> str:
    """Of the file that tells our outputs from the user's own, when it is time to retire one."""
    return path.name.replace(".", "_")
