"""Finds the chemical potential that gives a density, from short runs."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from bosevca.model.thermal_site import ThermalSite
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.observables import Moments
from bosevca.qmc.runs.effort import Countdown, Effort
from bosevca.qmc.worm.record import Wanted

_SWEEPS = 400  # In each run. They fix the particle number to a fraction of its deviation.
_LEAST_SWEEPS = 6  # In fewer, a chain's density is still on its way from that of its first state.
_SMALL_CELLS = 64  # A sample of this many has the μ of a large one to a few percent of t.
_WORTH_A_COPY = 4  # A sample with fewer than this many times those cells is searched directly.
_MOST_RUNS = 40  # Growing steps and then halving ones find any μ in fewer.
# Shares of the time of the run that follows: for the whole search, and for each run in it.
_SEARCH_SHARE = 0.4
_RUN_SHARE = 0.04
_LAST_SHARE = 0.1  # Of the effort, for a last and longer run that refines μ.
_STEP_GROWTH = 1.5  # While the density is far off, each step in μ may be this much longer.


def roughly_at_density(ensemble: Ensemble, density: float) -> Ensemble:
    """Shift μ until sites without hopping have the density.

    A higher temperature and a lower band stand in for the hopping.
    """
    site = ensemble.model.site
    smearing = ensemble.temperature + ensemble.bandwidth / 2 * min(density + 0.01, 1)
    levels, counts = np.unique(ensemble.mu.round(2), return_counts=True)

    def excess(shift: float) -> float:
        densities = ThermalSite(site, levels + shift, smearing).density
        return counts @ densities / counts.sum() - density

    # At the one end every site is empty, and at the other each holds more than the density.
    margin = 100 * smearing + 1
    shift = brentq(
        excess, -levels.max() - margin, -levels.min() + site.addition_energy(density) + margin
    )
    if ensemble.highest_occupation > 1:
        shift -= ensemble.bandwidth * (1 - min(2 * density, 1))
    return ensemble.shifted(shift)


def tuned(ensemble: Ensemble, density: float, effort: Effort) -> Ensemble:
    """Shift μ so near the density that what first order misses is far below a run's error.

    It takes at most half of the effort's time.
    """
    ensemble = roughly_at_density(ensemble, density)
    ensemble.require_ordinary_filling()
    countdown = Countdown(effort.share(_SEARCH_SHARE))
    if small := _small_copy(ensemble):
        small = at_density(small, density, effort, Countdown(effort.share(_SEARCH_SHARE / 2)))
        ensemble = ensemble.shifted(small.mu[0] - ensemble.mu[0])
    ensemble = at_density(ensemble, density, effort, countdown)
    is_too_short = (effort.sweeps or math.inf) * _LAST_SHARE < 2 * _SWEEPS
    if is_too_short or not effort.is_limited:
        return ensemble
    moments = short_run_moments(ensemble, effort.share(_LAST_SHARE))
    if moments is None:
        return ensemble
    return ensemble.shifted(float(moments.shift(density)) * ensemble.temperature)


def _small_copy(ensemble: Ensemble) -> Ensemble | None:
    """A large uniform sample has nearly the μ of a small one, which is found much sooner."""
    sample = ensemble.sample
    side = round(_SMALL_CELLS ** (1 / len(sample.size)))
    small = replace(sample, size=tuple(min(x, side) for x in sample.size))
    if np.ptp(ensemble.mu) or not sample.periodic or sample.sites < _WORTH_A_COPY * small.sites:
        return None
    return replace(ensemble, sample=small, mu=ensemble.mu[: small.sites])


def short_run_moments(
    ensemble: Ensemble, effort: Effort, least_sweeps: int = _LEAST_SWEEPS
) -> Moments | None:
    """The moments of a short run, or None if its time was too short for them to mean anything."""
    records = effort.run(ensemble, Wanted())
    sweeps = min(record.steps for record in records) / ensemble.steps_a_sweep
    if effort.has_time_limit and sweeps < least_sweeps:
        return None
    later_half = [x for record in records for x in record.bins[len(record.bins) // 2 :]]
    return Moments(ensemble, np.sum([x["scalars"].sum(axis=0) for x in later_half], axis=0))


def at_density(
    ensemble: Ensemble, density: float, effort: Effort, countdown: Countdown
) -> Ensemble:
    """Newton's method with the compressibility, kept inside what the runs so far allow.

    Each run gets a small share of `effort`. If the `countdown` ends first, the run that follows
    finds that it is too far off, and says so.
    """
    short_run = replace(effort.share(_RUN_SHARE), sweeps=_SWEEPS)
    lower = -math.inf
    upper = math.inf
    shift = 0.0
    longest_step = max(ensemble.bandwidth / 2, ensemble.temperature)
    for _ in range(_MOST_RUNS):
        trial = ensemble.shifted(shift)
        moments = (
            None if countdown.is_over else short_run_moments(trial, countdown.limit(short_run))
        )
        if moments is None:
            break
        if moments.is_near(density, 1):
            return trial.shifted(moments.newton_step(density) * ensemble.temperature)
        lacking = float(moments.lacking(density))
        if lacking > 0:
            lower = shift
        else:
            upper = shift
        step = ensemble.temperature * lacking / max(float(moments.variance), 1e-9)
        shift += float(np.clip(step, -longest_step, longest_step))
        if abs(step) > longest_step:
            longest_step *= _STEP_GROWTH
        if not lower < shift < upper:
            shift = (lower + upper) / 2
    return ensemble.shifted(shift)
