"""Which files a path, a folder or a pattern stands for."""

import glob
import logging
import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

KINDS = {
    ".npy": "npy",
    ".npz": "npz",
    ".mat": "matlab",
    **dict.fromkeys((".h5", ".hdf5", ".hdf", ".he5"), "hdf5"),
    **dict.fromkeys((".tif", ".tiff"), "tiff"),
    **dict.fromkeys((".txt", ".csv", ".tsv", ".dat", ".asc"), "text"),
}
_MOST_NOTES = 3  # files of another kind, which a folder of more shots may hold beside them

Source = str | os.PathLike | Iterable[str | os.PathLike]


def natural(name: object) -> list:
    """A key that puts shot_2 before shot_10."""
    parts = re.split(r"([0-9]+)", str(name).casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def image_files(source: Source) -> list[Path]:
    if not isinstance(source, str | os.PathLike):
        return [path for part in source for path in image_files(part)]
    path = Path(source).expanduser()
    if path.is_file():
        return [path]
    found = path.iterdir() if path.is_dir() else map(Path, glob.glob(str(path), recursive=True))  # noqa: PTH207
    files = sorted((x for x in found if x.is_file() and not x.name.startswith(".")), key=natural)
    if path.is_dir():
        return _of_one_kind(path, files)
    if not files:
        raise FileNotFoundError(f"there is no file, folder or match of a pattern {path}")
    return files


def _of_one_kind(folder: Path, files: list[Path]) -> list[Path]:
    suffixes = Counter(x.suffix.lower() for x in files if x.suffix.lower() in KINDS)
    if not suffixes:
        raise ValueError(f"{folder} holds no file that ends in one of {', '.join(KINDS)}")
    (suffix, count), *others = suffixes.most_common()
    found = ", ".join(f"{n} {x}" for x, n in suffixes.most_common())
    if any(n > min(_MOST_NOTES, count / 2) for _, n in others):
        raise ValueError(
            f"{folder} holds files of several kinds ({found}): name one with a pattern, such as "
            f"'{folder / f'*{suffix}'}'"
        )
    if others:
        logging.getLogger("bosevca").warning("Of %s in %s, we read the %s.", found, folder, suffix)
    return [x for x in files if x.suffix.lower() == suffix]
