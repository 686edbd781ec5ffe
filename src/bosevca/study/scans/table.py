"""Joins the outcomes of a scan's points into one tidy table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bosevca.study.scans.averages import averaged
from bosevca.study.scans.grid import Grid, ScanPoint
from bosevca.study.scans.outcome import Outcome
from bosevca.study.scans.values import as_text, describe

# A result repeats these arguments in a spelling of its own, such as "8x8" for a size of 8.
_RESPELT_ARGUMENTS = ("lattice", "cluster", "vary", "size")


class ScanTable:
    """The rows of all points of a scan.

    Attributes
    ----------
    every_repeat
        The varied arguments and the results, with rows of their own for each repeat.
    means
        The same, averaged over the repeats.
    refused_points
        The number of points that were refused in every repeat.
    """

    def __init__(self, grid: Grid, varied_keys: Sequence[str], outcomes: Mapping[str, Outcome]):
        self._points = list(grid.points())
        self._outcomes = [outcomes[point.key] for point in self._points]
        self._repeats = grid.repeats
        is_refused = np.array([outcome.is_refused for outcome in self._outcomes])
        self._refused_by_point = is_refused.reshape(-1, grid.repeats)
        self.refused_points = int(self._refused_by_point.all(axis=1).sum())

        # Each point is one call here, which gives one row or several.
        row_counts = [outcome.rows for outcome in self._outcomes]
        self._call_of_row = np.repeat(np.arange(len(self._points)), row_counts)
        arguments = _argument_columns(self._points, varied_keys, grid.fixed)
        arguments = arguments.iloc[self._call_of_row].reset_index(drop=True)
        results = _result_columns(self._outcomes)
        new_names = _resolve_clashes(results, arguments, is_refused[self._call_of_row])
        results = results.rename(columns=new_names)

        seeds = self._seed_columns(has_seed_argument="seed" in arguments)
        results = results.drop(columns=seeds.columns.intersection(results.columns))
        self.every_repeat = pd.concat([arguments, seeds, results], axis=1)
        self.means = self.every_repeat
        self._point_of_mean = self._call_of_row
        if grid.repeats > 1:
            quantities = {name for outcome in self._outcomes for name in outcome.quantities}
            quantities = {new_names.get(name, name) for name in quantities}
            self.means, self._point_of_mean = averaged(
                arguments, results, quantities, self._call_of_row, self._refused_by_point
            )

    def _seed_columns(self, has_seed_argument: bool) -> pd.DataFrame:
        """The columns `repeat` and `seed`, where the scan has any, with one entry for each row."""
        columns = {}
        if self._repeats > 1:
            columns["repeat"] = pd.Series([point.repeat for point in self._points])
        seeds = [point.seed for point in self._points]
        if not has_seed_argument and any(seed is not None for seed in seeds):
            columns["seed"] = pd.Series(seeds)
        by_call = pd.DataFrame(columns, index=range(len(self._points)))
        return by_call.iloc[self._call_of_row].reset_index(drop=True)

    def doubts(self) -> str:
        """Say how many points were refused or have not converged, or nothing if none."""
        total = len(self._refused_by_point)
        doubtful_points = len(set(self._point_of_mean[~self.means["converged"].to_numpy()]))
        unconverged_points = doubtful_points - self.refused_points
        counts = []
        if self.refused_points:
            verb = "was" if self.refused_points == 1 else "were"
            counts.append(f"{self.refused_points} of {total} points {verb} refused")
        if unconverged_points:
            counts.append(f"{unconverged_points} of {total} points did not converge")
        if not counts:
            return ""
        text = f"{', and '.join(counts)}. The column `note` says why"
        if not self.refused_points:
            return text
        first_call = int(self._refused_by_point.all(axis=1).argmax()) * self._repeats
        place = describe(self._points[first_call].varied) or "the only point"
        return f"{text}, as at {place}: {self._outcomes[first_call].columns['note']}"


def _argument_columns(
    points: Sequence[ScanPoint], varied_keys: Sequence[str], fixed: Mapping[str, Any]
) -> pd.DataFrame:
    """The varied arguments, with one row for each call. A case falls back on those of `with`."""
    columns = {
        key: _of_one_type([point.varied.get(key, fixed.get(key)) for point in points])
        for key in varied_keys
    }
    return pd.DataFrame(columns, index=range(len(points)))


def _result_columns(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """All rows of all outcomes. A column that an outcome lacks is empty in its rows."""
    names = dict.fromkeys(name for outcome in outcomes for name in outcome.columns)
    # Sorting is stable, so this only moves these two to the end.
    ordered_names = sorted(names, key=lambda name: {"converged": 1, "note": 2}.get(name, 0))
    columns = {}
    for name in ordered_names:
        values: list = []
        for outcome in outcomes:
            entry = outcome.columns.get(name)
            values += entry if isinstance(entry, list) else [entry] * outcome.rows
        columns[name] = _of_one_type(values)
    return pd.DataFrame(columns)


def _of_one_type(values: list) -> pd.Series:
    """A column that Parquet can hold. Lists, and numbers that stand among texts, become text."""
    kinds = {type(value) for value in values if value is not None}
    if kinds == {bool}:
        return pd.Series(values)
    if kinds <= {bool, int, float}:
        is_whole = kinds == {int} and None not in values and max(map(abs, values)) < 2**63
        return pd.Series(values, dtype=np.int64 if is_whole else float)
    texts = [
        value if value is None or isinstance(value, str) else as_text(value) for value in values
    ]
    return pd.Series(texts)


def _resolve_clashes(
    results: pd.DataFrame, arguments: pd.DataFrame, is_refused: np.ndarray
) -> dict[str, str]:
    """Drop each result that only repeats a varied argument, and give any other a new name."""
    new_names = {}
    for name in results.columns.intersection(arguments.columns):
        given = arguments[name][~is_refused]
        returned = results[name][~is_refused]
        is_respelt = name in _RESPELT_ARGUMENTS and not pd.api.types.is_numeric_dtype(returned)
        if is_respelt or _are_equal(given, returned):
            # Where a case has left the argument out, the result tells the value that was used.
            arguments[name] = _filled(arguments[name], defaults=results.pop(name))
        else:
            new_names[name] = f"{name}_result"
            new_names[f"{name}_error"] = f"{name}_result_error"
    return new_names


def _filled(given: pd.Series, defaults: pd.Series) -> pd.Series:
    if given.notna().all():
        return given
    pairs = zip(given.tolist(), defaults.tolist(), strict=True)
    cells = [default if pd.isna(cell) else cell for cell, default in pairs]
    return _of_one_type([None if pd.isna(cell) else cell for cell in cells])


def _are_equal(given: pd.Series, returned: pd.Series) -> bool:
    """Whether a result equals the argument, up to rounding, in each row that has both."""
    has_both = given.notna() & returned.notna()
    given = given[has_both]
    returned = returned[has_both]
    if all(map(pd.api.types.is_numeric_dtype, (given, returned))):
        return bool(np.allclose(given.astype(float), returned.astype(float), rtol=1e-9, atol=0))
    return given.tolist() == returned.tolist()
