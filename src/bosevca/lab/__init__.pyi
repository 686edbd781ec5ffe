from .optical_lattice import OpticalLattice
from .trap import cloud

__all__ = ["OpticalLattice", "cloud"]
