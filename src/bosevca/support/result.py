"""What every result that holds numbers with errors can do."""

import math
import os
import warnings
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bosevca.errors import ConvergenceWarning

_MOST_SHOWN = 4  # entries of an array


class Result:
    """`errors` has an entry for each attribute that has an error, under that attribute's name.
    `converged` is False wherever the call warned that it had not converged. It also turns False
    when an attribute or a method of the result gives that warning later.
    """

    errors: dict[str, Any]
    converged: Any
    _INPUTS: ClassVar[tuple[str, ...]] = ()  # attributes that say which result this is
    _DETAILS: ClassVar[tuple[str, ...]] = ()  # further ones for its table, which have no error
    _ERRORS_ARE: ClassVar[str] = "against the exact model"

    def to_frame(self) -> pd.DataFrame:
        """One row, or one for each point, with a `<name>_error` column for each of `errors`.

        >>> from bosevca import linked
        >>> linked.tip(order=2).to_frame().columns.tolist()
        ['lattice', 'filling', 'order', 't', 'mu', 't_error', 'mu_error', 'converged']
        """
        columns = self._inputs() | self._places() | {x: getattr(self, x) for x in self.errors}
        columns |= {f"{name}_error": error for name, error in self.errors.items()}
        columns |= {name: getattr(self, name) for name in (*self._DETAILS, "converged")}
        rows = max(map(np.size, columns.values()))
        flat = {name: np.ravel(x) if np.ndim(x) else x for name, x in columns.items()}
        return pd.DataFrame(flat, index=range(rows))

    def save(self, path: str | os.PathLike) -> None:
        """Writes that table as Parquet, with its units and settings, for `bosevca.load_table`.

        >>> from bosevca import linked, load_table
        >>> linked.mott(t=0.03, order=2).save("mott.parquet")
        >>> load_table("mott.parquet").metadata["settings"]["t"]
        0.03
        """
        from bosevca.support.tables import write_table  # Arrow is slow to load

        write_table(Path(path).expanduser(), self.to_frame(), self._settings())

    def _warn_unconverged(self, doubt: str, stacklevel: int = 2) -> None:
        """Mark this result as not converged, and warn. An empty `doubt` does nothing.

        `stacklevel` counts from the caller, as it does in `warnings.warn`.
        """
        if doubt:
            # The mark comes first, since the warning may be raised. Some results are frozen.
            object.__setattr__(self, "converged", False)
            warnings.warn(doubt, ConvergenceWarning, stacklevel=stacklevel + 1)

    def _inputs(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._INPUTS}

    def _places(self) -> dict[str, np.ndarray]:
        """Columns that tell the rows apart, beside the inputs."""
        return {}

    def _settings(self) -> dict[str, Any]:
        inputs = {name: np.asarray(value) for name, value in self._inputs().items()}
        return {name: value.item() for name, value in inputs.items() if not value.ndim}

    def __repr__(self) -> str:
        inputs = ", ".join(f"{name} = {_shown(x)}" for name, x in self._inputs().items())
        width, lines = max(map(len, self.errors)), [f"{type(self).__name__}: {inputs}"]
        for name, error in self.errors.items():
            lines.append(f"  {name:{width}}  {_shown(getattr(self, name), error)}")
        doubtful, points = np.sum(~np.asarray(self.converged)), np.size(self.converged)
        doubt = "; NOT CONVERGED" + f" at {doubtful} of {points} points" * (points > 1)
        return "\n".join([*lines, f"  Errors are {self._ERRORS_ARE}{doubt if doubtful else ''}."])


def _shown(values: Any, errors: Any = 0.0) -> str:
    if values is None or isinstance(values, str | bool):
        return str(values)
    values, errors = (np.ravel(x) for x in np.broadcast_arrays(values, errors))
    if len(values) <= _MOST_SHOWN:
        return ", ".join(map(with_error, values, errors))
    least, most = (with_error(values[i], errors[i]) for i in (values.argmin(), values.argmax()))
    return f"{least} to {most} at {len(values)} points"


def with_error(value: float, error: float) -> str:
    """The value down to its first uncertain digit, and the error in that digit.

    >>> with_error(1.12574, 0.0017), with_error(2.43e-8, 4e-9), with_error(1895, 470)
    ('1.126(2)', '2.4(4)e-08', '1900(500)')
    """
    if not (math.isfinite(value) and math.isfinite(error) and error):
        return f"{value:.6g}" + f" ± {error}" * bool(error)
    digit, power = map(int, f"{max(error, 1e-15 * abs(value)):.0e}".split("e"))
    leading = math.floor(math.log10(max(abs(value), digit * 10.0**power)))
    if value and not -4 <= leading < 6:
        return f"{value / 10.0**leading:z.{max(leading - power, 0)}f}({digit})e{leading:+03d}"
    return f"{round(value, -power):z.{max(-power, 0)}f}({digit * 10 ** max(power, 0)})"
