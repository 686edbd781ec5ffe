"""The basis cut that a tolerance is expected to need. A ladder of cuts then measures it."""

import math

from bosevca.geometry.lattice import Lattice
from bosevca.geometry.symmetry import ClusterGraph

# Each shell shrinks the error by a ratio. These are a fit to clusters of 4 to 12 sites: the ratio
# at the mean-field tip for Z bonds, its power of t, and its factor once two holes fit on a site.
_RATIO, _POWER, _DEEPER_HOLES = 0.062, 1.3, 1.3
# The first keeps the logarithm finite at t = 0; past the second the fit fails, far beyond the tip.
_LEAST_RATIO, _LARGEST_RATIO = 1e-9, 0.5
_LEAST_CUT = 3  # a ladder needs the two rungs below it to measure an error


def expected_cut(
    graph: ClusterGraph, lattice: Lattice, filling: int, t: float, tolerance: float
) -> int:
    reduced = t / lattice.mean_field_tip(filling)
    ratio = _RATIO * reduced**_POWER * math.sqrt(len(graph.bonds) / lattice.coordination)
    ratio = min(max(ratio * (_DEEPER_HOLES if filling > 1 else 1), _LEAST_RATIO), _LARGEST_RATIO)
    return max(math.ceil(math.log(tolerance) / math.log(ratio)), _LEAST_CUT)
