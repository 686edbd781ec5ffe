"""The quantities per site, from the sums over a run's visits."""

from functools import partial

import numpy as np

from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.moments import Moments
from bosevca.qmc.statistics.blocks import IndependentBlocks
from bosevca.qmc.worm.layout import BY_ACTION, BY_PARTICLES
from bosevca.qmc.worm.record import Record
from bosevca.qmc.worm.weights import weights_of

QUANTITIES = (
    "density",
    "parity",
    "energy",
    "kinetic_energy",
    "compressibility",
    "superfluid_density",
)
# A run may have missed this many rare events by chance, each of which would last for a sweep. Of
# events that are expected twice, about one run in seven sees none.
UNSEEN_EVENTS = 2


def blocks_of(
    ensemble: Ensemble, records: list[Record], density: float | None = None
) -> IndependentBlocks:
    """The chains' bins, in blocks that are long enough for all the quantities."""
    return IndependentBlocks(records, partial(estimates, ensemble, density))


def estimates(
    ensemble: Ensemble, density: float | None, scalars: np.ndarray
) -> dict[str, np.ndarray]:
    """The value of each of QUANTITIES.

    If a density is given, the values are extrapolated to it, and `mu` is the change of μ needed.
    """
    moments = Moments(ensemble, scalars)
    sites = ensemble.sample.sites
    temperature = ensemble.temperature
    shift = moments.shift(density)

    def moved_mean(name: str) -> np.ndarray:
        return moments.mean(name) + shift * moments.covariance(name, BY_PARTICLES)

    # The variance of the particle number changes with μ/T by its third cumulant.
    variance = moments.particle_variance
    square_covariance = moments.covariance("particles_squared", BY_PARTICLES)
    third_cumulant = square_covariance - 2 * moments.mean("particles") * variance
    moved_variance = (variance + shift * third_cumulant).clip(min=0)

    first = ensemble.first_occupations
    first_energy = ensemble.model.site.energy(first.astype(float)).sum()
    site_energy = (moved_mean("site_energy") + first_energy) / sites
    kinetic_energy = -temperature * moved_mean("hops") / sites
    values = {
        "density": (moved_mean("particles") + first.sum()) / sites,
        "parity": (moved_mean("odd") + (first % 2).sum()) / sites,
        "energy": kinetic_energy + site_energy,
        "kinetic_energy": kinetic_energy,
        "compressibility": moved_variance / (temperature * sites),
        "superfluid_density": moved_mean("twist").clip(min=0),
    }
    if density is not None:
        values["mu"] = shift * temperature
    return values


def visit_variances(ensemble: Ensemble, scalars: np.ndarray) -> dict[str, float]:
    """For each quantity, the variance of the value that a single visit gives."""
    moments = Moments(ensemble, scalars)
    sites = ensemble.sample.sites
    temperature = ensemble.temperature

    # The action is hops − site energy/T, which is a visit's estimate of −energy/T.
    action_variance = moments.covariance("hops", BY_ACTION)
    action_variance -= moments.covariance("site_energy", BY_ACTION) / temperature

    # The compressibility is the mean of (N − ⟨N⟩)², whose variance follows from that of N².
    particles = moments.mean("particles")
    square_covariance = moments.covariance("particles_squared", BY_PARTICLES)
    cross_terms = 4 * particles * (square_covariance - particles * moments.particle_variance)
    fluctuation_variance = moments.variance("particles_squared") - cross_terms

    variances = {
        "density": moments.particle_variance / sites**2,
        "parity": moments.variance("odd") / sites**2,
        "energy": action_variance * (temperature / sites) ** 2,
        "kinetic_energy": moments.variance("hops") * (temperature / sites) ** 2,
        "compressibility": fluctuation_variance / (temperature * sites) ** 2,
        "superfluid_density": moments.variance("twist"),
    }
    return {name: max(float(variance), 0.0) for name, variance in variances.items()}


def unseen_errors(ensemble: Ensemble, sweeps: float) -> dict[str, float]:
    """For each quantity, the effect of rare events that a run of these sweeps may have missed.

    Such an event is one more boson or hole, a hop there and back, or a winding.
    """
    temperature = ensemble.temperature
    # A boson at the bottom of its band has this much kinetic energy. Each hop counts as T.
    band_energy = ensemble.total_hopping * ensemble.bose_enhancement
    kinetic_energy = band_energy + 2 * temperature if ensemble.total_hopping else 0
    change_by_one_event = {
        "density": 1,
        "parity": 1,
        "energy": temperature + ensemble.peak_density + band_energy,
        "kinetic_energy": kinetic_energy,
        "compressibility": 1 / temperature,
        "superfluid_density": _superfluid_bosons_per_event(ensemble),
    }
    return {
        name: UNSEEN_EVENTS * change / (ensemble.sample.sites * sweeps)
        for name, change in change_by_one_event.items()
    }


def _superfluid_bosons_per_event(ensemble: Ensemble) -> float:
    """What one winding, or one boson at the bottom of its band, adds to ρ_s times the sites."""
    sample = ensemble.sample
    twist_by_axis = np.diag(weights_of(ensemble).twist)[-len(sample.size) :]
    per_winding = max(twist_by_axis * np.square(sample.size))
    if not (sample.periodic and per_winding):
        return 0
    return max(per_winding * sample.sites, ensemble.bose_enhancement)
