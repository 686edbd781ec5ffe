"""The momentum distribution of a gapped state, from G on the imaginary axis."""

from collections.abc import Callable

import numpy as np

from bosevca.green.quadrature import frequency_rule


def per_site(matrices: np.ndarray) -> np.ndarray:
    return np.trace(matrices, axis1=-2, axis2=-1) / matrices.shape[-1]


def occupations(
    green: Callable[[np.ndarray], np.ndarray],
    centre: float,
    clearance: float,
    time_of_flight: bool = False,
) -> np.ndarray:
    """Minus the hole residues, as the integral n = −½ − (1/π) ∫₀^∞ Re G(centre + iω) dω.

    `green` maps z to G, of shape (nk, nz, sublattices, sublattices). `centre` lies in the gap,
    at least `clearance` from any pole. `time_of_flight` lets the sublattices interfere.
    """
    omega, weights = frequency_rule(clearance, level=5)
    matrices = green(centre + 1j * omega)
    summed = matrices.sum(axis=-1).mean(axis=-1) if time_of_flight else per_site(matrices)
    return -0.5 - summed.real @ weights
