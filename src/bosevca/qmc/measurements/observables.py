"""The quantities per site, from the sums of a run's visits, and their changes with μ and T."""

import math

import numpy as np

from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.worm import layout

QUANTITIES = (
    "density",
    "parity",
    "energy",
    "kinetic_energy",
    "compressibility",
    "superfluid_density",
)
# A result may be moved in μ, to first order, by this many deviations of the particle number.
FURTHEST_SHIFT = 0.5
# A run may have missed this many rare events by chance, each of which would last for a sweep.
UNSEEN_EVENTS = 2
_WIDEST_MU = 0.5  # half a lobe, in which the density does not fix μ at all


class Moments:
    """Means over the visits, for sums with any leading axes."""

    def __init__(self, ensemble: Ensemble, sums: np.ndarray) -> None:
        self._ensemble = ensemble
        self._means = sums / np.maximum(sums[..., :1, :1], 1)

    def mean(self, name: str, times: int = layout.PLAIN) -> np.ndarray:
        return self._means[..., times, layout.MOMENTS.index(name)]

    def slope(self, name: str, by: int) -> np.ndarray:
        """The derivative by μ/T, or by −ln T at fixed μ/T: a covariance with N or the action."""
        return self.mean(name, by) - self.mean(name) * self.mean("one", by)

    @property
    def variance(self) -> np.ndarray:
        """Of the particle number."""
        return self.slope("particles", layout.BY_PARTICLES).clip(0)

    @property
    def density(self) -> np.ndarray:
        first_particles = self._ensemble.first_occupations.sum()
        return (self.mean("particles") + first_particles) / self._ensemble.sample.sites

    def lacking(self, density: float) -> np.ndarray:
        """The particles that the sample lacks for this density."""
        return (density - self.density) * self._ensemble.sample.sites

    def is_near(self, density: float, deviations: float) -> bool:
        return abs(self.lacking(density)) <= deviations * np.sqrt(self.variance) + 1e-9

    def newton_step(self, density: float) -> float:
        """Of μ/T, for the next run at this density."""
        return float(np.clip(self.lacking(density) / (self.variance or np.inf), -1, 1))

    def shift(self, density: float | None) -> np.ndarray:
        """Of μ/T towards this density, as far as first order can be trusted."""
        if density is None:
            return np.zeros_like(self.variance)
        variance = np.where(self.variance > 0, self.variance, np.inf)
        furthest = np.minimum(FURTHEST_SHIFT / np.sqrt(variance), 1)
        return (self.lacking(density) / variance).clip(-furthest, furthest)

    def mu_error(self, density: float, noise: float, jackknife: float) -> float:
        """Given the `noise` of the particle number. Where that hardly varies, μ is hardly fixed."""
        shift, variance = float(self.shift(density)), float(self.variance)
        missed = math.inf
        if variance and abs(shift) < 1:
            particles = math.hypot(noise, self.lacking(density) - shift * variance)
            # Rare particles grow like exp(μ/T), so the true shift is a logarithm.
            missed = math.hypot(particles / variance, math.log1p(-abs(shift)) + abs(shift))
        return max(jackknife, min(missed * self._ensemble.temperature, _WIDEST_MU))


def estimates(ensemble: Ensemble, density: float | None, sums: np.ndarray) -> dict[str, np.ndarray]:
    """At this density, if one is given. `mu` is then what must be added to the model's."""
    moments, sites, first = (
        Moments(ensemble, sums),
        ensemble.sample.sites,
        ensemble.first_occupations,
    )
    shift, centre = moments.shift(density), moments.mean("particles")

    def mean(name: str) -> np.ndarray:
        return moments.mean(name) + shift * moments.slope(name, layout.BY_PARTICLES)

    skew = moments.slope("particles_squared", layout.BY_PARTICLES) - 2 * centre * moments.variance
    kinetic = -ensemble.temperature * mean("hops") / sites
    found = {
        "density": (mean("particles") + first.sum()) / sites,
        "parity": (mean("odd") + (first % 2).sum()) / sites,
        "energy": kinetic
        + (mean("site_energy") + ensemble.model.site.energy(first * 1.0).sum()) / sites,
        "kinetic_energy": kinetic,
        "compressibility": (moments.variance + shift * skew).clip(0)
        / (ensemble.temperature * sites),
        "superfluid_density": mean("twist").clip(0),
    }
    return found if density is None else found | {"mu": shift * ensemble.temperature}


def variances(ensemble: Ensemble, sums: np.ndarray) -> dict[str, float]:
    """Of one visit's value of each quantity."""
    moments, sites, temperature = (
        Moments(ensemble, sums),
        ensemble.sample.sites,
        ensemble.temperature,
    )

    def spread(name: str) -> np.ndarray:
        return moments.mean(name, layout.BY_ITSELF) - moments.mean(name) ** 2

    by_action = moments.slope("hops", layout.BY_ACTION)
    by_action -= moments.slope("site_energy", layout.BY_ACTION) / temperature
    centre, third = (
        moments.mean("particles"),
        moments.slope("particles_squared", layout.BY_PARTICLES),
    )
    of_square = spread("particles_squared") - 4 * centre * (third - centre * moments.variance)
    found = {
        "density": moments.variance / sites**2,
        "parity": spread("odd") / sites**2,
        "energy": by_action * (temperature / sites) ** 2,
        "kinetic_energy": spread("hops") * (temperature / sites) ** 2,
        "compressibility": of_square / (temperature * sites) ** 2,
        "superfluid_density": spread("twist"),
    }
    return {name: max(float(x), 0.0) for name, x in found.items()}


def unseen_errors(ensemble: Ensemble, sweeps: float) -> dict[str, float]:
    """For each quantity, the effect of rare events that a run of these sweeps may have missed.

    Such an event is one more boson or hole, a hop there and back, or a winding.
    """
    sample = ensemble.sample
    temperature = ensemble.temperature
    # A boson at the bottom of its band has this much kinetic energy, and is all superfluid.
    band_energy = ensemble.bandwidth * ensemble.bose_enhancement
    kinetic = band_energy + 2 * temperature if ensemble.bandwidth else 0
    winding = max(np.diag(ensemble.weights.twist)[-len(sample.size) :] * np.square(sample.size))
    superfluid = max(winding * sample.sites, ensemble.bose_enhancement)
    of_one_event = {
        "density": 1,
        "parity": 1,
        "energy": temperature + ensemble.peak_density + band_energy,
        "kinetic_energy": kinetic,
        "compressibility": 1 / temperature,
        "superfluid_density": superfluid if sample.periodic and winding else 0,
    }
    return {name: UNSEEN_EVENTS * x / (sample.sites * sweeps) for name, x in of_one_event.items()}
