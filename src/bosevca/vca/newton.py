"""Newton's method with Broyden's updates, for equations whose every evaluation solves clusters.

Unlike SciPy's root finders it takes and returns a Jacobian, and stops without a last evaluation.
"""

from collections.abc import Callable

import numpy as np

from bosevca.errors import NotConverged

DIFFERENCE = 3e-4  # the step of finite differences; the unknowns are of order one
LARGEST_MOVE = 0.3


def find_root(
    residual: Callable[[np.ndarray], np.ndarray],
    u: np.ndarray,
    jacobian: np.ndarray | None,
    precisions: np.ndarray,
    first_is_positive: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """A root, and the last Jacobian that came from differences, which can start the next search."""

    def differences() -> np.ndarray:
        shifts = DIFFERENCE * np.eye(len(u))
        return np.transpose([residual(u + shift) - value for shift in shifts]) / DIFFERENCE

    value = residual(u)
    jacobian = differences() if jacobian is None else jacobian
    updated, previous_size, refreshes = jacobian.copy(), np.inf, 0
    for _ in range(40):
        step = -np.linalg.lstsq(updated, value, rcond=1e-14)[0]
        size = abs(step / precisions).max()
        if size < 0.5:
            return u, jacobian  # a move would only cost new cluster solves
        # Each step shrinks by at least the ratio of the last two, so the next is negligible.
        if size * (min(3 * size / previous_size, 1) or 0.3) < 1:
            return u + step, jacobian
        if size > 0.7 * previous_size:
            if (refreshes := refreshes + 1) > 5:
                break
            jacobian = differences()
            updated, previous_size = jacobian.copy(), np.inf
            continue
        step *= min(LARGEST_MOVE / abs(step).max(), 1)
        if first_is_positive and step[0] < -u[0] / 2:
            step *= -u[0] / 2 / step[0]
        u, old_value, previous_size = u + step, value, size
        value = residual(u)
        updated += np.outer(value - old_value - updated @ step, step) / (step @ step)
    raise NotConverged("the search for a stationary point did not converge")
