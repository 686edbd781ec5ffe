"""Loads a package's names on first use, so that a config check or a plot never imports numba."""

from collections.abc import Callable
from importlib import import_module
from typing import Any


def lazy_names(package: str, homes: dict[str, str]) -> tuple[Callable, Callable]:
    """Its `__getattr__` and `__dir__`. A name that is its own home is a module."""

    def get(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        home = import_module(f"{package}.{homes[name]}")
        return home if homes[name] == name else getattr(home, name)

    return get, lambda: list(homes)
