"""The band Lanczos method, which gives the poles of ⟨Φ| (z − H)⁻¹ |Φ⟩ for a block of vectors Φ.

Each step applies H to a whole block, and makes the result orthogonal to the last two blocks. In the
basis of all these blocks, H couples each block only to its neighbours. Directions within a block
that have lost their weight are dropped, which is called deflation.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from bosevca.solver.blocks import LanczosBlocks

# A direction of a block contributes to G′ in proportion to its squared norm. It is dropped if that
# is below this share of the block's largest, since the Gram matrix cannot resolve anything smaller.
_RELATIVE_DEFLATION = 1e-13
# A direction is also dropped below this absolute value. That ends a run once the whole block is
# only rounding noise.
_ABSOLUTE_DEFLATION = 1e-24
# Normalizing a block amplifies rounding by the ratio of its largest squared norm to its least.
# Single precision has about seven digits, and may lose three of them this way.
_SINGLE_PRECISION_CONDITION = 1e3
# A careful run normalizes a block twice if that ratio exceeds this, so that it keeps ten digits.
_CAREFUL_CONDITION = 1e6
# The first time, it takes no squared norm to be below this share of the largest, which is resolved.
_RESOLVED_SHARE = 1e-12
# The second time, it drops what is still below this. That is a norm of 3e-11 times the largest.
_CAREFUL_DEFLATION = 1e-9
# Poles that are closer than this count as copies. A larger value would merge distinct poles.
_SAME_ENERGY = 1e-11
# A pole with less weight than this is at the level of rounding, and is dropped.
_NO_WEIGHT = 1e-14
# A sum rule that fails by less than this fails only by rounding, and needs no further pole.
_NO_MISSING_WEIGHT = 1e-13


@dataclass(frozen=True)
class BandMatrix:
    """H in the basis of the Lanczos blocks.

    diagonal[j] acts within block j, and couplings[j] leads from block j − 1 to block j.
    couplings[0] expands Φ in the first block.
    """

    diagonal: list[np.ndarray]
    couplings: list[np.ndarray]

    def eigenstates(self, blocks: int) -> tuple[np.ndarray, np.ndarray]:
        """The energies and the eigenvectors of H within the first `blocks` blocks."""
        diagonal = self.diagonal[:blocks]
        matrix = block_diag(*diagonal)
        starts = np.cumsum([0] + [len(block) for block in diagonal])
        for j in range(1, len(diagonal)):
            this_block = slice(starts[j], starts[j + 1])
            previous_block = slice(starts[j - 1], starts[j])
            matrix[this_block, previous_block] = self.couplings[j]
        return np.linalg.eigh(matrix, UPLO="L")

    def poles(self, blocks: int) -> tuple[np.ndarray, np.ndarray]:
        """The energies, and the amplitudes [column of Φ, pole], from the first `blocks` blocks."""
        energies, vectors = self.eigenstates(blocks)
        amplitudes = self.couplings[0].T @ vectors[: len(self.diagonal[0])]
        return _without_ghosts(energies, amplitudes)


def band_lanczos(
    blocks: LanczosBlocks,
    depth: int,
    on_step: Callable[[], object],
    is_done: Callable[[BandMatrix], bool] = lambda _: False,
    is_careful: bool = False,
) -> BandMatrix | None:
    """Take up to `depth` steps from the current block, or fewer if `is_done` says so.

    Returns None if the blocks are partly in single precision, and that precision is not enough.

    A block is normalized by `scale`, the inverse square root of its Gram matrix, which commutes
    with the point group. The stored block is not multiplied by it, which would take another pass
    over the memory. Instead, `scale` is passed to each operation on the block.

    A Gram matrix resolves only half the digits of its block. That is too few if H has energies of
    very different sizes. A *careful* run then makes that further pass, and normalizes twice.
    """
    band = BandMatrix(diagonal=[], couplings=[])
    gram = blocks.gram()
    previous_scale = None
    previous_axes = np.eye(len(gram))
    while True:
        squared_norms, axes = np.linalg.eigh(gram)
        largest = squared_norms[-1]
        has_weight = squared_norms > max(_RELATIVE_DEFLATION * largest, _ABSOLUTE_DEFLATION)
        if not has_weight.any():
            return band
        undo_rescaling = None
        if is_careful and squared_norms[0] * _CAREFUL_CONDITION < largest:
            rough_norms = np.sqrt(squared_norms.clip(_RESOLVED_SHARE * largest))
            undo_rescaling = np.linalg.inv(blocks.rescale((axes / rough_norms) @ axes.T))
            squared_norms, axes = np.linalg.eigh(blocks.gram())
            has_weight = squared_norms > _CAREFUL_DEFLATION
        if blocks.is_mixed and squared_norms[0] * _SINGLE_PRECISION_CONDITION < largest:
            return None
        norms = np.sqrt(squared_norms[has_weight])
        axes = axes[:, has_weight]
        scale = (axes / norms) @ axes.T
        # The unnormalized block is the normalized one times axes × lengthsᵀ.
        lengths = axes * norms if undo_rescaling is None else undo_rescaling.T @ (axes * norms)
        band.couplings.append(lengths.T @ previous_axes)

        # H also leads back to the previous block, and this factor removes that part.
        back_scale = None
        if previous_scale is not None:
            back_scale = previous_scale @ lengths @ axes.T
        diagonal = scale @ blocks.advance(scale, back_scale)
        band.diagonal.append(axes.T @ (diagonal + diagonal.T) @ axes / 2)
        on_step()
        if len(band.diagonal) == depth or is_done(band):
            return band
        gram = blocks.orthogonalize(scale, diagonal)
        previous_scale = scale
        previous_axes = axes


def missing_poles(missing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The amplitudes and signs of further poles, whose weights add up to the matrix `missing`.

    The states b†ψ₀ and bψ₀ have a little weight beyond the cut, which is then missing from the sum
    rule. The caller puts it into extra poles just above the kept shells, so that G′ falls off
    exactly like 1/z.
    """
    weights, axes = np.linalg.eigh(missing)
    is_missing = abs(weights) > _NO_MISSING_WEIGHT
    weights = weights[is_missing]
    amplitudes = axes[:, is_missing] * np.sqrt(abs(weights))
    return amplitudes, np.sign(weights).astype(int)


def _without_ghosts(energies: np.ndarray, amplitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Merge the copies that Lanczos makes of a converged pole, and drop poles of no weight."""
    spacings = np.diff(energies, prepend=-np.inf, append=np.inf)
    level_starts = np.flatnonzero(spacings > _SAME_ENERGY)
    poles_per_level = np.diff(level_starts)
    for level in np.flatnonzero(poles_per_level > 1):
        copies = slice(level_starts[level], level_starts[level + 1])
        # This rotation gathers the level's weight into as few poles as possible.
        _, _, rotation = np.linalg.svd(amplitudes[:, copies])
        amplitudes[:, copies] @= rotation.T
    has_weight = (amplitudes**2).sum(axis=0) > _NO_WEIGHT
    return energies[has_weight], amplitudes[:, has_weight]
