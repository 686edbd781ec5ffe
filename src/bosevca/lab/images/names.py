"""What the name of a file or of an array says about its content."""

import re

# An "accessory" is an array that laboratories save beside their shots, often with the same shape
# and the same values. This pattern matches the usual names, in the singular or the plural. ROI
# stands for region of interest, and DMD for digital micromirror device.
_ACCESSORY_WORDS = re.compile(
    r"(mask|roi|mean|average|avg|background|template|potential|pattern|dmd|calibration)s?"
)
# This pattern matches the usual names of the shots themselves.
_SHOT_WORDS = re.compile(r"(atom|shot|snapshot|image|img|occupation|occupancy|occ|parity)s?")


def unnumbered(name: str, mark: str = "*") -> str:
    """Put `mark` in the place of each number, so that the names of one series become equal."""
    return re.sub("[0-9]+", mark, name)


def _words(name: str) -> list[str]:
    """Split a name such as `atomMask_3` into words in lower case."""
    # A word is a run of capitals, as in "ROI", or small letters after at most one capital.
    return [word.lower() for word in re.findall("[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def accessory_words(name: str) -> set[str]:
    """Find the words in a name that suggest a mask, a mean or the like."""
    return {word for word in _words(name) if _ACCESSORY_WORDS.fullmatch(word)}


def _role(array_name: str) -> str | None:
    """Classify an array by its name, as "accessory", "shots" or None.

    In a path, the last part that has a known word decides. So `roi/atoms` holds shots, and
    `atoms/roi` is an accessory.
    """
    for part in reversed(array_name.split("/")):
        if accessory_words(part):
            return "accessory"
        if any(_SHOT_WORDS.fullmatch(word) for word in _words(part)):
            return "shots"
    return None


def is_accessory(array_name: str) -> bool:
    """Whether an array is named like a mask, a mean or a device's pattern."""
    return _role(array_name) == "accessory"


def is_named_as_shots(array_name: str) -> bool:
    """Whether an array is named like images of atoms."""
    return _role(array_name) == "shots"


def listing(items: list[str], limit: int = 4) -> str:
    """Join the first few items for a message, and count the rest."""
    shown = ", ".join(items[:limit])
    return f"{shown} and {len(items) - limit} more" if len(items) > limit else shown


def counted(count: int, noun: str) -> str:
    """Write "1 shot" or "12 shots"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
