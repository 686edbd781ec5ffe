"""Effective masses at a hopping so small that a band's curvature is lost in rounding."""

import math

import numpy as np

from bosevca.geometry.curvature import band_curvature
from bosevca.geometry.lattice import Lattice
from bosevca.green.arguments import EffectiveMasses

# Below this t/U the masses come from first order in t. At a smaller value, rounding would spoil the
# computed curvature. At a larger one, the neglected second order would matter.
MIN_RESOLVED_HOPPING = 1e-7


def first_order_masses(lattice: Lattice, t: float, filling: int) -> EffectiveMasses:
    """Return the masses to first order in t, where a particle hops with (n + 1)t, a hole with nt.

    The relative size of the next order is 2Zt(n + 1), with Z the number of neighbours.
    """
    if t == 0:
        return EffectiveMasses(particle=math.inf, hole=math.inf)
    free_curvature = 2 * t * float(np.trace(band_curvature(lattice))) / lattice.dimension
    return EffectiveMasses(
        particle=1 / (free_curvature * (filling + 1)),
        hole=1 / (free_curvature * filling),
    )
