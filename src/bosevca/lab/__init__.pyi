from .clouds.api import cloud
from .fitting.api import thermometry
from .images.reading import read_images
from .optical_lattice import OpticalLattice

__all__ = ["OpticalLattice", "cloud", "read_images", "thermometry"]
