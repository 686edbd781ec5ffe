"""Finds the chemical potential that gives a density, from short runs."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from bosevca.qmc.model import Model
from bosevca.qmc.observables import Moments
from bosevca.qmc.record import Wanted
from bosevca.qmc.running import Countdown, Effort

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
# Occupations count within this many deviations of a lone site's likeliest, and three more.
_DEVIATIONS = 10


def roughly_at_density(model: Model, density: float) -> Model:
    """Shift μ until sites without hopping have the density.

    A higher temperature and a lower band stand in for the hopping.
    """
    smearing = model.temperature + model.bandwidth / 2 * min(density + 0.01, 1)
    levels, counts = np.unique(model.mu.round(2), return_counts=True)
    reach = math.ceil(_DEVIATIONS * math.sqrt(smearing)) + 3
    offsets = np.arange(-reach, reach + 1)

    def excess(shift: float) -> float:
        mu = levels[:, None] + shift
        n = np.ceil(mu).clip(0, model.most) + offsets
        exponents = (mu * n - n * (n - 1) / 2) / smearing
        is_possible = (n >= 0) & (n <= model.most)
        shares = softmax(np.where(is_possible, exponents, -np.inf), axis=1)
        return counts @ (shares * n).sum(axis=1) / counts.sum() - density

    # At the one end every site is empty, and at the other each holds more than the density.
    margin = 100 * smearing + 1
    shift = brentq(excess, -levels.max() - margin, -levels.min() + density + margin)
    if model.most > 1:
        shift -= model.bandwidth * (1 - min(2 * density, 1))
    return model.shifted(shift)


def tuned(model: Model, density: float, effort: Effort) -> Model:
    """Shift μ so near the density that what first order misses is far below a run's error.

    It takes at most half of the effort's time.
    """
    model = roughly_at_density(model, density)
    model.require_ordinary_filling()
    countdown = Countdown(effort.share(_SEARCH_SHARE))
    if small := _small_copy(model):
        small = at_density(small, density, effort, Countdown(effort.share(_SEARCH_SHARE / 2)))
        model = model.shifted(small.mu[0] - model.mu[0])
    model = at_density(model, density, effort, countdown)
    is_too_short = (effort.sweeps or math.inf) * _LAST_SHARE < 2 * _SWEEPS
    if is_too_short or not effort.is_limited:
        return model
    moments = short_run_moments(model, effort.share(_LAST_SHARE))
    if moments is None:
        return model
    return model.shifted(float(moments.shift(density)) * model.temperature)


def _small_copy(model: Model) -> Model | None:
    """A large uniform sample has nearly the μ of a small one, which is found much sooner."""
    sample = model.sample
    side = round(_SMALL_CELLS ** (1 / len(sample.size)))
    small = replace(sample, size=tuple(min(x, side) for x in sample.size))
    if np.ptp(model.mu) or not sample.periodic or sample.sites < _WORTH_A_COPY * small.sites:
        return None
    return replace(model, sample=small, mu=model.mu[: small.sites])


def short_run_moments(
    model: Model, effort: Effort, least_sweeps: int = _LEAST_SWEEPS
) -> Moments | None:
    """The moments of a short run, or None if its time was too short for them to mean anything."""
    records = effort.run(model, Wanted())
    sweeps = min(record.steps for record in records) / model.steps_a_sweep
    if effort.has_time_limit and sweeps < least_sweeps:
        return None
    later_half = [x for record in records for x in record.bins[len(record.bins) // 2 :]]
    return Moments(model, np.sum([x["scalars"].sum(axis=0) for x in later_half], axis=0))


def at_density(model: Model, density: float, effort: Effort, countdown: Countdown) -> Model:
    """Newton's method with the compressibility, kept inside what the runs so far allow.

    Each run gets a small share of `effort`. If the `countdown` ends first, the run that follows
    finds that it is too far off, and says so.
    """
    short_run = replace(effort.share(_RUN_SHARE), sweeps=_SWEEPS)
    lower = -math.inf
    upper = math.inf
    shift = 0.0
    longest_step = max(model.bandwidth / 2, model.temperature)
    for _ in range(_MOST_RUNS):
        trial = model.shifted(shift)
        moments = (
            None if countdown.is_over else short_run_moments(trial, countdown.limit(short_run))
        )
        if moments is None:
            break
        if moments.is_near(density, 1):
            return trial.shifted(moments.newton_step(density) * model.temperature)
        lacking = float(moments.lacking(density))
        if lacking > 0:
            lower = shift
        else:
            upper = shift
        step = model.temperature * lacking / max(float(moments.variance), 1e-9)
        shift += float(np.clip(step, -longest_step, longest_step))
        if abs(step) > longest_step:
            longest_step *= _STEP_GROWTH
        if not lower < shift < upper:
            shift = (lower + upper) / 2
    return model.shifted(shift)
