"""The arrays in one file, of any format. Each tells its shape before it is loaded."""

import logging
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from bosevca.errors import ProblemTooLarge
from bosevca.lab.images.files import KINDS
from bosevca.support.machine import free_memory

_BYTES_A_VALUE = 16  # the widest number, and what is made from it
_SURELY_FREE = 1e7  # bytes; asking the system for each of many small files would be slow
_SEPARATORS = ";", "\t", ",", "|"
_OPAQUE = "cell", "struct"


class Stored(NamedTuple):
    shape: tuple[int, ...]
    load: Callable[[], np.ndarray]
    shots_come_first: bool = False  # by the format itself


Arrays = dict[str, Stored]


class Refusal(ValueError):
    """The file is whole, but not what we can read."""


@contextmanager
def opened(path: Path) -> Iterator[Arrays]:
    if (kind := KINDS.get(path.suffix.lower())) is None:
        raise ValueError(f"{path} is of no kind that we read: they end in {', '.join(KINDS)}")
    reader = contextmanager(_READERS[kind])(path)
    arrays = _guarded(path, reader.__enter__)
    try:
        yield {
            name: x._replace(load=partial(_guarded, path, x.load, x.shape))
            for name, x in arrays.items()
        }
    finally:
        reader.__exit__(None, None, None)


def require_room(what: object, shape: tuple[int, ...], bytes_a_value: int = _BYTES_A_VALUE) -> None:
    needed = bytes_a_value * math.prod(shape)
    if needed > _SURELY_FREE and needed > (free := free_memory()):
        raise ProblemTooLarge(
            f"{what} is too large: an array of shape {shape} needs {needed / 1e9:.3g} GB of "
            f"memory, and {free / 1e9:.3g} GB is free. Crop the images, or take fewer"
        )


def _guarded(path: Path, read: Callable, shape: tuple[int, ...] = ()) -> Any:
    require_room(path, shape)
    try:
        with warnings.catch_warnings(action="error", category=UserWarning):
            return read()
    except Refusal as reason:
        raise ValueError(f"{path} {reason}") from None
    except (PermissionError, ProblemTooLarge):
        raise
    except Exception as error:  # on broken bytes, these libraries raise every kind
        raise ValueError(f"{path} is damaged, or is no {path.suffix} file: {error}") from None


def _held(array: np.ndarray) -> Stored:
    return Stored(array.shape, lambda: array)


def _numpy_array(open_file: Callable[[], IO[bytes]]) -> Stored:
    with open_file() as file:
        is_first = np.lib.format.read_magic(file) == (1, 0)
        header = (
            np.lib.format.read_array_header_1_0 if is_first else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = header(file)

    def load() -> np.ndarray:
        if dtype.hasobject:
            raise Refusal("holds pickled objects, which we never load: save a plain array")
        with open_file() as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    return Stored(shape, load)


def _npy(path: Path) -> Iterator[Arrays]:
    stored = _numpy_array(lambda: path.open("rb"))
    yield {"": stored if len(stored.shape) > 1 else _held(stored.load())}


def _npz(path: Path) -> Iterator[Arrays]:
    with zipfile.ZipFile(path) as archive:
        names = (name for name in archive.namelist() if name.endswith(".npy"))
        yield {x.removesuffix(".npy"): _numpy_array(partial(archive.open, x)) for x in names}


def _hdf5(path: Path) -> Iterator[Arrays]:
    import h5py

    def visit(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or not item.shape or name.startswith("#"):
            return
        if h5py.check_ref_dtype(item.dtype) is h5py.Reference:  # a cell array of MATLAB's
            cells = enumerate(item[()].ravel(), 1)
            found.update({f"{name}/{i}": stored(file[x]) for i, x in cells if x})
        elif item.dtype.kind in "biuf" and item.attrs.get("MATLAB_class") != b"char":
            found[name] = stored(item)

    def stored(item: Any) -> Stored:
        # MATLAB writes its axes in reverse.
        if "MATLAB_class" in item.attrs or path.suffix.lower() == ".mat":
            return Stored(getattr(item, "shape", ())[::-1], lambda: item[()].T)
        return Stored(getattr(item, "shape", ()), lambda: item[()])

    found: Arrays = {}
    with h5py.File(path, "r", locking=False) as file:
        file.visititems(visit)
        yield found


def _matlab(path: Path) -> Iterator[Arrays]:
    import h5py
    from scipy import io, sparse

    def load(name: str) -> Any:
        value = io.loadmat(path, variable_names=[name])[name]
        return value.toarray() if sparse.issparse(value) else value

    def inside(name: str, value: Any) -> Iterator[tuple[str, Stored]]:
        if not isinstance(value, np.ndarray):
            return
        if value.dtype.kind in "biuf":
            yield name, _held(value)
        elif value.dtype.names or value.dtype.hasobject:
            for index, entry in enumerate(value.ravel("F"), 1):
                own = f"{name}/{index}" if value.size > 1 else name
                for field in value.dtype.names or ():
                    yield from inside(f"{own}/{field}", entry[field])
                yield from inside(own, entry)

    if h5py.is_hdf5(path):  # version 7.3
        yield from _hdf5(path)
        return
    found: Arrays = {}
    for name, shape, kind in io.whosmat(path):
        if kind in _OPAQUE:
            found.update(inside(name, load(name)))
        elif kind not in ("char", "function", "object"):
            found[name] = Stored(shape, partial(load, name))
    yield found


class _Complaints(logging.Filter):
    """tifffile logs that a file breaks off, and returns the pages before that."""

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR or "fail" in record.getMessage():
            self.first = getattr(self, "first", record.getMessage())
        return False

    def refuse(self) -> None:
        if hasattr(self, "first"):
            raise OSError(self.first)


def _tiff(path: Path) -> Iterator[Arrays]:
    import tifffile
    from PIL import Image, ImageSequence

    def load() -> np.ndarray:
        if first.compression in tifffile.TIFF.DECOMPRESSORS:
            pages = [own.asarray() for own in series]
        else:  # such as LZW, for which tifffile needs a large package of codecs
            with Image.open(path) as image:
                pages = [np.array(page) for page in ImageSequence.Iterator(image)]
        complaints.refuse()
        return np.reshape(pages, shape)

    logger, complaints = logging.getLogger("tifffile"), _Complaints()
    logger.addFilter(complaints)
    try:
        with tifffile.TiffFile(path) as file:
            pages, series, first = len(file.pages), file.series, file.pages.first
            complaints.refuse()
            if len(shapes := {own.shape for own in series}) > 1:
                raise Refusal(f"holds shots of unequal size: {', '.join(map(str, sorted(shapes)))}")
            shape = (len(series),) * (len(series) > 1) + series[0].shape
            # A writer that was handed an array may have made its rows the pages.
            yield {"": Stored(shape, load, pages == shape[0])}
    finally:
        logger.removeFilter(complaints)


def _text(path: Path) -> Iterator[Arrays]:
    """Blank lines part the shots of one file, and an empty field is a masked site."""
    require_room(path, (path.stat().st_size,))
    raw = path.read_bytes()
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    text = re.sub(r"(?m)^ *[#%].*", "", "\n".join(text.splitlines()).lower())
    text = text.replace("true", "1").replace("false", "0").replace('"', "")
    separator = next((x for x in _SEPARATORS if x in text), None)
    text = text if separator == "," else text.replace(",", ".")
    blocks = [x.strip("\n").split("\n") for x in re.split(r"\n(?: *\n)+", text) if x.strip()]
    grids = [_grid(lines, separator) for lines in blocks]
    if not grids:
        raise OSError("it is empty")
    if len(shapes := {grid.shape for grid in grids}) > 1:
        raise Refusal(f"holds shots of unequal size: {', '.join(map(str, sorted(shapes)))}")
    yield {"": _held(np.array(grids))._replace(shots_come_first=True)}


def _grid(lines: list[str], separator: str | None) -> np.ndarray:
    if separator is None and all(re.fullmatch(" *[01]+ *", line) for line in lines):
        lines = [" ".join(line) for line in lines]
    if separator:
        if all(line.rstrip(" ").endswith(separator) for line in lines):
            lines = [line.rstrip(" ")[:-1] for line in lines]
        empty = re.compile(f"(?<![^{separator}]) *(?![^{separator}])")
        lines = [empty.sub("nan", line) for line in lines]
    grid = np.loadtxt(lines, np.float32, delimiter=separator, ndmin=2)
    # pandas numbers the columns in a first row, and the rows in a first column.
    if grid.shape[1] > 3 and (np.diff(grid[0, 1:]) == 1).all():
        return grid[1:, int(np.isnan(grid[0, 0])) :]
    return grid


_READERS = {
    "npy": _npy,
    "npz": _npz,
    "matlab": _matlab,
    "hdf5": _hdf5,
    "tiff": _tiff,
    "text": _text,
}
