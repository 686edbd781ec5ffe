"""How finely each shape must be solved for a tolerance, and what that will cost."""

import math

import numpy as np

from bosevca.geometry.lattice import Lattice
from bosevca.linked.expansion import Expansion
from bosevca.linked.orders import typical_tip
from bosevca.solver.counting import count_states
from bosevca.solver.first_guess import expected_cut

# Beyond this multiple of the typical tip's hopping no order has a gap, so nothing is solved.
FAR_OUTSIDE = 1.3
# The shapes' sizes are compared at this cut. Only their ratios count, which hardly depend on it.
_TYPICAL_CUT = 6
# The quasiparticle weight at an edge is about n + 1 at small t. Towards the tip it diverges like
# (1 − t/t_tip)^(−½), with this prefactor. The guess may be a little low, since the error is
# measured afterwards and the shapes are refined if needed.
_GAIN_AT_SMALL_T = 0.9
# Even the cheapest shape is allowed about this share of the tolerance. With a smaller share it
# would need a higher cut, and the large shapes would gain almost nothing.
_MIN_SHARE = 0.01
# In the guess, 1 − t/t_tip counts as at least this, since the typical tip is only good to 1%.
# Closer to the tip the shapes are refined after their error has been measured.
_MIN_TIP_DISTANCE = 0.02


def edge_gain(lattice: Lattice, filling: int, t: float) -> float:
    """Guess the factor by which a lobe's edge amplifies the error of a shape.

    It is the quasiparticle weight at the edge, divided by n + 1.
    """
    tip_distance = max(1 - t / typical_tip(lattice, filling), _MIN_TIP_DISTANCE)
    return _GAIN_AT_SMALL_T / math.sqrt(tip_distance)


def accuracies(expansion: Expansion, filling: int, allowed: float) -> np.ndarray:
    """Return the error that each graph may have, if their weighted sum may be off by `allowed`.

    The work is least if each graph's share of the error is proportional to the size of its basis.
    """
    state_counts = [count_states(graph.size, filling, _TYPICAL_CUT) for graph in expansion.graphs]
    sizes = np.array(state_counts, float)
    shares = np.maximum(sizes / sizes.sum(), _MIN_SHARE)
    # No order may use more than the whole of the allowed error.
    total_share_by_order = (expansion.spread > 0) @ shares
    shares /= total_share_by_order.max()
    return allowed * shares / expansion.spread.max(axis=0)


def expected_cuts(expansion: Expansion, filling: int, t: float, accuracy: np.ndarray) -> list[int]:
    """Guess the basis cut at which each graph reaches its entry of `accuracy`."""
    return [
        expected_cut(graph, expansion.lattice, filling, t, graph_accuracy)
        for graph, graph_accuracy in zip(expansion.graphs, accuracy, strict=True)
    ]
