"""Finds the chemical potential that gives a density, from short runs."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from bosevca.qmc.model import Model
from bosevca.qmc.observables import Moments
from bosevca.qmc.record import Record, Wanted
from bosevca.qmc.running import Effort

_SWEEPS = 400  # in each run: they fix the particle number to a fraction of its deviation
_MOST_RUNS, _LAST_SHARE = 40, 0.1
_TIME_SHARE = 0.04  # of a run's time, for each


def short(effort: Effort) -> Effort:
    """The same for any number of threads, unless the time is what is limited."""
    return replace(effort, sweeps=_SWEEPS, seconds=_TIME_SHARE * effort.seconds)


def later_half(model: Model, records: list[Record]) -> Moments:
    bins = (x for record in records for x in record.bins[len(record.bins) // 2 :])
    return Moments(model, np.sum([x["scalars"].sum(axis=0) for x in bins], axis=0))


def roughly_at_density(model: Model, density: float) -> Model:
    """By sites without hopping, which a higher temperature and a lower band stand in for."""
    smearing = model.temperature + model.bandwidth / 2 * min(density + 0.01, 1)
    levels, counts = np.unique(model.mu.round(2), return_counts=True)
    n = np.arange(min(model.most, np.ptp(levels) + 2 * density + 10 * smearing**0.5 + 5) + 1)

    def excess(shift: float) -> float:
        means = softmax(((levels[:, None] + shift) * n - n * (n - 1) / 2) / smearing, axis=1) @ n
        return counts @ means / counts.sum() - density

    reach = abs(levels).max() + n[-1] + 100 * smearing
    shift = brentq(excess, -reach, reach)
    return model.shifted(shift - model.bandwidth * (1 - min(2 * density, 1)) * (model.most > 1))


def tuned(model: Model, density: float, effort: Effort) -> Model:
    """So near the density that what first order misses is far below a run's error."""
    model = at_density(roughly_at_density(model, density), density, effort)
    if (effort.sweeps or np.inf) * _LAST_SHARE < 2 * _SWEEPS or not effort.is_limited:
        return model
    moments = later_half(model, effort.share(_LAST_SHARE).run(model, Wanted()))
    return model.shifted(float(moments.shift(density)) * model.temperature)


def at_density(model: Model, density: float, effort: Effort) -> Model:
    """Newton's method with the compressibility, kept inside what the runs so far allow."""
    lower, upper, shift = -np.inf, np.inf, 0.0
    longest = max(model.bandwidth / 2, model.temperature)
    for _ in range(_MOST_RUNS):
        own = model.shifted(shift)
        moments = later_half(own, short(effort).run(own, Wanted()))
        if moments.is_near(density, 1):
            return own.shifted(moments.newton_step(density) * model.temperature)
        lacking = float(moments.lacking(density))
        lower, upper = (shift, upper) if lacking > 0 else (lower, shift)
        step = model.temperature * lacking / max(float(moments.variance), 1e-9)
        shift += float(np.clip(step, -longest, longest))
        longest *= 1.5 if abs(step) > longest else 1
        if not lower < shift < upper:
            shift = (lower + upper) / 2
    return model.shifted(shift)  # the run itself then finds that it is too far off
