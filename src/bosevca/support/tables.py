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
    """A result table, as `load_table` returns it.

    Attributes
    ----------
    data
        The rows and columns.
    metadata
        The entries `format_version`, `package_version`, `units` (of each numeric column) and
        `settings` (which the table was computed with), and any that its writer added.
    """

    data: pd.DataFrame
    metadata: dict[str, Any]


def load_table(path: str | os.PathLike) -> Table:
    """Read a table that the workflow or a result's `save` has written.

    Parameters
    ----------
    path
        The Parquet file.

    Returns
    -------
    Table
        The pair of the DataFrame `data` and the dictionary `metadata`.

    Raises
    ------
    FileNotFoundError
        If there is no such file.
    DamagedTable
        If the file is damaged, or was not written by bosevca.
    ValueError
        If the file has a newer format than this version of bosevca reads.

    Examples
    --------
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
            table = file.read(use_threads=False)
            footer = file.metadata
        metadata = json.loads(_checked_metadata(footer, table) or "{}")
        data = table.to_pandas(use_threads=False)
    except PermissionError:
        raise  # A file that may not be read is not damaged.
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
    """Return our metadata as JSON, or raise a ValueError if the file's footer is damaged.

    Parquet's pages have checksums, but its footer has none. However, the footer says all that
    matters twice, once for Parquet and once for Arrow. So damage shows as a difference between the
    two copies, in the tables of any release.
    """
    entries = footer.metadata or {}
    metadata_json = entries.get(_METADATA_KEY)
    is_consistent = footer.num_rows == table.num_rows
    if encoded_schema := entries.get(b"ARROW:schema"):
        schema_bytes = base64.b64decode(encoded_schema, validate=True)
        arrow_schema = pa.ipc.read_schema(pa.py_buffer(schema_bytes))
        arrow_entries = arrow_schema.metadata or {}
        is_consistent &= arrow_schema.equals(table.schema)
        is_consistent &= arrow_entries.get(_METADATA_KEY) == metadata_json
    if not is_consistent:
        raise ValueError("the footer contradicts itself")
    return metadata_json


def write_table(
    path: Path, data: pd.DataFrame, settings: dict, units: dict | None = None, **extra: Any
) -> None:
    """Write a table with its metadata, to which `extra` adds further entries.

    `units` gives the units that the columns' names do not tell. A numeric column whose unit is
    still unknown is stored as a pure number.
    """
    declared_units = units or {}
    column_units = {
        column: unit_of(column, declared_units) or "1" for column in data.select_dtypes("number")
    }
    metadata = {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "units": declared_units | column_units,
        "settings": settings,
        **extra,
    }
    table = pa.Table.from_pandas(data, preserve_index=False)
    table = table.replace_schema_metadata({_METADATA_KEY: json.dumps(metadata, sort_keys=True)})
    with atomic(path) as partial:
        pq.write_table(table, partial, compression="zstd", write_page_checksum=True)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a path to write to. It becomes `path` only when it is complete and on the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        yield partial
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
