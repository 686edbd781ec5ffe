"""Compiled loops that apply H to a vector or to a block, fused with the Lanczos algebra.

`matrix` is (row offsets, columns, value codes, group elements, values by code, diagonal).
Kernels work on rows start ≤ i < stop, release the GIL, and return their share of any sum.
"""

from collections.abc import Callable

import numpy as np
from numba import uint64

from bosevca.solver import intrinsics
from bosevca.solver.intrinsics import add_scaled, prefetch, store_quad, zero_quad
from bosevca.support.compilation import kernel

_MATRIX = "Tuple((u8[::1], u4[::1], u2[::1], u1[::1], f8[::1], f8[::1]))"
_BLOCK = "f8[:, ::1]"
_TILE = 256  # rows; the dense products then stay in the first two cache levels
_LOOKAHEAD = 32  # matrix entries between asking for a row of the block and using it


def _kernel(signature: str, reorder_sums: bool = False) -> Callable:
    # Free to reorder, LLVM vectorizes the sparse loops with gathers, at twice the time.
    fastmath = {"contract", "reassoc"} if reorder_sums else {"contract"}
    return kernel(signature, [intrinsics], nogil=True, fastmath=fastmath)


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
            prefetch(vector, columns[min(entry + uint64(2 * _LOOKAHEAD), last_entry)])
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


@_kernel(f"void(i8, i8, {_MATRIX}, u1[:, ::1], {_BLOCK}, {_BLOCK})")
def multiply_block(
    start: int, stop: int, matrix: tuple, group: np.ndarray, block: np.ndarray, tile: np.ndarray
) -> None:
    """tile = rows start to stop of H block.

    Most hops land on a stored row; they come first, and are summed sixteen columns at a time.
    The others land on an image of a stored row, whose columns are permuted by a group element.
    """
    offsets, columns, codes, elements, values, diagonal = matrix
    width, four = uint64(block.shape[1]), uint64(4)
    flat = block.reshape(-1)
    last_entry = uint64(len(columns) - 1)
    for row in range(uint64(start), uint64(stop)):
        first, end, line = offsets[row], offsets[row + uint64(1)], row - uint64(start)
        entry = first
        if width < four:
            for column in range(width):
                tile[line, column] = diagonal[row] * block[row, column]
        for lane in range(uint64(0), width * uint64(width >= four), uint64(16)):
            # Windows that would run past the last column overlap the one before instead.
            i, j = min(lane, width - four), min(lane + four, width - four)
            k, m = min(lane + uint64(8), width - four), min(lane + uint64(12), width - four)
            a = b = c = d = zero_quad()
            value, other, entry = diagonal[row], row * width, first
            while True:
                a, b = add_scaled(flat, other + i, value, a), add_scaled(flat, other + j, value, b)
                c, d = add_scaled(flat, other + k, value, c), add_scaled(flat, other + m, value, d)
                if entry == end or elements[entry]:
                    break
                ahead = columns[min(entry + uint64(_LOOKAHEAD), last_entry)] * width
                prefetch(flat, ahead + i)
                prefetch(flat, ahead + m + uint64(3))
                value, other = values[codes[entry]], columns[entry] * width
                entry += uint64(1)
            store_quad(tile, line * width + i, a)
            store_quad(tile, line * width + j, b)
            store_quad(tile, line * width + k, c)
            store_quad(tile, line * width + m, d)
        while entry < end:
            ahead = columns[min(entry + uint64(_LOOKAHEAD), last_entry)] * width
            prefetch(flat, ahead)
            prefetch(flat, ahead + width - uint64(1))
            value, other, element = values[codes[entry]], columns[entry] * width, elements[entry]
            for column in range(width):
                tile[line, column] += value * flat[other + group[element, column]]
            entry += uint64(1)


@_kernel(f"{_BLOCK}(i8, i8, {_MATRIX}, u1[:, ::1], {_BLOCK}, {_BLOCK}, {_BLOCK}, {_BLOCK})")
def advance_block(
    start: int,
    stop: int,
    matrix: tuple,
    group: np.ndarray,
    block: np.ndarray,
    scale: np.ndarray,
    previous: np.ndarray,
    previous_scale: np.ndarray,
) -> np.ndarray:
    """previous ← H block scale − previous previous_scale. Returns blockᵀ previous."""
    overlap = np.zeros((block.shape[1], block.shape[1]))
    tile = np.empty((_TILE, block.shape[1]))
    for first in range(start, stop, _TILE):
        last = min(first + _TILE, stop)
        multiply_block(first, last, matrix, group, block, tile)
        rows = previous[first:last]
        older = np.dot(rows, previous_scale).reshape(-1)
        np.dot(tile[: last - first], scale, rows)
        flat = rows.reshape(-1)
        for index in range(len(flat)):
            flat[index] -= older[index]
        overlap += np.dot(block[first:last].T, rows)
    return overlap


@_kernel(f"{_BLOCK}(i8, i8, {_BLOCK}, {_BLOCK}, {_BLOCK})")
def subtract_block(
    start: int, stop: int, block: np.ndarray, scale: np.ndarray, result: np.ndarray
) -> np.ndarray:
    """result −= block scale. Returns resultᵀ result."""
    gram = np.zeros((block.shape[1], block.shape[1]))
    for first in range(start, stop, _TILE):
        last = min(first + _TILE, stop)
        rows = result[first:last]
        part = np.dot(block[first:last], scale).reshape(-1)
        flat = rows.reshape(-1)
        for index in range(len(flat)):
            flat[index] -= part[index]
        gram += np.dot(rows.T, rows)
    return gram
