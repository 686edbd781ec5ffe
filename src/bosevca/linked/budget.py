"""How finely each shape must be solved for a tolerance, and what that will cost."""

import math

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.linked.expansion import Expansion
from bosevca.linked.orders import typical_tip
from bosevca.solver.counting import count_states
from bosevca.solver.first_guess import expected_cut

FAR_OUTSIDE = 1.3  # of the typical tip: no order has a gap there, so nothing is solved
_TYPICAL_CUT = 6  # only the ratios of the shapes' sizes count, and those hardly depend on it
# The weight at an edge diverges like (1 − t/t_tip)^(−½), from about n + 1 at small t. A guess a
# little low costs nothing, since the error is measured and the shapes are then refined.
_LEAST_GAIN = 0.9
_LEAST_SHARE = 0.01  # of the tolerance, for a shape that costs next to nothing
_NEAREST_TIP = 0.02  # in 1 − t/t_tip; closer than this, refine after measuring


def edge_gain(lattice: Lattice, filling: int, t: float) -> float:
    """About the quasiparticle weight at an edge over n + 1: how it amplifies a shape's error."""
    return _LEAST_GAIN / math.sqrt(max(1 - t / typical_tip(lattice, filling), _NEAREST_TIP))


def accuracies(expansion: Expansion, filling: int, allowed: float) -> np.ndarray:
    """For each graph, the error that it may have if their weighted sum may have `allowed`.

    The work is least if each one's share of the error follows its size.
    """
    sizes = np.array([count_states(g.size, filling, _TYPICAL_CUT) for g in expansion.graphs], float)
    shares = np.maximum(sizes / sizes.sum(), _LEAST_SHARE)
    shares /= ((expansion.spread > 0) @ shares).max()
    return allowed * shares / expansion.spread.max(axis=0)


def expected_cuts(expansion: Expansion, filling: int, t: float, accuracy: np.ndarray) -> list[int]:
    pairs = zip(expansion.graphs, accuracy, strict=True)
    return [expected_cut(graph, expansion.lattice, filling, t, own) for graph, own in pairs]
