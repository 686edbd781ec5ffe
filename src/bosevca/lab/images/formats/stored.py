"""How every format describes the arrays in a file."""

import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np

from bosevca.errors import ProblemTooLarge
from bosevca.support.machine import free_memory

# This covers the widest number, and what is made from it.
_BYTES_PER_VALUE = 16
# So many bytes are surely free. Asking the system for each of many small files would be slow.
_SURELY_FREE = 1e7


class Stored(NamedTuple):
    """One array in a file, which tells its shape before it is loaded."""

    shape: tuple[int, ...] | None
    """It is None if not even the shape can be read, as behind a broken link."""
    load: Callable[[], np.ndarray]
    load_sample: Callable[[], np.ndarray] | None = None
    """It loads a small part, where the format allows that."""
    obstacle: str | None = None
    """What this is, if it cannot be read as real numbers."""
    alias_of: str | None = None
    """The array's first name, if this is a second one."""
    shots_come_first: bool = False
    """Whether the format itself suggests so, as by its pages."""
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
    """The file is whole, but we cannot read it. The message continues after the file's name."""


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
    if needed > _SURELY_FREE and needed > (free := free_memory()):
        raise ProblemTooLarge(
            f"{what} is too large: an array of shape {shape} needs {needed / 1e9:.3g} GB of "
            f"memory, and {free / 1e9:.3g} GB is free. Crop the images, or take fewer"
        )
