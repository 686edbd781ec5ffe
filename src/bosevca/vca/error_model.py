"""Turns the changes of a result from one resolution to the next into its error.

Every factor that decides a reported error stands here. Each has a reason, and a size that covers
the worst case of benchmarks/error_estimate.py: run that after any change.

A *shell* is the set of basis states that raising the cut by one adds. Below, r is the share of the
error that is left after one step to a finer resolution.
"""

from collections.abc import Sequence
from typing import NamedTuple

from bosevca.vca.variation import Variation

# One change can be small by chance, when two resolutions err alike. So two are always taken.
MIN_CHANGES = 2

# The error that remains after a step is r/(1 − r) times the change that the step made. This factor
# is enough up to r = 0.4. A shell typically has r = 0.2, and a quadrature level r = 0.03.
_LAST_CHANGE = 0.7
# Convergence stalls just before a shell that admits a higher occupation. If a shell with r = 0.1 is
# followed by one that changes nothing, the remaining error is this share of the earlier change.
_EARLIER_SHELL = 0.1
# A step of two shells leaves r²/(1 − r²) of its change, and 0.1 if one of the two stalls.
_DOUBLE_STEP = 0.25
# Further parameters depend on ∂Σ/∂x, which can stall for two shells in a row.
_EARLIER_SHELL_VARIED = 0.7
# The quadrature's error oscillates as it falls. This allows r = 0.07 for two levels in a row.
_EARLIER_LEVEL = 0.005
# A lattice that nearly falls into separate networks gives G a second peak, which the nodes do not
# follow. A level then has up to r = 0.6, and these two factors take the place of those above.
_LAST_LEVEL_OTHER_MODELS = 1.5
_EARLIER_LEVEL_OTHER_MODELS = 0.03

# The weight of b†ψ₀ beyond the cut belongs to poles at about `cut` × U from the gap. So it moves an
# edge by about weight/cut. This is the only term of the error that depends on the shells that are
# not yet in the basis.
_LOST_WEIGHT = 0.15
# That weight goes like the cluster's hopping to a power near `cut`. With further parameters the
# derivative ∂Σ/∂x matters, and it is larger by that power.
_LOST_WEIGHT_VARIED = 6
# In other models a cluster may nearly fall into pieces, such as dimers. Several shells in a row
# then change nothing, and only the lost weight shows the error. That has needed twice the factor.
_LOST_WEIGHT_OTHER_MODELS = 5
# A chain's lobe reaches over twice as far, in units of the mean-field tip, and r is nearer 0.6.
_CHAIN_FACTOR = 2
# An error in Σ moves the tip's t by at most this share of the distance that it moves an edge, in
# the plain model.
_TIP_SHARE = 1 / 20

# Past the tip only the sign of s matters. It is certain if the errors from the cut and from the
# quadrature stay below these shares of |s|.
PAST_TIP_CUT = 0.5
PAST_TIP_QUADRATURE = 0.1
# With further parameters, each step of a search needs new cluster solves. To save time, the
# searches on the first two rungs are less precise by these factors. That is safe, since the error
# of the search is part of the measured change to the next rung, which is larger anyway.
SEARCH_SLACK = (50, 10)


class Change(NamedTuple):
    """How far the result moved between two rungs. A double change has skipped a rung."""

    size: float
    is_double: bool = False


def tip_share(variation: Variation, tip_t: float) -> float:
    """Return how far an error in Σ moves the tip's t, over how far it moves an edge."""
    if variation.insulator.is_plain:
        return _TIP_SHARE
    # This is one over the mean slope of the lobe's edges.
    return 2 * tip_t / variation.insulator.gap_scale


def earlier_error(variation: Variation, change: Change) -> float:
    """Return the error that this change still implies after one more rung."""
    share = _EARLIER_SHELL_VARIED if variation.has_further_parameters else _EARLIER_SHELL
    error = share * change.size
    if change.is_double:
        error *= _DOUBLE_STEP
    return error


def cut_error(variation: Variation, changes: Sequence[Change], lost_weight: float) -> float:
    """Return the error from the basis cut and the Lanczos depth, which rise together."""
    last_change = changes[-1]
    from_earlier_change = earlier_error(variation, changes[-2])
    if last_change.is_double:
        error = max(_DOUBLE_STEP * last_change.size, _EARLIER_SHELL * from_earlier_change)
    else:
        error = max(_LAST_CHANGE * last_change.size, from_earlier_change)

    error_per_lost_weight = _LOST_WEIGHT * variation.insulator.interaction
    if not variation.insulator.is_plain:
        error_per_lost_weight *= _LOST_WEIGHT_OTHER_MODELS
    if variation.has_further_parameters:
        error_per_lost_weight *= _LOST_WEIGHT_VARIED
    error += error_per_lost_weight * lost_weight

    if variation.tiling.lattice.dimension == 1:
        error *= _CHAIN_FACTOR
    return error


def quadrature_error(variation: Variation, changes: Sequence[float]) -> float:
    """Return the error of the finest level, given the changes from each level to the next."""
    *_, earlier, last = changes
    if variation.insulator.is_plain:
        return max(_LAST_CHANGE * last, _EARLIER_LEVEL * earlier)
    return max(_LAST_LEVEL_OTHER_MODELS * last, _EARLIER_LEVEL_OTHER_MODELS * earlier)
