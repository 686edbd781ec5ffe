"""Merges the config's files and values, and checks the result."""

import re
from collections.abc import Iterable
from pathlib import Path

import yaml
from pydantic import ValidationError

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
        merged = _merge(merged, as_written(read_file(file)))
    merged = _merge(merged, written or {})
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


def _merge(base: dict, layer: dict) -> dict:
    merged = dict(base)
    for key, value in layer.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict):
            merged[key] = _merge(base[key], value)
        else:
            merged[key] = value
    return merged
