"""Turns pydantic's report on a config into one short message that says how to mend it."""

import re
from collections.abc import Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from bosevca.study.config.model import Config
from bosevca.study.config.text import COMMA_HINT, LONGEST_QUOTE, Place, key_of, shortened
from bosevca.support.checks import did_you_mean

# A message is cut after this many characters, which are five lines of a terminal.
_LONGEST_MESSAGE = 400

_NUMBER_WITH_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(e[-+]?\d+)?")

# What to tell the user, by pydantic's name for the kind of mistake.
_ADVICE = {
    "bool_parsing": "give true or false",
    "dict_type": "give a section of `key: value` entries",
    "finite_number": "give a finite number, not NaN or infinity",
    "float_parsing": "give a finite number, such as 0.05 or 5e-2",
    "int_parsing": "give a whole number",
    "model_type": "give a section of `key: value` entries",
    "string_pattern_mismatch": "leave out line breaks and tabs",
    "string_type": "give one piece of text, in quotes if it holds brackets",
}

# How to say each bound of a JSON schema.
_BOUND_WORDS = {
    "minimum": "from",
    "exclusiveMinimum": "above",
    "maximum": "up to",
    "exclusiveMaximum": "and below",
}


def explain(error: ValidationError) -> str:
    """The message for the one mistake that the user should mend first."""
    mistakes = error.errors()
    # A misspelt key is reported both as unknown and as missing, and the first is more helpful.
    unknown_keys = [mistake for mistake in mistakes if mistake["type"] == "extra_forbidden"]
    first_mistake = unknown_keys[0] if unknown_keys else mistakes[0]
    return _message(first_mistake)[:_LONGEST_MESSAGE]


def bounds_in_words(schema: Mapping) -> str:
    """The bounds in a JSON schema, as in "from 1 up to 100"."""
    phrases = [
        f"{words} {schema[bound]:g}" for bound, words in _BOUND_WORDS.items() if bound in schema
    ]
    return " ".join(phrases)


def _message(mistake: Mapping) -> str:
    place = mistake["loc"]
    if not place:
        # A check of the whole config has failed, and its message names the key already.
        return _original_message(mistake)
    if mistake["type"] == "extra_forbidden":
        return _unknown_key_message(place)
    key = key_of(place)
    if mistake["type"] == "missing":
        return f"{key} is missing: add it"

    value = mistake["input"]
    shown_value = "(empty)" if value is None else re.sub(r"['\"]", "", str(value))
    if len(shown_value) < LONGEST_QUOTE:
        return f"{key} = {shown_value}: {_advice(mistake)}"
    return f"{key}: {_advice(mistake)}"


def _original_message(mistake: Mapping) -> str:
    return mistake["msg"].removeprefix("Value error, ")


def _unknown_key_message(place: Place) -> str:
    name = str(place[-1])
    if name.isdigit():
        # YAML reads {t: 0,005} as two keys, t and 005.
        return f"unknown key {key_of(place)}: {COMMA_HINT}"
    fields = _section_holding(place).model_fields
    known_keys = [field.alias or key for key, field in fields.items()]
    hint = did_you_mean(shortened(name), known_keys)
    return f"unknown key {key_of(place)}{hint}; the keys are {', '.join(known_keys)}"


def _advice(mistake: Mapping) -> str:
    """What to give in place of a wrong value."""
    kind = mistake["type"]
    if kind == "too_short":
        return f"list at least {mistake['ctx']['min_length']}"
    if kind == "too_long":
        return f"give at most {mistake['ctx']['max_length']} entries"
    if kind == "string_too_long":
        return f"give at most {mistake['ctx']['max_length']} characters"

    section = _section_holding(mistake["loc"])
    name = mistake["loc"][-1]
    if kind.startswith(("greater_than", "less_than")) and name in section.model_fields:
        schema = section.model_json_schema()["properties"][name]
        return f"choose a value {bounds_in_words(schema)}"
    if kind.endswith("_parsing") and _NUMBER_WITH_DECIMAL_COMMA.fullmatch(str(mistake["input"])):
        return COMMA_HINT
    if kind in _ADVICE:
        return _ADVICE[kind]
    return _original_message(mistake).replace("Input should be", "give")


def _section_holding(place: Place) -> type[BaseModel]:
    """The class of the innermost section around the key at this place."""
    section: type[BaseModel] = Config
    for part in place[:-1]:
        if isinstance(part, str) and part in section.model_fields:
            section = _section_in(section.model_fields[part].annotation) or section
    return section


def _section_in(annotation: Any) -> type[BaseModel] | None:
    """The section class inside a type such as `list[Corner] | None`, if there is one."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for argument in get_args(annotation):
        section = _section_in(argument)
        if section:
            return section
    return None
