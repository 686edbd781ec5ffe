"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from bosevca.lab.images.formats.stored import Arrays, Stored, numeric_fields, unreadable

_PICKLED = "pickled objects, which we never load: save a plain array"
_MEMBERS_OF_SPARSE_ARRAY = {"format.npy", "shape.npy", "data.npy"}


def read_npy(path: Path) -> Arrays:
    """List the array of a .npy file, or all that were saved into it one after another."""
    headers = []
    with path.open("rb") as file:
        while True:
            start = file.tell()
            shape, dtype = _read_header(file)
            headers.append((start, shape, dtype))
            end = file.seek(file.tell() + math.prod(shape) * dtype.itemsize)
            if dtype.hasobject or file.read(6) != np.lib.format.MAGIC_PREFIX:
                break
            file.seek(end)
    arrays: Arrays = {}
    for number, (start, shape, dtype) in enumerate(headers, 1):
        name = f"array_{number}" if len(headers) > 1 else ""
        load = partial(_load, lambda: path.open("rb"), start)
        arrays.update(_described(name, shape, dtype, load))
    return arrays


@contextmanager
def open_npz(path: Path) -> Iterator[Arrays]:
    """List the arrays of a .npz file, or the sparse array that SciPy saved in it."""
    with zipfile.ZipFile(path) as archive:
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        arrays: Arrays = {}
        for member in members:
            with archive.open(member) as file:
                shape, dtype = _read_header(file)
            load = partial(_load, partial(archive.open, member), 0)
            arrays.update(_described(member.removesuffix(".npy"), shape, dtype, load))
        if _MEMBERS_OF_SPARSE_ARRAY.issubset(members) and len(arrays["data"].shape or ()) == 1:
            from scipy import sparse

            matrix = sparse.load_npz(path)
            arrays = {"": Stored(matrix.shape, matrix.toarray)}
        yield arrays


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    if np.lib.format.read_magic(file) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    return shape, dtype


def _load(open_file: Callable[[], IO[bytes]], start: int) -> np.ndarray:
    with open_file() as file:
        file.seek(start)
        return np.lib.format.read_array(file, allow_pickle=False)


def _described(
    name: str, shape: tuple[int, ...], dtype: np.dtype, load: Callable[[], np.ndarray]
) -> Arrays:
    if dtype.hasobject:
        # An array of Python objects could contain the shots, so its shape is marked as unknown. A
        # single object is usually just a dict of settings.
        return {name: unreadable(_PICKLED, None if shape else ())}
    return dict(numeric_fields(name, shape, dtype, load))
