"""Means of a run's arrays, moved from the μ that was run to the density that was asked for.

Raising μ/T by s weights a configuration of N particles with exp(sN). To first order that is
1 + s (N − ⟨N⟩), so a run at a density keeps each of its sums twice: plain, and times N.
"""

from collections.abc import Callable

import numpy as np

from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.observables import Moments
from bosevca.qmc.statistics.blocks import Blocks, Measured
from bosevca.qmc.worm.layout import PLAIN
from bosevca.qmc.worm.record import TIMES_PARTICLES


class Reweighting:
    """Without a `density` it moves nothing, and gives the run's plain means."""

    def __init__(self, ensemble: Ensemble, blocks: Blocks, density: float | None) -> None:
        self.blocks = blocks
        self._ensemble = ensemble
        self._density = density
        self._scalars = blocks.scalars()
        moments = Moments(ensemble, self._scalars.sum(axis=0))
        self.shift = float(moments.shift(density))  # of μ/T
        self._mean_particles = float(moments.mean("particles"))
        # The second order, over the first. It is at most s/2 for sites that fill one boson at a
        # time, and s times the deviation of N for a condensate.
        self._second_order = abs(self.shift) * max(0.5, float(moments.variance) ** 0.5)

    def weight(self, particles: np.ndarray) -> np.ndarray:
        """The weight of a configuration with so many more particles than the chain's first."""
        return 1 + self.shift * (particles - self._mean_particles)

    def moved(self, plain: np.ndarray, times_particles: np.ndarray) -> np.ndarray:
        """A sum with those weights."""
        return _moved(plain, times_particles, self.shift, self._mean_particles)

    def sums(
        self, name: str, reduce: Callable[[np.ndarray], np.ndarray] = np.asarray
    ) -> np.ndarray:
        """A linear function of the bins' array `name`, by [block, plain or times N, ...].

        Without a density the second axis holds the plain sum alone.
        """
        names = [name] if self._density is None else [name, name + TIMES_PARTICLES]
        return self.blocks.sums(lambda sums: np.array([reduce(sums[x]) for x in names]))

    def mean(self, scalars: np.ndarray, sums: np.ndarray) -> np.ndarray:
        """The mean at the density, from the totals of `scalars` and `sums` over the same blocks."""
        moments = Moments(self._ensemble, scalars)
        shift = moments.shift(self._density)
        moved = _moved(sums[0], sums[-1], shift, moments.mean("particles"))
        return moved / max(scalars[PLAIN, 0], 1)

    def jackknife(self, estimator: Callable[..., dict], *sums: np.ndarray) -> dict[str, Measured]:
        """Estimates with errors. The estimator gets each of `sums` as its mean over the visits."""

        def at_density(scalars: np.ndarray, *totals: np.ndarray) -> dict:
            return estimator(*(self.mean(scalars, total) for total in totals))

        estimates = self.blocks.jackknife(at_density, self._scalars, *sums)
        if not self.shift:
            return estimates
        visits = max(self._scalars[:, PLAIN, 0].sum(), 1)
        totals = [x.sum(axis=0) / visits for x in sums]
        as_run = estimator(*(x[0] for x in totals))
        moved_back = estimator(*(2 * x[0] - self.moved(x[0], x[1]) for x in totals))
        for name, (value, error) in estimates.items():
            # A product of means has a part that is even in the shift, and is not of first order.
            first_order = (value - moved_back[name]) / 2
            even_part = value - as_run[name] - first_order
            missed = np.hypot(self._second_order * first_order, even_part)
            estimates[name] = Measured(value - even_part, np.hypot(error, missed))
        return estimates

    def spread_evenly(self, particles: np.ndarray, count: int) -> np.ndarray:
        """Choose `count` of the configurations that have these numbers of particles.

        They are spread over the run, and each is as likely to be chosen as it is at the density.
        """
        count = min(count, len(particles))
        if not count:
            return np.zeros(0, int)
        weights = np.cumsum(np.exp(self.shift * (particles - particles.mean())))
        return np.searchsorted(weights, (np.arange(count) + 0.5) * weights[-1] / count, "right")


def _moved(
    plain: np.ndarray,
    times_particles: np.ndarray,
    shift: np.ndarray | float,
    mean_particles: np.ndarray | float,
) -> np.ndarray:
    return plain + shift * (times_particles - mean_particles * plain)
