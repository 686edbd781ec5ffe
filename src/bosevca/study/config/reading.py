"""Merges the config's files and values, and checks the result."""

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


def config_text(config: Config) -> str:
    """The config as YAML, with every default filled in."""
    return yaml.safe_dump(config.model_dump(), allow_unicode=True, default_flow_style=None)


def _merge(base: dict, layer: dict) -> dict:
    merged = dict(base)
    for key, value in layer.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict):
            merged[key] = _merge(base[key], value)
        else:
            merged[key] = value
    return merged
