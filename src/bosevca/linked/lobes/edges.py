"""The lobe's edges at one order: the two roots of G⁻¹ at k = 0 that lie in every shape's gap.

Past that order's tip the two roots are complex conjugates. Their mean and their squared difference
stay real and smooth there, so we extrapolate these two quantities.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from bosevca.linked.lobes.green import LinkedGreen

# The search reaches this far beyond the shapes' gap, since at t = 0 the roots lie on its rim.
_MARGIN = 0.02
# Newton's method needs only a few steps if the complex root is near. This many means it is not.
_MAX_NEWTON_STEPS = 50
# G⁻¹ is a sum of many terms that cancel. Below this share of its level it counts as zero.
_ROUNDING = 1e-11


class Edges(NamedTuple):
    """The two edges of a lobe at one order, in a form that stays smooth past the tip."""

    middle: float
    # This is negative past the tip, and NaN far past it.
    gap_squared: float
    # This is the larger of G's residues at the two edges. An error δΣ in the self-energy moves an
    # edge by up to weight × δΣ.
    weight: float = np.nan
    # An error δΣ moves `gap_squared` by softness × δΣ.
    softness: float = np.nan

    @property
    def is_open(self) -> bool:
        return self.gap_squared > 0

    @property
    def gap(self) -> float:
        return float(np.sqrt(self.gap_squared)) if self.is_open else np.nan

    def holds(self, mu: float) -> bool:
        """Say whether μ lies between the edges. It never does if the lobe is closed."""
        return abs(mu - self.middle) < self.gap / 2


_NO_EDGES = Edges(middle=np.nan, gap_squared=np.nan)


def find_edges(green: LinkedGreen, order: int) -> Edges:
    """Find the roots of G⁻¹(k = 0, z), which lie on either side of its minimum in the gap."""
    level, energies, residues = green.pole_form(np.zeros(green.lattice.dimension), order)
    level = _even_part(level)
    residues = _even_part(residues)

    def inverse(z: complex) -> complex:
        return z - level - residues @ (1 / (z - energies))

    def slope(z: complex) -> complex:
        return 1 + residues @ (z - energies) ** -2

    lower, upper = green.common_gap(order) + np.array([-_MARGIN, _MARGIN])
    has_minimum = lower < upper and slope(lower).real < 0 < slope(upper).real
    if not has_minimum:
        return _NO_EDGES
    z_minimum = brentq(slope, lower, upper, xtol=1e-13)
    minimum = inverse(z_minimum).real
    curvature = -2 * residues @ (z_minimum - energies) ** -3
    rounding = _ROUNDING * abs(level).clip(1)

    if abs(minimum) < rounding:
        # At the tip itself no search tells the roots apart, and their weights diverge.
        return Edges(z_minimum, min(-8 * minimum / curvature, 0.0), softness=8 / curvature)

    if minimum < 0:
        # The lobe is open, and the two roots are real.
        if min(inverse(lower).real, inverse(upper).real) <= 0:
            return _NO_EDGES
        hole = brentq(inverse, lower, z_minimum, xtol=1e-14)
        particle = brentq(inverse, upper, z_minimum, xtol=1e-14)
        weights = 1 / abs(np.array([slope(hole), slope(particle)]))
        gap = particle - hole
        return Edges(
            middle=(hole + particle) / 2,
            gap_squared=gap**2,
            weight=weights.max(),
            softness=2 * gap * weights.sum(),
        )

    # Past the tip the roots are complex. Newton's method starts from the root of the parabola.
    root = z_minimum + 1j * np.sqrt(2 * minimum / curvature)
    for _ in range(_MAX_NEWTON_STEPS):
        if abs(inverse(root)) < rounding:
            return Edges(root.real, -4 * root.imag**2, softness=8 / curvature)
        root -= inverse(root) / slope(root)
    return _NO_EDGES


def _even_part(matrices: np.ndarray) -> np.ndarray:
    """Project matrices on the state that is equal on all sublattices: the lowest band at k = 0."""
    return matrices.real.sum(axis=(-2, -1)) / matrices.shape[-1]
