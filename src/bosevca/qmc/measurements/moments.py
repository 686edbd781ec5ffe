"""Means and covariances over a run, and the change of μ that would give a wanted density.

A "visit" is one measurement. It is made whenever the worm is closed.
"""

import math

import numpy as np

from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.worm.layout import BY_ITSELF, BY_PARTICLES, MOMENTS, ONE, PLAIN

# A result may be extrapolated linearly in μ until the particle number has changed by this many
# standard deviations. The second order is then at most an eighth of one visit's standard deviation.
FURTHEST_SHIFT = 0.5
# No shift s of μ/T is larger than this. Beyond it, 1 + s is a poor approximation to exp(s).
_LARGEST_SHIFT = 1
# The error of μ is capped at half the width of a lobe. Inside a lobe the density does not fix μ.
_LARGEST_MU_ERROR = 0.5
_ROUNDING = 1e-9  # A particle number that is this near to another counts as equal to it.


class Moments:
    """The means of `layout.MOMENTS`, from their sums. These may have any leading axes.

    Particles, energies and parities are totals of the sample, counted from the chain's first state.
    """

    def __init__(self, ensemble: Ensemble, scalars: np.ndarray) -> None:
        self._ensemble = ensemble
        visits = scalars[..., PLAIN, ONE]
        self._means = scalars / np.maximum(visits, 1)[..., None, None]

    def mean(self, name: str, multiplier: int = PLAIN) -> np.ndarray:
        """The mean of a moment, or of its product with one of the layout's multipliers."""
        return self._means[..., multiplier, MOMENTS.index(name)]

    def covariance(self, name: str, multiplier: int) -> np.ndarray:
        """The covariance of a moment with the particle number or with the action.

        These are the derivatives of the moment's mean by μ/T, and by −ln T at fixed μ/T.
        """
        return self.mean(name, multiplier) - self.mean(name) * self.mean("one", multiplier)

    def variance(self, name: str) -> np.ndarray:
        return self.mean(name, BY_ITSELF) - self.mean(name) ** 2

    @property
    def particle_variance(self) -> np.ndarray:
        """The variance of the particle number. A value below 0 from rounding is set to 0."""
        return self.covariance("particles", BY_PARTICLES).clip(min=0)

    @property
    def density(self) -> np.ndarray:
        first_particles = self._ensemble.first_occupations.sum()
        return (self.mean("particles") + first_particles) / self._ensemble.sample.sites

    def missing_particles(self, density: float) -> np.ndarray:
        """The particles that the sample lacks for this density."""
        return (density - self.density) * self._ensemble.sample.sites

    def is_near(self, density: float, deviations: float) -> bool:
        """Whether this density lies within so many standard deviations of the particle number."""
        allowed = deviations * np.sqrt(self.particle_variance) + _ROUNDING
        return abs(self.missing_particles(density)) <= allowed

    def newton_step(self, density: float) -> float:
        """The change of μ/T that the next run should try, to have this density."""
        step = self.missing_particles(density) / (self.particle_variance or np.inf)
        return float(np.clip(step, -_LARGEST_SHIFT, _LARGEST_SHIFT))

    def shift(self, density: float | None) -> np.ndarray:
        """The change of μ/T towards this density, as far as first order can be trusted."""
        if density is None:
            return np.zeros_like(self.particle_variance)
        # Without fluctuations there is nothing to reweight, and the shift is 0.
        variance = np.where(self.particle_variance > 0, self.particle_variance, np.inf)
        furthest = np.minimum(FURTHEST_SHIFT / np.sqrt(variance), _LARGEST_SHIFT)
        return (self.missing_particles(density) / variance).clip(-furthest, furthest)

    def mu_error(self, density: float, particle_error: float, jackknife_error: float) -> float:
        """The error of the μ that gives this density, if the particle number has this error.

        If the particle number hardly fluctuates, μ is poorly determined. The jackknife misses that.
        """
        shift = float(self.shift(density))
        variance = float(self.particle_variance)
        shift_error = math.inf
        if variance and abs(shift) < _LARGEST_SHIFT:
            still_missing = self.missing_particles(density) - shift * variance
            from_particles = math.hypot(particle_error, still_missing) / variance
            # Rare particles grow like exp(μ/T), so the true shift is a logarithm.
            beyond_first_order = math.log1p(-abs(shift)) + abs(shift)
            shift_error = math.hypot(from_particles, beyond_first_order)
        error = min(shift_error * self._ensemble.temperature, _LARGEST_MU_ERROR)
        return max(jackknife_error, error)
