"""The amplitude mode of the exact model, from orders that each have a lobe of their own.

An order's mode vanishes at its own tip, which lies up to 12% short of the true one. So each order
is solved at the point that lies to its lobe as the given point does to the true lobe.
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
from bosevca.linked.extrapolation import Estimate, root_of
from bosevca.linked.lobes.edges import find_edges
from bosevca.linked.lobes.green import LinkedGreen
from bosevca.linked.lobes.shapes import Shapes
from bosevca.linked.lobes.tips import extrapolated_tip, tip_of_order
from bosevca.linked.orders import limits_of
from bosevca.model.hamiltonian import Model

_TOLERANCE = 1e-4
# Below the tip the orders' lobes soon agree. Their distance in t falls like t to this power times
# the order, as the gaps of the square lattice show.
_FADING = 4
_FURTHEST_DENSITY = 0.25  # from a whole one; beyond it φ cannot be held

_tip_of_order = cache(tip_of_order)


@dataclass(frozen=True, eq=False)
class Amplitude:
    """For each order, `own` has its superfluid at this point, or else its Mott gap or NaN."""

    model: Model
    order: int
    t: float
    mu: float
    density: float
    own: Sequence[NambuGreen | float]
    threads: int | None = None
    mott_gap: tuple[float, float] | None = None

    def by_order(self) -> np.ndarray:
        return np.array([lowest_root(x)[0] if isinstance(x, NambuGreen) else x for x in self.own])

    def best(self) -> tuple[float, float]:
        """The value and its error, or NaN."""
        if self.mott_gap:
            return self.mott_gap
        lattice, order, filling = self.model.lattice, self.order, round(self.density)
        if not filling or abs(self.density - filling) > _FURTHEST_DENSITY:
            return math.nan, math.nan
        limits = limits_of(lattice)
        highest = max(order, limits.mott_order) if order >= limits.superfluid_order else order
        tips = [
            _tip_of_order(self.model, filling, m, _TOLERANCE, self.threads)
            for m in range(highest + 1)
        ]
        tip = extrapolated_tip(lattice, filling, tips)

        def at(m: int, doubt: float = 0.0) -> tuple[float, float]:
            share = min(self.t / tip.t, 1) ** (_FADING * max(m, 1))
            t = self.t * ((tips[m].t + doubt) / tip.t) ** share
            return self._mode(m, filling, t, self.mu + share * (tips[m].mu - tip.mu))

        (value, noise), by_order = at(order), np.full(order + 1, np.nan)
        if math.isnan(value) or order < 2 * limits.stride:
            return value, math.inf
        by_order[order] = value
        for m in (order - limits.stride, order - 2 * limits.stride):
            by_order[m] = at(m)[0]
        # The mode rises like the root of the distance from the tip, so the tip's error counts in
        # its square, and grows towards the tip.
        moved = abs(at(order, tip.errors["t"])[0] ** 2 - value**2)
        of_tip = root_of(Estimate(np.array(value**2), np.nan_to_num(moved), np.array(1)))[1]
        return value, float(highest_with_error(by_order, limits.stride, noise)[1] + of_tip)

    def _mode(self, order: int, filling: int, t: float, mu: float) -> tuple[float, float]:
        """Inside the order's own lobe it is the Mott gap, which the mode joins at the edge."""
        expansion = get_expansion(self.model.lattice, order)
        if t < _tip_of_order(self.model, filling, order, _TOLERANCE, self.threads).t:
            shapes = Shapes(self.model, filling, t, self.threads)
            solves = shapes.solve_all(expansion, accuracies(expansion, filling, _TOLERANCE))
            edges = find_edges(LinkedGreen(expansion, [x.poles for x in solves], t), order)
            if abs(mu - edges.middle) < edges.gap / 2:
                return edges.gap, _TOLERANCE
        point = SuperfluidPoint(self.model, order, t, mu, _TOLERANCE, self.threads)
        try:
            found = point.converge(HELD, order, point.first_guess(HELD))
        except NotConverged:  # φ cannot be held
            found = None
        return lowest_root(found.green) if found else (math.nan, math.nan)
