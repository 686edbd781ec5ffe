"""⟨b†ᵢbⱼ⟩ for every pair of sites, as a sparse sample of the worm's two ends."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.reweighting import Reweighting
from bosevca.qmc.statistics.blocks import Measured
from bosevca.qmc.worm.layout import BY_PARTICLES, PLAIN
from bosevca.qmc.worm.record import TIMES_PARTICLES

_PARTS = 12  # of the run, for the errors. It has at least as many blocks.
_DENSE_SITES, _EIGEN_TOLERANCE = 100, 1e-4


class OneBody:
    """`parts` are independent sums, and each is to be divided by its `visits`.

    They hold the density and, twice over, the pairs with i > j.
    """

    def __init__(self, ensemble: Ensemble, reweighting: Reweighting) -> None:
        """The run must have been one at a density."""
        sites = ensemble.sample.sites
        self.error_gain = reweighting.blocks.gain
        self.parts = []
        visits = []
        for bins in reweighting.blocks.groups(_PARTS):
            heads, tails, particles, passes = np.concatenate([x["ends"] for x in bins]).T
            places = np.maximum(heads, tails), np.minimum(heads, tails)
            weights = ensemble.a_pass * passes * reweighting.weight(particles)
            pairs = sparse.csr_array((weights, places), (sites, sites))
            bosons = reweighting.moved(
                np.sum([x["sites"][0] for x in bins], axis=0, dtype=float),
                np.sum([x["sites" + TIMES_PARTICLES][0] for x in bins], axis=0, dtype=float),
            )
            self.parts.append((pairs + sparse.diags_array(bosons)).astype(np.float32))
            scalars = np.sum([x["scalars"] for x in bins], axis=(0, 1))
            visits.append(max(reweighting.moved(scalars[PLAIN, 0], scalars[BY_PARTICLES, 0]), 1))
        self.visits = np.array(visits)

    def mean_of(self, sums: np.ndarray) -> Measured:
        """Of something linear, from its value for each of the parts."""
        return self.estimate(self.jackknifed(sums), sums.sum(axis=0) / self.visits.sum())

    def jackknifed(self, sums: np.ndarray) -> np.ndarray:
        """The mean without each part in turn."""
        return ((sums.sum(axis=0) - sums).T / (self.visits.sum() - self.visits)).T

    def estimate(self, jackknifed: np.ndarray, value: np.ndarray) -> Measured:
        if np.isinf(self.error_gain):
            return Measured(value, np.full(np.shape(value), np.inf))
        spread = np.sqrt((len(jackknifed) - 1) * jackknifed.var(axis=0))
        return Measured(value, self.error_gain * spread)

    def largest_occupation(self) -> Measured:
        """The largest eigenvalue, which is Penrose and Onsager's condensate.

        Noise raises it. The orbital of one half of the run, tried on the other, errs downwards, and
        by twice as much. So the two bracket the truth, and their distance enters the error.
        """
        orbital = _orbital(sum(self.parts))
        above = self.mean_of(np.array([orbital @ (part @ orbital) for part in self.parts]))
        halves = [_orbital(sum(self.parts[first::2])) for first in (1, 0)]
        crossed = (halves[i % 2] @ (part @ halves[i % 2]) for i, part in enumerate(self.parts))
        bias = (above.value - sum(crossed) / self.visits.sum()) / 3
        return Measured(above.value - bias, np.hypot(above.error, bias))


def _orbital(lower: sparse.csr_array) -> np.ndarray:
    matrix = (lower + lower.T).astype(float)
    if not matrix.trace():  # of a run too short to have met a boson
        return matrix.diagonal()
    if matrix.shape[0] <= _DENSE_SITES:
        return np.linalg.eigh(matrix.toarray())[1][:, -1]
    return eigsh(matrix, 1, which="LA", v0=matrix.diagonal(), tol=_EIGEN_TOLERANCE)[1][:, 0]
