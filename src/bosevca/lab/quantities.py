"""Checks of numbers that come with a laboratory's units, one for all axes or one for each."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import constants

from bosevca.support.checks import real_number

NK_PER_HZ = 1e9 * constants.h / constants.k


def in_range(name: str, value: object, lowest: float, highest: float, unit: str) -> float:
    """Check a number. One that is out of range is often in other units, so the error names ours."""
    number = real_number(name, value)
    if not lowest <= number <= highest:
        raise ValueError(
            f"{name} = {number:g} must lie between {lowest:g} and {highest:g}: give it in {unit}"
        )
    return number


def each_in_range(
    name: str, given: Any, axes: int, lowest: float, highest: float, unit: str
) -> tuple[float, ...]:
    """Check one number for all axes, or one for each. The result always has one for each."""
    is_sequence = isinstance(given, list | tuple) or np.ndim(given) > 0
    values = list(given) if is_sequence else [given]
    if len(values) == 1:
        values = values * axes
    if len(values) != axes:
        message = f"{name} has {len(values)} values: give one"
        if axes > 1:
            message += f", or {axes}: one for each axis"
        raise ValueError(message)
    return tuple(in_range(name, value, lowest, highest, unit) for value in values)


def one_if_alike(values: Iterable[float]) -> Any:
    """Return a single number if all the values are equal, and else a tuple of them."""
    by_axis = tuple(values)
    return by_axis[0] if len(set(by_axis)) == 1 else by_axis


def checked_fidelity(fidelity: object) -> float:
    return in_range("fidelity", fidelity, 0.5, 1, "the share of atoms that are seen, as 0.98")
