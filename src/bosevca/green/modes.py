"""Bosonic poles as a Hermitian problem.

G = Q (zS − E)⁻¹ Q†, with the metric S = ±1 and a matrix E that is positive in a stable state.
S y = κ E y then has real poles 1/κ by construction, and fails where they would turn complex.
"""

import numpy as np
import scipy.linalg


def bosonic_modes(
    metric: np.ndarray, energy: np.ndarray, q: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Ascending poles, their signs and amplitudes. Raises LinAlgError unless E is positive."""
    inverse_poles, vectors = scipy.linalg.eigh(metric, energy)
    order = np.argsort(1 / inverse_poles)
    inverse_poles = inverse_poles[order]
    amplitudes = q @ vectors[:, order] / np.sqrt(abs(inverse_poles))
    return 1 / inverse_poles, np.sign(inverse_poles), amplitudes
