"""Bosonic poles as a Hermitian problem.

G = Q (zS − E)⁻¹ Q†, with the metric S = ±1 and a matrix E that is positive in a stable state.
The eigenproblem S y = κ E y is then Hermitian, so the poles 1/κ are real by construction. Where
they would turn complex, E is not positive, and the eigensolver fails.
"""

import numpy as np
import scipy.linalg


def bosonic_modes(
    metric: np.ndarray, energy: np.ndarray, q: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the poles in ascending order, their signs and their amplitudes.

    The arguments are the matrices S, E and Q. A LinAlgError is raised unless E is positive.
    """
    inverse_poles, vectors = scipy.linalg.eigh(metric, energy)
    order = np.argsort(1 / inverse_poles)
    inverse_poles = inverse_poles[order]
    amplitudes = q @ vectors[:, order] / np.sqrt(abs(inverse_poles))
    return 1 / inverse_poles, np.sign(inverse_poles), amplitudes
