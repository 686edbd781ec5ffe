"""A guess at the basis cut that a tolerance needs.

The callers then solve at several rising cuts, and measure the error from the changes.
"""

import math

from bosevca.geometry.lattice import Lattice
from bosevca.geometry.symmetry import ClusterGraph

# Each further shell multiplies the error by a constant ratio. The next three numbers describe that
# ratio, and are a fit to clusters of 4 to 12 sites.
# This is the ratio at the mean-field tip, for a cluster with Z bonds (Z is the number of
# neighbours).
_RATIO_AT_TIP = 0.062
# The ratio grows with this power of t.
_POWER_OF_HOPPING = 1.3
# The ratio is larger by this factor from filling 2 on, where two holes fit on a site.
_DEEPER_HOLES_FACTOR = 1.3
# This bound keeps the logarithm of the ratio finite at t = 0.
_LEAST_RATIO = 1e-9
# Above this ratio, which lies far beyond the tip, the fit fails.
_LARGEST_RATIO = 0.5
# Measuring the error of a cut takes the two cuts below it.
_LEAST_CUT = 3


def expected_cut(
    graph: ClusterGraph, lattice: Lattice, filling: int, t: float, tolerance: float
) -> int:
    """The lowest cut whose error the fit expects to be within the tolerance."""
    reduced_hopping = t / lattice.mean_field_tip(filling)
    size_factor = math.sqrt(len(graph.bonds) / lattice.coordination)
    ratio = _RATIO_AT_TIP * reduced_hopping**_POWER_OF_HOPPING * size_factor
    if filling > 1:
        ratio *= _DEEPER_HOLES_FACTOR
    ratio = min(max(ratio, _LEAST_RATIO), _LARGEST_RATIO)
    shells_needed = math.ceil(math.log(tolerance) / math.log(ratio))
    return max(shells_needed, _LEAST_CUT)
