"""The values of a scan's arguments, under dotted keys, in nested form, and as text."""

import copy
import json
import textwrap
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from bosevca.study.ranges import evenly_spaced, spaced_by_logarithm

_LONGEST_VALUE = 60  # A message cuts a value off after this many characters.


def values_of(axis: list | dict) -> list:
    """The values of one entry of `over`. A range of whole numbers gives integers."""
    if isinstance(axis, list):
        return axis
    spaced = spaced_by_logarithm if axis.get("log") else evenly_spaced
    values = spaced(axis["from"], axis["to"], axis["points"])
    has_whole_ends = isinstance(axis["from"], int) and isinstance(axis["to"], int)
    if has_whole_ends and all(value.is_integer() for value in values):
        return [int(value) for value in values]
    return values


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
    texts = {key: as_text(value) for key, value in arguments.items()}
    parts = [f"{key} = {textwrap.shorten(text, _LONGEST_VALUE)}" for key, text in texts.items()]
    return ", ".join(parts)
