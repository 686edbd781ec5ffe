"""The base class of all results, which prints them, tabulates them and saves them."""

import math
import os
import warnings
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bosevca.errors import ConvergenceWarning

# This many values with their errors fit on a line. A longer array is printed as its range.
_MAX_PRINTED_VALUES = 4
# A float holds about 15 digits, so no more are printed, however small the error is.
_FLOAT_PRECISION = 1e-15


class Result:
    """Numbers with their errors, as every method returns them.

    Attributes
    ----------
    errors
        The error of each attribute that has one, under that attribute's name and in its unit.
    converged
        False wherever the call warned that it had not converged. It also turns False when an
        attribute or a method of the result gives that warning later.
    """

    errors: dict[str, Any]
    converged: Any
    # A subclass names the attributes that say which result this is, such as t and the lattice.
    _INPUTS: ClassVar[tuple[str, ...]] = ()
    # It may name further attributes for its table, which have no error.
    _DETAILS: ClassVar[tuple[str, ...]] = ()
    # This completes the last sentence of the print-out, "Errors are ...".
    _ERRORS_ARE: ClassVar[str] = "against the exact model"

    def to_frame(self) -> pd.DataFrame:
        """Return the result as a table.

        Returns
        -------
        pandas.DataFrame
            One row, or one row for each point. Each quantity in `errors` has a column
            `<name>_error` as well as the column of its value.

        Examples
        --------
        >>> from bosevca import linked
        >>> linked.tip(order=2).to_frame().columns.tolist()
        ['lattice', 'filling', 'order', 't', 'mu', 't_error', 'mu_error', 'converged']
        """
        columns = self._inputs() | self._places()
        columns |= {name: getattr(self, name) for name in self.errors}
        columns |= {f"{name}_error": error for name, error in self.errors.items()}
        columns |= {name: getattr(self, name) for name in (*self._DETAILS, "converged")}
        row_count = max(np.size(values) for values in columns.values())
        flat_columns = {
            name: np.ravel(values) if np.ndim(values) else values
            for name, values in columns.items()
        }
        return pd.DataFrame(flat_columns, index=range(row_count))

    def save(self, path: str | os.PathLike) -> None:
        """Write the table of `to_frame` as a Parquet file, with its units and settings.

        Parameters
        ----------
        path
            The file to write, which `bosevca.load_table` reads. Missing folders are made, and an
            existing file is replaced.

        Examples
        --------
        >>> from bosevca import linked, load_table
        >>> linked.mott(t=0.03, order=2).save("mott.parquet")
        >>> load_table("mott.parquet").metadata["settings"]["t"]
        0.03
        """
        from bosevca.support.tables import write_table  # Arrow is slow to load.

        write_table(Path(path).expanduser(), self.to_frame(), self._settings())

    def _warn_unconverged(self, doubt: str, stacklevel: int = 2) -> None:
        """Mark this result as not converged, and warn. An empty `doubt` does nothing.

        `stacklevel` counts from the caller, as it does in `warnings.warn`.
        """
        if doubt:
            # We set the flag first, since a filter may turn the warning into an exception. Some
            # results are frozen dataclasses, which refuse plain assignment.
            object.__setattr__(self, "converged", False)
            warnings.warn(doubt, ConvergenceWarning, stacklevel=stacklevel + 1)

    def _inputs(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._INPUTS}

    def _terms(self) -> dict[str, Any]:
        """Return the terms in which the result's model differs from the plain one."""
        return self.model.terms if hasattr(self, "model") else {}

    def _places(self) -> dict[str, np.ndarray]:
        """Return the columns other than the inputs that tell the rows apart, such as positions."""
        return {}

    def _settings(self) -> dict[str, Any]:
        """Return the model and the inputs that are single values, as the table's settings."""
        inputs = {name: np.asarray(value) for name, value in self._inputs().items()}
        settings = {name: value.item() for name, value in inputs.items() if value.ndim == 0}
        # A result that keeps no model is of the plain one, which its lattice names.
        if hasattr(self, "model"):
            settings["model"] = self.model.to_dict()
        return settings

    def __repr__(self) -> str:
        labels = self._inputs() | self._terms()
        inputs = [f"{name} = {_as_text(value)}" for name, value in labels.items()]
        lines = [f"{type(self).__name__}: {', '.join(inputs)}"]
        name_width = max(len(name) for name in self.errors)
        for name, error in self.errors.items():
            lines.append(f"  {name:{name_width}}  {_as_text(getattr(self, name), error)}")
        lines.append(f"  Errors are {self._ERRORS_ARE}{_convergence_note(self.converged)}.")
        return "\n".join(lines)


def _convergence_note(converged: Any) -> str:
    """Return the words that end the print-out of an unconverged result, or "" for any other."""
    points = np.size(converged)
    unconverged_points = np.sum(~np.asarray(converged))
    if not unconverged_points:
        return ""
    if points == 1:
        return "; NOT CONVERGED"
    return f"; NOT CONVERGED at {unconverged_points} of {points} points"


def _as_text(values: Any, errors: Any = 0.0) -> str:
    """Format one value or an array of them, with the errors, to fit on a line."""
    if values is None or isinstance(values, str | bool):
        return str(values)
    values, errors = np.broadcast_arrays(values, errors)
    values = np.ravel(values)
    errors = np.ravel(errors)
    if len(values) <= _MAX_PRINTED_VALUES:
        return ", ".join(map(with_error, values, errors))
    lowest = with_error(values[values.argmin()], errors[values.argmin()])
    highest = with_error(values[values.argmax()], errors[values.argmax()])
    return f"{lowest} to {highest} at {len(values)} points"


def with_error(value: float, error: float) -> str:
    """Format a value down to its first uncertain digit, with the error in brackets.

    >>> with_error(1.12574, 0.0017), with_error(2.43e-8, 4e-9), with_error(1895, 470)
    ('1.126(2)', '2.4(4)e-08', '1900(500)')
    """
    if not error:
        return f"{value:.6g}"
    if not (math.isfinite(value) and math.isfinite(error)):
        return f"{value:.6g} ± {error}"

    # The error is rounded to one digit, as error_digit × 10^error_exponent.
    error = max(error, _FLOAT_PRECISION * abs(value))
    error_digit, error_exponent = map(int, f"{error:.0e}".split("e"))
    rounded_error = error_digit * 10.0**error_exponent
    exponent = math.floor(math.log10(max(abs(value), rounded_error)))

    # Scientific notation starts where Python's format "g" starts it. The "z" turns -0 into 0.
    if value and not -4 <= exponent < 6:
        mantissa = value / 10.0**exponent
        decimals = max(exponent - error_exponent, 0)
        return f"{mantissa:z.{decimals}f}({error_digit})e{exponent:+03d}"
    decimals = max(-error_exponent, 0)
    error_in_last_digits = error_digit * 10 ** max(error_exponent, 0)
    return f"{round(value, -error_exponent):z.{decimals}f}({error_in_last_digits})"
