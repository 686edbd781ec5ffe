"""The linked-cluster expansion: results that converge to the exact model, with their errors."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bosevca.linked.api import ground_state, mott, tip
    from bosevca.linked.thermal import thermal_state

__all__ = ["ground_state", "mott", "thermal_state", "tip"]

# Names load on first use, so that checking a config never imports numba.
_HOMES = {"ground_state": "api", "mott": "api", "thermal_state": "thermal", "tip": "api"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bosevca.linked' has no attribute {name!r}")
    return getattr(import_module(f"bosevca.linked.{_HOMES[name]}"), name)
