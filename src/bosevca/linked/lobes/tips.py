"""The tip of a lobe: where the square of each order's gap passes through zero."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bosevca.errors import NotConverged
from bosevca.geometry.lattice import Lattice
from bosevca.linked.budget import accuracies, expected_cuts
from bosevca.linked.expansion import Expansion, get_expansion
from bosevca.linked.extrapolation import GAP_CAUTION, extrapolate_gapless
from bosevca.linked.lobes.edges import Edges, find_edges
from bosevca.linked.lobes.green import LinkedGreen
from bosevca.linked.lobes.shapes import Shapes
from bosevca.linked.orders import limits_of, typical_tip
from bosevca.model.hamiltonian import Model
from bosevca.support.result import Result

# The first search uses the cuts of this tolerance. They are cheap, and bring it close enough that
# few steps are left for the fine cuts.
_ROUGH_TOLERANCE = 3e-3
# This is the relative error of a secant's slope: twice the worst that we have seen, which was on
# the honeycomb.
_SLOPE_ERROR = 0.15
# The gap's square is nearly linear in t, so a search that needs this many steps has failed.
_MAX_STEPS = 12
# The rough search starts with a step of this share of t, and ends after any step that is at most
# this long. Over such a short step, the secant is close enough to the tangent.
_SHORT_STEP = 0.01
# A search that lands almost exactly on the tip stops. Over a step below this share of t, the slope
# would be lost in rounding.
_MIN_STEP = 1e-6
# An error δΣ in the self-energy moves the tip's μ by less than this factor times δΣ.
_MU_GAIN = 0.5
# The relative error of the tip's t is up to this many times the error of its μ.
_RELATIVE_T_GAIN = 5
# The search at order m starts between the mean-field tip and the typical tip, at the fraction
# m/(m + _HALFWAY_ORDER) of the way. A poor start only costs more steps.
_HALFWAY_ORDER = 0.7


class OrderTip(NamedTuple):
    """The tip of one order. `numerical_error` is that of its μ."""

    order: int
    t: float
    mu: float
    numerical_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Tip(Result):
    """The tip of a Mott lobe, as `linked.tip` returns it.

    Attributes
    ----------
    t, mu
        The hopping and the chemical potential at the tip, extrapolated and in units of U.
    errors
        The errors of `t` and `mu` against the exact model, under those names.
    by_order
        A table of each order's own tip, with the columns `order`, `t` and `mu`.
    lattice, filling, order
        The name of the lattice, the number of bosons on a site, and the highest order.
    converged
        Always True, since a search that fails raises an error.
    """

    t: float
    mu: float
    errors: dict[str, float]
    by_order: pd.DataFrame
    lattice: str
    filling: int
    order: int

    converged = True
    _INPUTS = "lattice", "filling", "order"


def require_tip(lattice: Lattice) -> None:
    """Raise ValueError if the lobes of this lattice have no tip."""
    if lattice.dimension == 1:
        raise ValueError(
            "there is no tip on the chain: its lobes end in a Kosterlitz–Thouless point, which is "
            "not where any order's gap closes"
        )


def tip_of_order(
    model: Model, filling: int, order: int, tolerance: float, threads: int | None = None
) -> OrderTip:
    """Find the hopping at which one order's gap closes, by the secant method.

    A search at low cuts comes close. It then goes on at the cuts that the tolerance needs.
    """
    lattice = model.lattice
    expansion = get_expansion(lattice, order)
    mean_field_tip = lattice.mean_field_tip(filling)
    way_to_tip = typical_tip(lattice, filling) - mean_field_tip
    t = mean_field_tip + way_to_tip * order / (order + _HALFWAY_ORDER)
    shapes = Shapes(model, filling, t, threads)
    accuracy = accuracies(expansion, filling, tolerance / _MU_GAIN)
    shapes.require_room(expansion, accuracy)

    t, slopes = _rough_search(shapes, expansion)
    if np.isfinite(t):
        tip = _fine_search(replace(shapes, t=t), expansion, accuracy, slopes, tolerance)
        if tip is not None:
            return tip
    raise NotConverged(f"found no tip of lobe {filling} at order {order}")


class _EdgeSlopes(NamedTuple):
    """The derivatives by t of the lobe's middle and of the square of its gap."""

    middle: float
    gap_squared: float


def _secant_slopes(before: Edges, after: Edges, step: float) -> _EdgeSlopes:
    middle, gap_squared, _, _ = np.subtract(after, before) / step
    return _EdgeSlopes(middle, gap_squared)


def _edges_at(shapes: Shapes, expansion: Expansion, t: float, cuts: Sequence[int]) -> Edges:
    """Return the highest order's edges at the hopping t, with each graph at a fixed cut."""
    moved_shapes = replace(shapes, t=t)
    poles = [
        moved_shapes.at_cut(graph, cut) for graph, cut in zip(expansion.graphs, cuts, strict=True)
    ]
    return find_edges(LinkedGreen(expansion, poles, t), expansion.order)


def _rough_search(shapes: Shapes, expansion: Expansion) -> tuple[float, _EdgeSlopes]:
    """Return about the tip's hopping and the slopes there. The hopping is not finite on failure."""
    t = shapes.t
    accuracy = accuracies(expansion, shapes.filling, _ROUGH_TOLERANCE)
    cuts = expected_cuts(expansion, shapes.filling, t, accuracy)
    edges = _edges_at(shapes, expansion, t, cuts)
    step = -_SHORT_STEP * t
    for _ in range(_MAX_STEPS):
        t += step
        previous_edges = edges
        edges = _edges_at(shapes, expansion, t, cuts)
        slopes = _secant_slopes(previous_edges, edges, step)
        was_long_step = abs(step) > _SHORT_STEP * t
        step = -edges.gap_squared / slopes.gap_squared
        if not (was_long_step and abs(step) > _MIN_STEP * t):
            break
    return t + step, slopes


def _fine_search(
    shapes: Shapes,
    expansion: Expansion,
    accuracy: np.ndarray,
    slopes: _EdgeSlopes,
    tolerance: float,
) -> OrderTip | None:
    """Go on from the hopping of `shapes` at the full accuracy. Return None on failure."""
    t = shapes.t
    order = expansion.order
    solves = shapes.solve_all(expansion, accuracy)
    cuts = [solve.cut for solve in solves]
    basis_error = _MU_GAIN * expansion.spread[order] @ [solve.error for solve in solves]
    edges = find_edges(LinkedGreen(expansion, [solve.poles for solve in solves], t), order)
    for _ in range(_MAX_STEPS):
        step = -edges.gap_squared / slopes.gap_squared
        # The last step is taken without a solve, so the slope's error stays in μ and in t.
        error_per_step = max(abs(slopes.middle), 1 / (_RELATIVE_T_GAIN * t))
        search_error = _SLOPE_ERROR * abs(step) * error_per_step
        if search_error <= tolerance / 2:
            mu = edges.middle + slopes.middle * step
            return OrderTip(order, t + step, mu, basis_error + search_error)
        t += step
        previous_edges = edges
        edges = _edges_at(shapes, expansion, t, cuts)
        slopes = _secant_slopes(previous_edges, edges, step)
    return None


def extrapolated_tip(lattice: Lattice, filling: int, tips: Sequence[OrderTip]) -> Tip:
    """Extrapolate to the tip of the exact model. `tips` holds every order from 0."""
    table = pd.DataFrame(tips)
    stride = limits_of(lattice).stride
    mu_noise = table["numerical_error"].max()
    t_noise = _RELATIVE_T_GAIN * tips[-1].t * mu_noise
    t = extrapolate_gapless(table["t"], stride, t_noise, GAP_CAUTION)
    mu = extrapolate_gapless(table["mu"], stride, mu_noise)
    return Tip(
        t=float(t.value),
        mu=float(mu.value),
        errors={"t": float(t.error), "mu": float(mu.error)},
        by_order=table.loc[1:, ["order", "t", "mu"]].reset_index(drop=True),
        lattice=lattice.name,
        filling=filling,
        order=tips[-1].order,
    )
