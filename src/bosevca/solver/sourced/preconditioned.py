"""The lowest level of a sector, and its static response to symmetric operators.

Between two lobes the low states lie within t of each other while the rest reach many U, and Lanczos
would take thousands of steps at small t. Dividing by the diagonal of H removes that ratio.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from bosevca.errors import NotConverged
from bosevca.solver import kernels
from bosevca.solver.sector import sparse_matrix
from bosevca.solver.sourced.sector import SourcedSector

_DENSE_ROWS = 90  # up to here a full diagonalization is faster than iterating
_SUBSPACE, _MOST_STEPS = 20, 1000
_RESPONSE_RESIDUAL = 1e-3  # relative; the response's error is about its square


def dense_matrix(hamiltonian: tuple) -> np.ndarray:
    return sparse_matrix(hamiltonian).toarray() + np.diag(hamiltonian[-1])


class LowestLevel:
    """By Davidson's method. `scale` is about the least excitation energy.

    Inside, vectors are scaled by the roots of the orbits' sizes, which makes H symmetric.
    """

    def __init__(
        self,
        sector: SourcedSector,
        hamiltonian: tuple,
        guess: np.ndarray,
        scale: float,
        residual: float,
    ) -> None:
        self._sector, self._hamiltonian, self._scale = sector, hamiltonian, scale
        self._roots = np.sqrt(sector.orbits)
        if sector.rows <= _DENSE_ROWS:
            self._levels, self._vectors = np.linalg.eigh(
                dense_matrix(hamiltonian) * self._roots[:, None] / self._roots
            )
            self.energy, self._vector = self._levels[0], self._vectors[:, 0]
        else:
            self.energy, self._vector = self._davidson(guess * self._roots, residual)
        self.state = self._vector / self._roots

    def response(self, images: np.ndarray) -> np.ndarray:
        """∂⟨O_a⟩/∂h_b for H − Σ h O, from the columns O ψ."""
        images = images * self._roots[:, None]
        images -= np.outer(self._vector, self._vector @ images)
        if self._sector.rows <= _DENSE_ROWS:
            overlaps = images.T @ self._vectors[:, 1:]
            return 2 * (overlaps / (self._levels[1:] - self.energy + 1e-15)) @ overlaps.T
        inverse = self._inverse_diagonal(self.energy)
        lift = 1 / (self._vector**2 @ inverse)  # of ψ itself, where H − E is singular

        def shifted(x: np.ndarray) -> np.ndarray:
            return self._multiply(x, self.energy) + lift * (self._vector @ x) * self._vector

        shape = (len(images),) * 2
        matrix = LinearOperator(shape, shifted, dtype=float)
        options = {"M": LinearOperator(shape, inverse.__mul__, dtype=float), "maxiter": _MOST_STEPS}
        solved = [cg(matrix, image, rtol=_RESPONSE_RESIDUAL, **options) for image in images.T]
        if any(failed for _, failed in solved):
            raise NotConverged("a cluster's ground state is too nearly degenerate for its response")
        x = np.array([solution for solution, _ in solved])
        overlaps = x @ images
        return 2 * (overlaps + overlaps.T - x @ np.transpose(list(map(shifted, x))))

    def _multiply(self, vector: np.ndarray, shift: float = 0.0) -> np.ndarray:
        """(H − shift) vector."""
        plain, result = vector / self._roots, np.empty(len(vector))
        arguments = self._hamiltonian, plain, 1.0, plain, shift, result
        self._sector.workers.run(kernels.vector().multiply_vector, len(plain), *arguments)
        return result * self._roots

    def _inverse_diagonal(self, energy: float) -> np.ndarray:
        return 1 / (np.maximum(self._hamiltonian[-1] - energy, 0) + self._scale)

    def _davidson(self, added: np.ndarray, residual: float) -> tuple[float, np.ndarray]:
        basis, images = np.empty((2, _SUBSPACE, len(added)))
        small, size = np.empty((_SUBSPACE, _SUBSPACE)), 0
        for _ in range(_MOST_STEPS):
            for _ in range(2):
                added = added - (basis[:size] @ added) @ basis[:size]
            basis[size] = added / np.linalg.norm(added)
            images[size] = self._multiply(basis[size])
            size += 1
            small[size - 1, :size] = basis[:size] @ images[size - 1]
            levels, ritz = np.linalg.eigh(small[:size, :size])
            vector = ritz[:, 0] @ basis[:size]
            error = ritz[:, 0] @ images[:size] - levels[0] * vector
            if (reached := np.linalg.norm(error)) <= residual:
                return float(levels[0]), vector
            added = error * self._inverse_diagonal(levels[0])
            if size == _SUBSPACE:
                size = _SUBSPACE // 4
                basis[:size], images[:size] = ritz[:, :size].T @ basis, ritz[:, :size].T @ images
                small[:size, :size] = np.diag(levels[:size])
        raise NotConverged(f"the cluster's ground state stalled at a residual of {reached:.1e}")
