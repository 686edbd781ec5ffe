"""From the laboratory's numbers to the model's, and on to a trapped cloud."""

from typing import TYPE_CHECKING

from bosevca.support.lazy import lazy_names

if TYPE_CHECKING:
    from bosevca.lab.optical_lattice import OpticalLattice
    from bosevca.lab.trap import cloud

__all__ = ["OpticalLattice", "cloud"]

_HOMES = {"OpticalLattice": "optical_lattice", "cloud": "trap"}
__getattr__, __dir__ = lazy_names(__name__, _HOMES)
