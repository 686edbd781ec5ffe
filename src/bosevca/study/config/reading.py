"""Reads config files as people type and save them, and words each mistake in one short message."""

import codecs
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, ClassVar, get_args

import yaml
from pydantic import BaseModel, ValidationError

from bosevca.study.config.model import Config
from bosevca.support.checks import did_you_mean


class ConfigError(ValueError):
    pass


class _TextLoader(yaml.SafeLoader):
    """Leaves scalars as text for the model to convert: YAML would read `no`, `010` or `1.10`."""

    yaml_implicit_resolvers: ClassVar[dict] = {  # type: ignore[misc]
        first: [(tag, form) for tag, form in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        lines: dict[str, int] = {}
        for key, _ in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if name in lines:
                hint = _COMMA_HINT if name.isdigit() else "keep one"
                raise ConfigError(
                    f"duplicate key {name!r} on lines {lines[name]} and {line}: {hint}"
                )
            lines[name] = line
        return super().construct_mapping(node, deep)


_COMMA_HINT = "if this is a decimal comma, write a point, as in 0.05"


def read_file(path: Path) -> dict:
    try:
        raw = path.read_bytes()
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = raw.decode("utf-16" if wide else "utf-8-sig")
        if "\0" in text:
            raise ConfigError("this looks like UTF-16 without its mark: save the file as UTF-8")
        content = yaml.load(text, _TextLoader)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ConfigError(
            f"{path}: line {line} is not UTF-8 (Latin-1?): save it as UTF-8"
        ) from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ConfigError(
            f"{path}: line {line} is not valid YAML ({error.problem}): indent with spaces, "
            "close brackets, and quote text that holds special characters"
        ) from None
    except (ConfigError, yaml.YAMLError) as error:
        raise ConfigError(f"{path}: {error}") from None
    if not isinstance(content, dict | None):
        raise ConfigError(f"{path}: expected lines of the form `key: value`")
    return content or {}


def load_config(files: Iterable[Path], overrides: Mapping | None = None) -> Config:
    """Later files, and then the overrides, are merged into earlier ones; lists are replaced."""
    merged: dict = {}
    for layer in (*map(read_file, files), _as_text(overrides or {})):
        merged = _merge(merged, layer)
    try:
        return Config.model_validate(merged)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the spelling is the better message.
        mistake = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        raise ConfigError(_explain(mistake)) from None


def _as_text(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _as_text(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_as_text(entry) for entry in value]
    return None if value in (None, "null") else str(value)


def _merge(base: dict, layer: dict) -> dict:
    merged = dict(base)
    for key, value in layer.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merge(base[key], value) if both else value
    return merged


def _explain(mistake: Mapping) -> str:
    place, kind, value = mistake["loc"], mistake["type"], mistake["input"]
    key = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")
    message = mistake["msg"].removeprefix("Value error, ")
    if not place:
        return message
    section = _section_at(place[:-1] if isinstance(place[-1], str) else ())
    if kind == "extra_forbidden":
        if str(place[-1]).isdigit():
            return f"unknown key {key}: {_COMMA_HINT}"
        known = section.model_fields
        return f"unknown key {key}{did_you_mean(place[-1], known)}; the keys are {', '.join(known)}"
    if kind == "missing":
        return f"{key} is missing: add it"
    if kind == "too_short":
        message = f"list at least {mistake['ctx']['min_length']}"
    elif kind.startswith(("greater_than", "less_than")) and place[-1] in section.model_fields:
        message = f"choose a value {limits(section.model_json_schema()['properties'][place[-1]])}"
    elif kind.endswith("_parsing") and re.fullmatch(r"[-+]?\d*,\d+(e[-+]?\d+)?", str(value)):
        message = _COMMA_HINT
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
    "string_pattern_mismatch": "leave out line breaks and tabs, and in a folder's name braces",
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
