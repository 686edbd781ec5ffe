"""Reads numbers from the config's text, for the keys whose values have no fixed form."""

import math
import re
from typing import Any

from bosevca.study.config.text import COMMA_HINT, Quoted, shortened

_TRUTH_VALUES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_WHOLE_NUMBER = re.compile(r"[-+]?\d+(_\d{3})*")
_DECIMAL_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
_FRACTION = re.compile(r"([-+]?\d+) ?/ ?([1-9]\d*)")
_NOT_FINITE = re.compile(r"[-+]?\.?(nan|inf|infinity)")
# YAML reads [0,05] as the two entries 0 and 05, and {t: 0,05} as the two keys t and 05.
_AFTER_A_DECIMAL_COMMA = re.compile(r"[-+]?0\d+(e[-+]?\d+)?")
# This matches 0,05 as well as 20,000 and 20 000, and a list that has lost its brackets.
_DIGITS_IN_GROUPS = re.compile(r"[-+]?[\d.]+([,;'’\s]+[-+]?[\d.]+)+(e[-+]?\d+)?")


def typed(value: Any, keep_quoted: bool = True) -> Any:
    """Turn the config's text into numbers and truth values. Text in quotes may stay text."""
    if isinstance(value, dict):
        return {key: typed(entry, keep_quoted) for key, entry in value.items()}
    if isinstance(value, list):
        return [typed(entry, keep_quoted) for entry in value]
    if isinstance(value, Quoted) and keep_quoted:
        return str(value)
    if isinstance(value, str):
        return _read(str(value))
    return value


def _read(text: str) -> Any:
    # Text that was copied from a paper has a typeset minus sign, or a dash in its place.
    spelling = text.strip().lower().replace("−", "-").replace("–", "-")
    if spelling in _TRUTH_VALUES:
        return _TRUTH_VALUES[spelling]
    if _AFTER_A_DECIMAL_COMMA.fullmatch(spelling):
        raise ValueError(f"{shortened(text)} starts with 0: {COMMA_HINT}, or else put it in quotes")
    if _DIGITS_IN_GROUPS.fullmatch(spelling):
        raise ValueError(
            f"{shortened(text)} is not one number: write decimals with a point, thousands without "
            "a separator, a list in brackets, and text in quotes"
        )
    if _WHOLE_NUMBER.fullmatch(spelling):
        return int(spelling)
    fraction = _FRACTION.fullmatch(spelling)
    if fraction:
        return int(fraction[1]) / int(fraction[2])
    is_decimal = _DECIMAL_NUMBER.fullmatch(spelling)
    if _NOT_FINITE.fullmatch(spelling) or (is_decimal and math.isinf(float(spelling))):
        raise ValueError(f"{shortened(text)} is not a finite number")
    return float(spelling) if is_decimal else text
