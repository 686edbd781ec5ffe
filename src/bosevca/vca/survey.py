"""Finds where a lobe ends, and the cut and interpolation that meet the tolerance along it."""

import math

from bosevca.errors import BranchLost
from bosevca.vca import resolution
from bosevca.vca.ladder import Ladder, Rung
from bosevca.vca.lobe import CLOSEST_TO_TIP, Survey

# Without a tip, a lobe is followed until its gap is this share of its greatest width. Below that
# the stationary point drifts with the cut.
_SMALL_GAP = 0.04
# A lost branch is followed to this share of the t at which it was lost. That t was found at a
# rough cut, and the parameters move fast next to it.
_SHARE_OF_LOST_BRANCH = 0.9

# At a square-root tip the gap is about 0.8 √(1 − t/t_tip), and s is 0.4 of that. So this is the
# s of the last point before the tip.
_SMALLEST_S = 0.3 * math.sqrt(CLOSEST_TO_TIP)
# An error in the tip's t moves the nearby edges by that error times their slope dμ/dt. These are
# the slopes for the two kinds of tip, with t in units of the mean-field tip.
_LINEAR_TIP_SLOPE = 0.5
_SQUARE_ROOT_TIP_SLOPE = 0.2 / math.sqrt(CLOSEST_TO_TIP)

# The interpolation gets this small share of the tolerance, since a digit costs only about a node.
_INTERPOLATION_SHARE = 0.05
# A varied hopping is fixed by ∂Σ/∂t′, which an interpolation gives less well than Σ. So it is
# asked for one more digit.
_DERIVATIVE_PENALTY = 10
# The guess of the degree is a fit to the plain model, so other models are asked for this much more.
_UNFITTED_PENALTY = 30
# The interpolation reaches this far beyond the end, since a search may step slightly past it.
_HOPPING_MARGIN = 1.02


def survey_lobe(ladder: Ladder) -> Survey:
    """Solve the end of the lobe, where errors are largest, and plan the solves along it."""
    rung, note = _find_end(ladder)
    end = rung.point
    largest_hopping = _HOPPING_MARGIN * ladder.variation.mean_hopping(end.t, end.x)
    return Survey(
        t_end=float(end.t),
        mu_end=float(end.edges[0]),
        error=float(rung.error),
        x_end=end.x.tolist(),
        note=note,
        cut=rung.cut,
        cut_error=float(rung.cut_error),
        largest_hopping=largest_hopping,
        degree=_interpolation_degree(ladder, largest_hopping),
    )


def _interpolation_degree(ladder: Ladder, largest_hopping: float) -> int:
    variation = ladder.variation
    if not variation.tiling.graph.bonds:
        return 0
    amplification = variation.amplification(_SMALLEST_S)
    if variation.has_further_parameters:
        amplification *= _DERIVATIVE_PENALTY
    if not variation.insulator.is_plain:
        amplification *= _UNFITTED_PENALTY * max(variation.insulator.energy_range, 1)
    allowed_error = _INTERPOLATION_SHARE * ladder.tolerance / amplification
    return resolution.interpolation_degree(largest_hopping / variation.hopping_scale, allowed_error)


def _find_end(ladder: Ladder) -> tuple[Rung, str]:
    """Return the last point of the lobe, and why it is not a tip. That text is empty for a tip."""
    variation = ladder.variation
    try:
        if not variation.has_tip:
            return ladder.point(_last_t_before_small_gap(ladder)), variation.why_no_tip
        slope = _LINEAR_TIP_SLOPE if variation.closes_linearly else _SQUARE_ROOT_TIP_SLOPE
        return ladder.tip(gain=slope * variation.insulator.gap_scale / variation.hopping_scale), ""
    except BranchLost as lost:
        if not lost.last_t:
            raise
        return ladder.point(_SHARE_OF_LOST_BRANCH * lost.last_t), str(lost)


def _last_t_before_small_gap(ladder: Ladder) -> float:
    variation = ladder.variation
    furthest_t = resolution.lobe_end(variation.insulator, varies_mu=True)
    last_t = 0.0
    for point in ladder.branch(ladder.rough_cut(furthest_t)).march(furthest_t):
        # A lobe that opens with t may be narrow at first.
        if last_t and point.gap < _SMALL_GAP * variation.insulator.gap_scale:
            break
        last_t = point.t
    return last_t
