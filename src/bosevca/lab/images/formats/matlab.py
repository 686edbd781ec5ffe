"""MATLAB's .mat files. SciPy reads those up to version 7, and version 7.3 is HDF5."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from bosevca.lab.images.formats.hdf5 import open_hdf5
from bosevca.lab.images.formats.matlab_hdf5 import MATLAB_OBJECT
from bosevca.lab.images.formats.stored import Arrays, Stored, numeric_fields, unreadable


@contextmanager
def open_matlab(path: Path) -> Iterator[Arrays]:
    """List the numeric arrays, also those in cells and structs, as in `shots/3/atoms`."""
    import h5py

    if h5py.is_hdf5(path):
        with open_hdf5(path) as arrays:
            yield arrays
    else:
        with path.open("rb") as file:
            arrays = _variables(file)
            yield {name: stored._replace(is_from_matlab=True) for name, stored in arrays.items()}


def _variables(file: IO[bytes]) -> Arrays:
    from scipy.io import matlab

    try:
        return _listed(file, matlab.whosmat(file))
    except TypeError:
        # SciPy cannot list a file that contains a MATLAB object, such as a string. So we split the
        # file into its variables, and list each one separately.
        parts = matlab.varmats_from_mat(file)
    arrays: Arrays = {}
    for number, (_, part) in enumerate(parts, 1):
        try:
            contents = matlab.whosmat(part)
        except TypeError:
            arrays[f"variable {number}"] = unreadable(MATLAB_OBJECT)
        else:
            arrays.update(_listed(part, contents))
    return arrays


def _listed(file: IO[bytes], contents: list[tuple[str, tuple, str]]) -> Arrays:
    arrays: Arrays = {}
    for name, shape, kind in contents:
        if kind in ("char", "function") or name == "__function_workspace__":
            continue
        if kind in ("cell", "struct"):
            arrays.update(_nested_arrays(name, _load(file, name)))
        elif kind in ("object", "opaque"):
            arrays[name] = unreadable(MATLAB_OBJECT)
        else:
            arrays[name] = Stored(shape, partial(_load_dense, file, name))
    return arrays


def _load(file: IO[bytes], name: str) -> Any:
    from scipy.io import loadmat

    return loadmat(file, variable_names=[name])[name]


def _load_dense(file: IO[bytes], name: str) -> np.ndarray:
    value = _load(file, name)
    return value if isinstance(value, np.ndarray) else value.toarray()


def _nested_arrays(name: str, value: Any) -> Iterator[tuple[str, Stored]]:
    """Yield the name and the description of each numeric array inside a cell or a struct."""
    from scipy import sparse
    from scipy.io import matlab

    if sparse.issparse(value):
        yield name, Stored(value.shape, value.toarray)
    elif isinstance(value, matlab.MatlabOpaque):
        yield name, unreadable(MATLAB_OBJECT)
    elif not isinstance(value, np.ndarray) or value.dtype.kind in "US":
        return
    elif value.dtype.hasobject and value.size:
        for number, entry in enumerate(value.ravel("F"), 1):
            entry_name = f"{name}/{number}" if value.size > 1 else name
            for field in value.dtype.names or ():
                yield from _nested_arrays(f"{entry_name}/{field}", entry[field])
            yield from _nested_arrays(entry_name, entry)
    else:
        yield from numeric_fields(name, value.shape, value.dtype, lambda: value)
