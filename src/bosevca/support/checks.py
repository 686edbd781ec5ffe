"""Checks of arguments, each raising a ValueError that names the argument."""

import difflib
import math
import reprlib
from collections.abc import Iterable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

# Beyond this a float no longer tells whole numbers apart, be they coordinates or turns of a phase.
_LARGEST_ENTRY = 1e15


def brief(value: object) -> str:
    """A repr that fits in a message, however large the value."""
    try:
        return reprlib.repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "<too many digits to print>"


def real_number(
    name: str, value: object, *, least: float = -math.inf, most: float = math.inf
) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name} must be a number, not {brief(value)}")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large: it has over 300 digits") from None
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {'NaN' if math.isnan(number) else number}")
    if number < least:
        raise ValueError(f"{name} must be at least {least:g}, not {number:g}")
    if number > most:
        raise ValueError(f"{name} must be at most {most:g}, not {number:g}")
    return number


def one_hopping(t: object, most: float = math.inf) -> float:
    if isinstance(t, list | tuple | np.ndarray) and np.size(np.asarray(t, object)) > 1:
        raise ValueError(
            f"t must be a number, not {brief(t)}: this method takes one point and needs equal "
            "bonds, and only qmc.simulate has hoppings that differ by axis"
        )
    return real_number("t", t, least=0, most=most)


def whole_number(
    name: str, value: object, *, least: float = -math.inf, most: float = math.inf
) -> int:
    number = real_number(name, value, least=least, most=most)
    if not number.is_integer():
        raise ValueError(f"{name} must be a whole number, not {number:g}")
    real_number(name, number, least=-_LARGEST_ENTRY, most=_LARGEST_ENTRY)
    return int(number)


def truth_value(name: str, value: object) -> bool:
    """A switch, given as True, False, 1 or 0, be they Python's or NumPy's.

    Nothing else is accepted, since Python takes any text or list for True, even "no" and [False].
    """
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Real | np.bool_) and value in (0, 1):
        return bool(value)
    raise ValueError(f"{name} must be True or False, not {brief(value)}")


def real_array(name: str, values: ArrayLike, *, most: float = _LARGEST_ENTRY) -> np.ndarray:
    try:
        array = np.asarray(values).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be a regular array of real numbers of ordinary size"
        ) from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    if (largest := abs(array).max(initial=0)) > most:
        raise ValueError(f"{name} must lie within ±{most:g}, but holds {largest:g}")
    return array


def one_of(name: str, value: object, choices: Iterable[str]) -> str:
    """The choice that `value` spells, whatever its case."""
    choices = list(choices)
    if isinstance(value, str) and value.strip().lower() in choices:
        return value.strip().lower()
    raise ValueError(
        f"unknown {name} {brief(value)}{did_you_mean(value, choices)}; "
        f"choose from {', '.join(choices)}"
    )


def did_you_mean(word: object, choices: Iterable[str]) -> str:
    text = word if isinstance(word, str) else brief(word)
    close = difflib.get_close_matches(text[:100].lower(), list(choices), n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""
