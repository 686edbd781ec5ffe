"""Effective masses at a hopping so small that a band's curvature is lost in rounding."""

import math

from bosevca.geometry.lattice import Lattice
from bosevca.green.arguments import EffectiveMasses

LEAST_RESOLVED_HOPPING = 1e-7


def first_order_masses(lattice: Lattice, t: float, filling: int) -> EffectiveMasses:
    """A particle hops with (n + 1)t and a hole with nt. The next term is a share 2Zt(n + 1)."""
    curvature = t * lattice.coordination / lattice.dimension
    return EffectiveMasses(
        *(1 / (curvature * n) if t else math.inf for n in (filling + 1, filling))
    )
