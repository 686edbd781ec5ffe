"""From the laboratory's numbers to the model's, and on to a trapped cloud."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bosevca.lab.optical_lattice import OpticalLattice
    from bosevca.lab.trap import cloud

__all__ = ["OpticalLattice", "cloud"]

_HOMES = {"OpticalLattice": "optical_lattice", "cloud": "trap"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bosevca.lab' has no attribute {name!r}")
    return getattr(import_module(f"bosevca.lab.{_HOMES[name]}"), name)
