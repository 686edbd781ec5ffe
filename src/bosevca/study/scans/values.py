"""The values of a scan's arguments, from the config's text to numbers, and on to table cells."""

import copy
import json
import math
import re
from collections.abc import Callable, Iterator, Mapping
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


def typed(value: Any) -> Any:
    """Turn the config's text into numbers and truth values. Text in quotes stays text."""
    if isinstance(value, dict):
        return {key: typed(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [typed(entry) for entry in value]
    if isinstance(value, Quoted):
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


def with_dotted_keys(
    arguments: Mapping[str, Any], is_value: Callable[[dict], bool] | None = None
) -> dict[str, Any]:
    """Turn {"model": {"V": 1}} into {"model.V": 1}. A mapping for which `is_value` holds stays."""
    dotted: dict[str, Any] = {}
    for key, value in _leaves(arguments, is_value):
        if key in dotted:
            raise ValueError(f"{key} is there twice: keep one")
        dotted[key] = value
    return dotted


def _leaves(
    arguments: Mapping[str, Any], is_value: Callable[[dict], bool] | None
) -> Iterator[tuple[str, Any]]:
    for key, value in arguments.items():
        is_section = isinstance(value, dict) and value and not (is_value and is_value(value))
        if not is_section:
            yield key, value
            continue
        for inner_key, inner_value in _leaves(value, is_value):
            yield f"{key}.{inner_key}", inner_value


def nested(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Turn {"model.V": 1} into {"model": {"V": 1}}. A dotted key adds to a whole mapping."""
    result: dict[str, Any] = {}
    for key in sorted(arguments, key=lambda key: key.count(".")):
        *outer_keys, last_key = key.split(".")
        section = result
        for outer_key in outer_keys:
            section = section.setdefault(outer_key, {})
        # The copy keeps a function that changes its argument from changing the next point's.
        section[last_key] = copy.deepcopy(arguments[key])
    return result


def identity(value: Any) -> str:
    """A text that is equal for equal values, such as 1 and 1.0."""
    return json.dumps(_with_whole_numbers(value), sort_keys=True)


def _with_whole_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_whole_numbers(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_with_whole_numbers(entry) for entry in value]
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value


def as_text(value: Any) -> str:
    """A value as a config would spell it, for a message or for a table's cell."""
    return json.dumps(value, ensure_ascii=False).replace('"', "")


def describe(arguments: Mapping[str, Any]) -> str:
    """Name a point in a message, as in "t = 0.1, size = 8"."""
    return ", ".join(f"{key} = {shortened(as_text(value))}" for key, value in arguments.items())
