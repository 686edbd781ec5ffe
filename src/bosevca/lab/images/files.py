"""Lists the files that a path, a folder or a pattern stands for.

The workflow calls this module while it parses its Snakefile, so it imports no heavy library.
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
# The smallest image has four rows of four values. Ordinary text has fewer such runs of values.
_MIN_RUNS = 4
_RUN_OF_VALUES = re.compile(
    r"""
    (?:
        (?<![\w.:/-])               # A value does not start inside a word, a date or a time.
        (?: [-+]?[0-9][-+0-9.e]*    # It is a number,
          | \#?n/?an?               # or a missing value such as NaN or N/A,
          | true | false )          # or a boolean.
        (?: [\s,;|"]+ | $ )         # A separator or the end of the line follows it.
    ){4}                            # A run is four such values,
    | ^ [ ]* [01]{4,} [ ]* $        # or a line of zeros and ones without separators.
    """,
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
# This many bytes reach past any title above an image.
_SAMPLED_BYTES = 20_000

Source = str | os.PathLike | Iterable[str | os.PathLike]

_log = logging.getLogger("bosevca")


def natural(name: object) -> list:
    """Make a key for sorting that puts shot_2 before shot_10."""
    # Split at each run of digits and keep the digits, which end up at the odd indices.
    parts = re.split(r"([0-9]+)", str(name).casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def image_files(source: Source) -> list[Path]:
    """List the files that a path, a folder, a pattern or a list of these stands for, each once.

    Text notes and masks are left out of a folder or of a pattern's matches, with a warning in the
    log. A file that is named explicitly is always kept. So passing the result to this function
    again returns the same list.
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
    """List the paths that match a pattern.

    Wildcard characters in the names of existing folders are taken literally. Square brackets are
    first tried as literal characters, and only then as wildcards.
    """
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
    """Keep the files with the most common extension. Text notes do not count towards it."""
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
    series_sizes = Counter(unnumbered(path.name) for path in files)
    if len(series_sizes) == 1:
        return files
    # A word that most names have, as in shot_1_roi.npy, describes the shots.
    word_counts = Counter(word for path in files for word in accessory_words(path.stem))
    rare_words = {word for word, count in word_counts.items() if 2 * count <= len(files)}
    shots = []
    accessories = []
    for path in files:
        # An empty text file in a numbered series is a failed shot, not a note. So a file can be a
        # note only if its name is unusual, or if there are very few files.
        has_unusual_name = 2 * series_sizes[unnumbered(path.name)] <= len(files)
        may_be_note = has_unusual_name or len(files) <= _MAX_STRAY_FILES
        if accessory_words(path.stem) & rare_words or (may_be_note and _is_note(path)):
            accessories.append(path)
        else:
            shots.append(path)
    if not shots:
        return files
    _report_left_out(accessories, "notes, or named as masks or means; a list of files reads them")
    unnumbered_shots = [path.name for path in shots if unnumbered(path.stem) == path.stem]
    if 0 < 2 * len(unnumbered_shots) < len(shots):
        _log.warning(
            "Read as shots, though not numbered like the rest: %s.", listing(unnumbered_shots)
        )
    return shots


def _is_note(path: Path) -> bool:
    """Whether this is a text file with too few values in a row for the smallest image."""
    if KINDS.get(path.suffix.lower()) != "text":
        return False
    with path.open("rb") as file:
        start = file.read(_SAMPLED_BYTES)
    # Removing the zero bytes turns the digits of UTF-16 text into ordinary ASCII digits.
    text = start.replace(b"\0", b"").decode("latin-1").replace("\r", "\n")
    runs = islice(_RUN_OF_VALUES.finditer(text), _MIN_RUNS)
    return len(list(runs)) < _MIN_RUNS


def _each_once(files: list[Path]) -> list[Path]:
    """Remove duplicates, which arise from links or from patterns that match the same file."""
    series_sizes = Counter(unnumbered(path.name) for path in files)

    def preference(index: int) -> int:
        # Prefer a name from a numbered series, such as shot_11, to one such as `latest`, because
        # the number puts the file in its right place in the order.
        return -series_sizes[unnumbered(files[index].name)]

    kept: dict[object, int] = {}
    repeated = []
    for index in sorted(range(len(files)), key=preference):
        status = files[index].stat()
        # The device and the inode number identify a file. Some network drives report the inode
        # number 0 for every file, and then the full path is used.
        identity = (status.st_dev, status.st_ino) if status.st_ino else files[index].resolve()
        if kept.setdefault(identity, index) != index:
            repeated.append(files[index])
    _report_left_out(repeated, "the same files a second time")
    return [files[index] for index in sorted(kept.values())]


def _report_left_out(paths: list[Path], reason: str) -> None:
    if paths:
        _log.warning("Left out %s (%s).", listing([str(path) for path in paths]), reason)
