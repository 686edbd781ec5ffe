"""The entry point for images."""

import fnmatch
import logging
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bosevca.lab.images.files import Source, image_files, natural
from bosevca.lab.images.formats import Arrays, opened, require_room
from bosevca.lab.images.layout import Layout
from bosevca.lab.images.meaning import MASKED, Meaning, Values
from bosevca.support.checks import brief, did_you_mean, whole_number
from bosevca.support.progress import Progress

_MOST_LISTED = 8
_BYTES_A_SITE = 4  # as read, as joined, and as the atoms and the mask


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
    occupied: Values | str = None,
    masked: Values = None,
) -> np.ndarray:
    """Booleans of shape (shots, rows, columns), from a file, a folder, a pattern or a list of them.

    If any site is masked, as by a NaN, it is a masked array. The options settle what a file leaves
    open, and a message says which one is needed.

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
        occupied=occupied,
        masked=masked,
    )
    logging.getLogger("bosevca").info("%s", stack.origin)
    return stack.images


def read_grid(path: str | os.PathLike) -> np.ndarray:
    """Read the one two-dimensional array of real numbers in a file, as float64."""
    with opened(Path(path).expanduser()) as arrays:
        grids = [x.load().squeeze() for x in arrays.values() if sum(n > 1 for n in x.shape) == 2]
    if len(grids) != 1:
        raise ValueError(f"{path} must hold one two-dimensional array, and holds {len(grids)}")
    return grids[0].astype(float)


def read_stack(
    source: Source,
    *,
    key: str | None = None,
    shot_axis: int | None = None,
    image: int | None = None,
    frame: Sequence[int] | None = None,
    occupied: Values | str = None,
    masked: Values = None,
) -> Stack:
    """Read as `read_images` does, and say where the shots came from."""
    layout = Layout(
        None if shot_axis is None else whole_number("shot_axis", shot_axis),
        None if image is None else whole_number("image", image),
        None if frame is None else _checked_frame(frame),
    )
    if not isinstance(key, str | None):
        raise ValueError(f"key must be the name of an array, not {brief(key)}")
    if not is_source(source):
        raise ValueError(f"give a file, a folder or a pattern, not {brief(source)}")
    meaning, files = Meaning(occupied, masked), image_files(source)
    stacks: list[np.ndarray] = []
    with Progress("images", len(files)) as progress:
        for path in files:
            for place, stack in _stacks(path, key, meaning, layout):
                stacks.append(stack)
                if (size := stack.shape[1:]) != (first := stacks[0].shape[1:]):
                    raise ValueError(
                        f"the shots are of unequal size: {place} has {size} sites, and the first "
                        f"in {files[0]} has {first}"
                    )
            if path is files[0]:
                shots = len(files) * sum(map(len, stacks))
                require_room(f"the stack of {len(files)} files", (shots, *first), _BYTES_A_SITE)
            progress()
    with _naming(files[0] if len(files) == 1 else f"the stack from {files[0]} on"):
        meaning.require_atoms()
    images = _booleans(np.concatenate(stacks))
    shots, rows, columns = images.shape
    return Stack(images, f"Read {shots} shots of {rows}×{columns} sites from {len(files)} files.")


def _stacks(path: Path, key: str | None, meaning: Meaning, layout: Layout) -> Iterator[tuple]:
    """Those of one file, each with its name for a message."""
    with opened(path) as arrays:
        with _naming(path):
            names = _chosen(arrays, key)
        for name in names:
            array, place = arrays[name].load(), f"{path} ({name})" if name else path
            with _naming(place):
                stack = layout.stack(meaning.read(array), arrays[name].shots_come_first)
            yield place, stack


def is_source(given: object) -> bool:
    parts = given if isinstance(given, list | tuple) and given else [given]
    return all(isinstance(part, str) or hasattr(part, "__fspath__") for part in parts)


def as_images(given: object) -> np.ndarray:
    """A source, or an array that is treated like a file's. In doubt its shots come first."""
    if is_source(given):
        return read_images(given)  # type: ignore[arg-type]
    try:
        array = given if isinstance(given, np.ndarray) else np.array(given)
    except ValueError:
        raise ValueError("the shots are of unequal size, so they make no array") from None
    with _naming("`images`", "; read_images takes that option"):
        return _booleans(Layout().stack(Meaning(None, None).read(array), shots_come_first=True))


def _booleans(codes: np.ndarray) -> np.ndarray:
    atoms, mask = np.ascontiguousarray(codes == 1), codes == MASKED
    return np.ma.MaskedArray(atoms, mask) if mask.any() else atoms


@contextmanager
def _naming(place: object, advice: str = "") -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place} {error}{advice * ('=' in str(error))}") from None


def _checked_frame(frame: Sequence[int]) -> tuple[int, int]:
    if np.shape(frame) != (2,):
        raise ValueError(f"frame must be (rows, columns), not {brief(frame)}")
    rows, columns = (whole_number("frame", x, least=1) for x in frame)
    return rows, columns


def _chosen(arrays: Arrays, key: str | None) -> list[str]:
    """One stack is preferred to the grids beside it, such as a mask or a mean."""
    if list(arrays) == [""]:
        return [""]
    listed = [f"{name} {x.shape}" for name, x in arrays.items()]
    found = ", ".join(listed[:_MOST_LISTED] + ["…"] * (len(listed) > _MOST_LISTED)) or "no array"
    if key is not None:
        key = key.removeprefix("/")
        if names := [key] if key in arrays else sorted(fnmatch.filter(arrays, key), key=natural):
            return names
        raise ValueError(f"has no array {key!r}{did_you_mean(key, arrays)}: it holds {found}")
    axes = {name: sum(n > 1 for n in x.shape) for name, x in arrays.items()}
    names = [x for x, n in axes.items() if n > 2] or [x for x, n in axes.items() if n == 2]
    if len(names) == 1 or len(arrays) == 1:
        return names or list(arrays)
    if not names:
        raise ValueError(f"holds {found}, and no image")
    pattern = re.sub("[0-9]+", "*", names[-1])
    numbered = f", or all that are numbered with key={pattern!r}" * ("*" in pattern)
    raise ValueError(f"holds {found}: choose one, as with key={names[0]!r}{numbered}")
