"""Compiled loops that apply H to a vector, fused with the Lanczos algebra.

`matrix` is (row offsets, columns, value codes, group elements, values by code, diagonal).
Kernels work on rows start ≤ i < stop, release the GIL, and return their share of any sum.
"""

from collections.abc import Callable

import numpy as np
from numba import uint64

from bosevca.solver.kernels import intrinsics
from bosevca.solver.kernels.intrinsics import prefetch
from bosevca.support.compilation import kernel

_MATRIX = "Tuple((u8[::1], u4[::1], u2[::1], u1[::1], f8[::1], f8[::1]))"
_LOOKAHEAD = 64  # matrix entries between asking for an entry of the vector and using it


def _kernel(signature: str, reorder_sums: bool = False) -> Callable:
    # Free to reorder, LLVM vectorizes the sparse loops with gathers, at twice the time.
    fastmath = {"contract", "reassoc"} if reorder_sums else {"contract"}
    return kernel(signature, [intrinsics], nogil=True, _nrt=False, fastmath=fastmath)


@_kernel(f"f8(i8, i8, {_MATRIX}, f8[::1], f8, f8[::1], f8, f8[::1])")
def multiply_vector(
    start: int,
    stop: int,
    matrix: tuple,
    vector: np.ndarray,
    scale: float,
    previous: np.ndarray,
    previous_scale: float,
    result: np.ndarray,
) -> float:
    """result = scale H vector − previous_scale previous. Returns vector · result."""
    offsets, columns, codes, _, values, diagonal = matrix
    overlap, last_entry = 0.0, uint64(len(columns) - 1)
    for row in range(uint64(start), uint64(stop)):
        total = diagonal[row] * vector[row]
        entry, end = offsets[row], offsets[row + uint64(1)]
        while entry < end:
            prefetch(vector, columns[min(entry + uint64(_LOOKAHEAD), last_entry)])
            total += values[codes[entry]] * vector[columns[entry]]
            entry += uint64(1)
        total = scale * total - previous_scale * previous[row]
        result[row] = total
        overlap += total * vector[row]
    return overlap


@_kernel("f8(i8, i8, f8[::1], f8, f8[::1])", reorder_sums=True)
def subtract_vector(
    start: int, stop: int, vector: np.ndarray, scale: float, result: np.ndarray
) -> float:
    """result −= scale vector. Returns result · result."""
    norm = 0.0
    for row in range(uint64(start), uint64(stop)):
        result[row] -= scale * vector[row]
        norm += result[row] * result[row]
    return norm
