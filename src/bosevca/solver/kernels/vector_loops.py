"""Compiled loops for the Lanczos method on a single vector.

Each does several steps of the algebra in one pass, since reading the memory takes most of the time.
Indices are unsigned, which spares numba its test for negative ones.
"""

import numpy as np
from numba import float64, int64, typeof, uint64

from bosevca.solver.kernels import hamiltonian, intrinsics
from bosevca.solver.kernels.hamiltonian import SparseHamiltonian, example_hamiltonian
from bosevca.solver.kernels.intrinsics import prefetch
from bosevca.support.compilation import kernel

_MATRIX = typeof(example_hamiltonian())
_VECTOR = float64[::1]
# A number of the vector is requested this many matrix entries before it is used. With fewer it
# would arrive late, and with many more it could leave the cache again.
_LOOKAHEAD = 64


# These sums may not be reordered: LLVM would then vectorize the loop, which doubles its time.
@kernel(
    float64(int64, int64, _MATRIX, _VECTOR, float64, _VECTOR, float64, _VECTOR),
    uses=[hamiltonian, intrinsics],
    nogil=True,
    _nrt=False,
    fastmath={"contract"},
)
def multiply_vector(
    start: int,
    stop: int,
    matrix: SparseHamiltonian,
    vector: np.ndarray,
    scale: float,
    previous: np.ndarray,
    previous_scale: float,
    result: np.ndarray,
) -> float:
    """Set result = scale H vector − previous_scale previous, and return vector · result."""
    offsets, columns, codes, _, values, diagonal = matrix
    overlap = 0.0
    last_entry = uint64(len(columns) - 1)
    for row in range(uint64(start), uint64(stop)):
        total = diagonal[row] * vector[row]
        entry = offsets[row]
        end = offsets[row + uint64(1)]
        while entry < end:
            entry_ahead = min(entry + uint64(_LOOKAHEAD), last_entry)
            prefetch(vector, columns[entry_ahead])
            total += values[codes[entry]] * vector[columns[entry]]
            entry += uint64(1)
        total = scale * total - previous_scale * previous[row]
        result[row] = total
        overlap += total * vector[row]
    return overlap


@kernel(
    float64(int64, int64, _VECTOR, float64, _VECTOR),
    nogil=True,
    _nrt=False,
    fastmath={"contract", "reassoc"},
)
def subtract_vector(
    start: int, stop: int, vector: np.ndarray, scale: float, result: np.ndarray
) -> float:
    """Subtract scale × vector from `result`, and return result · result."""
    squared_norm = 0.0
    for row in range(uint64(start), uint64(stop)):
        result[row] -= scale * vector[row]
        squared_norm += result[row] * result[row]
    return squared_norm
