"""Newton's method with Broyden's updates, for equations whose every evaluation solves clusters.

Unlike SciPy's root finders it takes and returns a Jacobian, and stops without a last evaluation.
The unknowns must be of order one.
"""

from collections.abc import Callable

import numpy as np

from bosevca.errors import NotConverged

# This is the step of finite differences. A smaller one amplifies the noise of the cluster solver,
# and a larger one feels the curvature.
DIFFERENCE = 3e-4
# No unknown moves further in one step, since a long step could land near another root.
LARGEST_MOVE = 0.3

# These two limits only end a search that has failed. Larger ones would make a failure cost more.
_MAX_STEPS = 40
_MAX_REFRESHES = 5
# A step over this share of the one before shows that the Jacobian is stale. A smaller share would
# refresh it more often, at one evaluation for each unknown.
_SLOW_PROGRESS = 0.7
# A step below this share of the precision is not worth the cluster solves at the new point.
_NEGLIGIBLE_STEP = 0.5
# The next step is assumed to shrink at least as the last one did, up to this safety factor.
_SHRINKAGE_MARGIN = 3
# With no earlier step to compare with, the next one is assumed to be this share of the first.
_FIRST_SHRINKAGE = 0.3


def find_root(
    residual: Callable[[np.ndarray], np.ndarray],
    unknowns: np.ndarray,
    jacobian: np.ndarray | None,
    precisions: np.ndarray,
    first_is_positive: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Find a root of `residual` near `unknowns`, each to its entry of `precisions`.

    Returns the root, and the last Jacobian that came from finite differences, which can start the
    next search. With `first_is_positive`, the first unknown is kept above zero.
    """
    value = residual(unknowns)
    if jacobian is None:
        jacobian = _finite_differences(residual, unknowns, value)
    broyden = jacobian.copy()
    previous_size = np.inf
    refreshes = 0
    for _ in range(_MAX_STEPS):
        step = -np.linalg.lstsq(broyden, value, rcond=1e-14)[0]
        size = abs(step / precisions).max()
        if size < _NEGLIGIBLE_STEP:
            return unknowns, jacobian
        if _expected_next_size(size, previous_size) < 1:
            return unknowns + step, jacobian

        if size > _SLOW_PROGRESS * previous_size:
            refreshes += 1
            if refreshes > _MAX_REFRESHES:
                break
            jacobian = _finite_differences(residual, unknowns, value)
            broyden = jacobian.copy()
            previous_size = np.inf
            continue

        step *= min(LARGEST_MOVE / abs(step).max(), 1)
        halving_step = -unknowns[0] / 2
        if first_is_positive and step[0] < halving_step:
            step *= halving_step / step[0]
        unknowns = unknowns + step
        previous_size = size
        previous_value = value
        value = residual(unknowns)
        unexpected_change = value - previous_value - broyden @ step
        broyden += np.outer(unexpected_change, step) / (step @ step)
    raise NotConverged("the search for a stationary point did not converge")


def _finite_differences(
    residual: Callable[[np.ndarray], np.ndarray], unknowns: np.ndarray, value: np.ndarray
) -> np.ndarray:
    """Return the Jacobian at `unknowns`, where the residual is `value`."""
    shifts = DIFFERENCE * np.eye(len(unknowns))
    return np.transpose([residual(unknowns + shift) - value for shift in shifts]) / DIFFERENCE


def _expected_next_size(size: float, previous_size: float) -> float:
    """Estimate the size of the step that would follow this one."""
    if previous_size == np.inf:
        return size * _FIRST_SHRINKAGE
    return size * min(_SHRINKAGE_MARGIN * size / previous_size, 1)
