"""Splits a scan's table into the groups of rows that each make one line or one colour map."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd


class Group(NamedTuple):
    """Some rows, and the values that tell them from the other groups."""

    values: dict[str, Any]
    rows: pd.DataFrame


def groups_of(table: pd.DataFrame, plot: dict, axes: Sequence[str]) -> list[Group]:
    """Split the table by the columns of `by`, and by any varied argument that would be mixed.

    `axes` are the columns along which a line or a map runs.
    """
    varied_keys = plot["varied_keys"]
    keys = list(plot["by"])
    along = [*axes] if _are_places(table, axes, varied_keys) else _running_keys(table, plot, axes)
    # The method comes first, since the other arguments of a case often follow from it.
    for key in sorted(varied_keys, key=lambda key: key != "call"):
        if key not in keys + along and _varies_within(table, key, keys + along):
            keys.append(key)
    if not keys:
        return [Group({}, table)]
    groups = table.groupby(keys, dropna=False, sort=False)
    return [Group(dict(zip(keys, values, strict=True)), rows) for values, rows in groups]


def _are_places(table: pd.DataFrame, axes: Sequence[str], varied_keys: list[str]) -> bool:
    """Whether each axis is a varied argument, or tells the rows of one point apart."""
    return all(axis in varied_keys or _varies_within(table, axis, varied_keys) for axis in axes)


def _running_keys(table: pd.DataFrame, plot: dict, axes: Sequence[str]) -> list[str]:
    """The arguments along which a line runs, if its axis is a result such as the density.

    They are those with the most values.
    """
    candidates = [key for key in plot["varied_keys"] if key not in plot["by"]]
    candidates.sort(key=lambda key: (key in axes, table[key].nunique()), reverse=True)
    return candidates[: len(axes)]


def _varies_within(table: pd.DataFrame, column: str, keys: list[str]) -> bool:
    """Whether rows that agree in all these keys may still differ in this column."""
    if not keys:
        return table[column].nunique(dropna=False) > 1
    return table.groupby(keys, dropna=False)[column].nunique(dropna=False).max() > 1
