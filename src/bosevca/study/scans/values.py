"""The values of a scan's arguments, under dotted keys, in nested form, and as text."""

import copy
import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from bosevca.study.config.text import shortened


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
