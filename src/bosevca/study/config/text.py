"""Reads YAML as people type and save it. Values stay text, for the model to convert."""

import codecs
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import yaml

# The paper's config has 600 bytes, 4 levels and 70 values.
LARGEST_FILE, DEEPEST_NESTING, MOST_VALUES = 250_000, 20, 20_000
COMMA_HINT = "if this is a decimal comma, write a point, as in 0.05"
Place = tuple[str | int, ...]


class ConfigError(ValueError):
    pass


class DuplicateKey(ConfigError):
    def __init__(self, message: str, place: Place = ()) -> None:
        super().__init__(message)
        self.place = place


class NotText(str):
    """A value that was read as a number, a date or a truth value before we saw its spelling."""


class WholeNumber(NotText):
    pass


def key_of(place: Place) -> str:
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)
    return shortened(key.lstrip(".")) or "the config"


def shortened(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:57]}..."


class _TextLoader(yaml.SafeLoader):
    """YAML 1.1 would read `no` as false, `010` as 8 and `1.10` as 1.1."""

    yaml_implicit_resolvers: ClassVar[dict] = {  # type: ignore[misc]
        first: [(tag, form) for tag, form in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


def read_file(path: Path) -> dict:
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
        if len(raw) > LARGEST_FILE:
            raise ConfigError(f"the file is over the limit of {LARGEST_FILE:,} bytes: shorten it")
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = raw.decode("utf-16" if wide else "utf-8-sig")
        if "\0" in text:
            raise ConfigError("this looks like UTF-16 without its mark: save the file as UTF-8")
        _check_structure(text)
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
            f"{path}: line {line} is not valid YAML ({shortened(str(error.problem))}): indent "
            "with spaces, close brackets, and quote text that holds special characters"
        ) from None
    except DuplicateKey as error:
        raise DuplicateKey(f"{path}: {error}", error.place) from None
    except (ValueError, yaml.YAMLError) as error:
        raise ConfigError(f"{path}: {str(error)[:300]}") from None
    if not isinstance(content, dict | None):
        raise ConfigError(f"{path}: expected lines of the form `key: value`")
    return content or {}


@dataclass
class _Level:
    """A list or a mapping that has begun and not ended."""

    anchor: str | None
    values_before: int
    key_lines: dict[str, int] | None  # None in a list
    key: str = ""
    entries: int = 0


def _check_structure(text: str) -> None:
    """Limits and duplicate keys, from the parser's events: no alias is expanded to find them."""
    levels: list[_Level] = []
    sizes: dict[str | None, int] = {}
    values = 0
    for event in yaml.parse(text, _TextLoader):
        if isinstance(event, yaml.CollectionEndEvent):
            ended = levels.pop()
            sizes[ended.anchor] = values - ended.values_before
        if not isinstance(event, yaml.NodeEvent):
            continue
        place = tuple(level.key for level in levels if level.key_lines is not None)
        if levels:
            _enter(levels[-1], event, place[:-1])
        if isinstance(event, yaml.CollectionStartEvent):
            lines: dict | None = {} if isinstance(event, yaml.MappingStartEvent) else None
            levels.append(_Level(event.anchor, values, lines))
            sizes[event.anchor] = MOST_VALUES  # an alias inside its own anchor has no end
        values += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        _check_limits(place, len(levels), values)


def _enter(level: _Level, event: yaml.NodeEvent, place: Place) -> None:
    level.entries += 1
    if level.key_lines is None or level.entries % 2 == 0 or not isinstance(event, yaml.ScalarEvent):
        return
    level.key, line = event.value, event.start_mark.line + 1  # type: ignore[union-attr]
    if level.key in level.key_lines:
        hint = COMMA_HINT if level.key.isdigit() else "keep one"
        lines = f"lines {level.key_lines[level.key]} and {line}"
        message = f"duplicate key {shortened(level.key)!r} on {lines}: {hint}"
        raise DuplicateKey(message, (*place, level.key))
    level.key_lines[level.key] = line


def _check_limits(place: Place, depth: int, values: int) -> None:
    if depth > DEEPEST_NESTING:
        raise ConfigError(f"{key_of(place[:3])} is nested over {DEEPEST_NESTING} deep: flatten it")
    if values > MOST_VALUES:
        raise ConfigError(
            f"{key_of(place[:2])} takes the config over the limit of {MOST_VALUES:,} values, "
            "with aliases written out: shorten it"
        )


def as_written(values: Mapping, files: Sequence[dict] = ()) -> dict:
    """`values` as text. What YAML 1.1 has read from one of `files` gets its spelling back."""
    spellings: dict[Place, list[str]] = {}
    for file in files:
        for place, text in _leaves(file):
            for start in range(len(place)):  # a module may be given any section of a file
                spellings.setdefault(place[start:], []).append(text)
    seen = 0

    def convert(value: Any, place: Place) -> Any:
        nonlocal seen
        _check_limits(place, len(place), seen := seen + 1)
        if isinstance(value, Mapping):
            return {str(key): convert(entry, (*place, str(key))) for key, entry in value.items()}
        if isinstance(value, list | tuple):
            return [convert(entry, (*place, index)) for index, entry in enumerate(value)]
        if value is None or isinstance(value, str | Path):
            return None if value in (None, "null") else str(value)
        for text in reversed(spellings.get(place, [])):
            with suppress(yaml.YAMLError, ValueError):
                if repr(yaml.safe_load(text)) == repr(value):
                    return text
        try:
            return (WholeNumber if type(value) is int else NotText)(value)
        except ValueError:
            raise ConfigError(f"{key_of(place)} has too many digits") from None

    return convert(values, ())


def _leaves(value: Any, place: Place = ()) -> Iterator[tuple[Place, str]]:
    if isinstance(value, dict | list) and len(place) < DEEPEST_NESTING:
        for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(entry, (*place, key))
    elif isinstance(value, str):
        yield place, value
