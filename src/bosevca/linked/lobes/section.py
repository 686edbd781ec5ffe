"""The edges, the gap and the energy at one hopping: by order, and extrapolated."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from bosevca.errors import TO_THE_SUPERFLUID, GapNotResolved, OutsideMottPhase
from bosevca.linked.budget import FAR_OUTSIDE, accuracies, edge_gain
from bosevca.linked.expansion import Expansion, get_expansion
from bosevca.linked.extrapolation import GAP_CAUTION, Estimate, extrapolate, root_with_error
from bosevca.linked.lobes.edges import find_edges
from bosevca.linked.lobes.green import LinkedGreen
from bosevca.linked.lobes.shapes import Shapes, ShapeSolve
from bosevca.linked.orders import limits_of, typical_tip
from bosevca.model.hamiltonian import Model
from bosevca.support.limits import HIGHEST_FILLING

QUANTITIES = "mu_minus", "mu_plus", "gap", "energy"
# Beyond this multiple of the typical tip the lobe is surely closed, since the typical tip is good
# to 1% at any filling.
_SURELY_OUTSIDE = 1.03
# Past the typical tip a first solve has this tolerance. It is cheap, and it only has to show that
# the lobe is closed.
_ROUGH_TOLERANCE = 0.02
# A refinement chooses its accuracy from the measured error, so one is normally enough. Each further
# one costs more than all the earlier ones together.
_MAX_REFINEMENTS = 2


class LobeSection:
    """The edges, gap and energy of one lobe at one hopping, from the solved shapes.

    It raises OutsideMottPhase unless the highest order, or its extrapolation, has a gap.

    Attributes
    ----------
    values, errors
        The best estimate of each of `QUANTITIES`, and its error against the exact model.
    edges, by_order
        The edges of each order from 0, and a table of the values of each order from 1.
    pace
        How fast the square of the gap converges with the order (x in `extrapolation`). The errors
        of other quantities are estimated with it.
    numerical_error
        The largest error that the shapes' bases leave in any order's edges or energy.
    """

    def __init__(self, shapes: Shapes, expansion: Expansion, solves: list[ShapeSolve]) -> None:
        self.shapes = shapes
        self.expansion = expansion
        self.solves = solves
        self.stride = limits_of(expansion.lattice).stride
        self.green = LinkedGreen(expansion, [solve.poles for solve in solves], shapes.t)
        self.edges = [find_edges(self.green, order) for order in range(expansion.order + 1)]
        middles, squared_gaps, weights, softness = np.transpose(self.edges)

        # These errors come from the shapes' bases, and have one entry for each order.
        energy_noise = expansion.spread @ [solve.error for solve in solves]
        self_energy_noise = energy_noise / (shapes.filling + 1)
        edge_noise = weights * self_energy_noise
        # An order without a gap has NaN for its edges, which fmax skips.
        self.numerical_error = float(np.fmax(edge_noise, energy_noise).max())

        gap_noise = np.nan_to_num(softness[-1] * self_energy_noise[-1])
        gap_squared = extrapolate(squared_gaps, self.stride, noise=gap_noise, caution=GAP_CAUTION)
        if not self.edges[-1].is_open:
            self._require_extrapolated_gap(gap_squared)
        self.pace = float(np.fmin(gap_squared.pace, 1))
        middle = extrapolate(middles, self.stride, self.pace, energy_noise[-1])
        energy = extrapolate(self.green.energy, self.stride, self.pace, energy_noise[-1])
        gap, gap_error = root_with_error(gap_squared.value, gap_squared.error)

        best = _quantities(middle.value, gap, energy.value)
        self.values = {name: float(value) for name, value in best.items()}
        edge_error = float(middle.error + gap_error / 2)
        self.errors = {
            "mu_minus": edge_error,
            "mu_plus": edge_error,
            "gap": float(gap_error),
            "energy": float(energy.error),
        }
        gaps = np.array([edges.gap for edges in self.edges])
        columns = {"order": range(len(gaps))} | _quantities(middles, gaps, self.green.energy)
        self.by_order = pd.DataFrame(columns)[1:].reset_index(drop=True)

    def _require_extrapolated_gap(self, gap_squared: Estimate) -> None:
        """Raise unless the extrapolation shows a gap, where the highest order has none."""
        # Far past an order's tip its complex roots no longer say where the true tip is, so the
        # typical tip is consulted as well.
        t_over_tip = self.shapes.t / typical_tip(self.shapes.lattice, self.shapes.filling)
        if gap_squared.value > gap_squared.error and t_over_tip < 1:
            return
        is_closed = gap_squared.value + gap_squared.error < 0 or t_over_tip > _SURELY_OUTSIDE
        raise _closed_lobe_error(self.shapes, self.expansion.order, unsure=not is_closed)

    @cached_property
    def parities(self) -> np.ndarray:
        """The probability of an odd occupation, at each order."""
        solved_graphs = zip(self.expansion.graphs, self.solves, strict=True)
        odd_sites = [self.shapes.odd_sites(graph, solve) for graph, solve in solved_graphs]
        return self.expansion.total(odd_sites)

    def holds(self, mu: float) -> bool:
        """Say whether μ lies within the extrapolated edges, or within the highest order's.

        The second counts too, because the highest order has no superfluid inside its own lobe.
        """
        return self.values["mu_minus"] < mu < self.values["mu_plus"] or self.edges[-1].holds(mu)

    def edge_doubt(self, mu: float) -> str:
        """Return a note if μ is within the error of an edge, and otherwise an empty string."""
        distance = min(abs(mu - self.values[edge]) for edge in ("mu_minus", "mu_plus"))
        if not distance < self.errors["mu_plus"] < np.inf:
            return ""
        return f"the phase is in doubt: mu is within the error of lobe {self.shapes.filling}'s edge"

    def doubt(self, tolerance: float) -> str:
        """Say why the result is rougher than was asked for, or return an empty string."""
        gap = self.values["gap"]
        error = self.errors["gap"]
        if not self.edges[-1].is_open:
            order = self.expansion.order
            doubt = f"order {order} has no gap left, and only the extrapolation has one"
        elif self.numerical_error > tolerance:
            doubt = f"the numerical error of the edges is still {self.numerical_error:.1e}"
        elif np.isfinite(error) and error > gap / 2:
            doubt = f"the orders disagree: the gap is {gap:.2g} ± {error:.1g}"
        else:
            return ""
        return f"at t = {self.shapes.t:g}, close to the tip, {doubt}"


def _quantities(middle: np.ndarray, gap: np.ndarray, energy: np.ndarray) -> dict:
    return {"mu_minus": middle - gap / 2, "mu_plus": middle + gap / 2, "gap": gap, "energy": energy}


def _closed_lobe_error(shapes: Shapes, order: int, unsure: bool) -> OutsideMottPhase:
    """Return the exception for a hopping at which no gap was found."""
    t = shapes.t
    lobe = f"lobe {shapes.filling} of the {shapes.lattice.name} lattice"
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
    message = f"no Mott state at t = {t:g}: that is past the tip of {lobe}"
    if shapes.lattice.dimension > 1:
        message += TO_THE_SUPERFLUID
    return OutsideMottPhase(message)


def converge(
    shapes: Shapes,
    expansion: Expansion,
    tolerance: float,
    known: Mapping[int, ShapeSolve] | None = None,
) -> LobeSection:
    """Solve the shapes until the numerical error of the edges is within the tolerance.

    `known` holds earlier solves under the numbers of their graphs. They are kept if good enough.
    """
    tip = typical_tip(shapes.lattice, shapes.filling)
    if shapes.t > FAR_OUTSIDE * tip:
        raise _closed_lobe_error(shapes, expansion.order, unsure=False)
    if shapes.t > tip and tolerance < _ROUGH_TOLERANCE:
        # A rough solve raises if the lobe is clearly closed, which saves the fine one.
        with suppress(GapNotResolved):
            converge(shapes, expansion, _ROUGH_TOLERANCE, known)

    gain = edge_gain(shapes.lattice, shapes.filling, shapes.t)
    accuracy = accuracies(expansion, shapes.filling, tolerance / gain)
    section = LobeSection(shapes, expansion, shapes.solve_all(expansion, accuracy, known))
    for _ in range(_MAX_REFINEMENTS):
        if section.numerical_error <= tolerance:
            break
        # The result missed the tolerance by some factor, so we ask the shapes for a summed error
        # that is smaller by the same factor.
        summed_error = (expansion.spread @ [solve.error for solve in section.solves]).max()
        allowed = tolerance / section.numerical_error * summed_error
        accuracy = np.minimum(accuracy / 2, accuracies(expansion, shapes.filling, allowed))
        solves = shapes.solve_all(expansion, accuracy, dict(enumerate(section.solves)))
        section = LobeSection(shapes, expansion, solves)
    return section


# A scan in μ meets each lobe many times.
@lru_cache(maxsize=8)
def open_lobe(
    model: Model, order: int, t: float, filling: int, tolerance: float, threads: int | None
) -> LobeSection | None:
    """Return the solved lobe of this filling, or None if it is closed at this hopping."""
    if not 1 <= filling <= HIGHEST_FILLING or t > typical_tip(model.lattice, filling):
        return None
    expansion = get_expansion(model.lattice, order)
    try:
        return converge(Shapes(model, filling, t, threads), expansion, tolerance)
    except OutsideMottPhase:
        return None
