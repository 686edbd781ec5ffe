"""The columns of a scan's table: their units, and the check of a figure's names for them."""

from collections.abc import Iterable, Mapping, Sequence

from bosevca.study.scans.public_calls import COLUMNS
from bosevca.support.checks import did_you_mean
from bosevca.support.units import unit_of

# These are the public calls' arguments that no other table has as a column.
_ARGUMENT_UNITS = {
    "tolerance": "U",
    "U": "U",
    "potential": "U",
    "three_body": "U",
    "seconds": "s",
    "depth": "E_R",
    "transverse_depth": "E_R",
    "scattering_length_a0": "a_0",
    "mass_u": "u",
}
# Our results mean a length, an energy or a spectrum by these. A user's function may mean anything.
_GENERAL_NAMES = ("x", "y", "z", "A", "U", "error", "depth", "distance", "row", "column", "image")


def scan_unit(column: str, declared: Mapping[str, str], calls: Sequence[str]) -> str:
    """The unit of a column in a scan of these calls. An unknown one counts as a pure number."""
    quantity = column.removesuffix("_error").removesuffix("_result")
    if column in declared or quantity in declared:
        return declared.get(column) or declared[quantity]
    if "strong_coupling_series" in calls:
        return "1"  # Its columns are coefficients.
    if quantity in _GENERAL_NAMES and not set(calls) <= set(COLUMNS):
        return "1"
    # A dotted key such as optical.depth has the unit of its last part.
    name = quantity.rpartition(".")[2]
    return unit_of(column, {}) or unit_of(name, _ARGUMENT_UNITS) or "1"


def require_columns(wanted: Iterable[str], columns: Iterable[str]) -> None:
    """Raise a ValueError if a figure names a column that its table lacks."""
    columns = list(dict.fromkeys(columns))
    for column in wanted:
        if column not in columns:
            hint = did_you_mean(column, columns)
            choices = [name for name in columns if not name.endswith("_error")]
            raise ValueError(
                f"plot: there is no column {column!r}{hint}; choose from {', '.join(choices)}"
            )
