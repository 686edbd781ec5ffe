"""⟨b†ᵢbⱼ⟩ for every pair of sites, as a sparse sample of the worm's two ends."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.reweighting import Reweighting
from bosevca.qmc.statistics.blocks import Measured
from bosevca.qmc.worm.layout import BY_PARTICLES, ONE, PLAIN, SITE_BOSONS
from bosevca.qmc.worm.record import TIMES_PARTICLES, Bin
from bosevca.qmc.worm.weights import weight_per_pass

# The run is cut into this many parts for the errors. A converged run has at least as many blocks.
_PARTS = 12
# Up to this many sites a full diagonalization is quick, and it also works where an iteration has
# too few dimensions.
_MOST_SITES_FOR_DENSE = 100
# The eigenvalue is second order in the orbital's error, so this lies far below the run's noise.
_ORBITAL_TOLERANCE = 1e-4


class OneBody:
    """The one-body density matrix of a run at a density, in independent parts.

    Each of `parts` is a sparse matrix of sums, and dividing it by its entry of `visits` gives the
    mean. The densities are on its diagonal. Each pair of sites is stored once, below the diagonal,
    with twice its value.
    """

    def __init__(self, ensemble: Ensemble, reweighting: Reweighting) -> None:
        groups = reweighting.blocks.groups(_PARTS)
        self.error_gain = reweighting.blocks.error_gain
        self.parts = [_matrix_sum(ensemble, reweighting, bins) for bins in groups]
        self.visits = np.array([_moved_visits(reweighting, bins) for bins in groups])

    def mean_of(self, sums: np.ndarray) -> Measured:
        """The mean of a linear function of the matrix, from its value for each of the parts."""
        return self.estimate(self.jackknifed(sums), sums.sum(axis=0) / self.visits.sum())

    def jackknifed(self, sums: np.ndarray) -> np.ndarray:
        """The mean without each part in turn. The parts are on the first axis."""
        other_sums = sums.sum(axis=0) - sums
        other_visits = self.visits.sum() - self.visits
        return (other_sums.T / other_visits).T

    def estimate(self, jackknifed: np.ndarray, value: np.ndarray) -> Measured:
        """A value with its jackknife error. `jackknifed` has each part left out in turn."""
        if np.isinf(self.error_gain):
            return Measured(value, np.full(np.shape(value), np.inf))
        error = np.sqrt((len(jackknifed) - 1) * jackknifed.var(axis=0))
        return Measured(value, self.error_gain * error)

    def largest_occupation(self) -> Measured:
        """The largest eigenvalue, which is Penrose and Onsager's number of condensed bosons.

        Noise biases it upwards. Taking the eigenvector from one half of the run, and its occupation
        from the other half, is biased downwards by twice as much. So the bias is a third of the
        difference between the two estimates. It is subtracted, and it also enters the error.
        """
        orbital = _leading_orbital(sum(self.parts))
        upper = self.mean_of(np.array([_occupation(orbital, part) for part in self.parts]))

        even_orbital = _leading_orbital(sum(self.parts[0::2]))
        odd_orbital = _leading_orbital(sum(self.parts[1::2]))
        crossed_sum = 0.0
        for index, part in enumerate(self.parts):
            orbital_of_other_half = even_orbital if index % 2 else odd_orbital
            crossed_sum += _occupation(orbital_of_other_half, part)
        lower = crossed_sum / self.visits.sum()

        bias = (upper.value - lower) / 3
        return Measured(upper.value - bias, np.hypot(upper.error, bias))


def _matrix_sum(ensemble: Ensemble, reweighting: Reweighting, bins: list[Bin]) -> sparse.csr_array:
    """The sum of ⟨b†ᵢbⱼ⟩ over the visits of these bins, moved to the density."""
    sites = ensemble.sample.sites
    heads, tails, particles, passes = np.concatenate([sums["ends"] for sums in bins]).T
    rows = np.maximum(heads, tails)
    columns = np.minimum(heads, tails)
    weights = weight_per_pass(ensemble) * passes * reweighting.weight(particles)
    pairs = sparse.csr_array((weights, (rows, columns)), shape=(sites, sites))

    def boson_sums(name: str) -> np.ndarray:
        return np.sum([sums[name][SITE_BOSONS] for sums in bins], axis=0, dtype=float)

    bosons = reweighting.moved(boson_sums("sites"), boson_sums("sites" + TIMES_PARTICLES))
    return (pairs + sparse.diags_array(bosons)).astype(np.float32)


def _moved_visits(reweighting: Reweighting, bins: list[Bin]) -> np.ndarray:
    """The total weight of these bins' visits at the density."""
    scalars = np.sum([sums["scalars"] for sums in bins], axis=(0, 1))
    return np.maximum(reweighting.moved(scalars[PLAIN, ONE], scalars[BY_PARTICLES, ONE]), 1)


def _occupation(orbital: np.ndarray, matrix: sparse.csr_array) -> float:
    return orbital @ (matrix @ orbital)


def _leading_orbital(lower_triangle: sparse.csr_array) -> np.ndarray:
    """The eigenvector with the largest eigenvalue."""
    matrix = (lower_triangle + lower_triangle.T).astype(float)
    if not matrix.trace():  # The run was too short to meet a boson.
        return np.zeros(matrix.shape[0])
    if matrix.shape[0] <= _MOST_SITES_FOR_DENSE:
        _, orbitals = np.linalg.eigh(matrix.toarray())
        return orbitals[:, -1]
    _, orbitals = eigsh(matrix, k=1, which="LA", v0=matrix.diagonal(), tol=_ORBITAL_TOLERANCE)
    return orbitals[:, 0]
