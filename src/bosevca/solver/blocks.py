"""The two blocks of a band Lanczos, and the passes over them.

A pass waits for memory, so single precision makes it about twice as fast. Rounding matters in
proportion to a state's weight, and nearly all the weight lies in the few rows of the lowest
shells. So that *head* is kept in double precision, and the long *tail* in single.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bosevca.solver import kernels
from bosevca.solver.kernels.padding import padded
from bosevca.solver.sector import Sector, SymmetricRows

# Small sectors are exhausted, which only shows if all blocks are kept and reorthogonalized.
_SMALL_BLOCK = 6000
# Numbers in a block. Below this it stays in the caches, and single precision gains little.
_LARGE_BLOCK = 250_000
# The head needs a copy of its neighbours, which are up to ten times as many.
_LARGEST_HEAD = 0.04
# Rounding makes copies of converged poles, which would cost a deep run its resolution.
_MOST_MIXED_BLOCKS = 16
_SINGLE_ROUNDING = float(np.finfo(np.float32).eps) / 2


def double_rows(
    sector: Sector, ground: Sector, ground_state: np.ndarray, residual: float, blocks: int
) -> int:
    """The head that keeps rounding near `residual`; all rows if single precision does not pay."""
    if sector.rows * sector.graph.size < _LARGE_BLOCK or blocks > _MOST_MIXED_BLOCKS:
        return sector.rows
    tails = (ground_state[start:] for start in ground.shell_starts[1:])
    for head, tail in zip(sector.shell_starts[1:], tails, strict=True):
        if _SINGLE_ROUNDING * len(ground.group) * (tail @ tail) <= residual:
            return int(head) if head <= _LARGEST_HEAD * sector.rows else sector.rows
    return sector.rows


@dataclass
class _Part:
    """Works on the rows from `start` to `stop`. Its blocks hold these and their neighbours."""

    start: int
    stop: int
    hamiltonian: tuple
    symmetric: SymmetricRows
    current: np.ndarray
    other: np.ndarray

    def factor(self, matrix: np.ndarray | None) -> np.ndarray:
        dtype = self.current.dtype
        return np.empty(0, dtype) if matrix is None else padded(matrix, dtype)

    def overcount(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        rows, overweight, _ = self.symmetric
        return (left[rows].T * overweight) @ right[rows]


class LanczosBlocks:
    """`workspace` gives memory for some number of doubles, with the slack that kernels need.

    A block has `copies` columns for each site.
    """

    def __init__(
        self,
        sector: Sector,
        hamiltonian: tuple,
        head: int,
        workspace: Callable[[int], np.ndarray],
        copies: int = 1,
    ) -> None:
        def widened(sites: np.ndarray) -> np.ndarray:
            return np.hstack([sites + copy * sector.graph.size for copy in range(copies)])

        self._sector, self.is_mixed = sector, head < sector.rows
        self._sites, self._images = copies * sector.graph.size, widened(sector.group)
        self._group = padded(self._images, np.uint8)
        symmetric = SymmetricRows(*sector.symmetric[:2], widened(sector.symmetric[2]))
        self._kept: list[np.ndarray] = []
        rows, size = sector.rows, sector.rows * self._sites
        if not self.is_mixed:
            blocks = workspace(2 * size).reshape(2, rows, -1)
            self._parts = [_Part(0, rows, hamiltonian, symmetric, *blocks)]
            return
        offsets, columns, codes, elements, values, diagonal = hamiltonian
        reached = np.zeros(rows, bool)
        reached[:head] = reached[columns[: offsets[head]]] = True
        needed = np.flatnonzero(reached)
        self._neighbours = needed[head:]
        renumbered = np.empty(rows, np.uint32)
        renumbered[needed] = np.arange(len(needed))
        own = (offsets, renumbered[columns[: offsets[head]]], codes, elements, values, diagonal)
        single = (*hamiltonian[:4], values.astype(np.float32), diagonal.astype(np.float32))
        memory = workspace(size + 2 * len(needed) * self._sites)
        tails = memory[:size].view(np.float32).reshape(2, rows, -1)
        heads = memory[size:].reshape(2, len(needed), -1)
        self._parts = [
            _Part(0, head, own, symmetric.within(0, head), *heads),
            _Part(head, rows, single, symmetric.within(head, rows), *tails),
        ]

    def fill(self, rows_of: Callable[[int, int], np.ndarray]) -> None:
        """Set the current block, from a function of a range of rows."""

        def fill_rows(start: int, stop: int, block: np.ndarray) -> None:
            block[start:stop] = rows_of(start, stop)

        for part in self._parts:
            self._sector.workers.run(fill_rows, part.stop, part.current, first=part.start)
        self._share_rows()

    def gram(self) -> np.ndarray:
        """currentᵀ current."""
        stored = np.zeros((self._sites, self._sites))
        for part in self._parts:
            nothing = part.factor(None)
            stored += self._run(part, "subtract", nothing, nothing, part.current.ravel())
            stored -= part.overcount(part.current, part.current)
        return self._over_orbits(stored)

    def advance(self, scale: np.ndarray, other_scale: np.ndarray | None) -> np.ndarray:
        """other ← H current scale − other other_scale. Returns currentᵀ other."""
        stored = np.zeros((self._sites, self._sites))
        for part in self._parts:
            blocks = part.current.ravel(), part.factor(scale), part.other.ravel()
            matrix = part.hamiltonian, self._group
            stored += self._run(part, "advance", *matrix, *blocks, part.factor(other_scale))
            stored -= part.overcount(part.current, part.other)
        return self._over_orbits(stored)

    def orthogonalize(self, scale: np.ndarray, overlap: np.ndarray) -> np.ndarray:
        """other −= current scale overlap, and the two swap. Returns the new Gram matrix."""
        stored = np.zeros((self._sites, self._sites))
        for part in self._parts:
            blocks = part.current.ravel(), part.factor(scale @ overlap), part.other.ravel()
            stored += self._run(part, "subtract", *blocks)
            if not self.is_mixed and part.current.size <= _SMALL_BLOCK:
                self._kept.append(part.current @ scale)
                self._reorthogonalize(part)
                stored = part.other.T @ part.other
            stored -= part.overcount(part.other, part.other)
            # Undo rounding on the symmetric rows, which Lanczos would amplify into false poles.
            rows, _, first_equivalent_site = part.symmetric
            part.other[rows] = part.other[rows[:, None], first_equivalent_site]
            part.current, part.other = part.other, part.current
        self._share_rows()
        return self._over_orbits(stored)

    def _reorthogonalize(self, part: _Part) -> None:
        for earlier in self._kept:
            stored = earlier.T @ part.other - part.overcount(earlier, part.other)
            part.other -= earlier @ self._over_orbits(stored)

    def _share_rows(self) -> None:
        if self.is_mixed:
            head, tail = self._parts
            tail.current[: head.stop] = head.current[: head.stop]
            head.current[head.stop :] = tail.current.take(self._neighbours, axis=0)

    def _run(self, part: _Part, name: str, *arguments: object) -> np.ndarray:
        kernel = getattr(kernels.block(part.current.itemsize), name)
        shares = self._sector.workers.run(
            kernel, part.stop, self._sites, *arguments, first=part.start
        )
        return np.sum(shares, axis=0).reshape(self._sites, -1)

    def _over_orbits(self, stored: np.ndarray) -> np.ndarray:
        """A sum over the whole basis, from that over the stored rows."""
        return stored[self._images[:, :, None], self._images[:, None, :]].sum(axis=0)
