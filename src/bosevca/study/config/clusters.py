"""The clusters that a config names: its own, and the built-in ones."""

from typing import Annotated

from bosevca.geometry.cluster import get_cluster
from bosevca.geometry.lattice import Lattice
from bosevca.study.config.fields import Listed, Name, Section, Vectors


class CustomCluster(Section):
    """A cluster whose shape the user gives."""

    name: Name
    """Any key that names a cluster can then use this name."""
    sites: Vectors
    """The cluster has these sites, in multiples of the primitive vectors. If the cell has several
    sites, a site's last entry is its number in the cell.
    """
    superlattice: Annotated[Vectors, Listed]
    """These vectors repeat the cluster over the lattice. Give one for each dimension, in multiples
    of the primitive vectors.
    """


def is_built_in(name: object, lattice: Lattice) -> bool:
    """Whether this lattice has a cluster of this name."""
    try:
        get_cluster(str(name), lattice)
    except ValueError:
        return False
    return True
