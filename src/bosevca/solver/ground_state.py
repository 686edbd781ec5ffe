"""The ground state of a sector, by the Lanczos method with restarts."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal

from bosevca.errors import NotConverged
from bosevca.solver import kernels
from bosevca.solver.kernels.hamiltonian import SparseHamiltonian
from bosevca.solver.sector import Sector

# This allows over two thousand steps. It only decides how soon a stalled search gives up.
_MOST_RESTARTS = 100


def ground_state(
    sector: Sector,
    hamiltonian: SparseHamiltonian,
    guess: np.ndarray,
    vectors: np.ndarray,
    residual: float,
    on_step: Callable[[], object],
) -> tuple[float, np.ndarray]:
    """The lowest energy E and its state ψ, with |Hψ − Eψ| ≤ residual.

    Shells are stored in order, so `guess` may come from another cut. The guess [1] is the Mott
    state. The rows of `vectors` are the working memory: Lanczos restarts when they are used up.
    """
    state = np.zeros(sector.rows)
    state[: len(guess)] = guess[: sector.rows]
    for _ in range(_MOST_RESTARTS):
        vectors[0] = state
        energy, coefficients, reached = _lanczos(sector, hamiltonian, vectors, residual, on_step)
        state = coefficients @ vectors[: len(coefficients)]
        if reached <= residual:
            return energy, state / sector.norm(state)
    raise NotConverged(f"the cluster's ground state stalled at a residual of {reached:.1e}")


def _lanczos(
    sector: Sector,
    hamiltonian: SparseHamiltonian,
    vectors: np.ndarray,
    residual: float,
    on_step: Callable[[], object],
) -> tuple[float, np.ndarray, float]:
    """Run from vectors[0] until the residual is reached or the vectors are used up.

    Returns the lowest energy, its state's coefficient for each vector, and the residual that it
    reached. The vectors are not normalized, which saves a pass over the memory.
    """
    multiply = kernels.vector().multiply_vector
    subtract = kernels.vector().subtract_vector

    def run(kernel: Callable, *arguments: object) -> float:
        return sum(sector.workers.run(kernel, sector.rows, *arguments))

    # In the basis of the normalized vectors H is tridiagonal, with norms[1:] beside its diagonal.
    diagonal: list[float] = []
    norms = [sector.norm(vectors[0])]
    for step in range(len(vectors) - 1):
        current = vectors[step]
        following = vectors[step + 1]
        norm = norms[step]
        # The first step has no previous vector, so it subtracts zero times the current one.
        previous = vectors[step - 1] if step else current
        previous_scale = norm / norms[step - 1] if step else 0.0
        overlap = run(multiply, hamiltonian, current, 1 / norm, previous, previous_scale, following)
        diagonal.append(sector.inner(current, following, overlap) / norm)
        squared_norm = run(subtract, current, diagonal[-1] / norm, following)
        norms.append(np.sqrt(abs(sector.inner(following, following, squared_norm))))
        on_step()
        energies, eigenvectors = eigh_tridiagonal(diagonal, norms[1:-1], check_finite=False)
        lowest = eigenvectors[:, 0]
        reached = norms[-1] * abs(lowest[-1])
        if reached <= residual:
            break
    return float(energies[0]), lowest / norms[:-1], reached
