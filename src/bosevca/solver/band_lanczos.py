"""Band Lanczos with deflation: the poles and amplitudes of ⟨Φ| (z − H)⁻¹ |Φ⟩ for a block Φ."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from bosevca.solver import kernels
from bosevca.solver.sector import Sector

# A direction is deflated when its squared norm, which is also its effect on G′, falls below
# this share of the block's largest (the limit of a Gram matrix) or below this absolute value.
_RELATIVE_DEFLATION, _ABSOLUTE_DEFLATION = 1e-13, 1e-24
# Small sectors are exhausted, which only shows if all blocks are kept and reorthogonalized.
_SMALL_BLOCK = 6000
_SAME_ENERGY, _NO_WEIGHT = 1e-11, 1e-14


@dataclass(frozen=True)
class BandMatrix:
    """H in the Krylov basis. couplings[0] expands Φ in the first block."""

    diagonal: list[np.ndarray]
    couplings: list[np.ndarray]

    def poles(self, blocks: int) -> tuple[np.ndarray, np.ndarray]:
        """Energies, and amplitudes of shape (L, poles), from the first `blocks` blocks."""
        diagonal = self.diagonal[:blocks]
        matrix = block_diag(*diagonal)
        edges = np.cumsum([0, *map(len, diagonal)])
        for j in range(1, len(diagonal)):
            matrix[edges[j] : edges[j + 1], edges[j - 1] : edges[j]] = self.couplings[j]
        energies, vectors = np.linalg.eigh(matrix, UPLO="L")
        return _without_ghosts(energies, self.couplings[0].T @ vectors[: edges[1]])


def band_lanczos(
    sector: Sector,
    hamiltonian: tuple,
    block: np.ndarray,
    other: np.ndarray,
    blocks: int,
    on_step: Callable[[], object] = lambda: None,
) -> BandMatrix:
    """Starts from `block`, and needs no memory but that and `other`, which it overwrites.

    Blocks are normalized by the inverse square root of their Gram matrix, which commutes with
    the point group, and the factor is carried along instead of being applied.
    """

    def total(kernel: Callable, *arguments: object) -> np.ndarray:
        return np.sum(sector.workers.run(kernel, sector.rows, *arguments), axis=0)

    sites = block.shape[1]
    band = BandMatrix([], [])
    kept: list[np.ndarray] = []
    other[:] = 0
    previous_scale, previous_axes = np.zeros((sites, sites)), np.eye(sites)
    gram = sector.inner(block, block, block.T @ block)
    while True:
        squares, axes = np.linalg.eigh(gram)
        alive = squares > max(_RELATIVE_DEFLATION * squares[-1], _ABSOLUTE_DEFLATION)
        if not alive.any():
            return band
        norms, axes = np.sqrt(squares[alive]), axes[:, alive]
        scale = (axes / norms) @ axes.T
        band.couplings.append((axes * norms).T @ previous_axes)
        stored = total(
            kernels.lanczos().advance_block,
            hamiltonian,
            sector.group,
            block,
            scale,
            other,
            previous_scale @ (axes * norms) @ axes.T,
        )
        diagonal = scale @ sector.inner(block, other, stored)
        band.diagonal.append(axes.T @ (diagonal + diagonal.T) @ axes / 2)
        on_step()
        if len(band.diagonal) == blocks:
            return band
        stored = total(kernels.lanczos().subtract_block, block, scale @ diagonal, other)
        if block.size <= _SMALL_BLOCK:
            kept.append(block @ scale)
            for earlier in kept:
                other -= earlier @ sector.inner(earlier, other, earlier.T @ other)
            stored = other.T @ other
        gram = sector.inner(other, other, stored)
        sector.restore_symmetry(other)
        block, other, previous_scale, previous_axes = other, block, scale, axes


def _without_ghosts(energies: np.ndarray, amplitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Merge the copies that Lanczos makes of a converged pole, and drop poles of no weight."""
    edges = np.flatnonzero(np.diff(energies, prepend=-np.inf, append=np.inf) > _SAME_ENERGY)
    for level in np.flatnonzero(np.diff(edges) > 1):
        copies = slice(edges[level], edges[level + 1])
        amplitudes[:, copies] @= np.linalg.svd(amplitudes[:, copies])[2].T
    seen = (amplitudes**2).sum(axis=0) > _NO_WEIGHT
    return energies[seen], amplitudes[:, seen]
