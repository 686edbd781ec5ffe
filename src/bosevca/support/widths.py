"""The widths of figures. This module needs no Matplotlib, so a config's check may import it."""

import re

from bosevca.support.checks import did_you_mean

# These are the widths of a journal's column and of its page, in inches.
COLUMN = 3.4
PAGE = 7.0
_NAMED_WIDTHS = {"column": COLUMN, "page": PAGE}
# The point `pt` is TeX's, in which LaTeX states a column's width. The point of PDF files is `bp`.
_UNITS_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4, "pt": 72.27, "bp": 72}
_LENGTH = re.compile(r"(?P<number>\d+\.?\d*|\.\d+) *(?P<unit>[a-z]*)")
# A narrower figure has no room beside its labels, and a wider one fills a poster. Both in inches.
_NARROWEST = 2
_WIDEST = 20


def width_in_inches(width: float | str) -> float:
    """Convert a number of inches, a length such as "8.6cm", or "column" or "page" to inches."""
    text = str(width).strip().lower()
    if text in _NAMED_WIDTHS:
        return _NAMED_WIDTHS[text]
    units = ", ".join(_UNITS_PER_INCH)
    length = _LENGTH.fullmatch(text)
    if length is None:
        raise ValueError(
            f"this is no width{did_you_mean(text, _NAMED_WIDTHS)}: give column, page, or a length "
            f"such as 8.6cm, with a decimal point and one of the units {units}"
        )
    unit = length["unit"] or "in"
    if unit not in _UNITS_PER_INCH:
        hint = did_you_mean(unit, _UNITS_PER_INCH)
        raise ValueError(f"unknown unit {unit!r}{hint}: the units of a width are {units}")
    inches = float(length["number"]) / _UNITS_PER_INCH[unit]
    if not _NARROWEST <= inches <= _WIDEST:
        raise ValueError(
            f"this width is {inches:.3g} inches: choose from {_NARROWEST} up to {_WIDEST} inches, "
            "and write any other unit after the number, as in 86mm"
        )
    return inches
