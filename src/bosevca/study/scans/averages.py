"""Averages the repeats of each point of a scan, with errors from their scatter."""

from collections.abc import Container

import numpy as np
import pandas as pd

_UNEQUAL_ROWS = "its repeats have different numbers of rows, so they cannot be averaged"


def averaged(
    arguments: pd.DataFrame,
    results: pd.DataFrame,
    quantities: Container[str],
    call_of_row: np.ndarray,
    is_refused: np.ndarray,
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the table of means, and the number of the point that each of its rows belongs to.

    Parameters
    ----------
    arguments, results
        The two halves of the table of all repeats.
    quantities
        The results that get an error.
    call_of_row
        The number of the call that gave each row. The repeats of a point are consecutive calls.
    is_refused
        Whether each call was refused, of shape (points, repeats).
    """
    point_count, repeats = is_refused.shape
    point_of_row = call_of_row // repeats
    rows_of_call = np.bincount(call_of_row).reshape(is_refused.shape)
    most_rows = rows_of_call.max(axis=1, keepdims=True)
    has_equal_rows = ((rows_of_call == most_rows) | is_refused).all(axis=1)
    is_used = ~is_refused.ravel()[call_of_row] & has_equal_rows[point_of_row]

    # The first row of each repeat is averaged with the first rows of the others, and so on.
    row_in_call = results.groupby(call_of_row).cumcount().to_numpy()
    groups = [point_of_row[is_used], row_in_call[is_used]]
    means = _means(results[is_used], groups, quantities).droplevel(1)
    # A point without any mean still gets one row, with its reason.
    empty_points = np.setdiff1d(np.arange(point_count), point_of_row[is_used])
    means = pd.DataFrame(index=np.sort(np.append(means.index.unique(), empty_points))).join(means)

    point_of_mean = means.index.to_numpy()
    notes = _notes_by_point(results, call_of_row, is_refused)
    notes[~has_equal_rows] = _UNEQUAL_ROWS
    # The refused repeats are not a random share of all, so the mean of the others may be biased.
    is_complete = ~is_refused[point_of_mean].any(axis=1)
    means["converged"] = means["converged"].eq(True) & is_complete
    means["note"] = notes[point_of_mean]

    first_rows = np.searchsorted(point_of_row, point_of_mean)
    halves = [arguments.iloc[first_rows], means]
    return pd.concat([half.reset_index(drop=True) for half in halves], axis=1), point_of_mean


def _means(results: pd.DataFrame, groups: list, quantities: Container[str]) -> pd.DataFrame:
    """Average each group of rows. Each quantity's error follows its mean."""
    columns = {}
    for name in results.columns.drop(["converged", "note"]):
        values = results[name]
        is_error = name.endswith("_error") and name.removesuffix("_error") in quantities
        if is_error:
            continue
        if name in quantities and not _holds_text(values):
            stated_errors = results.get(f"{name}_error")
            columns[name] = _mean(values.astype(float), groups)
            columns[f"{name}_error"] = _error_of_mean(values.astype(float), stated_errors, groups)
        elif pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values):
            columns[name] = _mean(values, groups)
        else:
            columns[name] = values.groupby(groups).agg(_distinct_values)
    columns["converged"] = results["converged"].groupby(groups).all()
    return pd.DataFrame(columns)


def _holds_text(values: pd.Series) -> bool:
    return pd.api.types.infer_dtype(values) == "string"


def _mean(values: pd.Series, groups: list) -> pd.Series:
    """The mean, which is NaN if any repeat gave NaN, and exact if all gave the same."""
    grouped = values.groupby(groups)
    is_constant = grouped.min() == grouped.max()
    means = grouped.min() if is_constant.all() else grouped.mean().mask(is_constant, grouped.min())
    return means.where(grouped.count() == grouped.size())


def _error_of_mean(values: pd.Series, stated_errors: pd.Series | None, groups: list) -> pd.Series:
    grouped = values.groupby(groups)
    errors = grouped.sem()
    if stated_errors is not None:
        # Repeats that agree exactly say nothing about the error, so the stated one stands.
        errors = errors.mask(errors == 0, stated_errors.astype(float).groupby(groups).mean())
    return errors.where(grouped.count() == grouped.size())


def _distinct_values(values: pd.Series) -> object:
    """The value on which the repeats agree, or else all of theirs, as in "mott / superfluid"."""
    distinct = values.dropna().unique().tolist()
    if len(distinct) > 1:
        return " / ".join(sorted(map(str, distinct)))
    return distinct[0] if distinct else None


def _notes_by_point(
    results: pd.DataFrame, call_of_row: np.ndarray, is_refused: np.ndarray
) -> np.ndarray:
    """For each point, the first note of its repeats, with the number of repeats that have one."""
    repeats = is_refused.shape[1]
    has_note = (results["note"] != "").to_numpy()
    note_of_call = results["note"][has_note].groupby(call_of_row[has_note]).first()
    notes = np.full(len(is_refused), "", object)
    for point, notes_of_point in note_of_call.groupby(note_of_call.index // repeats):
        refused_calls = point * repeats + np.flatnonzero(is_refused[point])
        if 0 < len(refused_calls) < repeats:
            count = f"{len(refused_calls)} of {repeats} repeats were refused and are left out"
            notes[point] = f"{count}: {note_of_call[refused_calls[0]]}"
        elif len(notes_of_point) < repeats:
            notes[point] = (
                f"in {len(notes_of_point)} of {repeats} repeats: {notes_of_point.iloc[0]}"
            )
        else:
            notes[point] = notes_of_point.iloc[0]
    return notes
