"""The lowest level of a sector, and its static response to symmetric operators.

Between two lobes, the lowest levels lie within t of each other, while the highest reach many U. At
small t the Lanczos method would therefore take thousands of steps. The methods here avoid that by
dividing each correction by the diagonal of H, which is called preconditioning.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from bosevca.errors import NotConverged
from bosevca.solver import kernels
from bosevca.solver.kernels.hamiltonian import SparseHamiltonian
from bosevca.solver.sourced.sector import SourcedSector

# Up to this many rows, a full diagonalization is faster than iterating.
_DENSE_ROWS = 90
# Davidson's method restarts when it holds this many vectors. More of them would save steps, but
# each step would cost more time and memory.
_MOST_VECTORS = 20
# A restart keeps this many of the lowest states, so that close-lying levels need not be found anew.
_VECTORS_AFTER_RESTART = 5
# This only decides how soon a stalled iteration gives up.
_MOST_STEPS = 1000
# The response's equations are solved to this relative residual. Its error is about the square.
_RESPONSE_RESIDUAL = 1e-3
# This is of the size of rounding, and avoids a division by zero if the lowest level is degenerate.
_LEAST_GAP = 1e-15


class LowestLevel:
    """Finds the lowest `energy` and its `state` by Davidson's method, from the state `guess`.

    `energy_scale` is about the least excitation energy, and `residual` bounds |Hψ − Eψ|.

    Inside this class each amplitude is multiplied by the root of its orbit's size. That makes H a
    symmetric matrix, and lets plain sums over the rows stand for sums over all states.
    """

    def __init__(
        self,
        sector: SourcedSector,
        hamiltonian: SparseHamiltonian,
        guess: np.ndarray,
        energy_scale: float,
        residual: float,
    ) -> None:
        self._sector = sector
        self._hamiltonian = hamiltonian
        self._energy_scale = energy_scale
        self._orbit_roots = np.sqrt(sector.orbit_sizes)
        if sector.rows <= _DENSE_ROWS:
            matrix = hamiltonian.dense() * self._orbit_roots[:, None] / self._orbit_roots
            self._all_levels, self._all_vectors = np.linalg.eigh(matrix)
            self.energy = self._all_levels[0]
            self._vector = self._all_vectors[:, 0]
        else:
            self.energy, self._vector = self._davidson(guess * self._orbit_roots, residual)
        self.state = self._vector / self._orbit_roots

    def response(self, perturbed: np.ndarray) -> np.ndarray:
        """The matrix ∂⟨O_a⟩/∂h_b for H − Σ h_b O_b, where column a of `perturbed` is O_a ψ.

        Perturbation theory gives it as 2 ⟨ψ| O_a (H − E)⁻¹ O_b |ψ⟩, over the excited states.
        """
        perturbed = perturbed * self._orbit_roots[:, None]
        perturbed -= np.outer(self._vector, self._vector @ perturbed)
        if self._sector.rows > _DENSE_ROWS:
            return self._iterated_response(perturbed)
        overlaps = perturbed.T @ self._all_vectors[:, 1:]
        gaps = self._all_levels[1:] - self.energy + _LEAST_GAP
        return 2 * (overlaps / gaps) @ overlaps.T

    def _iterated_response(self, perturbed: np.ndarray) -> np.ndarray:
        """Solve (H − E) × change = perturbed for each column, by conjugate gradients."""
        inverse_diagonal = self._inverse_diagonal(self.energy)
        # H − E vanishes on ψ itself. Lifting ψ by a typical energy makes the matrix invertible.
        lift = 1 / (self._vector**2 @ inverse_diagonal)

        def times_matrix(vector: np.ndarray) -> np.ndarray:
            lifted = lift * (self._vector @ vector) * self._vector
            return self._multiply(vector, self.energy) + lifted

        shape = (self._sector.rows, self._sector.rows)
        matrix = LinearOperator(shape, times_matrix, dtype=float)
        preconditioner = LinearOperator(
            shape, lambda vector: inverse_diagonal * vector, dtype=float
        )
        solutions = []
        for column in perturbed.T:
            solution, failed = cg(
                matrix, column, rtol=_RESPONSE_RESIDUAL, M=preconditioner, maxiter=_MOST_STEPS
            )
            if failed:
                raise NotConverged(
                    "a cluster's ground state is too nearly degenerate for its response"
                )
            solutions.append(solution)
        changes = np.array(solutions)
        # Exact solutions would make these three terms equal. Their first-order errors cancel.
        overlaps = changes @ perturbed
        energies = changes @ np.transpose([times_matrix(change) for change in changes])
        return 2 * (overlaps + overlaps.T - energies)

    def _multiply(self, vector: np.ndarray, shift: float = 0.0) -> np.ndarray:
        """The product (H − shift) × vector."""
        amplitudes = vector / self._orbit_roots
        result = np.empty(len(vector))
        self._sector.workers.run(
            kernels.vector().multiply_vector,
            len(vector),
            self._hamiltonian,
            amplitudes,
            1.0,
            amplitudes,
            shift,
            result,
        )
        return result * self._orbit_roots

    def _inverse_diagonal(self, energy: float) -> np.ndarray:
        """A cheap and positive stand-in for (H − energy)⁻¹, from the diagonal of H."""
        return 1 / (np.maximum(self._hamiltonian.diagonal - energy, 0) + self._energy_scale)

    def _davidson(self, guess: np.ndarray, residual: float) -> tuple[float, np.ndarray]:
        """Diagonalize H among a few vectors, and add the remaining error to them as a new one."""
        basis, h_times_basis = np.empty((2, _MOST_VECTORS, len(guess)))
        # This is H among the vectors of `basis`. Only its lower triangle is filled and read.
        small_matrix = np.empty((_MOST_VECTORS, _MOST_VECTORS))
        size = 0
        new_vector = guess
        for _ in range(_MOST_STEPS):
            # The second round removes what rounding has left of the basis after the first.
            for _ in range(2):
                new_vector = new_vector - (basis[:size] @ new_vector) @ basis[:size]
            basis[size] = new_vector / np.linalg.norm(new_vector)
            h_times_basis[size] = self._multiply(basis[size])
            small_matrix[size, : size + 1] = basis[: size + 1] @ h_times_basis[size]
            size += 1

            levels, coefficients = np.linalg.eigh(small_matrix[:size, :size])
            vector = coefficients[:, 0] @ basis[:size]
            error = coefficients[:, 0] @ h_times_basis[:size] - levels[0] * vector
            reached = np.linalg.norm(error)
            if reached <= residual:
                return float(levels[0]), vector
            new_vector = error * self._inverse_diagonal(levels[0])

            if size == _MOST_VECTORS:
                size = _VECTORS_AFTER_RESTART
                lowest_states = coefficients[:, :size].T
                basis[:size] = lowest_states @ basis
                h_times_basis[:size] = lowest_states @ h_times_basis
                small_matrix[:size, :size] = np.diag(levels[:size])
        raise NotConverged(f"the cluster's ground state stalled at a residual of {reached:.1e}")
