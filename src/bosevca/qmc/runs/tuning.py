"""Finds the chemical potential that gives a density, from short runs."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from bosevca.model.thermal_site import ThermalSite
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.moments import Moments
from bosevca.qmc.runs.effort import Countdown, Effort
from bosevca.qmc.worm.record import Wanted
from bosevca.qmc.worm.weights import steps_per_sweep

# A run of this many sweeps fixes the particle number to a fraction of its standard deviation.
_SHORT_RUN_SWEEPS = 400
_FEWEST_SWEEPS = 6  # In fewer, a chain's density is still on its way from that of its first state.
# A sample of this many unit cells has the μ of a large one to a few percent of t.
_SMALL_SAMPLE_CELLS = 64
# A search on such a copy saves time only if the sample has at least this many times its sites.
_SIZE_RATIO_FOR_COPY = 4
_MOST_RUNS = 40  # Growing steps and then halving ones find any μ in fewer.
# While the density is far off, the longest step in μ grows by this factor. A larger one would cross
# a Mott lobe sooner, and overshoot further.
_STEP_GROWTH = 1.5
_SMALLEST_VARIANCE = 1e-9  # This keeps Newton's step finite where the particle number is frozen.

# These are shares of the whole effort. They leave at least half of it to the run that follows.
_SEARCH_SHARE = 0.4
_SHORT_RUN_SHARE = 0.04  # The search has time for at least ten short runs.
_REFINING_SHARE = 0.1  # One last and longer run refines μ.


def roughly_at_density(ensemble: Ensemble, density: float) -> Ensemble:
    """A first guess, without any run: shift μ until sites without hopping have the density.

    The hopping is imitated by raising the temperature and by lowering μ.
    """
    site = ensemble.model.site
    # The hopping smears the steps of the density, and less so in a dilute gas.
    smearing = ensemble.temperature + ensemble.total_hopping / 2 * min(density + 0.01, 1)
    # Sites with nearly the same μ are solved together.
    mu_values, site_counts = np.unique(ensemble.mu.round(2), return_counts=True)

    def excess_density(shift: float) -> float:
        densities = ThermalSite(site, mu_values + shift, smearing).density
        return site_counts @ densities / site_counts.sum() - density

    margin = 100 * smearing + 1
    shift_to_empty = -mu_values.max() - margin
    shift_to_overfill = -mu_values.min() + site.addition_energy(density) + margin
    shift = brentq(excess_density, shift_to_empty, shift_to_overfill)
    if ensemble.highest_occupation > 1:
        # A dilute gas sits at the bottom of its band. The gain fades out towards half filling.
        shift -= ensemble.total_hopping * (1 - min(2 * density, 1))
    return ensemble.shifted(shift)


def tuned(ensemble: Ensemble, density: float, effort: Effort) -> Ensemble:
    """Shift μ to give the density, so closely that a linear extrapolation can do the rest.

    It takes at most half of the effort's time.
    """
    ensemble = roughly_at_density(ensemble, density)
    ensemble.require_ordinary_filling()
    countdown = Countdown(effort.share(_SEARCH_SHARE))
    small_copy = _small_copy(ensemble)
    if small_copy is not None:
        half_of_search = Countdown(effort.share(_SEARCH_SHARE / 2))
        small_copy = at_density(small_copy, density, effort, half_of_search)
        ensemble = ensemble.shifted(small_copy.mu[0] - ensemble.mu[0])
    ensemble = at_density(ensemble, density, effort, countdown)
    return _refined(ensemble, density, effort.share(_REFINING_SHARE))


def _refined(ensemble: Ensemble, density: float, effort: Effort) -> Ensemble:
    """Correct μ with one more run, if the effort allows for a longer one than those before."""
    is_too_short = effort.sweeps is not None and effort.sweeps < 2 * _SHORT_RUN_SWEEPS
    # A run without any limit corrects its own μ as it goes.
    if is_too_short or not effort.is_limited:
        return ensemble
    moments = short_run_moments(ensemble, effort)
    if moments is None:
        return ensemble
    return ensemble.shifted(float(moments.shift(density)) * ensemble.temperature)


def _small_copy(ensemble: Ensemble) -> Ensemble | None:
    """A small sample whose μ is nearly the ensemble's and is found much sooner, if there is one."""
    sample = ensemble.sample
    if not (ensemble.is_uniform and sample.periodic):
        return None
    longest_side = round(_SMALL_SAMPLE_CELLS ** (1 / len(sample.size)))
    small_sample = replace(sample, size=tuple(min(side, longest_side) for side in sample.size))
    if sample.sites < _SIZE_RATIO_FOR_COPY * small_sample.sites:
        return None
    return replace(ensemble, sample=small_sample, mu=ensemble.mu[: small_sample.sites])


def short_run_moments(
    ensemble: Ensemble, effort: Effort, fewest_sweeps: int = _FEWEST_SWEEPS
) -> Moments | None:
    """The moments of a short run, or None if its time was too short for them to mean anything."""
    records = effort.run(ensemble, Wanted())
    sweeps = min(record.steps for record in records) / steps_per_sweep(ensemble)
    if effort.has_time_limit and sweeps < fewest_sweeps:
        return None
    # The first half of each chain serves as its warm-up.
    bins = [sums for record in records for sums in record.bins[len(record.bins) // 2 :]]
    return Moments(ensemble, np.sum([sums["scalars"].sum(axis=0) for sums in bins], axis=0))


def at_density(
    ensemble: Ensemble, density: float, effort: Effort, countdown: Countdown
) -> Ensemble:
    """Shift μ to give the density, by Newton's method, and bisect if a step overshoots.

    Each run gets a small share of `effort`. If the `countdown` ends first, the latest guess is
    returned. The main run then reports it if the density is too far off.
    """
    short_run = replace(effort.share(_SHORT_RUN_SHARE), sweeps=_SHORT_RUN_SWEEPS)
    lower_bound = -math.inf
    upper_bound = math.inf
    added_mu = 0.0
    longest_step = max(ensemble.total_hopping / 2, ensemble.temperature)
    for _ in range(_MOST_RUNS):
        if countdown.is_over:
            break
        trial = ensemble.shifted(added_mu)
        moments = short_run_moments(trial, countdown.limit(short_run))
        if moments is None:
            break
        if moments.is_near(density, deviations=1):
            return trial.shifted(moments.newton_step(density) * ensemble.temperature)
        missing_particles = float(moments.missing_particles(density))
        if missing_particles > 0:
            lower_bound = added_mu
        else:
            upper_bound = added_mu
        variance = max(float(moments.particle_variance), _SMALLEST_VARIANCE)
        step = ensemble.temperature * missing_particles / variance
        added_mu += float(np.clip(step, -longest_step, longest_step))
        if abs(step) > longest_step:
            longest_step *= _STEP_GROWTH
        if not lower_bound < added_mu < upper_bound:
            added_mu = (lower_bound + upper_bound) / 2
    return ensemble.shifted(added_mu)
