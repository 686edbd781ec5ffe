"""Decides which of a file's arrays hold the shots.

A "grid" is a two-dimensional array, and a "stack" has more dimensions. An "accessory" is an array
that is named like a mask, a mean or the like. The caller puts the file's name in front of each
error message.
"""

import fnmatch
from collections import Counter, defaultdict
from itertools import combinations

import numpy as np

from bosevca.lab.images.files import natural
from bosevca.lab.images.formats.stored import Arrays, Stored
from bosevca.lab.images.layout import MIN_SIDE
from bosevca.lab.images.meaning import MAX_LEVELS
from bosevca.lab.images.names import is_accessory, is_named_as_shots, listing, unnumbered
from bosevca.support.checks import did_you_mean

# A message lists at most this many arrays, so that it fits in a few lines.
_MAX_LISTED = 8


def contents(arrays: Arrays) -> str:
    """List what a file holds for a message, with the largest arrays first."""
    names = sorted(arrays, key=lambda name: -len(arrays[name].long_axes))
    names = [name for name in names if arrays[name].alias_of is None]
    entries = []
    for name in names:
        stored = arrays[name]
        entry = f"{name} ({stored.obstacle})" if stored.obstacle else f"{name} {stored.shape}"
        entries.append(entry.strip())
    return listing(entries, _MAX_LISTED) or "no array"


def by_key(arrays: Arrays, key: str) -> list[str]:
    """Find the array named `key`, or else all arrays whose names match `key` as a pattern.

    An array that has several names is listed only once.
    """
    key = key.removeprefix("/")
    if list(arrays) == [""]:
        return [""]
    if key in arrays:
        return [key]
    matches = sorted(fnmatch.filter(arrays, key), key=natural)
    names_by_array: dict[str, str] = {}
    for name in sorted(matches, key=lambda name: arrays[name].alias_of is not None):
        names_by_array.setdefault(arrays[name].alias_of or name, name)
    names = sorted(names_by_array.values(), key=natural)
    if not names:
        raise ValueError(
            f"has no array {key!r}{did_you_mean(key, arrays)}: it holds {contents(arrays)}"
        )
    # A MATLAB struct for one shot may also hold single numbers, such as the time. Skip those.
    names = [
        name for name in names if arrays[name].long_axes or _is_empty_or_hidden(arrays[name])
    ] or names
    shots = [name for name in names if not is_accessory(name)]
    # A stack without a number in its name, next to single shots, is usually a copy of them.
    single_shots = [name for name in shots if len(arrays[name].long_axes) == 2]
    if len(single_shots) > 1:
        stacks = [name for name in shots if len(arrays[name].long_axes) > 2]
        shots = [name for name in shots if name not in stacks or unnumbered(name) != name]
    if 0 < len(shots) < len(names):
        accessory_name = min(set(names) - set(shots))
        raise ValueError(
            f"has {accessory_name!r} among the arrays that match {key!r}, which seems to be no "
            f"shot: narrow it down, as with key={unnumbered(shots[0], '[0-9]*')!r}"
        )
    return names


def _is_empty_or_hidden(stored: Stored) -> bool:
    """Whether an array is empty, as after a failed shot, or its shape cannot be read."""
    return stored.is_empty or stored.shape is None


class Chooser:
    """Finds the shots in one file after another, when the user has given no key.

    A stack is preferred to the grids in the same file. A grid that could also be a shot is called a
    rival. Comparing the files settles such cases: shots change from file to file, whereas masks and
    projected light patterns stay the same.
    """

    def __init__(self, file_count: int, is_meaning_given: bool) -> None:
        self._is_only_file = file_count == 1
        self._is_meaning_given = is_meaning_given
        self._chosen_before: set[str] = set()
        self._last_choice: str | None = None
        self._rival_samples: dict[str, set[int]] = defaultdict(set)
        self._chosen_samples: list[int] = []
        self._pending_error: ValueError | None = None

    def choose(self, all_arrays: Arrays) -> str:
        """Name the array with the shots. It is an empty one if the shot has failed."""
        arrays = {name: stored for name, stored in all_arrays.items() if stored.alias_of is None}
        failed = [name for name in arrays if arrays[name].is_empty and name in self._chosen_before]
        if failed:
            return failed[0]
        name = self._choose_among(arrays) if len(arrays) != 1 else next(iter(arrays))
        if not arrays[name].is_empty:
            self._require_agreement(name, arrays)
            self._chosen_before.add(name)
            self._last_choice = name
        return name

    def confirm(self) -> None:
        """After the last file, raise an error if a doubtful array was identical in every file."""
        if self._pending_error and len(set(self._chosen_samples)) == 1:
            raise self._pending_error

    def _choose_among(self, arrays: Arrays) -> str:
        """Choose among several entries, or raise a ValueError that lists them."""
        readable = [name for name in arrays if not (arrays[name].obstacle or arrays[name].is_empty)]
        stacks = [name for name in readable if len(arrays[name].long_axes) > 2]
        grids = [name for name in readable if len(arrays[name].long_axes) == 2]
        empty = [name for name in arrays if arrays[name].is_empty and not is_accessory(name)]
        hidden = [name for name in arrays if arrays[name].shape is None]
        candidates = stacks or grids
        if not hidden and all(map(is_accessory, candidates)):
            failed = [name for name in empty if is_named_as_shots(name) or not candidates]
            if failed:
                return failed[0]
        if not candidates:
            vectors = [name for name in readable if arrays[name].long_axes]
            advice = f". A flat one needs key={vectors[0]!r} and frame=" if vectors else ""
            raise ValueError(f"holds {contents(arrays)}, and no image{advice}")
        likely = candidates
        if len(candidates) > 1 and not self._is_meaning_given:
            likely = [name for name in candidates if _may_be_sites(arrays[name])]
        if len(likely) != 1:
            raise _ambiguity_error(arrays, likely or candidates)
        name = likely[0]

        rivals = [grid for grid in grids if stacks and not is_accessory(grid)]
        rivals = [grid for grid in rivals if _may_be_sites(arrays[grid])]
        # The shots could also be in an unreadable array, or in one that looked like camera counts.
        unknowns = hidden + [other for other in candidates if other != name]
        if is_accessory(name):
            unread = [other for other in arrays if arrays[other].obstacle] + empty
            if rivals or unknowns or (unread and not stacks):
                raise _ambiguity_error(arrays, [*rivals, *unknowns, name])
        elif rivals or unknowns:
            self._check_against_rivals(name, rivals, unknowns, arrays)
        return name

    def _check_against_rivals(
        self, name: str, rivals: list[str], unknowns: list[str], arrays: Arrays
    ) -> None:
        """Raise an error unless the names, the shapes or the other files support this choice."""
        ambiguity_error = _ambiguity_error(arrays, [*rivals, name, *unknowns])
        has_named_rival = any(map(is_named_as_shots, rivals))
        wins_by_name = is_named_as_shots(name) and not has_named_rival
        if self._is_only_file:
            loses_by_name = has_named_rival and not is_named_as_shots(name)
            if not wins_by_name and (loses_by_name or not _are_extras(rivals, name, arrays)):
                raise ambiguity_error
            return
        for rival in rivals:
            self._rival_samples[rival].add(hash(_sample(arrays[rival]).tobytes()))
        has_changing_rival = any(len(self._rival_samples[rival]) > 1 for rival in rivals)
        if has_changing_rival and not wins_by_name:
            raise ambiguity_error
        self._chosen_samples.append(hash(_sample(arrays[name]).tobytes()))
        if len(self._chosen_samples) > 1 and (has_changing_rival or not wins_by_name):
            self._pending_error = ambiguity_error

    def _require_agreement(self, name: str, arrays: Arrays) -> None:
        """Check this choice against that in the previous file.

        Otherwise, if the shots were missing from one file, its mask could be read as a shot.
        """
        earlier = self._last_choice
        if earlier is None or earlier == name:
            return
        if earlier in arrays or is_accessory(earlier) != is_accessory(name):
            raise ValueError(
                f"would give the array {name!r}, where an earlier file gave {earlier!r}: name the "
                "one with the shots with key="
            )


def _are_extras(grids: list[str], stack: str, arrays: Arrays) -> bool:
    """Whether the grids seem to be derived from the stack, as a mean image would be.

    They must have the size of its images, and their names must not form a numbered series.
    """
    sides = arrays[stack].long_axes
    frames = [list(pair) for pair in combinations(sides, 2)]
    have_its_frame = all(arrays[grid].long_axes in frames for grid in grids)
    is_series = len({unnumbered(grid) for grid in grids}) < len(grids)
    return len(sides) > 2 and have_its_frame and not is_series


def _sample(stored: Stored) -> np.ndarray:
    """Load a small part of the array if its format allows that, and otherwise all of it."""
    return (stored.load_sample or stored.load)()


def _may_be_sites(stored: Stored) -> bool:
    """Whether an array is as large as an image, and has only a few whole numbers for values."""
    if sorted(stored.long_axes)[-2] < MIN_SIDE:
        return False
    try:
        values = _sample(stored)
    except ValueError:  # An array that cannot be loaded cannot be ruled out.
        return True
    # The letters stand for booleans, signed and unsigned integers, and floats.
    if values.dtype.kind not in "biuf":
        return False
    levels = np.unique(values[np.isfinite(values)]).astype(float)
    return len(levels) <= MAX_LEVELS and bool((levels == levels.round()).all())


def _ambiguity_error(arrays: Arrays, names: list[str]) -> ValueError:
    """Make the error that lists the file's arrays and asks the user to choose with `key`."""
    names = [name for name in names if not is_accessory(name)] or names
    advice = f"choose one, as with key={names[0]!r}"
    pattern, count = Counter(map(unnumbered, names)).most_common(1)[0]
    if count > 1:
        advice += f", or all that are numbered with key={pattern!r}"
    return ValueError(f"holds {contents(arrays)}: {advice}")
