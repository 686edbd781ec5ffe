"""The entry points for images."""

import logging
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bosevca.lab.images.choice import contents
from bosevca.lab.images.collecting import Collector, naming
from bosevca.lab.images.conventions import ORDERS
from bosevca.lab.images.files import Source, image_files
from bosevca.lab.images.formats.opening import opened
from bosevca.lab.images.layout import ImageLayout
from bosevca.lab.images.meaning import ATOM, MASKED, Meaning, Values
from bosevca.lab.images.names import counted, listing
from bosevca.lab.images.repeats import without_repeats
from bosevca.support.checks import brief, one_of, whole_number
from bosevca.support.progress import Progress


class Stack(NamedTuple):
    """The images, and one sentence that says where they came from."""

    images: np.ndarray
    origin: str


def read_images(
    source: Source,
    *,
    key: str | None = None,
    shot_axis: int | None = None,
    image: int | None = None,
    frame: Sequence[int] | None = None,
    order: str | None = None,
    occupied: Values | str = None,
    masked: Values = None,
) -> np.ndarray:
    """Read a microscope's images, in which each site has been read out as an atom or none.

    The options settle what a file leaves open, and a message says which one is needed. The logger
    "bosevca" tells how many shots came from which array, and warns of files that were left out.

    Parameters
    ----------
    source
        A file, a folder, a pattern such as "run/*.mat", or a list of them.
    key
        The name of the array with the shots, or a pattern such as "shot_*" for several.
    shot_axis
        The axis that counts the shots.
    image
        Which image to take, counted from 0, if each shot has several images or colour channels.
    frame
        The numbers of rows and of columns of sites, for images that lie flat along one axis or
        whose size a text file leaves open.
    order
        Whether the sites of a flat image run by "rows", as in NumPy, or by "columns", as in MATLAB.
    occupied
        The value or the values that mean an atom, or one of the rules "positive" and "odd".
    masked
        The value or the values that mark a site that was not seen. NaN always does.

    Returns
    -------
    numpy.ndarray
        Booleans of shape (shots, rows, columns). It is a masked array if any site is masked.

    Raises
    ------
    FileNotFoundError
        If `source` names no file.
    ValueError
        If a file is ambiguous, damaged, or holds no images of one size.
    ProblemTooLarge
        If the images do not fit in the memory.

    Warns
    -----
    UserWarning
        If an empty array, as of a failed shot, is left out.

    Examples
    --------
    >>> np.save("run.npy", np.ones((6, 6, 50), np.uint8))
    >>> read_images("run.npy").shape
    (50, 6, 6)
    """
    stack = read_stack(
        source,
        key=key,
        shot_axis=shot_axis,
        image=image,
        frame=frame,
        order=order,
        occupied=occupied,
        masked=masked,
    )
    logging.getLogger("bosevca").info("%s", stack.origin)
    return stack.images


def read_stack(
    source: Source,
    *,
    key: str | None = None,
    shot_axis: int | None = None,
    image: int | None = None,
    frame: Sequence[int] | None = None,
    order: str | None = None,
    occupied: Values | str = None,
    masked: Values = None,
) -> Stack:
    """Read as `read_images` does, with the same parameters, and say where the shots came from."""
    layout = ImageLayout(
        shot_axis=None if shot_axis is None else whole_number("shot_axis", shot_axis),
        image=None if image is None else whole_number("image", image),
        frame=None if frame is None else _checked_frame(frame),
    )
    if order is not None:
        order = one_of("order", order, ORDERS)
    if not isinstance(key, str | None):
        raise ValueError(f"key must be the name of an array, not {brief(key)}")
    if not is_source(source):
        raise ValueError(f"give a file, a folder or a pattern, not {brief(source)}")
    meaning = Meaning(occupied, masked)
    files = image_files(source)

    collector = Collector(files, key, layout, meaning)
    with Progress("images", len(files)) as progress:
        for path in files:
            collector.add(path)
            progress()
    stacks = without_repeats(collector.stacks_by_file(order))
    if collector.empty_places:
        message = f"left out {listing(collector.empty_places)}: an empty array holds no shot"
        warnings.warn(message, stacklevel=3)
    images = _booleans(np.concatenate(list(stacks.values())))
    shots, rows, columns = images.shape
    origin = collector.origin(list(stacks))
    return Stack(images, f"Read {counted(shots, 'shot')} of {rows}×{columns} sites from {origin}.")


def read_grid(path: str | os.PathLike) -> np.ndarray:
    """Read the one two-dimensional array of real numbers in a file, such as a trap's potential.

    Parameters
    ----------
    path
        A file of any format that `read_images` takes.

    Returns
    -------
    numpy.ndarray
        The values as float64, with NaN and infinity kept.

    Raises
    ------
    FileNotFoundError
        If there is no such file.
    ValueError
        If the file holds no such array, or several.
    """
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"there is no file {path}")
    with opened(path, ImageLayout()) as arrays:
        usable = [item for item in arrays.values() if not (item.alias_of or item.is_empty)]
        # A broken link counts as a candidate, because it may point to the intended grid.
        grids = [item for item in usable if len(item.long_axes) == 2 or item.shape is None]
        if len(grids) != 1:
            raise ValueError(
                f"{path} must hold exactly one two-dimensional array of numbers, but has "
                f"{'several' if grids else 'none'}: it holds {contents(arrays)}"
            )
        values = grids[0].load()
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{path} holds values of the type {values.dtype}, and no real numbers")
    return np.array(values.squeeze(), float, order="C")


def is_source(given: object) -> bool:
    """Whether this is a path or a pattern, or a list of them, and not an array."""
    parts = given if isinstance(given, list | tuple) and given else [given]
    return all(isinstance(part, str | os.PathLike) for part in parts)


def as_images(given: object) -> np.ndarray:
    """Read images from files, or check and convert an array that is already in memory.

    If the shape of such an array is ambiguous, its first axis is taken to run over the shots.
    """
    if is_source(given):
        return read_images(given)  # type: ignore[arg-type]
    try:
        array = given if isinstance(given, np.ndarray) else np.array(given)
    except ValueError:
        raise ValueError("the shots are of unequal size, so they make no array") from None
    with _pointing_to_options(), naming("`images`"):
        codes, _ = ImageLayout().stack(Meaning(None, None).read(array), shots_come_first=True)
    return _booleans(codes)


@contextmanager
def _pointing_to_options() -> Iterator[None]:
    """If an error message recommends an option, add that it belongs to `read_images`.

    `as_images` has no options itself. A message that names an option contains an equals sign.
    """
    try:
        yield
    except ValueError as error:
        if "=" not in str(error):
            raise
        raise ValueError(f"{error}; read_images takes that option") from None


def _booleans(codes: np.ndarray) -> np.ndarray:
    """Turn EMPTY, ATOM and MASKED into booleans, as a masked array if any site is masked."""
    atoms = np.ascontiguousarray(codes == ATOM)
    is_masked = codes == MASKED
    return np.ma.MaskedArray(atoms, is_masked) if is_masked.any() else atoms


def _checked_frame(frame: Sequence[int]) -> tuple[int, int]:
    if np.shape(frame) != (2,):
        raise ValueError(f"frame must be (rows, columns), not {brief(frame)}")
    rows, columns = (whole_number("frame", side, least=1) for side in frame)
    return rows, columns
