"""The amplitude mode of one order: the lowest positive root of det G⁻¹(k = 0, ω).

Next to a lobe the shapes have weak poles below the mode. They belong to two particles or two holes,
and their weight vanishes with the condensate. To smooth them out, G⁻¹ is evaluated at two small
distances from the real axis. The root is then extrapolated to zero distance.
"""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from bosevca.linked.condensate.green import NambuGreen

# The root is sought on this grid, in units of U. It skips ω = 0, where the sound mode makes the
# determinant vanish, and its step is below the smoothing width.
_OMEGA = np.append(0.002, np.arange(0.02, 1.6, 0.02))
# G⁻¹ is taken this far off the real axis, and twice as far. A larger distance would smooth out
# stronger poles, but would leave more to be extrapolated.
_ETA = 0.035
# Up to the root, det G⁻¹/ω² at the two distances may differ by this share of its size. A larger
# difference means that a pole which is not faint lies below the root.
_MAX_DIFFERENCE = 0.5
# The size of det G⁻¹/ω² is its largest value up to the root, or up to this frequency if that is
# higher. Below a very low root the function is tiny, and would make any difference look large.
_MIN_RANGE = 0.2


def lowest_root(green: NambuGreen) -> tuple[float, float]:
    """Return the mode and its numerical error, or NaN unless it lies below all strong poles."""
    # The determinant is even in z. To first order in η these are the squares of z = ω + iη.
    z_squared = _OMEGA**2 + 2j * _OMEGA * _ETA * np.array([[1], [2]])
    inverse = green.in_phase(np.sqrt(z_squared).ravel())
    determinants = np.linalg.det(inverse).reshape(z_squared.shape)
    # Dividing by z² removes the root of the sound mode.
    near_axis, far_from_axis = (determinants / z_squared).real
    if near_axis[0] >= 0:
        # The mode is below the grid, so the point lies on this order's tip.
        return 0.0, _OMEGA[0]
    if not ((near_axis > 0).any() and (far_from_axis > 0).any()):
        return math.nan, math.nan

    first_past_roots = max((near_axis > 0).argmax(), (far_from_axis > 0).argmax())
    up_to_roots = slice(first_past_roots + 1)
    is_in_range = max(_OMEGA[first_past_roots], _MIN_RANGE) >= _OMEGA
    size = abs(near_axis[is_in_range]).max()
    if abs(near_axis - far_from_axis)[up_to_roots].max() > _MAX_DIFFERENCE * size:
        return math.nan, math.nan

    near_root = _first_root(_OMEGA[up_to_roots], near_axis[up_to_roots])
    far_root = _first_root(_OMEGA[up_to_roots], far_from_axis[up_to_roots])
    # The root moves like η², so Richardson's rule takes it back to η = 0.
    return (4 * near_root - far_root) / 3, abs(near_root - far_root) / 3


def _first_root(omega: np.ndarray, values: np.ndarray) -> float:
    """Return the lowest root of a function that is smooth in ω²."""
    squared_roots = CubicSpline(omega**2, values).roots(extrapolate=False)
    return squared_roots[0] ** 0.5
