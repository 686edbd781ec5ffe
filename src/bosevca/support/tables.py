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
from bosevca.version import __version__

FORMAT_VERSION = 1
_METADATA_KEY = b"bosevca"

_COLUMNS_BY_UNIT = {
    "U": "t mu mu_minus mu_plus gap error delta_mu cluster_t energy cluster_energy omega "
    "particle hole t_error mu_error mu_minus_error mu_plus_error gap_error energy_error "
    "gap_exact gap_exact_error gap_deviation worst_gap_deviation t_exact t_end mu_end "
    "cut_error numerical_error grand_potential grand_potential_error kinetic_energy "
    "kinetic_energy_error amplitude_gap "
    "largest_hopping edge_deviation",
    "1/U": "A dos A_error dos_error compressibility compressibility_error",
    "U a/hbar": "sound_velocity sound_velocity_error",
    "1/a": "kx ky kz distance",
    "hbar^2/(U a^2)": "particle_mass hole_mass",
}
_UNITS = {column: unit for unit, names in _COLUMNS_BY_UNIT.items() for column in names.split()}
_UNITS_BY_ENDING = {
    "_per_um2": "1/um^2",
    "_per_khz": "1/kHz",
    "_hz": "Hz",
    "_khz": "kHz",
    "_nk": "nK",
    "_um": "um",
    "_nm": "nm",
    "_recoils": "E_R",
    "_kb": "k_B",
}


def _unit(column: str) -> str:
    named = (
        unit
        for end, unit in _UNITS_BY_ENDING.items()
        if column.removesuffix("_error").endswith(end)
    )
    return next(named, _UNITS.get(column, "1"))


class Table(NamedTuple):
    data: pd.DataFrame
    metadata: dict[str, Any]


def load_table(path: str | os.PathLike) -> Table:
    """A result table and its metadata: format_version, package_version, units and settings."""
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


def write_table(path: Path, data: pd.DataFrame, settings: dict, **extra: Any) -> None:
    metadata = {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "units": {column: _unit(column) for column in data.select_dtypes("number")},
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
