"""Compiled loops that apply H to a block, fused with the Lanczos algebra, in either precision.

They follow `vector_loops`. Blocks, their L × L factors and `group` are flat, with the slack
that `padding` describes. Sums over more than a tile of rows are always taken in double precision.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import njit, uint64

from bosevca.solver.kernels import intrinsics, padding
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

_TILE = 48  # rows; the dense products then stay in the first cache level
_LOOKAHEAD = 128  # matrix entries between asking for a row of the block and using it
_helper = njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)


class BlockKernels(NamedTuple):
    advance: Callable
    subtract: Callable


def compile_for(itemsize: int) -> BlockKernels:
    flat = f"f{itemsize}[::1]"
    matrix = f"Tuple((u8[::1], u4[::1], u2[::1], u1[::1], {flat}, {flat}))"

    def compiled(function: Callable, arguments: str) -> Callable:
        signature = f"f8[::1](i8, i8, i8, {arguments})"
        return kernel(signature, [intrinsics, padding], nogil=True)(function)

    return BlockKernels(
        compiled(advance_block, f"{matrix}, u1[::1], {flat}, {flat}, {flat}, {flat}"),
        compiled(subtract_block, f"{flat}, {flat}, {flat}"),
    )


@_helper
def _multiply(
    start: int,
    stop: int,
    sites: int,
    matrix: tuple,
    group: np.ndarray,
    block: np.ndarray,
    tile: np.ndarray,
) -> None:
    """tile = rows start to stop of H block.

    Most hops land on a stored row, and they come first. The others land on an image of a stored
    row, whose columns are permuted by a group element.
    """
    offsets, columns, codes, elements, values, diagonal = matrix
    width, one = uint64(sites), uint64(1)
    last_entry, last_lane = uint64(len(columns) - 1), uint64(max(sites - LANES, 0))
    for window in range(uint64(0), width, uint64(LANES)):
        lane = min(window, last_lane)  # the last window overlaps the one before
        for row in range(uint64(start), uint64(stop)):
            entry, end = offsets[row], offsets[row + one]
            total = add_scaled(zeros_like(block), diagonal[row], load(block, row * width + lane))
            while entry < end:
                ahead = columns[min(entry + uint64(_LOOKAHEAD), last_entry)] * width + lane
                prefetch(block, ahead)
                prefetch(block, ahead + uint64(LANES - 1))
                if block.itemsize == 8:  # three cache lines, not two
                    prefetch(block, ahead + uint64(LANES // 2))
                place, image = columns[entry] * width, elements[entry] * width
                other = load(block, place + lane)
                if image and block.itemsize == 4 and sites <= LANES:
                    other = permute(group, image, other)
                elif image:
                    other = gather(block, place, group, image + lane)
                total = add_scaled(total, values[codes[entry]], other)
                entry += one
            store(tile, (row - uint64(start)) * width + lane, total)


@_helper
def _product(
    left: np.ndarray, strides: tuple, right: np.ndarray, shape: tuple, result: np.ndarray
) -> None:
    """result = left right, of shapes (rows, depth) and (depth, width). BLAS is slow this small."""
    rows, depth, width = uint64(shape[0]), uint64(shape[1]), uint64(shape[2])
    down, across, one = uint64(strides[0]), uint64(strides[1]), uint64(1)
    for window in range(uint64(0), width, uint64(LANES)):
        lane = min(window, uint64(max(shape[2] - LANES, 0)))
        for i in range(uint64(0), rows, uint64(3)):
            j, k = min(i + one, rows - one), min(i + one + one, rows - one)
            a = b = c = zeros_like(right)
            for inner in range(depth):
                lanes = load(right, inner * width + lane)
                a = add_scaled(a, left[i * down + inner * across], lanes)
                b = add_scaled(b, left[j * down + inner * across], lanes)
                c = add_scaled(c, left[k * down + inner * across], lanes)
            store(result, i * width + lane, a)
            store(result, j * width + lane, b)
            store(result, k * width + lane, c)


@_helper
def _add_overlap(
    left: np.ndarray, right: np.ndarray, rows: int, sites: int, spare: np.ndarray, total: np.ndarray
) -> None:
    """total += leftᵀ right, over their first rows."""
    _product(left, (1, sites), right, (sites, rows, sites), spare)
    for index in range(uint64(len(total))):
        total[index] += spare[index]


def advance_block(
    start: int,
    stop: int,
    sites: int,
    matrix: tuple,
    group: np.ndarray,
    block: np.ndarray,
    scale: np.ndarray,
    previous: np.ndarray,
    previous_scale: np.ndarray,
) -> np.ndarray:
    """previous ← H block scale − previous previous_scale. Returns blockᵀ previous.

    An empty previous_scale stands for zero, and `previous` may then hold anything.
    """
    size = max(_TILE, sites) * sites + LANES
    overlap = np.zeros(sites * sites)
    tile, spare = np.zeros(size, block.dtype), np.zeros(size, block.dtype)
    for first in range(start, stop, _TILE):
        rows = min(_TILE, stop - first)
        _multiply(first, first + rows, sites, matrix, group, block, tile)
        _product(tile, (sites, 1), scale, (rows, sites, sites), spare)
        result, depth = previous[first * sites :], sites if len(previous_scale) else 0
        _product(result, (sites, 1), previous_scale, (rows, depth, sites), tile)
        for index in range(uint64(rows * sites)):
            result[index] = spare[index] = spare[index] - tile[index]
        _add_overlap(block[first * sites :], spare, rows, sites, tile, overlap)
    return overlap


def subtract_block(
    start: int, stop: int, sites: int, block: np.ndarray, scale: np.ndarray, result: np.ndarray
) -> np.ndarray:
    """result −= block scale, where an empty scale stands for zero. Returns resultᵀ result."""
    gram = np.zeros(sites * sites)
    spare = np.zeros(max(_TILE, sites) * sites + LANES, block.dtype)
    for first in range(start, stop, _TILE):
        rows, part = min(_TILE, stop - first), result[first * sites :]
        if len(scale):
            _product(block[first * sites :], (sites, 1), scale, (rows, sites, sites), spare)
            for index in range(uint64(rows * sites)):
                part[index] -= spare[index]
        _add_overlap(part, part, rows, sites, spare, gram)
    return gram
