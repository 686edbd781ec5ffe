"""The lobe's edges at one order: the two roots of G⁻¹ at k = 0 that lie in every shape's gap.

Past that order's tip the roots are complex conjugates. Their mean and the square of their
distance stay real and smooth there, so those are what is extrapolated.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from bosevca.linked.lobes.green import LinkedGreen

_MARGIN = 0.02  # at t = 0 the roots lie on the rim of the shapes' gap
_MOST_NEWTON_STEPS = 50
_ROUNDING = 1e-11  # of G⁻¹, as a share of its level


class Edges(NamedTuple):
    middle: float
    gap_squared: float  # negative past the tip, and NaN far past it
    weight: float = np.nan  # the larger residue of G: how an edge follows an error in Σ
    softness: float = np.nan  # how gap_squared does

    @property
    def is_open(self) -> bool:
        return self.gap_squared > 0

    @property
    def gap(self) -> float:
        return float(np.sqrt(self.gap_squared)) if self.is_open else np.nan


def find_edges(green: LinkedGreen, order: int) -> Edges:
    level, energies, residues = green.pole_form(np.zeros(green.lattice.dimension), order)
    # At k = 0 the lowest band is even in the sublattices.
    level, residues = (x.real.sum(axis=(-2, -1)) / x.shape[-1] for x in (level, residues))

    def inverse(z: complex) -> complex:
        return z - level - residues @ (1 / (z - energies))

    def slope(z: complex) -> complex:
        return 1 + residues @ (z - energies) ** -2

    lower, upper = green.common_gap(order) + np.array([-_MARGIN, _MARGIN])
    if not (lower < upper and slope(lower).real < 0 < slope(upper).real):
        return Edges(np.nan, np.nan)
    softest = brentq(slope, lower, upper, xtol=1e-13)
    depth, curvature = inverse(softest).real, -2 * residues @ (softest - energies) ** -3
    if abs(depth) < (rounding := _ROUNDING * abs(level).clip(1)):
        # At the tip itself no search tells the roots apart, and their weights diverge.
        return Edges(softest, min(-8 * depth / curvature, 0.0), softness=8 / curvature)
    if depth < 0:
        if min(inverse(lower).real, inverse(upper).real) <= 0:
            return Edges(np.nan, np.nan)
        hole, particle = (brentq(inverse, end, softest, xtol=1e-14) for end in (lower, upper))
        weights = 1 / abs(np.array([slope(hole), slope(particle)]))
        gap = particle - hole
        return Edges((hole + particle) / 2, gap**2, weights.max(), 2 * gap * weights.sum())
    root = softest + 1j * np.sqrt(2 * depth / curvature)
    for _ in range(_MOST_NEWTON_STEPS):
        if abs(inverse(root)) < rounding:
            return Edges(root.real, -4 * root.imag**2, softness=8 / curvature)
        root -= inverse(root) / slope(root)
    return Edges(np.nan, np.nan)
