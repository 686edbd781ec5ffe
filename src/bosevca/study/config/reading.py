"""Merges the config's files and values, and checks the result."""

import re
from collections.abc import Iterable
from pathlib import Path

import yaml
from pydantic import ValidationError

from bosevca.geometry.lattice import get_lattice
from bosevca.model.hamiltonian import DEFAULT_LATTICE
from bosevca.study.config.clusters import is_built_in
from bosevca.study.config.hamiltonian import lattice_data
from bosevca.study.config.mistakes import explain
from bosevca.study.config.model import Config
from bosevca.study.config.text import ConfigError, as_written, read_file
from bosevca.study.config.workload import check_workload


def load_config(files: Iterable[Path], written: dict | None = None) -> Config:
    """Read the files, lay each over those before it, and lay the values in `written` over all.

    `written` comes from `as_written`. Sections are merged key by key, and lists are replaced whole.
    Any mistake raises a ConfigError with one short message.
    """
    merged: dict = {}
    for file in files:
        merged = _lay_over(merged, as_written(read_file(file)))
    merged = _lay_over(merged, written or {})
    try:
        config = Config.model_validate(merged)
        check_workload(config)
    except ValidationError as error:
        raise ConfigError(explain(error)) from None
    except ValueError as error:
        raise ConfigError(str(error)) from None
    return config


class _QuotingDumper(yaml.SafeDumper):
    """Also quotes text such as 1e-3 or 1/3, which a scan reads as a number though YAML does not."""


_QuotingDumper.add_implicit_resolver("!number", re.compile(r"[-+−.]*\d[-+.,/\de ]*$"), first=None)


def config_text(config: Config) -> str:
    """The config as YAML, with every default filled in."""
    # The order of a scan's keys is that of its table's columns, so it must be kept.
    options: dict = {"allow_unicode": True, "default_flow_style": None, "sort_keys": False}
    return yaml.dump(config.model_dump(), Dumper=_QuotingDumper, **options)


def _lay_over(base: dict, layer: dict) -> dict:
    """Merge two whole configs. A lattice is replaced whole, since its keys belong together."""
    if "lattice" not in layer:
        return _merge(base, layer)
    base = _without_foreign_clusters(base, layer)
    return _merge(base, layer) | {"lattice": layer["lattice"]}


def _without_foreign_clusters(base: dict, layer: dict) -> dict:
    """Drop the base's clusters if the layer's lattice lacks one, so that the defaults apply."""
    try:
        lattice = get_lattice(lattice_data(layer["lattice"]))
    except ValueError:
        return base  # The check of the whole config will report this.
    if base.get("custom_clusters") or layer["lattice"] == base.get("lattice", DEFAULT_LATTICE):
        return base
    kept = dict(base)
    for section, key in (("phase_diagram", "clusters"), ("spectra", "cluster")):
        keys = base.get(section)
        if isinstance(keys, dict) and key in keys:
            names = keys[key] if isinstance(keys[key], list) else [keys[key]]
            if not all(is_built_in(name, lattice) for name in names):
                kept[section] = {name: value for name, value in keys.items() if name != key}
    return kept


def _merge(base: dict, layer: dict) -> dict:
    merged = dict(base)
    for key, value in layer.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict):
            merged[key] = _merge(base[key], value)
        else:
            merged[key] = value
    return merged
