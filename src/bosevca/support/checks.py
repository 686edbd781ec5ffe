"""Checks of arguments, each raising a ValueError that names the argument."""

import difflib
import math
from collections.abc import Iterable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike


def real_number(
    name: str, value: object, *, least: float = -math.inf, most: float = math.inf
) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, not {'NaN' if math.isnan(number) else number}")
    if number < least:
        raise ValueError(f"{name} must be at least {least:g}, not {number:g}")
    if number > most:
        raise ValueError(f"{name} must be at most {most:g}, not {number:g}")
    return number


def whole_number(
    name: str, value: object, *, least: float = -math.inf, most: float = math.inf
) -> int:
    number = real_number(name, value, least=least, most=most)
    if not number.is_integer():
        raise ValueError(f"{name} must be a whole number, not {number:g}")
    return int(number)


def real_array(name: str, values: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(values).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a regular array of real numbers") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    return array


def one_of(name: str, value: object, choices: Iterable[str]) -> str:
    """The choice that `value` spells, whatever its case."""
    choices = list(choices)
    if isinstance(value, str) and value.strip().lower() in choices:
        return value.strip().lower()
    raise ValueError(
        f"unknown {name} {value!r}{did_you_mean(value, choices)}; choose from {', '.join(choices)}"
    )


def did_you_mean(word: object, choices: Iterable[str]) -> str:
    close = difflib.get_close_matches(str(word).lower(), list(choices), n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""
