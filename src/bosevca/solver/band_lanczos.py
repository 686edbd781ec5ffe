"""Band Lanczos with deflation: the poles and amplitudes of ⟨Φ| (z − H)⁻¹ |Φ⟩ for a block Φ."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from bosevca.solver.blocks import LanczosBlocks

# A direction is deflated when its squared norm, which is also its effect on G′, falls below
# this share of the block's largest (the limit of a Gram matrix) or below this absolute value.
_RELATIVE_DEFLATION, _ABSOLUTE_DEFLATION = 1e-13, 1e-24
# Normalizing a block amplifies rounding by the ratio of its largest squared norm to its least.
_SINGLE_PRECISION_CONDITION = 1e3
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
    pair: LanczosBlocks,
    blocks: int,
    on_step: Callable[[], object] = lambda: None,
    is_done: Callable[[BandMatrix], bool] = lambda _: False,
) -> BandMatrix | None:
    """Starts from the pair's current block. None if that has too little precision to go on.

    Blocks are normalized by the inverse square root of their Gram matrix, which commutes with
    the point group, and the factor is carried along instead of being applied.
    """
    band, gram = BandMatrix([], []), pair.gram()
    previous_scale, previous_axes = None, np.eye(len(gram))
    while True:
        squares, axes = np.linalg.eigh(gram)
        alive = squares > max(_RELATIVE_DEFLATION * squares[-1], _ABSOLUTE_DEFLATION)
        if not alive.any():
            return band
        if pair.is_mixed and squares[0] * _SINGLE_PRECISION_CONDITION < squares[-1]:
            return None
        norms, axes = np.sqrt(squares[alive]), axes[:, alive]
        scale = (axes / norms) @ axes.T
        band.couplings.append((axes * norms).T @ previous_axes)
        back = None if previous_scale is None else previous_scale @ (axes * norms) @ axes.T
        diagonal = scale @ pair.advance(scale, back)
        band.diagonal.append(axes.T @ (diagonal + diagonal.T) @ axes / 2)
        on_step()
        if len(band.diagonal) == blocks or is_done(band):
            return band
        gram = pair.orthogonalize(scale, diagonal)
        previous_scale, previous_axes = scale, axes


def missing_poles(missing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Amplitudes and signs that make up what a sum rule lacks.

    b†ψ₀ and bψ₀ reach a little beyond the cut. Their weight there goes to poles just above the
    kept shells, so that G′ has its exact 1/z tail.
    """
    weights, axes = np.linalg.eigh(missing)
    lost = abs(weights) > 1e-13
    return axes[:, lost] * np.sqrt(abs(weights[lost])), np.sign(weights[lost]).astype(int)


def _without_ghosts(energies: np.ndarray, amplitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Merge the copies that Lanczos makes of a converged pole, and drop poles of no weight."""
    edges = np.flatnonzero(np.diff(energies, prepend=-np.inf, append=np.inf) > _SAME_ENERGY)
    for level in np.flatnonzero(np.diff(edges) > 1):
        copies = slice(edges[level], edges[level + 1])
        amplitudes[:, copies] @= np.linalg.svd(amplitudes[:, copies])[2].T
    seen = (amplitudes**2).sum(axis=0) > _NO_WEIGHT
    return energies[seen], amplitudes[:, seen]
