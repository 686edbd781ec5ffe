"""Refines the quadrature under a stationary point until the point settles."""

from collections.abc import Callable

import numpy as np

from bosevca.errors import NotConverged
from bosevca.vca import error_model
from bosevca.vca.branch import Branch
from bosevca.vca.stationary import StationaryPoint

# A level gains about 1.5 digits, so a point that has not settled by this one is not going to.
_HIGHEST_LEVEL = 8

# Such a function finds a point again, on a branch of another resolution.
Refine = Callable[[Branch, StationaryPoint], StationaryPoint]
# Such a function returns those numbers of a point that the tolerance applies to.
Observe = Callable[[StationaryPoint], np.ndarray]


def refine_at_same_t(branch: Branch, near: StationaryPoint) -> StationaryPoint:
    return branch.refine(near.t, near)


def settle_quadrature(
    branch: Branch, point: StationaryPoint, refine: Refine, observe: Observe, allowed_error: float
) -> tuple[Branch, StationaryPoint, float]:
    """Raise the level of `branch`, on which `point` lies, until the error is small enough.

    Returns the finer branch, the point on it, and the error of the quadrature and the search.
    """
    observed = observe(point)
    changes = []
    if branch.level > 0:
        # The level below gives the first change more cheaply than a further level above.
        coarser_point = refine(branch.at_level(branch.level - 1), point)
        changes.append(abs(observed - observe(coarser_point)).max())
    for level in range(branch.level + 1, _HIGHEST_LEVEL + 1):
        finer_branch = branch.at_level(level)
        point = refine(finer_branch, point)
        previously_observed = observed
        observed = observe(point)
        changes.append(abs(observed - previously_observed).max())
        if len(changes) < error_model.MIN_CHANGES:
            continue
        error = error_model.quadrature_error(branch.variation, changes) + branch.precision
        allowed_past_tip = error_model.PAST_TIP_QUADRATURE * point.past_tip
        if error <= max(allowed_error, allowed_past_tip):
            return finer_branch, point, float(error)
    raise NotConverged(
        f"the error is still {error:.1e} on the finest quadrature, as it can be next to a tip: "
        "loosen the tolerance"
    )
