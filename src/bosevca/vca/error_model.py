"""Turns the changes of a result from one resolution to the next into its error.

Every factor that decides a reported error stands here. Each has a reason, and a size that covers
the worst case of benchmarks/error_estimate.py: run that after any change.
"""

from collections.abc import Sequence
from typing import NamedTuple

from bosevca.vca.variation import Variation

# One change can be small by chance, when two resolutions err alike. So two are always taken.
LEAST_CHANGES = 2

# If a step leaves the share r of the error, what is left is r/(1 − r) of the change that it made.
# This allows r = 0.4. A shell typically has r = 0.2, and a quadrature level r = 0.03.
_LAST_CHANGE = 0.7
# The cut stalls just before a shell that admits a higher occupation. After a shell with r = 0.1
# and one that did nothing, this share of the earlier change is left.
_EARLIER_SHELL = 0.1
# A step of two shells leaves r²/(1 − r²) of its change, and 0.1 if one of the two stalls.
_DOUBLE_STEP = 0.25
# Further parameters follow ∂Σ/∂x, which can stall for two shells running.
_EARLIER_SHELL_VARIED = 0.7
# The quadrature's error oscillates as it falls. This allows r = 0.07 for two levels running.
_EARLIER_LEVEL = 0.005

# Weight that b†ψ₀ loses beyond the cut belongs to poles some `cut` away from the gap, so it moves
# an edge by about 1/cut of itself. It is the only term that sees the shells still to come.
_LOST_WEIGHT = 0.15
# That weight goes like a power of the cluster's hopping near `cut`, and ∂Σ/∂x gains that factor.
_LOST_WEIGHT_VARIED = 6
# A chain's lobe reaches over twice as far, in units of the mean-field tip, and r is nearer 0.6.
_CHAIN = 2
# At a tip, an error in Σ moves t by at most this share of what it would move an edge by.
TIP_SHARE = 1 / 20

# Past the tip only the sign of s matters. These shares of |s| leave it certain.
PAST_TIP_CUT, PAST_TIP_QUADRATURE = 0.5, 0.1
# Where each step of a search costs solves, it may stop this many times earlier on the first two
# rungs. Their changes from the next rung are larger still, and include what the search left.
SEARCH_SLACK = (50, 10)


class Change(NamedTuple):
    size: float
    is_double: bool = False  # a rung was skipped


def earlier_error(variation: Variation, change: Change) -> float:
    """What this change leaves in doubt even after one more rung."""
    share = _EARLIER_SHELL_VARIED if variation.count else _EARLIER_SHELL
    return share * change.size * (_DOUBLE_STEP if change.is_double else 1)


def cut_error(variation: Variation, changes: Sequence[Change], lost_weight: float) -> float:
    """From the basis cut and the Lanczos depth, which rise together."""
    last, earlier = changes[-1], earlier_error(variation, changes[-2])
    if last.is_double:
        error = max(_DOUBLE_STEP * last.size, _EARLIER_SHELL * earlier)
    else:
        error = max(_LAST_CHANGE * last.size, earlier)
    error += _LOST_WEIGHT * (_LOST_WEIGHT_VARIED if variation.count else 1) * lost_weight
    return error * (_CHAIN if variation.tiling.lattice.dimension == 1 else 1)


def quadrature_error(changes: Sequence[float]) -> float:
    return max(_LAST_CHANGE * changes[-1], _EARLIER_LEVEL * changes[-2])
