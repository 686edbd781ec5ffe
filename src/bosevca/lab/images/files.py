"""Which files a path, a folder or a pattern stands for.

The workflow asks while its Snakefile is parsed, so this needs the standard library alone.
"""

import glob
import logging
import os
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from bosevca.lab.images.names import accessory_words, listing, unnumbered

KINDS = {
    ".npy": "npy",
    ".npz": "npz",
    ".mat": "matlab",
    **dict.fromkeys((".h5", ".hdf5", ".hdf", ".he5"), "hdf5"),
    **dict.fromkeys((".tif", ".tiff"), "tiff"),
    **dict.fromkeys((".txt", ".csv", ".tsv", ".dat", ".asc"), "text"),
}
# A folder of shots may hold a few files of another kind, such as a table of settings.
_MAX_STRAY_FILES = 3
# The smallest image has four runs of four values, and prose has fewer.
_MIN_RUNS = 4
_RUN_OF_VALUES = re.compile(
    r"""
    (?: (?<![\w.:/-]) (?:[-+]?[0-9][-+0-9.e]* | \#?n/?an? | true | false) (?:[\s,;|"]+ | $) ){4}
    | ^ [ ]* [01]{4,} [ ]* $  # These sites are not parted at all.
    """,
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
# This many bytes reach past any title above an image.
_SAMPLED_BYTES = 20_000

Source = str | os.PathLike | Iterable[str | os.PathLike]

_log = logging.getLogger("bosevca")


def natural(name: object) -> list:
    """Make a key for sorting that puts shot_2 before shot_10."""
    parts = re.split(r"([0-9]+)", str(name).casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def image_files(source: Source) -> list[Path]:
    """List the files of a file, a folder, a pattern or a list of them, and each file once.

    Notes and masks in a folder or among a pattern's matches are left out, with a warning in the
    log. A file that is named by itself is kept, so the result is its own list of files.
    """
    return _each_once(_expanded(source))


def _expanded(source: Source) -> list[Path]:
    if not isinstance(source, str | os.PathLike):
        return [path for part in source for path in _expanded(part)]
    path = Path(source).expanduser()
    if path.is_file():
        return [path]
    if path.is_dir():
        known = (entry for entry in path.iterdir() if entry.suffix.lower() in KINDS)
        files = _of_one_kind(path, _visible_files(known))
    elif path.is_symlink():
        raise FileNotFoundError(f"{path} is a link to {path.readlink()}, which is missing")
    else:
        files = _visible_files(_matches(path))
        if not files:
            raise FileNotFoundError(f"there is no file, folder or match of a pattern {path}")
    return _without_accessories(files)


def _matches(pattern: Path) -> list[Path]:
    """Expand a pattern. Folders that exist, and brackets that occur in names, mean themselves."""
    folder = next((parent for parent in pattern.parents if parent.is_dir()), Path())
    wildcards = str(pattern.relative_to(folder))
    for attempt in (wildcards.replace("[", "[[]"), wildcards):
        # Path.glob would enter hidden folders, and its `**` would match no files.
        if names := glob.glob(attempt, root_dir=folder, recursive=True):  # noqa: PTH207
            return [folder / name for name in names]
    return []


def _visible_files(paths: Iterable[Path]) -> list[Path]:
    """Keep the files that are not hidden, in natural order."""
    files = []
    broken_links = []
    for path in sorted(paths, key=natural):
        if path.name.startswith("."):
            continue
        if path.is_file():
            files.append(path)
        elif not path.exists():
            broken_links.append(path)
    _report_left_out(broken_links, "links to missing files")
    return files


def _of_one_kind(folder: Path, files: list[Path]) -> list[Path]:
    """Keep a folder's files with the ending that most of them have, notes aside."""
    if not files:
        raise ValueError(f"{folder} holds no file that ends in one of {', '.join(KINDS)}")
    all_endings = Counter(_ending(path) for path in files)
    if len(all_endings) == 1:
        return files
    endings = Counter(_ending(path) for path in files if not _is_note(path)) or all_endings
    (ending, count), *others = endings.most_common()
    contents = ", ".join(f"{number} {suffix}" for suffix, number in all_endings.most_common())
    if any(number > min(_MAX_STRAY_FILES, count / 2) for _, number in others):
        example = next(path for path in files if _ending(path) == ending)
        raise ValueError(
            f"{folder} holds files of several kinds ({contents}): name one with a pattern, such "
            f"as '{folder / f'*{example.suffix}'}'"
        )
    _log.warning("Of %s in %s, we read the %s.", contents, folder, ending)
    return [path for path in files if _ending(path) == ending]


def _ending(path: Path) -> str:
    suffix = path.suffix.lower()
    return ".tif" if suffix == ".tiff" else suffix


def _without_accessories(files: list[Path]) -> list[Path]:
    """Leave out notes, and files such as mask.npy, unless nothing else is there."""
    series = Counter(unnumbered(path.name) for path in files)
    if len(series) == 1:
        return files
    # A word that most names have, as in shot_1_roi.npy, describes the shots.
    word_counts = Counter(word for path in files for word in accessory_words(path.stem))
    rare_words = {word for word, count in word_counts.items() if 2 * count <= len(files)}
    shots = []
    accessories = []
    for path in files:
        # An empty text file among many of its name is a failed shot, and no note.
        is_odd = 2 * series[unnumbered(path.name)] <= len(files) or len(files) <= _MAX_STRAY_FILES
        if accessory_words(path.stem) & rare_words or (is_odd and _is_note(path)):
            accessories.append(path)
        else:
            shots.append(path)
    if not shots:
        return files
    _report_left_out(accessories, "notes, or named as masks or means; a list of files reads them")
    unlike = [path.name for path in shots if unnumbered(path.stem) == path.stem]
    if 0 < 2 * len(unlike) < len(shots):
        _log.warning("Read as shots, though not numbered like the rest: %s.", listing(unlike))
    return shots


def _is_note(path: Path) -> bool:
    """Whether this is a text file with too few values in a row for the smallest image."""
    if KINDS.get(path.suffix.lower()) != "text":
        return False
    with path.open("rb") as file:
        start = file.read(_SAMPLED_BYTES)
    # Without its zero bytes, UTF-16 has the same digits as every other encoding.
    text = start.replace(b"\0", b"").decode("latin-1").replace("\r", "\n")
    runs = islice(_RUN_OF_VALUES.finditer(text), _MIN_RUNS)
    return len(list(runs)) < _MIN_RUNS


def _each_once(files: list[Path]) -> list[Path]:
    """Keep one name of a file that has several, or that several patterns match."""
    series = Counter(unnumbered(path.name) for path in files)

    def preference(index: int) -> int:
        # The name shot_11 gives a file its place in the order, and the name `latest` does not.
        return -series[unnumbered(files[index].name)]

    kept: dict[object, int] = {}
    repeated = []
    for index in sorted(range(len(files)), key=preference):
        status = files[index].stat()
        # Some network drives give every file the number 0.
        identity = (status.st_dev, status.st_ino) if status.st_ino else files[index].resolve()
        if kept.setdefault(identity, index) != index:
            repeated.append(files[index])
    _report_left_out(repeated, "the same files a second time")
    return [files[index] for index in sorted(kept.values())]


def _report_left_out(paths: list[Path], reason: str) -> None:
    if paths:
        _log.warning("Left out %s (%s).", listing([str(path) for path in paths]), reason)
