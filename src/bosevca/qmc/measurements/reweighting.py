"""Means of a run's arrays, moved from the μ that was run to the density that was asked for.

Raising μ/T by s weights a configuration of N particles with exp(sN). To first order that is
1 + s (N − ⟨N⟩), so a run at a density keeps each of its sums twice: plain, and times N.
"""

from collections.abc import Callable

import numpy as np

from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.moments import Moments
from bosevca.qmc.statistics.blocks import IndependentBlocks, Measured
from bosevca.qmc.worm.layout import ONE, PLAIN
from bosevca.qmc.worm.record import TIMES_PARTICLES, Bin


class Reweighting:
    """Moves the sums of `blocks` to a density, by raising μ/T by `shift`.

    Without a density it moves nothing, and gives the run's plain means.
    """

    def __init__(
        self, ensemble: Ensemble, blocks: IndependentBlocks, density: float | None
    ) -> None:
        self.blocks = blocks
        self._ensemble = ensemble
        self._density = density
        self._scalars = blocks.scalars()
        self.visits = max(self._scalars[:, PLAIN, ONE].sum(), 1)
        moments = Moments(ensemble, self._scalars.sum(axis=0))
        self.shift = float(moments.shift(density))
        self._mean_particles = float(moments.mean("particles"))
        # This estimates the ratio of the second order in the shift s to the first. It is at most
        # s/2 if sites fill one boson at a time, and s times the deviation of N in a condensate.
        deviation = float(moments.particle_variance) ** 0.5
        self._second_order_ratio = abs(self.shift) * max(0.5, deviation)

    def weight(self, particles: np.ndarray) -> np.ndarray:
        """The weight of a configuration with this many more particles than the first state."""
        return 1 + self.shift * (particles - self._mean_particles)

    def moved(self, plain: np.ndarray, times_particles: np.ndarray) -> np.ndarray:
        """The reweighted sum, from the plain sum and the sum times N."""
        return _moved(plain, times_particles, self.shift, self._mean_particles)

    def sums(
        self, name: str, linear_map: Callable[[np.ndarray], np.ndarray] = np.asarray
    ) -> np.ndarray:
        """The sums of a linear function of the bins' array `name`, by [block, plain or times N].

        Without a density the second axis holds the plain sum alone.
        """
        names = [name] if self._density is None else [name, name + TIMES_PARTICLES]

        def of_bin(sums: Bin) -> np.ndarray:
            return np.array([linear_map(sums[array_name]) for array_name in names])

        return self.blocks.sums(of_bin)

    def mean(self, scalars: np.ndarray, sums: np.ndarray) -> np.ndarray:
        """The mean at the density, from the totals of `scalars` and `sums` over the same blocks."""
        moments = Moments(self._ensemble, scalars)
        plain = sums[0]
        times_particles = sums[-1]  # Without a density the shift is 0, and this has no effect.
        shift = moments.shift(self._density)
        moved = _moved(plain, times_particles, shift, moments.mean("particles"))
        return moved / max(scalars[PLAIN, ONE], 1)

    def jackknife(
        self, estimator: Callable[..., dict], *block_sums: np.ndarray
    ) -> dict[str, Measured]:
        """Estimates at the density, whose errors include the second order in the shift.

        `block_sums` come from `sums`. The estimator gets each as its mean over the visits.
        """

        def at_density(scalars: np.ndarray, *totals: np.ndarray) -> dict:
            return estimator(*(self.mean(scalars, total) for total in totals))

        estimates = self.blocks.jackknife(at_density, self._scalars, *block_sums)
        if not self.shift:
            return estimates

        plain_means = []
        oppositely_moved_means = []
        for sums in block_sums:
            plain, times_particles = sums.sum(axis=0) / self.visits
            plain_means.append(plain)
            oppositely_moved_means.append(2 * plain - self.moved(plain, times_particles))
        as_run = estimator(*plain_means)
        oppositely_moved = estimator(*oppositely_moved_means)
        for name, (value, noise) in estimates.items():
            # A product of means has a part that is even in the shift. It is only a piece of the
            # second order, so it is taken out of the value and counted in the error.
            first_order = (value - oppositely_moved[name]) / 2
            even_part = value - as_run[name] - first_order
            second_order = np.hypot(self._second_order_ratio * first_order, even_part)
            estimates[name] = Measured(value - even_part, np.hypot(noise, second_order))
        return estimates

    def choose_evenly(self, particles: np.ndarray, count: int) -> np.ndarray:
        """The indices of `count` of the configurations that have these numbers of particles.

        They are spread over the run, and each is as likely to be chosen as it is at the density.
        """
        count = min(count, len(particles))
        if not count:
            return np.zeros(0, int)
        running_weight = np.cumsum(np.exp(self.shift * (particles - particles.mean())))
        even_marks = (np.arange(count) + 0.5) * running_weight[-1] / count
        return np.searchsorted(running_weight, even_marks, side="right")


def _moved(
    plain: np.ndarray,
    times_particles: np.ndarray,
    shift: np.ndarray | float,
    mean_particles: np.ndarray | float,
) -> np.ndarray:
    return plain + shift * (times_particles - mean_particles * plain)
