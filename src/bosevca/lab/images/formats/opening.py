"""Opens a file of any format, and turns whatever goes wrong into a message that names the file."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import partial
from pathlib import Path

import numpy as np

from bosevca.errors import ProblemTooLarge
from bosevca.lab.images.files import KINDS
from bosevca.lab.images.formats.hdf5 import open_hdf5
from bosevca.lab.images.formats.matlab import open_matlab
from bosevca.lab.images.formats.npy import open_npz, read_npy
from bosevca.lab.images.formats.stored import Arrays, Stored, Unreadable, require_room
from bosevca.lab.images.formats.text import read_text
from bosevca.lab.images.formats.tiff import read_tiff
from bosevca.lab.images.layout import ImageLayout

# These first bytes identify an intact file that merely has the wrong extension.
_ENDING_BY_SIGNATURE = {
    b"\x93NUMPY": ".npy",
    b"PK\x03\x04": ".npz",
    b"MATLAB ": ".mat",
    b"\x89HDF": ".h5",
    **dict.fromkeys((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), ".tif"),
}
_OTHER_FORMATS = {
    b"# Created by Octave": "is in Octave's text format: save it with `save -v7`",
    b"# name: ": "is in Octave's text format: save it with `save -v7`",
    b"Octave-1-": "is in Octave's binary format: save it with `save -v7`",
    b"\x0e\x03\x13\x01": "is an HDF4 file: convert it to HDF5",
    b"\x1f\x8b": "is compressed with gzip: unpack it",
    b"\x89PNG": "is a PNG image: save it as a TIFF",
    b"version https://git-lfs": "is a pointer of Git LFS: fetch the file with `git lfs pull`",
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "holds pickled objects, which we never load: save a plain array",
    ),
}


@contextmanager
def opened(path: Path, layout: ImageLayout) -> Iterator[Arrays]:
    """List the arrays of a file by name. They can be loaded inside the `with` block.

    `layout` is needed because a text file or a TIFF may not determine the shape of its array.
    """
    if path.suffix.lower() not in KINDS:
        raise ValueError(f"{path} is of no kind that we read: they end in {', '.join(KINDS)}")
    with ExitStack() as open_files:
        with _explained_errors(path):
            arrays = open_files.enter_context(_open_by_kind(path, layout))
        yield {name: _guarded(path, stored) for name, stored in arrays.items()}


def _open_by_kind(path: Path, layout: ImageLayout) -> AbstractContextManager[Arrays]:
    match KINDS[path.suffix.lower()]:
        case "npy":
            return nullcontext(read_npy(path))
        case "npz":
            return open_npz(path)
        case "matlab":
            return open_matlab(path)
        case "hdf5":
            return open_hdf5(path)
        case "tiff":
            return nullcontext(read_tiff(path, has_shot_axis=layout.shot_axis is not None))
        case _:
            return nullcontext(read_text(path, layout.frame))


def _guarded(path: Path, stored: Stored) -> Stored:
    """Make the array's loaders check the memory first, and explain their errors."""

    def call(load: Callable[[], np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
        require_room(path, shape)
        with _explained_errors(path):
            return load()

    load = partial(call, stored.load, stored.shape or ())
    load_sample = partial(call, stored.load_sample, ()) if stored.load_sample else None
    return stored._replace(load=load, load_sample=load_sample)


@contextmanager
def _explained_errors(path: Path) -> Iterator[None]:
    try:
        # Some libraries only warn of data that they could not read.
        with warnings.catch_warnings(action="error", category=UserWarning):
            warnings.filterwarnings("ignore", ".*created on Python 2")
            yield
    except Unreadable as reason:
        raise ValueError(f"{path} {reason}") from None
    except (PermissionError, FileNotFoundError, ProblemTooLarge):
        raise
    except Exception as error:  # On broken bytes, these libraries raise errors of every kind.
        raise ValueError(f"{path} {_diagnosis(path, error)}") from None


def _diagnosis(path: Path, error: Exception) -> str:
    """Tell a file of another format from a damaged one."""
    with path.open("rb") as file:
        start = file.read(128)
    for signature, description in _OTHER_FORMATS.items():
        if start.startswith(signature):
            return description
    damaged = f"is damaged, or is no {path.suffix} file: {error}"
    for signature, ending in _ENDING_BY_SIGNATURE.items():
        if start.startswith(signature):
            is_misnamed = KINDS[ending] != KINDS[path.suffix.lower()]
            return f"has the content of a {ending} file: rename it" if is_misnamed else damaged
    if start and set(start) <= set(b"0123456789.+-eE,; \t\r\n"):
        return "holds numbers as text: give it the ending .txt"
    return damaged
