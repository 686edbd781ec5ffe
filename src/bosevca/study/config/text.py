"""Reads a config's YAML file. Every value stays text, and `Config` converts it later."""

import codecs
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import yaml

# The paper's config has 600 bytes, 4 levels and 70 values. These limits lie far above that. They
# stop a wrong file, or YAML aliases that expand without end, before the memory is full.
LARGEST_FILE = 250_000
DEEPEST_NESTING = 20
MAX_VALUES = 20_000

# A message quotes at most this many characters of a key or a value, so that it stays readable.
LONGEST_QUOTE = 60
# The same holds for a message that comes from the YAML library.
_LONGEST_YAML_MESSAGE = 300

COMMA_HINT = "if this is a decimal comma, write a point, as in 0.05"

# The keys and list indices that lead to a value, such as ("spectra", "points", 0, "t").
Place = tuple[str | int, ...]


class ConfigError(ValueError):
    """The config has a mistake, and the message says how to mend it."""


class DuplicateKey(ConfigError):
    """The key at `place` stands twice in one section."""

    def __init__(self, message: str, place: Place = ()) -> None:
        super().__init__(message)
        self.place = place


class NotText(str):
    """A value that YAML had already turned into a number, a date or a truth value.

    Its original spelling is lost.
    """


class WholeNumber(NotText):
    """A value that was read as a whole number. It may still serve as a name."""


class Quoted(str):
    """A value that the file has in quotes. A scan takes it as text, even if it spells a number."""


def key_of(place: Place) -> str:
    """A place as messages write it, such as `spectra.points[0].t`."""
    key = ""
    for part in place:
        key += f"[{part}]" if isinstance(part, int) else f".{part}"
    return shortened(key.lstrip(".")) or "the config"


def shortened(text: str) -> str:
    """The text, cut off with dots if it is too long to quote in a message."""
    if len(text) <= LONGEST_QUOTE:
        return text
    return text[: LONGEST_QUOTE - len("...")] + "..."


class _TextLoader(yaml.SafeLoader):
    """A YAML loader that recognizes only null and the merge key `<<`, and leaves the rest as text.

    YAML 1.1 would read `no` as false, `010` as 8 and `1.10` as 1.1.
    """

    yaml_implicit_resolvers: ClassVar[dict] = {  # type: ignore[misc]
        first_character: [
            (tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))
        ]
        for first_character, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


def _construct_text(loader: yaml.SafeLoader, node: yaml.ScalarNode) -> str:
    text = loader.construct_scalar(node)
    return Quoted(text) if node.style in ("'", '"') else text


_TextLoader.add_constructor("tag:yaml.org,2002:str", _construct_text)


def read_file(path: Path) -> dict:
    """The keys of a YAML file, with every value as text. A ConfigError names the file."""
    try:
        text = _read_text(path)
        _check_structure(text)
        content = yaml.load(text, _TextLoader)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ConfigError(
            f"{path}: line {line} is not valid YAML ({shortened(str(error.problem))}): indent "
            "with spaces, close brackets, and quote text that holds special characters"
        ) from None
    except DuplicateKey as error:
        raise DuplicateKey(f"{path}: {error}", error.place) from None
    except (ValueError, yaml.YAMLError) as error:
        raise ConfigError(f"{path}: {str(error)[:_LONGEST_YAML_MESSAGE]}") from None
    if content is None:
        return {}
    if not isinstance(content, dict):
        raise ConfigError(f"{path}: expected lines of the form `key: value`")
    return content


def _read_text(path: Path) -> str:
    """Decode a file as UTF-8, or as UTF-16 if it starts with that encoding's byte order mark."""
    with path.open("rb") as file:
        raw = file.read(LARGEST_FILE + 1)
    if len(raw) > LARGEST_FILE:
        raise ConfigError(f"the file is over the limit of {LARGEST_FILE:,} bytes: shorten it")
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ConfigError(f"line {line} is not UTF-8 (Latin-1?): save it as UTF-8") from None
    if "\0" in text:
        raise ConfigError("this looks like UTF-16 without its mark: save the file as UTF-8")
    return text


@dataclass
class _OpenCollection:
    """A list or a mapping whose start the parser has passed, but not yet its end."""

    anchor: str | None  # An alias may repeat the collection under this name.
    values_before: int  # The file had this many values before the collection began.
    is_mapping: bool
    entries: int = 0  # In a mapping, keys and values both count as entries.
    current_key: str = ""
    line_of_key: dict[str, int] = field(default_factory=dict)


def _check_structure(text: str) -> None:
    """Refuse duplicate keys, and a file that is nested too deeply or has too many values.

    This follows the parser's events and never expands an alias, because a few lines of aliases
    can stand for billions of values.
    """
    open_collections: list[_OpenCollection] = []
    values_in_anchor: dict[str | None, int] = {}
    values = 0
    for event in yaml.parse(text, _TextLoader):
        if isinstance(event, yaml.CollectionEndEvent):
            ended = open_collections.pop()
            values_in_anchor[ended.anchor] = values - ended.values_before
        if not isinstance(event, yaml.NodeEvent):
            continue

        place = tuple(outer.current_key for outer in open_collections if outer.is_mapping)
        if open_collections:
            _add_entry(open_collections[-1], event, place[:-1])
        if isinstance(event, yaml.CollectionStartEvent):
            is_mapping = isinstance(event, yaml.MappingStartEvent)
            open_collections.append(_OpenCollection(event.anchor, values, is_mapping))
            # Until the collection ends, an alias of it lies inside it and would repeat for ever.
            values_in_anchor[event.anchor] = MAX_VALUES

        if isinstance(event, yaml.AliasEvent):
            values += values_in_anchor.get(event.anchor, 1)
        else:
            values += 1
        _check_limits(place, len(open_collections), values)


def _add_entry(collection: _OpenCollection, event: yaml.NodeEvent, place: Place) -> None:
    """Count one more entry of the collection at `place`, and refuse a key that it has already."""
    collection.entries += 1
    # In a mapping, keys and values alternate.
    is_key = collection.is_mapping and collection.entries % 2 == 1
    if not is_key or not isinstance(event, yaml.ScalarEvent):
        return
    key = event.value
    line = event.start_mark.line + 1  # type: ignore[union-attr]
    if key in collection.line_of_key:
        hint = COMMA_HINT if key.isdigit() else "keep one"
        first_line = collection.line_of_key[key]
        message = f"duplicate key {shortened(key)!r} on lines {first_line} and {line}: {hint}"
        raise DuplicateKey(message, (*place, key))
    collection.current_key = key
    collection.line_of_key[key] = line


def _check_limits(place: Place, depth: int, values: int) -> None:
    """Refuse a config that is too deep or too large. The message names the outermost keys."""
    if depth > DEEPEST_NESTING:
        raise ConfigError(f"{key_of(place[:3])} is nested over {DEEPEST_NESTING} deep: flatten it")
    if values > MAX_VALUES:
        raise ConfigError(
            f"{key_of(place[:2])} takes the config over the limit of {MAX_VALUES:,} values, "
            "with aliases written out: shorten it"
        )


def as_written(values: Mapping, files: Sequence[dict] = ()) -> dict:
    """A copy of a config in which every value is text.

    Snakemake reads a config as YAML 1.1, so the name `1.10` reaches us as the number 1.1. If such
    a value came from one of `files`, as `read_file` returns them, it gets its spelling back.
    """
    spellings = _spellings_by_place(files)
    values_seen = 0

    def convert(value: Any, place: Place) -> Any:
        nonlocal values_seen
        values_seen += 1
        _check_limits(place, len(place), values_seen)
        if isinstance(value, Mapping):
            return {str(key): convert(entry, (*place, str(key))) for key, entry in value.items()}
        if isinstance(value, list | tuple):
            return [convert(entry, (*place, index)) for index, entry in enumerate(value)]
        return _as_text(value, place, spellings.get(place, []))

    return convert(values, ())


def _as_text(value: Any, place: Place, spellings: list[str]) -> str | None:
    """One value as text. If YAML reads any of `spellings` as this value, it is the last of them."""
    if value is None or value == "null":
        return None
    if isinstance(value, str):
        # Snakemake's copy of a text has lost its quotes.
        return spellings[-1] if spellings[-1:] == [value] else value
    if isinstance(value, Path):
        return str(value)
    for spelling in reversed(spellings):
        with suppress(yaml.YAMLError, ValueError):
            # Comparing the reprs tells 1 from 1.0 and from True, which == does not.
            if repr(yaml.safe_load(spelling)) == repr(value):
                return spelling
    try:
        return WholeNumber(value) if type(value) is int else NotText(value)
    except ValueError:
        raise ConfigError(f"{key_of(place)} has too many digits") from None


def _spellings_by_place(files: Sequence[dict]) -> dict[Place, list[str]]:
    """All the texts that the files hold at each place."""
    spellings: dict[Place, list[str]] = {}
    for file in files:
        for place, text in _texts_in(file):
            # A Snakemake module may be given any section of a file as its whole config, so each
            # text is also listed without its outer keys.
            for start in range(len(place)):
                spellings.setdefault(place[start:], []).append(text)
    return spellings


def _texts_in(value: Any, place: Place = ()) -> Iterator[tuple[Place, str]]:
    """Each text inside nested mappings and lists, with its place."""
    if isinstance(value, str):
        yield place, value
    elif isinstance(value, dict | list) and len(place) < DEEPEST_NESTING:
        entries = value.items() if isinstance(value, dict) else enumerate(value)
        for key, entry in entries:
            yield from _texts_in(entry, (*place, key))
