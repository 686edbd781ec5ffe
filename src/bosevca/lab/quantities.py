"""Checks of numbers that come with a laboratory's units, one for all axes or one for each."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import constants

from bosevca.support.checks import real_number

NK_PER_HZ = 1e9 * constants.h / constants.k


def in_range(name: str, value: object, least: float, most: float, unit: str) -> float:
    """A number outside its range is mostly one in other units, so the message names them."""
    if not least <= (number := real_number(name, value)) <= most:
        raise ValueError(
            f"{name} = {number:g} must lie between {least:g} and {most:g}: give it in {unit}"
        )
    return number


def each_in_range(
    name: str, given: Any, axes: int, least: float, most: float, unit: str
) -> tuple[float, ...]:
    values = list(given) if isinstance(given, list | tuple) or np.ndim(given) else [given]
    if len(values) not in (1, axes):
        choice = f", or {axes}: one for each axis" * (axes > 1)
        raise ValueError(f"{name} has {len(values)} values: give one{choice}")
    return tuple(in_range(name, x, least, most, unit) for x in values) * (axes // len(values))


def one_if_alike(values: Iterable[float]) -> Any:
    """A number, or a tuple if they differ."""
    each = tuple(values)
    return each[0] if len(set(each)) == 1 else each


def checked_fidelity(fidelity: object) -> float:
    return in_range("fidelity", fidelity, 0.5, 1, "the share of atoms that are seen, as 0.98")
