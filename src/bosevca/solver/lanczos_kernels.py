"""Compiled loops that apply H to a vector or to a block, fused with the Lanczos algebra.

`matrix` is (row offsets, columns, value codes, group elements, values by code, diagonal).
Kernels work on rows start ≤ i < stop, release the GIL, and return their share of any sum.
"""

import numpy as np
from llvmlite import ir
from numba import njit, types, uint64
from numba.core import cgutils
from numba.extending import intrinsic

_MATRIX = "Tuple((u8[::1], u4[::1], u2[::1], u1[::1], f8[::1], f8[::1]))"
_BLOCK = "f8[:, ::1]"
_TILE = 256  # rows; the dense products then stay in the first two cache levels
_LOOKAHEAD = 32  # matrix entries between asking for a row of the block and using it


def _kernel(signature: str):  # type: ignore[no-untyped-def]
    return njit(signature, nogil=True, cache=True, fastmath={"contract", "reassoc"})


@intrinsic
def _prefetch(_context, array, index):  # type: ignore[no-untyped-def]
    def generate(context, builder, signature, arguments):  # type: ignore[no-untyped-def]
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(prefetch, [address, *(cgutils.int32_t(flag) for flag in (0, 3, 1))])

    return types.void(array, index), generate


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
    overlap = 0.0
    for row in range(uint64(start), uint64(stop)):
        total = diagonal[row] * vector[row]
        entry, end = offsets[row], offsets[row + uint64(1)]
        while entry < end:
            total += values[codes[entry]] * vector[columns[entry]]
            entry += uint64(1)
        total = scale * total - previous_scale * previous[row]
        result[row] = total
        overlap += total * vector[row]
    return overlap


@_kernel("f8(i8, i8, f8[::1], f8, f8[::1])")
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
    start: int, stop: int, matrix: tuple, lanes: np.ndarray, block: np.ndarray, tile: np.ndarray
) -> None:
    """tile = rows start to stop of H block.

    A hop lands on an image of a stored row, whose columns are that row's, permuted by `lanes`:
    the group, padded to a multiple of four columns. `tile` is padded likewise.
    """
    offsets, columns, codes, elements, values, diagonal = matrix
    width = uint64(block.shape[1])
    flat = block.reshape(-1)
    last_entry = uint64(len(columns) - 1)
    one, two, three = uint64(1), uint64(2), uint64(3)
    for row in range(uint64(start), uint64(stop)):
        first, end = offsets[row], offsets[row + one]
        for entry in range(first, end):
            ahead = columns[min(entry + uint64(_LOOKAHEAD), last_entry)] * width
            _prefetch(flat, ahead)
            _prefetch(flat, ahead + width // two)
            _prefetch(flat, ahead + width - one)
        for lane in range(uint64(0), width, uint64(4)):
            own = row * width
            a = diagonal[row] * flat[own + lanes[0, lane]]
            b = diagonal[row] * flat[own + lanes[0, lane + one]]
            c = diagonal[row] * flat[own + lanes[0, lane + two]]
            d = diagonal[row] * flat[own + lanes[0, lane + three]]
            entry = first
            while entry < end:
                value, other, element = (
                    values[codes[entry]],
                    columns[entry] * width,
                    elements[entry],
                )
                a += value * flat[other + lanes[element, lane]]
                b += value * flat[other + lanes[element, lane + one]]
                c += value * flat[other + lanes[element, lane + two]]
                d += value * flat[other + lanes[element, lane + three]]
                entry += one
            line = row - uint64(start)
            tile[line, lane], tile[line, lane + one] = a, b
            tile[line, lane + two], tile[line, lane + three] = c, d


@_kernel(f"{_BLOCK}(i8, i8, {_MATRIX}, u1[:, ::1], {_BLOCK}, {_BLOCK}, {_BLOCK}, {_BLOCK})")
def advance_block(
    start: int,
    stop: int,
    matrix: tuple,
    lanes: np.ndarray,
    block: np.ndarray,
    scale: np.ndarray,
    previous: np.ndarray,
    previous_scale: np.ndarray,
) -> np.ndarray:
    """previous ← H block scale − previous previous_scale. Returns blockᵀ previous.

    `scale` has a row for each padded lane.
    """
    overlap = np.zeros((block.shape[1], block.shape[1]))
    tile = np.empty((_TILE, lanes.shape[1]))
    for first in range(start, stop, _TILE):
        last = min(first + _TILE, stop)
        multiply_block(first, last, matrix, lanes, block, tile)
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
