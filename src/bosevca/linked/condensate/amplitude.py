"""The amplitude mode of one order: the lowest positive root of det G⁻¹(k = 0, ω).

Next to a lobe the shapes have faint poles below it, of two particles or two holes, whose weight
vanishes with the condensate. So G⁻¹ is taken a little off the real axis, where they are smoothed
out, and the root is extrapolated back from two distances.
"""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from bosevca.linked.condensate.green import NambuGreen

_OMEGA = np.r_[0.002, np.arange(0.02, 1.6, 0.02)]
_ETA = 0.035
# Up to the root, the two distances may differ by this share of det G⁻¹/ω². More means poles.
_FAINT, _LEAST_RANGE = 0.5, 0.2


def lowest_root(green: NambuGreen) -> tuple[float, float]:
    """With its numerical error. NaN if it does not lie below all poles that matter."""
    squares = _OMEGA**2 + 2j * _OMEGA * _ETA * np.array([[1], [2]])
    inverse = green.in_phase(np.sqrt(squares).ravel())
    near, far = (np.linalg.det(inverse).reshape(squares.shape) / squares).real
    if near[0] >= 0:  # on the order's own tip
        return 0.0, _OMEGA[0]
    if not ((near > 0).any() and (far > 0).any()):
        return math.nan, math.nan
    end = max((near > 0).argmax(), (far > 0).argmax()) + 1
    scale = abs(near[max(_OMEGA[end - 1], _LEAST_RANGE) >= _OMEGA]).max()
    if abs(near - far)[:end].max() > _FAINT * scale:
        return math.nan, math.nan
    roots = [
        CubicSpline(_OMEGA[:end] ** 2, x[:end]).roots(extrapolate=False)[0] ** 0.5
        for x in (near, far)
    ]
    return (4 * roots[0] - roots[1]) / 3, abs(roots[0] - roots[1]) / 3
