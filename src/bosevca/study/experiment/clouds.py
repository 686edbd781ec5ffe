"""Chooses the method for each cloud of the `experiment` study."""

import logging
import warnings
from collections.abc import Mapping

from bosevca.errors import NotConverged, ProblemTooLarge
from bosevca.lab.clouds.api import cloud
from bosevca.lab.clouds.result import Cloud
from bosevca.lab.optical_lattice import OpticalLattice
from bosevca.lab.trap import Trap

# The work of a Monte Carlo sweep grows at most like the number of sites times U/T. With the default
# sweeps, a product of 50,000 took 30 s on one core, so this limit stays well within a job's hour.
_MAX_SITES_OVER_TEMPERATURE = 2e6
# A sweep visits every site however warm the sample is, so the estimate uses at least this U/T.
_MIN_INVERSE_TEMPERATURE = 10
# Any seed would do. A fixed one makes a rerun give the same cloud.
_SEED = 0

_log = logging.getLogger("bosevca")


def trapped_cloud(optical: OpticalLattice, settings: Mapping, threads: int) -> Cloud:
    """Compute a cloud by linked clusters, or by Monte Carlo where only that converges.

    The caller gets only the warnings of the method whose cloud is returned.
    """
    setup = {name: settings[name] for name in ("atoms", "trap_hz", "temperature_nk")}
    expansion = {name: settings[name] for name in ("order", "tolerance")}
    with warnings.catch_warnings(record=True, action="always") as held_warnings:
        chosen = cloud(optical, **setup, **expansion, threads=threads)

    sweeps = settings["sweeps"]
    if sweeps and chosen.temperature_nk > 0 and not chosen.converged.all():
        try:
            with warnings.catch_warnings(record=True, action="always") as sampling_warnings:
                chosen = _sample_cloud(optical, chosen, setup, sweeps, threads)
            held_warnings = sampling_warnings
        except (NotConverged, ProblemTooLarge) as reason:
            # The expansion at least says which of its shells can be trusted.
            _log.warning("Monte Carlo cannot take over from the expansion: %s", reason)

    for warning in held_warnings:
        warnings.warn(warning.message, stacklevel=2)
    return chosen


def _sample_cloud(
    optical: OpticalLattice, estimate: Cloud, setup: Mapping, sweeps: int, threads: int
) -> Cloud:
    """Sample the cloud by Monte Carlo. The expansion's `estimate` tells how large it is."""
    if not _is_affordable(optical, estimate):
        raise ProblemTooLarge("this cloud is too large or too cold for one job")
    _log.info("the expansion has not converged, so Monte Carlo takes over")
    sampled = cloud(optical, **setup, method="qmc", sweeps=sweeps, seed=_SEED, threads=threads)
    if not sampled.converged.all():
        raise NotConverged("it has not converged either, so raise experiment.sweeps")
    return sampled


def _is_affordable(optical: OpticalLattice, warm_cloud: Cloud) -> bool:
    """Whether Monte Carlo can sample this cloud in one job. The machine's speed does not enter."""
    trap = Trap(optical, warm_cloud.trap_hz)
    temperature = optical.reduced_temperature(warm_cloud.temperature_nk)
    potential_at_edge = warm_cloud.mu - trap.empty(warm_cloud.mu, temperature)
    sites = trap.sample(potential_at_edge).sites
    inverse_temperature = max(1 / temperature, _MIN_INVERSE_TEMPERATURE)
    return sites * inverse_temperature <= _MAX_SITES_OVER_TEMPERATURE
