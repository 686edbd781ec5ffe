"""Finds where a lobe ends, and the cut and the interpolation that hold the tolerance along it."""

import math

from bosevca.errors import BranchLost
from bosevca.vca import resolution
from bosevca.vca.ladder import Ladder, Rung
from bosevca.vca.lobe import CLOSEST_TO_TIP, Survey

# Without a tip, a lobe is followed to this gap. Below it the stationary point drifts with the cut.
_SMALL_GAP = 0.04


def survey_lobe(ladder: Ladder) -> Survey:
    variation = ladder.variation
    # At a square-root tip the gap is about 0.8 √(1 − t/t_tip), and s is 0.4 of that.
    smallest_s = 0.3 * math.sqrt(CLOSEST_TO_TIP)
    rung, note = _end(ladder)
    end = rung.point
    # A varied hopping is fixed by ∂Σ/∂t′, which an interpolation gives less well than Σ.
    amplification = variation.amplification(smallest_s) * (10 if variation.count else 1)
    largest = 1.02 * variation.mean_hopping(end.t, end.x)
    degree = resolution.interpolation_degree(
        largest / variation.hopping_scale, 0.05 * ladder.tolerance / amplification
    )
    return Survey(
        t_end=float(end.t),
        mu_end=float(end.edges[0]),
        error=float(rung.error),
        x_end=end.x.tolist(),
        note=note,
        cut=rung.cut,
        cut_error=float(rung.cut_error),
        largest_hopping=largest,
        degree=degree if variation.tiling.graph.bonds else 0,
    )


def _end(ladder: Ladder) -> tuple[Rung, str]:
    variation = ladder.variation
    try:
        if not variation.has_tip:
            return ladder.point(_where_the_gap_is_small(ladder)), variation.why_no_tip
        # An error in the tip's t shows in the edges next to it, times their slope.
        slope = 0.5 if variation.closes_linearly else 0.2 / math.sqrt(CLOSEST_TO_TIP)
        return ladder.tip(gain=slope / variation.hopping_scale), ""
    except BranchLost as lost:
        if not lost.last_t:
            raise
        # The end was found at a rough cut, and x moves fast next to it.
        return ladder.point(0.9 * lost.last_t), str(lost)


def _where_the_gap_is_small(ladder: Ladder) -> float:
    furthest = resolution.expected_end(ladder.variation.tiling, ladder.variation.filling, True)
    reached = 0.0
    for point in ladder.branch(ladder.rough_cut(furthest)).march(furthest):
        if point.edges[1] - point.edges[0] < _SMALL_GAP:
            break
        reached = point.t
    return reached
