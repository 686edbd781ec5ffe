"""How every format describes the arrays in a file."""

import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np

from bosevca.errors import ProblemTooLarge
from bosevca.support.machine import free_memory

# This many bytes cover the largest type of number, and the arrays that are derived from it.
_BYTES_PER_VALUE = 16
# This many bytes are assumed to be free. Asking the system for each small file would be slow.
_SURELY_FREE = 1e7


class Stored(NamedTuple):
    """One array in a file. Its shape is known before its values are loaded."""

    shape: tuple[int, ...] | None
    """It is None if not even the shape can be read, as behind a broken link."""
    load: Callable[[], np.ndarray]
    load_sample: Callable[[], np.ndarray] | None = None
    """It loads a small part, where the format allows that."""
    obstacle: str | None = None
    """A description of the content if it cannot be read as real numbers, and otherwise None."""
    alias_of: str | None = None
    """The array's original name, if this entry is only a link to it."""
    shots_come_first: bool = False
    """Whether the format suggests that the first axis runs over shots, as a TIFF's pages do."""
    is_from_matlab: bool = False
    is_in_blocks: bool = False
    """Whether the first axis counts blocks of pages that were written one after another."""
    colour_axis: int | None = None
    """The axis of an image's colour channels, if they differ."""
    zero_is_bright: bool = False
    """Whether a viewer shows the value 0 as the brighter one."""
    other_files: frozenset[Path] = frozenset()
    """The further files that the array is spread over."""

    @property
    def long_axes(self) -> list[int]:
        """The lengths of the axes that have more than one entry."""
        return [length for length in self.shape or () if length > 1]

    @property
    def is_empty(self) -> bool:
        return self.obstacle is None and 0 in (self.shape or ())


Arrays = dict[str, Stored]


class Unreadable(ValueError):
    """The file is intact but cannot be read. The caller puts its name in front of the message."""


def in_memory(array: np.ndarray) -> Stored:
    """Describe an array that has been loaded already."""
    return Stored(array.shape, lambda: array)


def unreadable(obstacle: str, shape: tuple[int, ...] | None = ()) -> Stored:
    """Describe something that a file holds and that we cannot read."""

    def refuse() -> NoReturn:
        raise Unreadable(f"holds {obstacle}")

    return Stored(shape, refuse, obstacle=obstacle)


def numeric_fields(
    name: str, shape: tuple[int, ...], dtype: np.dtype, load: Callable[[], np.ndarray]
) -> Iterator[tuple[str, Stored]]:
    """List an array under its name, or else each field of its records as `name/field`."""
    shape += dtype.shape
    dtype = dtype.base
    if dtype.names:
        for field in dtype.names:

            def load_field(field: str = field) -> np.ndarray:
                return load()[field]

            field_name = f"{name}/{field}" if name else field
            for inner_name, stored in numeric_fields(field_name, shape, dtype[field], load_field):
                yield inner_name, stored._replace(shots_come_first=len(shape) == 1)
    elif dtype.kind in "biuf" or 0 in shape:
        yield name, Stored(shape, load)
    elif shape:  # A single value of another type is a label, which is not worth listing.
        yield name, unreadable(f"values of the type {dtype}, and no real numbers", shape)


def require_equal_size(shapes: Iterable[tuple[int, ...]]) -> None:
    """Refuse a file whose shots have several shapes."""
    distinct = sorted(set(shapes))
    if len(distinct) > 1:
        raise Unreadable(f"holds shots of unequal size: {', '.join(map(str, distinct))}")


def require_room(
    what: object, shape: tuple[int, ...], bytes_per_value: int = _BYTES_PER_VALUE
) -> None:
    """Raise ProblemTooLarge if an array of this shape would not fit in the memory."""
    needed = bytes_per_value * math.prod(shape)
    if needed <= _SURELY_FREE:
        return
    free = free_memory()
    if needed > free:
        raise ProblemTooLarge(
            f"{what} is too large: an array of shape {shape} needs {needed / 1e9:.3g} GB of "
            f"memory, and {free / 1e9:.3g} GB is free. Crop the images, or take fewer"
        )
