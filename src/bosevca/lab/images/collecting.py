"""Collects the shots of one file after another, and keeps account of where they came from."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bosevca.lab.images import conventions
from bosevca.lab.images.choice import Chooser, by_key, contents
from bosevca.lab.images.formats.opening import opened
from bosevca.lab.images.formats.stored import Arrays, require_room
from bosevca.lab.images.layout import ImageLayout
from bosevca.lab.images.meaning import Meaning
from bosevca.lab.images.names import counted, listing, unnumbered

# Each site is held in four arrays of bytes: the array from its file, the joined stack, the booleans
# for the atoms, and the mask.
_BYTES_PER_SITE = 4


@contextmanager
def naming(place: object, advice: str = "") -> Iterator[None]:
    """Put the name of a file or an array before the message of an error, and `advice` behind it."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place} {error}{advice}") from None


@dataclass
class _ArrayOfShots:
    """The shots of one array."""

    path: Path
    name: str
    # Each entry is EMPTY, ATOM or MASKED.
    codes: np.ndarray
    was_flat: bool
    is_from_matlab: bool
    zero_is_bright: bool


class Collector:
    """Collects the shots. Call `add` for each of `files`, and then call `stacks_by_file`."""

    def __init__(
        self, files: list[Path], key: str | None, layout: ImageLayout, meaning: Meaning
    ) -> None:
        self._files = files
        self._key = key
        self._layout = layout
        self._meaning = meaning
        self._chooser = Chooser(len(files), meaning.is_given)
        self._parts: list[_ArrayOfShots] = []
        # These files were read along with an earlier one, as parts of the same TIFF series.
        self._companion_files: set[Path] = set()
        self.empty_places: list[str] = []

    def add(self, path: Path) -> None:
        """Read one file, unless it is part of a series that has been read as a whole."""
        if self._companion_files and path.resolve() in self._companion_files:
            return
        is_first = not self._parts
        with opened(path, self._layout) as arrays:
            with naming(path):
                if self._key is None:
                    names = [self._chooser.choose(arrays)]
                else:
                    names = by_key(arrays, self._key)
            for name in names:
                self._add_array(path, name, arrays)
        # Estimate the size of the whole stack from the first file, so as to fail early.
        if is_first and self._parts and not self._companion_files:
            shots = len(self._files) * sum(len(part.codes) for part in self._parts)
            shape = (shots, *self._parts[0].codes.shape[1:])
            require_room(f"the stack of {len(self._files)} files", shape, _BYTES_PER_SITE)

    def _add_array(self, path: Path, name: str, arrays: Arrays) -> None:
        stored = arrays[name]
        place = f"{path} ({name})" if name else str(path)
        if stored.is_empty:
            self.empty_places.append(place)
            return
        advice = ""
        if self._key is None and len(arrays) > 1:
            advice = f". The file holds {contents(arrays)}, and key= chooses among them"
        values = stored.load()
        with naming(place, advice):
            values, layout = self._layout.resolve_pages(values, stored)
            codes, was_flat = layout.stack(self._meaning.read(values), stored.shots_come_first)
        if self._parts and codes.shape[1:] != self._parts[0].codes.shape[1:]:
            first = self._parts[0]
            raise ValueError(
                f"the shots are of unequal size: {place} has {codes.shape[1:]} sites, and the "
                f"first in {first.path} has {first.codes.shape[1:]}"
            )
        self._parts.append(
            _ArrayOfShots(path, name, codes, was_flat, stored.is_from_matlab, stored.zero_is_bright)
        )
        self._companion_files.update(other.resolve() for other in stored.other_files)

    def stacks_by_file(self, order: str | None) -> dict[Path, np.ndarray]:
        """Return the shots of each file, after the checks that need all of the files."""
        first = self._files[0]
        if not self._parts:
            if not first.stat().st_size:
                raise ValueError(f"{first} is damaged, or was never written: it has 0 bytes")
            raise ValueError(f"{listing(self.empty_places)} holds an empty array, and no shot")
        with naming(first if len(self._files) == 1 else f"the stack from {first} on"):
            self._chooser.confirm()
            self._meaning.require_atoms()
            self._settle_order(order)
            self._settle_colours()
        stacks = defaultdict(list)
        for part in self._parts:
            stacks[part.path].append(part.codes)
        return {
            path: codes[0] if len(codes) == 1 else np.concatenate(codes)
            for path, codes in stacks.items()
        }

    def _settle_order(self, order: str | None) -> None:
        """Rearrange flattened images if their sites were stored column by column."""
        parts = [part for part in self._parts if part.was_flat]
        if parts and order is None:
            is_from_matlab = any(part.is_from_matlab for part in parts)
            order = conventions.find_order([part.codes for part in parts], is_from_matlab)
        if order == "columns":
            for part in parts:
                part.codes = conventions.folded_by_columns(part.codes)

    def _settle_colours(self) -> None:
        """Exchange atoms and holes in images that use the value 0 for an atom."""
        parts = [part for part in self._parts if part.zero_is_bright]
        stacks = [part.codes for part in parts]
        if parts and conventions.zero_is_an_atom(stacks, self._meaning.is_given):
            for part in parts:
                part.codes = conventions.swapped(part.codes)

    def origin(self, used_files: list[Path]) -> str:
        """Name the arrays and the files, as in "the array 'atoms' of 200 files"."""
        used = set(used_files)
        names = {part.name for part in self._parts if part.path in used} - {""}
        file_count = len(used) + len(self._companion_files)
        files = used_files[0].name if file_count == 1 else counted(file_count, "file")
        if not names:
            return files
        if len(names) == 1:
            return f"the array {names.pop()!r} of {files}"
        patterns = sorted({repr(unnumbered(name)) for name in names})
        return f"the arrays {listing(patterns)} of {files}"
