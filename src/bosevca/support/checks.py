"""Checks of arguments. Each returns the clean value, or raises a ValueError that names it."""

import difflib
import math
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

# Not far above this size, a float cannot tell neighbouring whole numbers apart. A coordinate, or
# the number of turns in a phase, would then lose its meaning.
_LARGEST_ENTRY = 1e15
# No name is this long, and comparing a longer text with every choice would only take time.
_MAX_COMPARED_CHARACTERS = 100


def brief(value: object) -> str:
    """Return a repr that fits in a message, however large the value is."""
    try:
        return reprlib.repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return "<too many digits to print>"


def real_number(
    name: str, value: object, *, least: float = -math.inf, most: float = math.inf
) -> float:
    """Return `value` as a finite float between `least` and `most`, both included."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name} must be a number, not {brief(value)}")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large: it has over 300 digits") from None
    if math.isnan(number):
        raise ValueError(f"{name} must be finite, not NaN")
    if math.isinf(number):
        raise ValueError(f"{name} must be finite, not {number}")
    if number < least:
        raise ValueError(f"{name} must be at least {least:g}, not {number:g}")
    if number > most:
        raise ValueError(f"{name} must be at most {most:g}, not {number:g}")
    return number


def one_hopping(t: object, most: float = math.inf) -> float:
    """Return the hopping t as a float, for a method that needs the same t on every bond."""
    is_sequence = isinstance(t, list | tuple | np.ndarray)
    if is_sequence and np.size(np.asarray(t, object)) > 1:
        raise ValueError(
            f"t must be a number, not {brief(t)}: this method takes one point and needs equal "
            "bonds, and only qmc.simulate has hoppings that differ by axis"
        )
    return real_number("t", t, least=0, most=most)


def whole_number(
    name: str, value: object, *, least: float = -math.inf, most: float = math.inf
) -> int:
    """Return `value` as an int between `least` and `most`, both included. 3.0 counts as 3."""
    number = real_number(name, value, least=least, most=most)
    if not number.is_integer():
        raise ValueError(f"{name} must be a whole number, not {number:g}")
    real_number(name, number, least=-_LARGEST_ENTRY, most=_LARGEST_ENTRY)
    return int(number)


def truth_value(name: str, value: object) -> bool:
    """Return a switch as a bool. It may be True, False, 1 or 0, of Python or of NumPy.

    Nothing else is accepted, since Python takes any text or list for True, even "no" and [False].
    """
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Real | np.bool_) and value in (0, 1):
        return bool(value)
    raise ValueError(f"{name} must be True or False, not {brief(value)}")


def real_array(name: str, values: ArrayLike, *, most: float = _LARGEST_ENTRY) -> np.ndarray:
    """Return `values` as a new array of finite floats, each between −`most` and `most`."""
    try:
        array = np.asarray(values).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be a regular array of real numbers of ordinary size"
        ) from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    largest = abs(array).max(initial=0)
    if largest > most:
        raise ValueError(f"{name} must lie within ±{most:g}, but holds {largest:g}")
    return array


def one_of(name: str, value: object, choices: Iterable[str]) -> str:
    """Return the choice that `value` spells, in upper or lower case."""
    choices = list(choices)
    if isinstance(value, str) and value.strip().lower() in choices:
        return value.strip().lower()
    raise ValueError(
        f"unknown {name} {brief(value)}{did_you_mean(value, choices)}; "
        f"choose from {', '.join(choices)}"
    )


def known_keys(
    name: str, data: object, *, required: Sequence[str] = (), optional: Sequence[str] = ()
) -> None:
    """Raise unless `data` is a dictionary with all required keys, and no others but optional."""
    keys = [*required, *optional]
    if not isinstance(data, Mapping):
        raise ValueError(f"{name} must be a dictionary with {', '.join(keys)}, not {brief(data)}")
    for key in data:
        if key not in keys:
            raise ValueError(
                f"unknown key {brief(key)} in {name}{did_you_mean(key, keys)}; "
                f"choose from {', '.join(keys)}"
            )
    for key in required:
        if key not in data:
            raise ValueError(f"{name} lacks the key {key}: give {' and '.join(required)}")


def did_you_mean(word: object, choices: Iterable[str]) -> str:
    """Return a hint for a message, with the choice closest to `word`, or "" if none is close."""
    text = word if isinstance(word, str) else brief(word)
    text = text[:_MAX_COMPARED_CHARACTERS].lower()
    matches = difflib.get_close_matches(text, list(choices), n=1)
    if not matches:
        return ""
    return f" (did you mean {matches[0]!r}?)"
