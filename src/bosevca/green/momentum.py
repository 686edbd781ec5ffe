"""The momentum distribution of a gapped state, from G on the imaginary axis."""

from collections.abc import Callable

import numpy as np

from bosevca.green.quadrature import frequency_rule

# At this level the frequency rule's step is chosen for 12 digits. A lower one would save few nodes.
_QUADRATURE_LEVEL = 5


def per_site(matrices: np.ndarray) -> np.ndarray:
    """Return the mean of the diagonal of each matrix, which is its trace per site."""
    return np.trace(matrices, axis1=-2, axis2=-1) / matrices.shape[-1]


def occupations(
    green: Callable[[np.ndarray], np.ndarray],
    centre: float,
    clearance: float,
    time_of_flight: bool = False,
    spread: float = 1,
) -> np.ndarray:
    """Return n(k), which is minus the sum of the residues of G at its hole poles.

    It is computed as the integral n = −½ − (1/π) ∫₀^∞ Re G(centre + iω) dω.

    `green` maps z to G, of shape (nk, nz, sublattices, sublattices). `centre` lies in the gap,
    at least `clearance` from any pole, and about `spread` from the furthest strong one.
    `time_of_flight` lets the sublattices interfere.
    """
    omega, weights = frequency_rule(clearance, _QUADRATURE_LEVEL, spread)
    matrices = green(centre + 1j * omega)
    if time_of_flight:
        row_sums = matrices.sum(axis=-1)
        green_per_site = row_sums.mean(axis=-1)
    else:
        green_per_site = per_site(matrices)
    return -0.5 - green_per_site.real @ weights
