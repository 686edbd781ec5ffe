"""The two blocks of vectors that a band Lanczos run keeps, and the passes over them.

The speed of a pass is limited by memory access, so single precision makes it about twice as fast. A
row's rounding error matters in proportion to its weight, and nearly all the weight lies in the few
rows of the lowest shells. These rows, the *head*, are kept in double precision. All the others, the
*tail*, are kept in single precision.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bosevca.solver import kernels
from bosevca.solver.kernels.hamiltonian import SparseHamiltonian
from bosevca.solver.kernels.padding import padded
from bosevca.solver.sector import Sector, SymmetricRows

# A run can use up all states of a small sector, and it only notices that if each new block is
# made orthogonal to all earlier ones. That is done for blocks of up to this many numbers.
_SMALL_BLOCK = 6000
# A block with fewer numbers than this stays in the caches, where single precision gains little.
_LARGE_BLOCK = 250_000
# The head may hold this share of the rows. It needs a copy of its neighbouring rows too, and those
# are up to ten times as many.
_LARGEST_HEAD = 0.04
# A run with more blocks than this stays in double precision. Rounding creates spurious copies of
# converged poles, which would spoil the resolution of a deep run.
_MOST_MIXED_BLOCKS = 16
# NumPy multiplies this many rows at once, so that its temporary array stays small.
_ROWS_AT_ONCE = 2**14
# This is the largest relative error of rounding to single precision.
_SINGLE_ROUNDING = float(np.finfo(np.float32).eps) / 2


def head_rows(
    sector: Sector, ground: Sector, ground_state: np.ndarray, residual: float, blocks: int
) -> int:
    """The number of rows that need double precision to keep rounding errors near `residual`.

    This is all of the rows where single precision would not pay.
    """
    if sector.rows * sector.graph.size < _LARGE_BLOCK or blocks > _MOST_MIXED_BLOCKS:
        return sector.rows
    for head, ground_head in zip(sector.shell_starts[1:], ground.shell_starts[1:], strict=True):
        # The ground state's weight in the higher shells stands for that of the blocks.
        tail = ground_state[ground_head:]
        rounding_error = _SINGLE_ROUNDING * len(ground.group) * (tail @ tail)
        if rounding_error <= residual:
            return int(head) if head <= _LARGEST_HEAD * sector.rows else sector.rows
    return sector.rows


@dataclass
class _RowRange:
    """The rows from `start` to `stop`, which share one precision.

    The blocks `current` and `other` hold these rows, and all rows that a hop from them reaches.
    """

    start: int
    stop: int
    hamiltonian: SparseHamiltonian
    symmetric: SymmetricRows
    current: np.ndarray
    other: np.ndarray

    def as_factor(self, matrix: np.ndarray | None) -> np.ndarray:
        """A square matrix in the form that the kernels take. None stands for zero."""
        dtype = self.current.dtype
        return np.empty(0, dtype) if matrix is None else padded(matrix, dtype)

    def overcount(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The amount by which leftᵀ × right overcounts the rows whose orbits are short."""
        rows = self.symmetric.rows
        return (left[rows].T * self.symmetric.overweight) @ right[rows]

    def symmetrize(self, block: np.ndarray) -> None:
        """Make equivalent columns exactly equal. Lanczos would grow rounding into false poles."""
        rows = self.symmetric.rows
        block[rows] = block[rows[:, None], self.symmetric.first_equivalent_site]


class LanczosBlocks:
    """The *current* block of a run, and the *other* one, which is the previous or the next.

    Parameters
    ----------
    sector, hamiltonian
        The basis, and H in it.
    head
        The number of rows that are kept in double precision.
    workspace
        A function that gives memory for some number of doubles, with the spare memory behind it
        that `kernels.padding` describes.
    copies
        The number of columns that a block has for each site.
    """

    def __init__(
        self,
        sector: Sector,
        hamiltonian: SparseHamiltonian,
        head: int,
        workspace: Callable[[int], np.ndarray],
        copies: int = 1,
    ) -> None:
        def for_all_copies(sites: np.ndarray) -> np.ndarray:
            return np.hstack([sites + copy * sector.graph.size for copy in range(copies)])

        self._sector = sector
        self.is_mixed = head < sector.rows
        self._width = copies * sector.graph.size
        # Each symmetry permutes the columns as it permutes the sites.
        self._column_images = for_all_copies(sector.group)
        self._padded_images = padded(self._column_images, np.uint8)
        self._earlier_blocks: list[np.ndarray] = []
        first_equivalent_column = for_all_copies(sector.symmetric.first_equivalent_site)
        symmetric = sector.symmetric._replace(first_equivalent_site=first_equivalent_column)
        if self.is_mixed:
            self._ranges = self._head_and_tail(hamiltonian, symmetric, head, workspace)
        else:
            current, other = workspace(2 * sector.rows * self._width).reshape(2, sector.rows, -1)
            self._ranges = [_RowRange(0, sector.rows, hamiltonian, symmetric, current, other)]

    def _head_and_tail(
        self,
        hamiltonian: SparseHamiltonian,
        symmetric: SymmetricRows,
        head: int,
        workspace: Callable[[int], np.ndarray],
    ) -> list[_RowRange]:
        rows = self._sector.rows
        # The head's blocks hold its own rows, and behind them the tail's rows that it hops to.
        head_columns = hamiltonian.columns[: hamiltonian.offsets[head]]
        is_held = np.zeros(rows, bool)
        is_held[:head] = True
        is_held[head_columns] = True
        held_rows = np.flatnonzero(is_held)
        self._neighbours_of_head = held_rows[head:]
        place_in_head = np.empty(rows, np.uint32)
        place_in_head[held_rows] = np.arange(len(held_rows))

        head_matrix = hamiltonian._replace(columns=place_in_head[head_columns])
        tail_matrix = hamiltonian._replace(
            values=hamiltonian.values.astype(np.float32),
            diagonal=hamiltonian.diagonal.astype(np.float32),
        )
        # Two blocks in single precision take the memory of one in double precision.
        tail_size = rows * self._width
        memory = workspace(tail_size + 2 * len(held_rows) * self._width)
        tail_current, tail_other = memory[:tail_size].view(np.float32).reshape(2, rows, -1)
        head_current, head_other = memory[tail_size:].reshape(2, len(held_rows), -1)
        return [
            _RowRange(0, head, head_matrix, symmetric.within(0, head), head_current, head_other),
            _RowRange(
                head, rows, tail_matrix, symmetric.within(head, rows), tail_current, tail_other
            ),
        ]

    def fill(self, rows_of: Callable[[int, int], np.ndarray]) -> None:
        """Set the current block from a function that gives its rows from `start` to `stop`."""

        def fill_rows(start: int, stop: int, block: np.ndarray) -> None:
            block[start:stop] = rows_of(start, stop)

        for part in self._ranges:
            self._sector.workers.run(fill_rows, part.stop, part.current, first=part.start)
        self._exchange_rows()

    def gram(self) -> np.ndarray:
        """The Gram matrix currentᵀ × current, which holds the overlaps of the block's columns."""
        stored_sum = np.zeros((self._width, self._width))
        for part in self._ranges:
            # Subtracting zero changes nothing, and the kernel still returns the Gram matrix.
            zero = part.as_factor(None)
            subtract = kernels.block(part.current.itemsize).subtract
            stored_sum += self._run(subtract, part, zero, zero, part.current.ravel())
            stored_sum -= part.overcount(part.current, part.current)
        return self._over_orbits(stored_sum)

    def rescale(self, matrix: np.ndarray) -> np.ndarray:
        """Multiply the current block by a matrix, in double precision, and return that matrix.

        It is first made to commute with the point group exactly, as the stored rows assume.
        """
        (part,) = self._ranges
        matrix = self._over_orbits(matrix) / len(self._column_images)
        for start in range(0, part.stop, _ROWS_AT_ONCE):
            part.current[start : start + _ROWS_AT_ONCE] @= matrix
        part.symmetrize(part.current)
        return matrix

    def advance(self, scale: np.ndarray, other_scale: np.ndarray | None) -> np.ndarray:
        """Set other = H × current × scale − other × other_scale, and return currentᵀ × other."""
        stored_sum = np.zeros((self._width, self._width))
        for part in self._ranges:
            stored_sum += self._run(
                kernels.block(part.current.itemsize).advance,
                part,
                part.hamiltonian,
                self._padded_images,
                part.current.ravel(),
                part.as_factor(scale),
                part.other.ravel(),
                part.as_factor(other_scale),
            )
            stored_sum -= part.overcount(part.current, part.other)
        return self._over_orbits(stored_sum)

    def orthogonalize(self, scale: np.ndarray, overlap: np.ndarray) -> np.ndarray:
        """Subtract current × scale × overlap from the other block, and let the two change roles.

        Returns the Gram matrix of the new current block.
        """
        stored_sum = np.zeros((self._width, self._width))
        for part in self._ranges:
            stored_sum += self._run(
                kernels.block(part.current.itemsize).subtract,
                part,
                part.current.ravel(),
                part.as_factor(scale @ overlap),
                part.other.ravel(),
            )
            if not self.is_mixed and part.current.size <= _SMALL_BLOCK:
                self._earlier_blocks.append(part.current @ scale)
                self._reorthogonalize(part)
                stored_sum = part.other.T @ part.other
            stored_sum -= part.overcount(part.other, part.other)
            part.symmetrize(part.other)
            part.current, part.other = part.other, part.current
        self._exchange_rows()
        return self._over_orbits(stored_sum)

    def _reorthogonalize(self, part: _RowRange) -> None:
        """Remove what rounding has left of the earlier blocks in the other block."""
        for earlier in self._earlier_blocks:
            stored_sum = earlier.T @ part.other - part.overcount(earlier, part.other)
            part.other -= earlier @ self._over_orbits(stored_sum)

    def _exchange_rows(self) -> None:
        """Give the head and the tail their copies of each other's rows."""
        if self.is_mixed:
            head, tail = self._ranges
            tail.current[: head.stop] = head.current[: head.stop]
            head.current[head.stop :] = tail.current.take(self._neighbours_of_head, axis=0)

    def _run(self, kernel: Callable, part: _RowRange, *arguments: object) -> np.ndarray:
        """Run a block kernel on these rows, and add up the square matrices that it returns."""
        shares = self._sector.workers.run(
            kernel, part.stop, self._width, *arguments, first=part.start
        )
        return np.sum(shares, axis=0).reshape(self._width, -1)

    def _over_orbits(self, stored_sum: np.ndarray) -> np.ndarray:
        """Turn a product of two blocks over the stored rows into that over the whole basis."""
        images = self._column_images
        return stored_sum[images[:, :, None], images[:, None, :]].sum(axis=0)
