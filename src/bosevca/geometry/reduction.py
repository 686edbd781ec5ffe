"""Makes a lattice's vectors as short as possible, which gives it a compact cell."""

import itertools

import numpy as np

# Subtracting a vector b from a shortens a only if |a·b|/b² exceeds one half. The small margin keeps
# rounding errors from causing an endless loop when it is exactly one half.
_MAX_OVERLAP = 0.5 + 1e-9


def shortened(vectors: np.ndarray) -> np.ndarray:
    """Return rows that span the same lattice, of which none can be shortened by another."""
    vectors = np.array(vectors, float)
    was_shortened = True
    while was_shortened:
        was_shortened = False
        for i, j in itertools.permutations(range(len(vectors)), 2):
            overlap = vectors[i] @ vectors[j] / (vectors[j] @ vectors[j])
            if abs(overlap) > _MAX_OVERLAP:
                vectors[i] -= round(overlap) * vectors[j]
                was_shortened = True
    return vectors
