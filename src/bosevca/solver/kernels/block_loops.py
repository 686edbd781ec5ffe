"""Compiled loops for the band Lanczos method, in single or double precision.

They do for a block of vectors what `vector_loops` does for one. A block has a row for each stored
state, and `width` columns. Blocks, their square factors and `group` are passed as flat arrays, with
the spare memory that `padding` describes. Sums over more than a tile of rows are always taken in
double precision.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import float64, from_dtype, int64, njit, typeof, uint8, uint64

from bosevca.solver.kernels import hamiltonian, intrinsics, padding
from bosevca.solver.kernels.hamiltonian import SparseHamiltonian, example_hamiltonian
from bosevca.solver.kernels.intrinsics import (
    add_scaled,
    gather,
    load,
    permute,
    prefetch,
    store,
    zeros_like,
)
from bosevca.solver.kernels.padding import LANES
from bosevca.support.compilation import kernel

# The rows are worked through in tiles of this many, whose products fit into the first cache level.
_TILE_ROWS = 48
# A row of the block is requested this many matrix entries before it is used. With fewer it would
# arrive late, and with many more it could leave the cache again.
_LOOKAHEAD = 128
_helper = njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


class BlockKernels(NamedTuple):
    """The functions `advance_block` and `subtract_block`, compiled for one precision."""

    advance: Callable
    subtract: Callable


def compile_for(itemsize: int) -> BlockKernels:
    """Compile the kernels for numbers of 4 or 8 bytes."""
    dtype = np.dtype(f"f{itemsize}")
    flat = from_dtype(dtype)[::1]
    matrix = typeof(example_hamiltonian(dtype))

    def compiled(function: Callable, *further_types: object) -> Callable:
        signature = float64[::1](int64, int64, int64, *further_types)
        return kernel(signature, uses=[hamiltonian, intrinsics, padding], nogil=True)(function)

    return BlockKernels(
        advance=compiled(advance_block, matrix, uint8[::1], flat, flat, flat, flat),
        subtract=compiled(subtract_block, flat, flat, flat),
    )


@_helper
def _multiply(
    start: int,
    stop: int,
    width: int,
    matrix: SparseHamiltonian,
    group: np.ndarray,
    block: np.ndarray,
    tile: np.ndarray,
) -> None:
    """Write the rows from `start` to `stop` of H × block into `tile`.

    Most hops land on a stored row, and they come first. The others land on an image of a stored
    row, whose columns are permuted by a group element.
    """
    offsets, columns, codes, elements, values, diagonal = matrix
    row_length = uint64(width)
    one = uint64(1)
    last_entry = uint64(len(columns) - 1)
    last_window = uint64(max(width - LANES, 0))
    # A window is LANES columns wide. The last one is moved left, so that it ends with the row.
    for unmoved_window in range(uint64(0), row_length, uint64(LANES)):
        window = min(unmoved_window, last_window)
        for row in range(uint64(start), uint64(stop)):
            entry = offsets[row]
            end = offsets[row + one]
            this_row = load(block, row * row_length + window)
            total = add_scaled(zeros_like(block), diagonal[row], this_row)
            while entry < end:
                entry_ahead = min(entry + uint64(_LOOKAHEAD), last_entry)
                ahead = columns[entry_ahead] * row_length + window
                prefetch(block, ahead)
                prefetch(block, ahead + uint64(LANES - 1))
                if block.itemsize == 8:  # A window of doubles can touch a third cache line.
                    prefetch(block, ahead + uint64(LANES // 2))
                row_start = columns[entry] * row_length
                # This is where the permutation starts in `group`. It is 0 for the identity.
                permutation = elements[entry] * row_length
                other_row = load(block, row_start + window)
                if permutation and block.itemsize == 4 and width <= LANES:
                    other_row = permute(group, permutation, other_row)
                elif permutation:
                    other_row = gather(block, row_start, group, permutation + window)
                total = add_scaled(total, values[codes[entry]], other_row)
                entry += one
            store(tile, (row - uint64(start)) * row_length + window, total)


@_helper
def _product(
    left: np.ndarray, strides: tuple, right: np.ndarray, shape: tuple, result: np.ndarray
) -> None:
    """Set result = left × right. BLAS is slow for matrices this small.

    `shape` is (rows, depth, width), for factors of the shapes (rows, depth) and (depth, width).
    `strides` gives the steps in `left` to its next row and to its next column.
    """
    rows = uint64(shape[0])
    depth = uint64(shape[1])
    width = uint64(shape[2])
    row_stride = uint64(strides[0])
    column_stride = uint64(strides[1])
    one = uint64(1)
    last_window = uint64(max(shape[2] - LANES, 0))
    for unmoved_window in range(uint64(0), width, uint64(LANES)):
        window = min(unmoved_window, last_window)
        # Three rows i, j and k share each load from `right`. At the end the last row repeats.
        for i in range(uint64(0), rows, uint64(3)):
            j = min(i + one, rows - one)
            k = min(i + one + one, rows - one)
            sum_i = zeros_like(right)
            sum_j = zeros_like(right)
            sum_k = zeros_like(right)
            for inner in range(depth):
                lanes = load(right, inner * width + window)
                sum_i = add_scaled(sum_i, left[i * row_stride + inner * column_stride], lanes)
                sum_j = add_scaled(sum_j, left[j * row_stride + inner * column_stride], lanes)
                sum_k = add_scaled(sum_k, left[k * row_stride + inner * column_stride], lanes)
            store(result, i * width + window, sum_i)
            store(result, j * width + window, sum_j)
            store(result, k * width + window, sum_k)


@_helper
def _add_overlap(
    left: np.ndarray, right: np.ndarray, rows: int, width: int, spare: np.ndarray, total: np.ndarray
) -> None:
    """Add leftᵀ × right, over their first `rows` rows, to `total`. This overwrites `spare`."""
    _product(left, (1, width), right, (width, rows, width), spare)
    for index in range(uint64(len(total))):
        total[index] += spare[index]


def advance_block(
    start: int,
    stop: int,
    width: int,
    matrix: SparseHamiltonian,
    group: np.ndarray,
    block: np.ndarray,
    scale: np.ndarray,
    previous: np.ndarray,
    previous_scale: np.ndarray,
) -> np.ndarray:
    """Overwrite `previous` with H × block × scale − previous × previous_scale.

    Returns blockᵀ × that result. An empty `previous_scale` stands for zero, and `previous` may
    then hold anything.
    """
    tile_size = max(_TILE_ROWS, width) * width + LANES
    overlap = np.zeros(width * width)
    spare = np.zeros(tile_size, block.dtype)
    new_rows = np.zeros(tile_size, block.dtype)
    previous_depth = width if len(previous_scale) else 0
    for first in range(start, stop, _TILE_ROWS):
        rows = min(_TILE_ROWS, stop - first)
        previous_rows = previous[first * width :]
        # First new_rows = H × block × scale, and then spare = previous × previous_scale.
        _multiply(first, first + rows, width, matrix, group, block, spare)
        _product(spare, (width, 1), scale, (rows, width, width), new_rows)
        _product(previous_rows, (width, 1), previous_scale, (rows, previous_depth, width), spare)
        for index in range(uint64(rows * width)):
            difference = new_rows[index] - spare[index]
            previous_rows[index] = difference
            new_rows[index] = difference
        _add_overlap(block[first * width :], new_rows, rows, width, spare, overlap)
    return overlap


def subtract_block(
    start: int, stop: int, width: int, block: np.ndarray, scale: np.ndarray, result: np.ndarray
) -> np.ndarray:
    """Subtract block × scale from `result`, and return resultᵀ × result.

    An empty `scale` stands for zero.
    """
    gram = np.zeros(width * width)
    spare = np.zeros(max(_TILE_ROWS, width) * width + LANES, block.dtype)
    for first in range(start, stop, _TILE_ROWS):
        rows = min(_TILE_ROWS, stop - first)
        result_rows = result[first * width :]
        if len(scale):
            _product(block[first * width :], (width, 1), scale, (rows, width, width), spare)
            for index in range(uint64(rows * width)):
                result_rows[index] -= spare[index]
        _add_overlap(result_rows, result_rows, rows, width, spare, gram)
    return gram
