"""Parquet tables that carry their format version, units and settings, and are written whole."""

import base64
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from bosevca.errors import DamagedTable
from bosevca.support.units import unit_of
from bosevca.version import __version__

FORMAT_VERSION = 1
_METADATA_KEY = b"bosevca"


class Table(NamedTuple):
    data: pd.DataFrame
    metadata: dict[str, Any]


def load_table(path: str | os.PathLike) -> Table:
    """A result table and its metadata: format_version, package_version, units and settings.

    >>> import bosevca
    >>> bosevca.lobe_tip(cluster="1x1").save("tip.parquet")
    >>> data, metadata = bosevca.load_table("tip.parquet")
    >>> round(data["t"].item(), 3), metadata["units"]["t"]
    (0.072, 'U')
    """
    if not Path(path).is_file():
        raise FileNotFoundError(f"there is no table {path}: run snakemake to build it")
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            table, footer = file.read(use_threads=False), file.metadata
        text = _checked_metadata(footer, table)
        metadata, data = json.loads(text or "{}"), table.to_pandas(use_threads=False)
    except PermissionError:
        raise
    except (pa.ArrowException, OSError, ValueError):
        raise DamagedTable(path) from None
    if not (isinstance(metadata, dict) and isinstance(metadata.get("format_version"), int)):
        raise DamagedTable(path, "is damaged, or was not written by bosevca")
    if metadata["format_version"] > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format {metadata['format_version']}, and this bosevca reads up to "
            f"{FORMAT_VERSION}: upgrade to {metadata.get('package_version')} or later"
        )
    return Table(data, metadata)


def _checked_metadata(footer: pq.FileMetaData, table: pa.Table) -> bytes | None:
    """Pages have checksums, and the footer has none. But it says all that matters twice, once for
    Parquet and once for Arrow, so damage shows as a difference, in tables of any release.
    """
    entries = footer.metadata or {}
    text, is_whole = entries.get(_METADATA_KEY), footer.num_rows == table.num_rows
    if copy := entries.get(b"ARROW:schema"):
        schema = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(copy, validate=True)))
        is_whole &= (
            schema.equals(table.schema) and (schema.metadata or {}).get(_METADATA_KEY) == text
        )
    if not is_whole:
        raise ValueError("the footer contradicts itself")
    return text


def write_table(
    path: Path, data: pd.DataFrame, settings: dict, units: dict | None = None, **extra: Any
) -> None:
    """`units` are those that the columns' names do not tell. Any other is a pure number."""
    units = units or {}
    metadata = {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "units": units | {x: unit_of(x, units) or "1" for x in data.select_dtypes("number")},
        "settings": settings,
        **extra,
    }
    table = pa.Table.from_pandas(data, preserve_index=False)
    table = table.replace_schema_metadata({_METADATA_KEY: json.dumps(metadata, sort_keys=True)})
    with atomic(path) as partial:
        pq.write_table(table, partial, compression="zstd", write_page_checksum=True)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yields a path to write to. It becomes `path` only when it is complete and on the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        yield partial
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
