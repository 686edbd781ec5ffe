"""The tip of a lobe: where the square of each order's gap passes through zero."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bosevca.errors import NotConverged
from bosevca.geometry.lattice import Lattice
from bosevca.linked.budget import accuracies, expected_cuts
from bosevca.linked.expansion import get_expansion
from bosevca.linked.extrapolation import CALIBRATED, extrapolate_gapless
from bosevca.linked.lobes.edges import Edges, find_edges
from bosevca.linked.lobes.green import LinkedGreen
from bosevca.linked.lobes.shapes import Shapes
from bosevca.linked.orders import limits_of, typical_tip
from bosevca.model.hamiltonian import Model
from bosevca.support.result import Result

_ROUGH_TOLERANCE = 3e-3
_SLOPE_ERROR = 0.15  # relative: twice the worst that we have seen, on the honeycomb
_MOST_STEPS, _LEAST_STEP = 12, 1e-6
# An error in Σ moves μ by under half of itself. The relative error of t is up to five times μ's.
_GAIN, _RELATIVE_GAIN = 0.5, 5


class OrderTip(NamedTuple):
    order: int
    t: float
    mu: float
    numerical_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Tip(Result):
    """Made by `linked.tip`. `errors` are against the exact model, and `by_order` is raw."""

    t: float
    mu: float
    errors: dict[str, float]
    by_order: pd.DataFrame
    lattice: str
    filling: int
    order: int

    converged = True  # the search raises if it fails, and the errors hold the rest
    _INPUTS = "lattice", "filling", "order"


def require_tip(lattice: Lattice) -> None:
    if lattice.dimension == 1:
        raise ValueError(
            "there is no tip on the chain: its lobes end in a Kosterlitz–Thouless point, which is "
            "not where any order's gap closes"
        )


def tip_of_order(
    model: Model, filling: int, order: int, tolerance: float, threads: int | None = None
) -> OrderTip:
    """A secant search at a low cut comes close, and goes on at the cuts that are needed."""
    lattice = model.lattice
    expansion, scale = get_expansion(lattice, order), lattice.mean_field_tip(filling)
    t = scale + (typical_tip(lattice, filling) - scale) * order / (order + 0.7)
    shapes = Shapes(model, filling, t, threads)

    accuracy = accuracies(expansion, filling, tolerance / _GAIN)
    shapes.require_room(expansion, accuracy)

    def edges_at(t: float, cuts: Sequence[int]) -> Edges:
        own = replace(shapes, t=t)
        poles = [own.at_cut(graph, cut) for graph, cut in zip(expansion.graphs, cuts, strict=True)]
        return find_edges(LinkedGreen(expansion, poles, t), order)

    cuts = expected_cuts(expansion, filling, t, accuracies(expansion, filling, _ROUGH_TOLERANCE))
    edges, step = edges_at(t, cuts), -0.01 * t
    for _ in range(_MOST_STEPS):
        t, previous = t + step, edges
        edges = edges_at(t, cuts)
        slopes = np.subtract(edges, previous)[:2] / step
        last_step, step = step, -edges.gap_squared / slopes[1]
        # A search may land on the tip, and a slope over the next step would then be rounding.
        if not (abs(last_step) > 0.01 * t and abs(step) > _LEAST_STEP * t):
            break
    if np.isfinite(step):
        t += step
        solves = replace(shapes, t=t).solve_all(expansion, accuracy)
        error = _GAIN * expansion.spread[order] @ [solve.error for solve in solves]
        edges = find_edges(LinkedGreen(expansion, [solve.poles for solve in solves], t), order)
        for _ in range(_MOST_STEPS):
            step = -edges.gap_squared / slopes[1]
            left = _SLOPE_ERROR * abs(step) * max(abs(slopes[0]), 1 / (_RELATIVE_GAIN * t))
            if left <= tolerance / 2:
                return OrderTip(order, t + step, edges.middle + slopes[0] * step, error + left)
            t, previous = t + step, edges
            edges = edges_at(t, [solve.cut for solve in solves])
            slopes = np.subtract(edges, previous)[:2] / step
    raise NotConverged(f"found no tip of lobe {filling} at order {order}")


def extrapolated_tip(lattice: Lattice, filling: int, tips: Sequence[OrderTip]) -> Tip:
    """`tips` holds every order from 0."""
    table, stride = pd.DataFrame(tips), limits_of(lattice).stride
    noise = table["numerical_error"].max()
    t = extrapolate_gapless(table["t"], stride, _RELATIVE_GAIN * tips[-1].t * noise, CALIBRATED)
    mu = extrapolate_gapless(table["mu"], stride, noise)
    by_order = table.loc[1:, ["order", "t", "mu"]].reset_index(drop=True)
    errors = {"t": float(t.error), "mu": float(mu.error)}
    return Tip(
        float(t.value), float(mu.value), errors, by_order, lattice.name, filling, tips[-1].order
    )
