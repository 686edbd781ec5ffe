"""Writes the config's JSON schema and config/README.md from the model: `make docs`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from bosevca.study.config import text, workload
from bosevca.study.config.model import Config
from bosevca.study.config.reading import limits

_INTRODUCTION = """\
# Configuration

<!-- Generated from the models in src/bosevca/study/ by `make docs`. -->

`config.yaml` is the paper. Edit it and run `snakemake --cores 8` again, or lay a file or single
values over it; mappings are merged and lists are replaced. Energies are in units of U.

```sh
snakemake --cores 8 --configfile config/triangular.yaml
snakemake --cores 8 --config output_dir=studies/sharp 'spectra={eta: 0.02}'
```

A single value may stand where a list goes. Save files as UTF-8, and write decimals with a point.
Snakemake opens a `--configfile` itself before we can, and stops with its own error on UTF-16,
Latin-1 or broken YAML.

| Key | Default | Allowed | Meaning |
|---|---|---|---|
"""


def _rows(section: dict, definitions: dict, prefix: str = "") -> Iterator[str]:
    for name, field in section["properties"].items():
        kind = field.get("anyOf", [field])[0]
        entry = kind.get("items", kind)
        inner = definitions.get(entry.get("$ref", "").rpartition("/")[2])
        default = "required" if name in section.get("required", ()) else field.get("default")
        allowed = ", ".join(entry.get("enum", ())) or limits(entry)
        if not inner or default is None or "items" in kind:
            shown = default if isinstance(default, str) else json.dumps(default).replace('"', "")
            meaning = " ".join(((inner or {}) | field)["description"].split())
            yield f"| `{prefix}{name}` | {shown} | {allowed} | {meaning} |\n"
        if inner:
            yield from _rows(inner, definitions, f"{prefix}{name}{'[]' * ('items' in kind)}.")


def _limits() -> str:
    rows = {
        "bytes in a file": text.LARGEST_FILE,
        "levels of nesting": text.DEEPEST_NESTING,
        "keys and values, with aliases written out": text.MOST_VALUES,
    } | workload.limits(Config)
    head = "\n## Limits\n\nA config beyond these is refused at once.\n\n| | At most |\n|---|---|\n"
    return head + "".join(f"| {what} | {limit:,} |\n" for what, limit in rows.items())


def _as_typed(schema: Any) -> Any:
    """Widened to what the model's validators take, and fit for `snakemake.utils.validate`."""
    if isinstance(schema, list):
        # Snakemake fills in defaults for each alternative that it tries, even on a null.
        return sorted(map(_as_typed, schema), key=lambda entry: entry != {"type": "null"})
    if not isinstance(schema, dict):
        return schema
    schema = {key: _as_typed(entry) for key, entry in schema.items()}
    if schema.get("type") == "string" and "maxLength" in schema:  # a name may be 8
        return schema | {"type": ["string", "integer"]}
    if schema.get("title") == "Corner":
        return {"anyOf": [schema["properties"]["k"], schema]}
    return schema


def generated_files() -> dict[str, str]:
    schema = Config.model_json_schema()
    as_typed = {"$schema": GenerateJsonSchema.schema_dialect} | _as_typed(schema)
    return {
        "workflow/schemas/config.schema.json": json.dumps(as_typed, indent=2, ensure_ascii=False)
        + "\n",
        "config/README.md": _INTRODUCTION + "".join(_rows(schema, schema["$defs"])) + _limits(),
    }


if __name__ == "__main__":
    for file, content in generated_files().items():
        Path(file).write_text(content, encoding="utf-8")
