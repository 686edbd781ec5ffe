"""Estimates the amplitude mode of the exact model from the orders of the expansion.

The mode's energy vanishes at the tip of a lobe. But each order has its own tip, at a hopping up to
12% below the true one, so at a fixed (t, μ) the orders are at different distances from their tips.

To correct for this, each order is solved at a shifted point: t is multiplied by the ratio of that
order's tip to the true tip, and μ is moved by the difference between the two tips. At hoppings
below the true tip, this shift fades out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from bosevca.errors import NotConverged
from bosevca.linked.budget import accuracies
from bosevca.linked.condensate.amplitude import lowest_root
from bosevca.linked.condensate.estimates import highest_with_error
from bosevca.linked.condensate.green import NambuGreen
from bosevca.linked.condensate.orders import SuperfluidPoint
from bosevca.linked.condensate.search import HELD
from bosevca.linked.expansion import get_expansion
from bosevca.linked.extrapolation import root_with_error
from bosevca.linked.lobes.edges import find_edges
from bosevca.linked.lobes.green import LinkedGreen
from bosevca.linked.lobes.shapes import Shapes
from bosevca.linked.lobes.tips import OrderTip, Tip, extrapolated_tip, tip_of_order
from bosevca.linked.orders import limits_of
from bosevca.model.hamiltonian import Model

# The orders' modes differ by about 0.01, so finer solves would cost time and gain nothing.
_TOLERANCE = 1e-4
# Below the tip, the lobes of different orders soon agree. On the square lattice, the gaps show that
# their difference in t falls like t^(4 × order), so the shift fades with that power.
_FADING_POWER = 4
# The mode needs a held φ, and φ can be held only this close to a whole density.
_MAX_DENSITY_DISTANCE = 0.25

_tip_of_order = cache(tip_of_order)


@dataclass(frozen=True, eq=False)
class Amplitude:
    """The amplitude mode at one point, which is computed only when it is asked for.

    For each order, `greens_or_gaps` has the Green's function of its superfluid at this point. An
    order without one has its Mott gap, or NaN. Inside a lobe, `mott_gap` is the best estimate of
    the gap and its error.
    """

    model: Model
    order: int
    t: float
    mu: float
    density: float
    greens_or_gaps: Sequence[NambuGreen | float]
    threads: int | None = None
    mott_gap: tuple[float, float] | None = None

    @property
    def _filling(self) -> int:
        """The filling of the nearest lobe."""
        return round(self.density)

    def by_order(self) -> np.ndarray:
        """Return each order's mode at this very point, without a shift towards its own lobe."""
        modes = [
            lowest_root(entry)[0] if isinstance(entry, NambuGreen) else entry
            for entry in self.greens_or_gaps
        ]
        return np.array(modes)

    def best(self) -> tuple[float, float]:
        """Return the mode and its error. The mode is NaN where the expansion has none."""
        if self.mott_gap:
            return self.mott_gap
        if self._filling == 0 or abs(self.density - self._filling) > _MAX_DENSITY_DISTANCE:
            return math.nan, math.nan

        tip = self._true_tip()
        stride = limits_of(self.model.lattice).stride
        mode, noise = self._shifted_mode(self.order, tip)
        if math.isnan(mode) or self.order < 2 * stride:
            return mode, math.inf
        by_order = np.full(self.order + 1, np.nan)
        by_order[self.order] = mode
        for order in (self.order - stride, self.order - 2 * stride):
            by_order[order], _ = self._shifted_mode(order, tip)
        _, order_error = highest_with_error(by_order, stride, noise)

        # The mode's square is linear in the distance from the tip. So we find what the tip's error
        # does to the square, and convert that into an error of the mode.
        moved_mode, _ = self._shifted_mode(self.order, tip, tip_offset=tip.errors["t"])
        error_of_square = np.nan_to_num(abs(moved_mode**2 - mode**2))
        _, tip_error = root_with_error(mode**2, error_of_square)
        return mode, float(order_error + tip_error)

    def _order_tip(self, order: int) -> OrderTip:
        return _tip_of_order(self.model, self._filling, order, _TOLERANCE, self.threads)

    def _true_tip(self) -> Tip:
        """Extrapolate the tip of the exact model.

        The tip is extrapolated from at least the default order of `linked.tip`. The exception is a
        state whose order is below the superfluid's default, which uses its own order.
        """
        limits = limits_of(self.model.lattice)
        highest_order = self.order
        if self.order >= limits.superfluid_order:
            highest_order = max(self.order, limits.mott_order)
        tips = [self._order_tip(order) for order in range(highest_order + 1)]
        return extrapolated_tip(self.model.lattice, self._filling, tips)

    def _shifted_mode(self, order: int, tip: Tip, tip_offset: float = 0.0) -> tuple[float, float]:
        """Return an order's mode and its numerical error at the shifted point (see the module).

        `tip_offset` moves that order's tip in t, to find how much the true tip's error matters.
        """
        order_tip = self._order_tip(order)
        # The whole shift is applied past the tip, and it fades below.
        shift_share = min(self.t / tip.t, 1) ** (_FADING_POWER * max(order, 1))
        t = self.t * ((order_tip.t + tip_offset) / tip.t) ** shift_share
        mu = self.mu + shift_share * (order_tip.mu - tip.mu)
        return self._mode(order, t, mu)

    def _mode(self, order: int, t: float, mu: float) -> tuple[float, float]:
        """Return an order's mode at (t, μ) and its numerical error, or NaN.

        Inside the order's own lobe we return the Mott gap, which equals the mode at the lobe's
        edge.
        """
        if t < self._order_tip(order).t:
            expansion = get_expansion(self.model.lattice, order)
            shapes = Shapes(self.model, self._filling, t, self.threads)
            solves = shapes.solve_all(expansion, accuracies(expansion, self._filling, _TOLERANCE))
            green = LinkedGreen(expansion, [solve.poles for solve in solves], t)
            edges = find_edges(green, order)
            if edges.holds(mu):
                return edges.gap, _TOLERANCE
        point = SuperfluidPoint(self.model, order, t, mu, _TOLERANCE, self.threads)
        try:
            solution = point.converge(HELD, order, point.first_guess(HELD))
        except NotConverged:
            # No sources hold φ at this point.
            solution = None
        return lowest_root(solution.green) if solution else (math.nan, math.nan)
