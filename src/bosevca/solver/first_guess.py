"""The basis cut that a tolerance is expected to need. A ladder of cuts then measures it."""

import math

from bosevca.geometry.lattice import Lattice
from bosevca.geometry.symmetry import ClusterGraph


def expected_cut(
    graph: ClusterGraph, lattice: Lattice, filling: int, t: float, tolerance: float
) -> int:
    """Each shell shrinks the error by a ratio, fitted here to clusters of 4 to 12 sites."""
    reduced = t / lattice.mean_field_tip(filling)
    ratio = 0.062 * reduced**1.3 * math.sqrt(len(graph.bonds) / lattice.coordination)
    ratio *= 1.3 if filling > 1 else 1
    return max(math.ceil(math.log(tolerance) / math.log(min(max(ratio, 1e-9), 0.5))), 3)
