"""The edges, the gap and the energy at one hopping: by order, and extrapolated."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from bosevca.errors import TO_THE_SUPERFLUID, GapNotResolved, OutsideMottPhase
from bosevca.linked.budget import FAR_OUTSIDE, accuracies, edge_gain
from bosevca.linked.expansion import Expansion, get_expansion
from bosevca.linked.extrapolation import CALIBRATED, extrapolate, root_of
from bosevca.linked.lobes.edges import find_edges
from bosevca.linked.lobes.green import LinkedGreen
from bosevca.linked.lobes.shapes import Shapes, ShapeSolve
from bosevca.linked.orders import limits_of, typical_tip
from bosevca.model.hamiltonian import Model
from bosevca.support.limits import HIGHEST_FILLING

QUANTITIES = "mu_minus", "mu_plus", "gap", "energy"
_SURELY_OUTSIDE = 1.03  # of the typical tip, which is good to 1% at any filling
_ROUGH_TOLERANCE = 0.02
_MOST_REFINEMENTS = 2


class LobeSection:
    """Raises OutsideMottPhase unless the highest order, or its extrapolation, has a gap."""

    def __init__(self, shapes: Shapes, expansion: Expansion, solves: list[ShapeSolve]) -> None:
        self.shapes, self.expansion, self.solves = shapes, expansion, solves
        self.stride = stride = limits_of(expansion.lattice).stride
        self.green = LinkedGreen(expansion, [solve.poles for solve in solves], shapes.t)
        self.edges = [find_edges(self.green, order) for order in range(expansion.order + 1)]
        middles, squares, weights, softness = np.transpose(self.edges)
        sum_errors = expansion.spread @ [solve.error for solve in solves]
        in_sigma = sum_errors / (shapes.filling + 1)
        # Of the edges of the orders that have a gap, and of the energies.
        self.numerical_error = float(np.fmax(weights * in_sigma, sum_errors).max())

        noise = np.nan_to_num(softness[-1] * in_sigma[-1])
        square = extrapolate(squares, stride, noise=noise, caution=CALIBRATED)
        if not self.edges[-1].is_open:
            # Far past an order's tip its complex roots no longer say where the true tip is.
            share = shapes.t / typical_tip(shapes.lattice, shapes.filling)
            if not (square.value > square.error and share < 1):
                is_closed = square.value + square.error < 0 or share > _SURELY_OUTSIDE
                raise closed_lobe(shapes, expansion.order, unsure=not is_closed)
        self.pace = float(np.fmin(square.pace, 1))
        middle = extrapolate(middles, stride, self.pace, sum_errors[-1])
        energy = extrapolate(self.green.energy, stride, self.pace, sum_errors[-1])
        gap, gap_error = root_of(square)
        best = _columns(middle.value, gap, energy.value)
        self.values = {name: float(value) for name, value in best.items()}
        edge_error = middle.error + gap_error / 2
        errors = edge_error, edge_error, gap_error, energy.error
        self.errors = dict(zip(self.values, map(float, errors), strict=True))
        gaps = np.array([edges.gap for edges in self.edges])
        columns = {"order": range(len(gaps))} | _columns(middles, gaps, self.green.energy)
        self.by_order = pd.DataFrame(columns)[1:].reset_index(drop=True)

    @cached_property
    def parities(self) -> np.ndarray:
        """By order."""
        pairs = zip(self.expansion.graphs, self.solves, strict=True)
        return self.expansion.total([self.shapes.odd_sites(*pair) for pair in pairs])

    def order_holds(self, order: int, mu: float) -> bool:
        return abs(mu - self.edges[order].middle) < self.edges[order].gap / 2

    def holds(self, mu: float) -> bool:
        """By the extrapolated edges, or by the highest order's, which has no superfluid there."""
        return self.values["mu_minus"] < mu < self.values["mu_plus"] or self.order_holds(-1, mu)

    def edge_doubt(self, mu: float) -> str:
        distance = min(abs(mu - self.values[edge]) for edge in ("mu_minus", "mu_plus"))
        if not distance < self.errors["mu_plus"] < np.inf:
            return ""
        return f"the phase is in doubt: mu is within the error of lobe {self.shapes.filling}'s edge"

    def doubt(self, tolerance: float) -> str:
        """Why the result is rougher than was asked for, if it is."""
        order, t = self.expansion.order, self.shapes.t
        if not self.edges[-1].is_open:
            doubt = f"order {order} has no gap left, and only the extrapolation has one"
        elif self.numerical_error > tolerance:
            doubt = f"the numerical error of the edges is still {self.numerical_error:.1e}"
        elif np.isfinite(self.errors["gap"]) and self.errors["gap"] > self.values["gap"] / 2:
            gap, error = self.values["gap"], self.errors["gap"]
            doubt = f"the orders disagree: the gap is {gap:.2g} ± {error:.1g}"
        else:
            return ""
        return f"at t = {t:g}, close to the tip, {doubt}"


def _columns(middle: np.ndarray, gap: np.ndarray, energy: np.ndarray) -> dict:
    return dict(zip(QUANTITIES, (middle - gap / 2, middle + gap / 2, gap, energy), strict=True))


def closed_lobe(shapes: Shapes, order: int, unsure: bool) -> OutsideMottPhase:
    t, lobe = shapes.t, f"lobe {shapes.filling} of the {shapes.lattice.name} lattice"
    is_far = t > FAR_OUTSIDE * typical_tip(shapes.lattice, shapes.filling)
    if shapes.lattice.dimension == 1 and not is_far:
        return GapNotResolved(
            f"order {order} finds no gap at t = {t:g} in {lobe}. Towards its Kosterlitz–Thouless "
            "point the gap is exponentially small, and no order resolves it: raise the order"
        )
    if unsure:
        return GapNotResolved(
            f"order {order} finds no gap at t = {t:g}, but cannot tell whether that is past the "
            f"tip of {lobe}: raise the order"
        )
    return OutsideMottPhase(
        f"no Mott state at t = {t:g}: that is past the tip of {lobe}"
        + TO_THE_SUPERFLUID * (shapes.lattice.dimension > 1)
    )


def converge(
    shapes: Shapes,
    expansion: Expansion,
    tolerance: float,
    known: Mapping[int, ShapeSolve] | None = None,
) -> LobeSection:
    """Solves what is not `known`, until the edges' numerical error is within the tolerance."""
    lattice, filling, t = shapes.lattice, shapes.filling, shapes.t
    if t > FAR_OUTSIDE * typical_tip(lattice, filling):
        raise closed_lobe(shapes, expansion.order, unsure=False)
    if t > typical_tip(lattice, filling) and tolerance < _ROUGH_TOLERANCE:
        with suppress(GapNotResolved):  # a rough solve may show that there is nothing to converge
            converge(shapes, expansion, _ROUGH_TOLERANCE, known)
    accuracy = accuracies(expansion, filling, tolerance / edge_gain(lattice, filling, t))
    section = LobeSection(shapes, expansion, shapes.solve_all(expansion, accuracy, known))
    for _ in range(_MOST_REFINEMENTS):
        if section.numerical_error <= tolerance:
            break
        errors = [solve.error for solve in section.solves]
        slack = tolerance / section.numerical_error * (expansion.spread @ errors).max()
        accuracy = np.minimum(accuracy / 2, accuracies(expansion, filling, slack))
        solves = shapes.solve_all(expansion, accuracy, dict(enumerate(section.solves)))
        section = LobeSection(shapes, expansion, solves)
    return section


@lru_cache(maxsize=8)  # a scan in μ meets each lobe many times
def open_lobe(
    model: Model, order: int, t: float, filling: int, tolerance: float, threads: int | None
) -> LobeSection | None:
    """None if there is no such lobe at this hopping."""
    if not 1 <= filling <= HIGHEST_FILLING or t > typical_tip(model.lattice, filling):
        return None
    expansion = get_expansion(model.lattice, order)
    try:
        return converge(Shapes(model, filling, t, threads), expansion, tolerance)
    except OutsideMottPhase:
        return None
