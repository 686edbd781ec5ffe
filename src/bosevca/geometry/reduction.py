"""Makes a lattice's vectors as short as possible, which gives it a compact cell."""

import itertools

import numpy as np

# Subtracting a vector b from a shortens a only if |a·b|/b² exceeds one half. The small margin keeps
# rounding errors from causing an endless loop when it is exactly one half.
_ROUNDING_MARGIN = 1e-9


def shortened(vectors: np.ndarray, margin: float = _ROUNDING_MARGIN) -> np.ndarray:
    """Return rows that span the same lattice, of which none can be shortened by another."""
    vectors = np.array(vectors, float)
    was_shortened = True
    while was_shortened:
        was_shortened = False
        for i, j in itertools.permutations(range(len(vectors)), 2):
            overlap = vectors[i] @ vectors[j] / (vectors[j] @ vectors[j])
            if abs(overlap) > 0.5 + margin:
                vectors[i] -= round(overlap) * vectors[j]
                was_shortened = True
    return vectors


def shortest(vectors: np.ndarray, margin: float) -> np.ndarray:
    """Do as `shortened`, and also where only a sum of all three vectors is shorter than one."""
    vectors = shortened(vectors, margin)
    if len(vectors) < 3:
        return vectors
    sums = np.array([(1, 1, 1), (1, 1, -1), (1, -1, 1), (1, -1, -1)]) @ vectors
    sum_lengths = np.linalg.norm(sums, axis=1)
    lengths = np.linalg.norm(vectors, axis=1)
    if sum_lengths.min() > (1 - margin) * lengths.max():
        return vectors
    vectors[lengths.argmax()] = sums[sum_lengths.argmin()]
    return shortest(vectors, margin)
