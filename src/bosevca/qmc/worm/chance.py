"""The worm's random numbers, and its choice among weighted channels."""

import numpy as np
from numba import int64, uint64

from bosevca.qmc.worm.inlining import inline


@inline
def uniform(random: np.ndarray) -> float:
    """A random number in [0, 1) from the generator SFC64, whose state is `random`.

    It gives NumPy's numbers, and the shifts are part of the generator's definition.
    """
    a = random[0]
    b = random[1]
    c = random[2]
    counter = random[3]
    bits = a + b + counter
    rotated_c = (c << uint64(24)) | (c >> uint64(40))
    random[0] = b ^ (b >> uint64(11))
    random[1] = c + (c << uint64(3))
    random[2] = rotated_c + bits
    random[3] = counter + uint64(1)
    # A float holds the upper 53 of the 64 bits.
    return int64(bits >> uint64(11)) * 2.0**-53


@inline
def half_turn(arcs: tuple, entrance: int, fraction: float) -> int:
    """Lay arcs of these lengths round a circle, and find the one opposite a point.

    The point lies this `fraction` of the way along the arc with the number `entrance`. A half turn
    is its own inverse, so a random point gives detailed balance among the arcs. The loops never end
    early, since a branch that cannot be predicted would cost more than the remaining arcs.
    """
    circumference = 0.0
    point = 0.0
    for arc in range(len(arcs)):
        point = circumference + fraction * arcs[arc] if arc == entrance else point
        circumference += arcs[arc]
    point += circumference / 2
    point -= circumference if point >= circumference else 0.0

    arc_end = 0.0
    arcs_before_point = 0
    for arc in range(len(arcs) - 1):
        arc_end += arcs[arc]
        arcs_before_point += arc_end <= point
    return arcs_before_point
