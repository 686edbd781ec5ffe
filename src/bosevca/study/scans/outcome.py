"""What one point of a scan gave: some rows of a table, or the reason why it was refused."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bosevca.study.notes import Notes
from bosevca.support.checks import brief
from bosevca.support.result import Result


@dataclass
class Outcome:
    """The rows of one point. JSON can hold every field.

    Attributes
    ----------
    columns
        Each column is a list with a value for each row, or one value for all rows. There are always
        the columns `converged` and `note`.
    rows
        The number of rows.
    quantities
        The columns that get an error when repeats are averaged.
    is_result
        Whether the rows come from one of our results, whose columns have known units.
    is_refused
        Whether the call refused the point. The note then says why.
    """

    columns: dict[str, Any]
    rows: int = 1
    quantities: list[str] = field(default_factory=list)
    is_result: bool = False
    is_refused: bool = False

    @classmethod
    def refusal(cls, reason: str) -> "Outcome":
        return cls({"converged": False, "note": reason}, is_refused=True)


def outcome_of(returned: Any, notes: Notes) -> Outcome:
    """Turn what a function returned into rows. `notes` holds the warnings that it gave."""
    columns = _columns_of(returned)
    lengths = {name: len(values) for name, values in columns.items() if isinstance(values, list)}
    if len(set(lengths.values())) > 1:
        raise ValueError(f"it returned columns of different lengths, {lengths}: make them equal")
    rows = next(iter(lengths.values()), 1)
    if not rows or not columns:
        return Outcome.refusal("the function returned an empty table")

    if isinstance(returned, Result):
        quantities = list(returned.errors)
    else:
        quantities = [name for name in columns if _is_quantity(name, columns)]
    _add_warnings(columns, notes)
    compact_columns = {name: _compact(values) for name, values in columns.items()}
    return Outcome(compact_columns, rows, quantities, is_result=isinstance(returned, Result))


def _columns_of(returned: Any) -> dict[str, Any]:
    if isinstance(returned, Result):
        returned = returned.to_frame()
    if isinstance(returned, pd.DataFrame):
        has_named_index = any(name is not None for name in returned.index.names)
        returned = returned.reset_index(drop=not has_named_index).to_dict("list")
    if isinstance(returned, pd.Series):
        returned = returned.to_dict()
    if not isinstance(returned, Mapping):
        raise ValueError(
            f"it returned {brief(returned)}: return a result, a DataFrame, or a mapping such as "
            "{'gap': 0.3}"
        )
    columns = {}
    for name, values in returned.items():
        # This is the form in which `return_error=True` gives a value with its error.
        if isinstance(values, tuple) and len(values) == 2:
            columns[str(name)] = _plain_column(name, values[0])
            columns[f"{name}_error"] = _plain_column(name, values[1])
        else:
            columns[str(name)] = _plain_column(name, values)
    return columns


def _plain_column(name: object, values: Any) -> Any:
    """One value or a list of them, in Python's own types."""
    if isinstance(values, np.ndarray | pd.Series | pd.Index):
        values = values.tolist()
    if isinstance(values, list | tuple | range):
        return [_plain_value(name, value) for value in values]
    return _plain_value(name, values)


def _plain_value(name: object, value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA:
        return None
    if isinstance(value, bool | int | str):
        return value
    if isinstance(value, Real):
        return float(value)
    raise ValueError(
        f"its column {name!r} holds {brief(value)}: a column must be one real number or text, a "
        "flat list of them, or a pair (value, error)"
    )


def _is_quantity(name: str, columns: dict[str, Any]) -> bool:
    is_error_of_another = name.endswith("_error") and name.removesuffix("_error") in columns
    values = columns[name] if isinstance(columns[name], list) else [columns[name]]
    has_text = any(isinstance(value, str) for value in values)
    return not (is_error_of_another or has_text or name in ("converged", "note", "seed"))


def _add_warnings(columns: dict[str, Any], notes: Notes) -> None:
    """Fill `converged` and `note`, so that no warning is lost."""
    converged = np.asarray(columns.get("converged", True), bool)
    # A table that says which of its rows have not converged is more precise than the warning.
    if converged.all() and not notes.converged:
        converged = np.asarray(False)
    columns["converged"] = converged.tolist()

    def with_warnings(note: Any) -> str:
        note = note if isinstance(note, str) else ""
        # A result's warning repeats its note, and adds what to do about it.
        if not notes.texts or note in str(notes):
            return str(notes) or note
        return f"{note}; {notes}"

    note = columns.get("note")
    if isinstance(note, list):
        columns["note"] = [with_warnings(note_of_row) for note_of_row in note]
    else:
        columns["note"] = with_warnings(note)


def _compact(values: Any) -> Any:
    """Store a column of equal values as one value."""
    if isinstance(values, list) and values.count(values[0]) == len(values):
        return values[0]
    return values
