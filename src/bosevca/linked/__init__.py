"""The linked-cluster expansion: results that converge to the exact model, with their errors."""

from typing import TYPE_CHECKING

from bosevca.support.lazy import lazy_names

if TYPE_CHECKING:
    from bosevca.linked.api import ground_state, mott, tip
    from bosevca.linked.thermal import thermal_state

__all__ = ["ground_state", "mott", "thermal_state", "tip"]

_HOMES = {"ground_state": "api", "mott": "api", "thermal_state": "thermal", "tip": "api"}
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
