"""Writes the config's JSON schema and config/README.md from the model. `make docs` runs it."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from bosevca.study.config import text, workload
from bosevca.study.config.mistakes import bounds_in_words
from bosevca.study.config.model import Config

_INTRODUCTION = """\
# Configuration

<!-- Generated from the models in src/bosevca/study/ by `make docs`. -->

`config.yaml` describes the paper's study. Edit it and run `snakemake --cores 8` again, or lay
another file or single values over it. Sections are then merged key by key, and lists are replaced.
A `lattice` is replaced too, and if it lacks the clusters that were named before, the
defaults apply.

```sh
snakemake --cores 8 --configfile config/triangular.yaml
snakemake --cores 8 --config output_dir=studies/sharp 'spectra={eta: 0.02}'
```

A single value may stand where a list is expected. Save files as UTF-8, and write decimals with a
point. Snakemake opens a `--configfile` before bosevca does, and stops with its own error on UTF-16,
Latin-1 or broken YAML.

In the tables, `points[].t` means the key `t` of each entry in the list `points`. A default of
`null` means that the key may be left out.
"""

_GENERAL_SENTENCE = "These keys stand at the top level of the file, outside any section."
_OPTIONAL_SENTENCE = "The section is optional."
_LIMITS_SENTENCE = "A config that goes beyond one of these limits is refused before any job starts."
_KEY_TABLE_HEAD = "| Key | Default | Allowed | Meaning |\n|---|---|---|---|\n"
_LIMITS_TABLE_HEAD = "| Quantity | At most |\n|---|---|\n"


def generated_files() -> dict[str, str]:
    """The text of each generated file, by its path in the repository."""
    schema = Config.model_json_schema()
    published_schema = {"$schema": GenerateJsonSchema.schema_dialect} | _widened(schema)
    schema_text = json.dumps(published_schema, indent=2, ensure_ascii=False) + "\n"
    return {
        "workflow/schemas/config.schema.json": schema_text,
        "config/README.md": _readme(schema),
    }


def _readme(schema: dict) -> str:
    """The introduction, a list of the chapters, and one chapter for each section."""
    chapters = _key_chapters(schema)
    chapters["Limits"] = _limits_chapter()

    contents = ""
    for title in chapters:
        anchor = title.strip("`").lower().replace(" ", "-")
        contents += f"- [{title}](#{anchor})\n"
    parts = [_INTRODUCTION, contents]
    parts += [f"## {title}\n\n{body}" for title, body in chapters.items()]
    return "\n".join(parts)


def _key_chapters(schema: dict) -> dict[str, str]:
    """A sentence and a table for the top-level keys and for each section, by their titles."""
    definitions = schema["$defs"]
    general_fields = {}
    section_chapters = {}
    for name, field in schema["properties"].items():
        section = _inner_section(field, definitions)
        if section is None or _is_list(field):
            general_fields[name] = field
            continue
        sentence = _on_one_line(section["description"])
        if _defaults_to_null(field):
            sentence += f" {_OPTIONAL_SENTENCE}"
        section_chapters[f"`{name}`"] = _key_chapter(sentence, section, definitions)

    general_section = schema | {"properties": general_fields}
    general_chapter = _key_chapter(_GENERAL_SENTENCE, general_section, definitions)
    return {"General keys": general_chapter} | section_chapters


def _key_chapter(sentence: str, section: dict, definitions: dict) -> str:
    rows = "".join(_key_rows(section, definitions))
    return f"{sentence}\n\n{_KEY_TABLE_HEAD}{rows}"


def _key_rows(section: dict, definitions: dict, prefix: str = "") -> Iterator[str]:
    """One row for each key of a section, followed by the rows of any keys inside that key."""
    for name, field in section["properties"].items():
        key = prefix + name
        inner_section = _inner_section(field, definitions)
        # An inner section that is always there needs no row, since its own keys say everything.
        if inner_section is None or _is_list(field) or _defaults_to_null(field):
            is_required = name in section.get("required", ())
            default = "required" if is_required else _as_yaml(field.get("default"))
            meaning = _meaning(field, inner_section)
            yield f"| `{key}` | {default} | {_allowed_values(field)} | {meaning} |\n"
        if inner_section:
            inner_prefix = f"{key}[]." if _is_list(field) else f"{key}."
            yield from _key_rows(inner_section, definitions, inner_prefix)


def _main_type(field: dict) -> dict:
    """The schema of a field's type. Of alternatives such as `int | None`, it is the first."""
    return field["anyOf"][0] if "anyOf" in field else field


def _is_list(field: dict) -> bool:
    return "items" in _main_type(field)


def _defaults_to_null(field: dict) -> bool:
    return "default" in field and field["default"] is None


def _entry_type(field: dict) -> dict:
    """The schema of a field's value or, if that is a list, of one entry."""
    main_type = _main_type(field)
    if _is_named_sections(field):
        return main_type["additionalProperties"]
    return main_type.get("items", main_type)


def _is_named_sections(field: dict) -> bool:
    """Whether a field holds sections under names of the user's choice, as `scans` does."""
    entry_type = _main_type(field).get("additionalProperties")
    return isinstance(entry_type, dict) and "$ref" in entry_type


def _inner_section(field: dict, definitions: dict) -> dict | None:
    """The schema of the section that a field holds, alone or in a list, if it holds one."""
    reference = _entry_type(field).get("$ref", "")
    return definitions.get(reference.removeprefix("#/$defs/"))


def _allowed_values(field: dict) -> str:
    entry_type = _entry_type(field)
    if "enum" in entry_type:
        return ", ".join(entry_type["enum"])
    return bounds_in_words(entry_type)


def _meaning(field: dict, inner_section: dict | None) -> str:
    """A key's own description or, if it has none, that of the section which it holds."""
    if inner_section and "description" not in field:
        return _on_one_line(inner_section["description"])
    return _on_one_line(field["description"])


def _as_yaml(value: Any) -> str:
    """A default as a user would type it, which is JSON without the quotes."""
    return json.dumps(value).replace('"', "")


def _on_one_line(description: str) -> str:
    return " ".join(description.split())


def _limits_chapter() -> str:
    limits = {
        "bytes in a file": text.LARGEST_FILE,
        "levels of nesting": text.DEEPEST_NESTING,
        "keys and values, with aliases written out": text.MAX_VALUES,
    }
    limits |= workload.all_limits(Config)
    rows = "".join(f"| {quantity} | {limit:,} |\n" for quantity, limit in limits.items())
    return f"{_LIMITS_SENTENCE}\n\n{_LIMITS_TABLE_HEAD}{rows}"


def _widened(schema: Any) -> Any:
    """The schema, widened to the shorthands that the model accepts.

    `snakemake.utils.validate` can then check a config as a user typed it.
    """
    if isinstance(schema, list):
        # Snakemake fills in defaults for each alternative that it tries, even where the value is
        # null. It must therefore try null first.
        entries = [_widened(entry) for entry in schema]
        return sorted(entries, key=lambda entry: entry != {"type": "null"})
    if not isinstance(schema, dict):
        return schema
    schema = {key: _widened(entry) for key, entry in schema.items()}
    if schema.get("type") == "string" and "maxLength" in schema:
        # A name may be a whole number, as the chain's cluster 8 is.
        return schema | {"type": ["string", "integer"]}
    if schema.get("type") == "array" and _may_be_text(schema["items"]):
        # A single name may stand for a list of them, as in a scan's `y: density`.
        return schema | {"type": ["array", "string"]}
    if schema.get("title") == "Corner":
        # A corner may be given as its wave vector alone.
        return {"anyOf": [schema["properties"]["k"], schema]}
    return schema


def _may_be_text(schema: dict) -> bool:
    return "string" in schema.get("type", "")


if __name__ == "__main__":
    for file, content in generated_files().items():
        Path(file).write_text(content, encoding="utf-8")
