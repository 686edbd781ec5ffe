"""From layers of text to a checked config, with each mistake worded in one short message."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, get_args

import yaml
from pydantic import BaseModel, ValidationError

from bosevca.study.config.model import Config
from bosevca.study.config.text import (
    COMMA_HINT,
    ConfigError,
    as_written,
    key_of,
    read_file,
    shortened,
)
from bosevca.study.config.workload import check_workload
from bosevca.support.checks import did_you_mean

_LONGEST_MESSAGE = 400


def load_config(files: Iterable[Path], written: dict | None = None) -> Config:
    """Later files, and then values from `as_written`, are merged in; lists are replaced."""
    merged: dict = {}
    for layer in (*(as_written(read_file(file)) for file in files), written or {}):
        merged = _merge(merged, layer)
    try:
        config = Config.model_validate(merged)
        check_workload(config)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the spelling is the better message.
        mistake = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        raise ConfigError(_explain(mistake)[:_LONGEST_MESSAGE]) from None
    except ValueError as error:
        raise ConfigError(str(error)) from None
    return config


def config_text(config: Config) -> str:
    """With every default filled in."""
    return yaml.safe_dump(config.model_dump(), allow_unicode=True, default_flow_style=None)


def _merge(base: dict, layer: dict) -> dict:
    merged = dict(base)
    for key, value in layer.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if both else value
    return merged


def _explain(mistake: Mapping) -> str:
    place, kind, value = mistake["loc"], mistake["type"], mistake["input"]
    key = key_of(place)
    message = mistake["msg"].removeprefix("Value error, ")
    if not place:
        return message
    section = _section_at(place[:-1] if isinstance(place[-1], str) else ())
    if kind == "extra_forbidden":
        if str(place[-1]).isdigit():
            return f"unknown key {key}: {COMMA_HINT}"
        known = section.model_fields
        hint = did_you_mean(shortened(str(place[-1])), known)
        return f"unknown key {key}{hint}; the keys are {', '.join(known)}"
    if kind == "missing":
        return f"{key} is missing: add it"
    if kind == "too_short":
        message = f"list at least {mistake['ctx']['min_length']}"
    elif kind in ("too_long", "string_too_long"):
        unit = "entries" if kind == "too_long" else "characters"
        message = f"give at most {mistake['ctx']['max_length']} {unit}"
    elif kind.startswith(("greater_than", "less_than")) and place[-1] in section.model_fields:
        message = f"choose a value {limits(section.model_json_schema()['properties'][place[-1]])}"
    elif kind.endswith("_parsing") and re.fullmatch(r"[-+]?\d*,\d+(e[-+]?\d+)?", str(value)):
        message = COMMA_HINT
    else:
        message = _MENDS.get(kind, message.replace("Input should be", "give"))
    shown = "(empty)" if value is None else re.sub(r"['\"]", "", str(value))
    return f"{key} = {shown}: {message}" if len(shown) < 60 else f"{key}: {message}"


_MENDS = {
    "bool_parsing": "give true or false",
    "finite_number": "give a finite number, not NaN or infinity",
    "float_parsing": "give a finite number, such as 0.05 or 5e-2",
    "int_parsing": "give a whole number",
    "model_type": "give a section of `key: value` entries",
    "string_pattern_mismatch": "leave out line breaks and tabs",
    "string_type": "give one piece of text, in quotes if it holds brackets",
}


def _section_at(place: tuple) -> type[BaseModel]:
    def section_in(annotation: Any) -> Any:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return annotation
        return next(filter(None, map(section_in, get_args(annotation))), None)

    section: type[BaseModel] = Config
    for part in place:
        if part in section.model_fields:
            section = section_in(section.model_fields[part].annotation) or section
    return section


def limits(schema: Mapping) -> str:
    """The bounds in a JSON schema, in words."""
    words = {"minimum": "from", "exclusiveMinimum": "above"}
    words |= {"maximum": "up to", "exclusiveMaximum": "and below"}
    return " ".join(f"{word} {schema[bound]:g}" for bound, word in words.items() if bound in schema)
