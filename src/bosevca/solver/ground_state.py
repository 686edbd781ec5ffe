"""The ground state of a sector, by restarted Lanczos."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal

from bosevca.errors import NotConverged
from bosevca.solver import kernels
from bosevca.solver.sector import Sector

_MOST_RESTARTS = 100


def ground_state(
    sector: Sector,
    hamiltonian: tuple,
    guess: np.ndarray,
    vectors: np.ndarray,
    residual: float,
    on_step: Callable[[], object] = lambda: None,
) -> tuple[float, np.ndarray]:
    """The lowest energy and its state, with |Hψ − Eψ| ≤ residual.

    Shells are stored in order, so `guess` may come from a smaller cut; [1] is the Mott state.
    The rows of `vectors` are the working memory: Lanczos restarts when they are used up.
    """
    state = np.zeros(sector.rows)
    state[: len(guess)] = guess[: sector.rows]
    for _ in range(_MOST_RESTARTS):
        vectors[0] = state
        energy, coefficients, reached = _lanczos(sector, hamiltonian, vectors, residual, on_step)
        state = coefficients @ vectors[: len(coefficients)]
        if reached <= residual:
            return energy, state / np.sqrt(sector.inner(state, state, state @ state))
    raise NotConverged(f"the cluster's ground state stalled at a residual of {reached:.1e}")


def _lanczos(
    sector: Sector,
    hamiltonian: tuple,
    vectors: np.ndarray,
    residual: float,
    on_step: Callable[[], object],
) -> tuple[float, np.ndarray, float]:
    """One run from vectors[0]. The vectors stay unnormalized, which saves a pass over memory."""

    def total(kernel: Callable, *arguments: object) -> float:
        return sum(sector.workers.run(kernel, sector.rows, *arguments))

    alphas: list[float] = []
    norms = [np.sqrt(sector.inner(vectors[0], vectors[0], vectors[0] @ vectors[0]))]
    for step in range(len(vectors) - 1):
        current, following, norm = vectors[step], vectors[step + 1], norms[step]
        previous = (vectors[step - 1], norm / norms[step - 1]) if step else (current, 0.0)
        stored = total(
            kernels.vector().multiply_vector, hamiltonian, current, 1 / norm, *previous, following
        )
        alphas.append(sector.inner(current, following, stored) / norm)
        stored = total(kernels.vector().subtract_vector, current, alphas[-1] / norm, following)
        norms.append(np.sqrt(abs(sector.inner(following, following, stored))))
        on_step()
        energies, ritz = eigh_tridiagonal(alphas, norms[1:-1], check_finite=False)
        reached = norms[-1] * abs(ritz[-1, 0])
        if reached <= residual:
            break
    return float(energies[0]), ritz[:, 0] / norms[:-1], reached
