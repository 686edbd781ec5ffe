"""Finds the temperature at which a cloud has a given entropy. A slow ramp conserves entropy."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from bosevca.errors import NotConverged
from bosevca.lab.trap import Trap

# The search stays between these temperatures, in units of U, which is far wider than a cloud in
# one band needs.
_COLDEST = 1e-5
_HOTTEST = 3.0
# Each trial costs a whole cloud, so a search that does not settle gives up after this many.
_MAX_TRIALS = 16
# No step in ln T is longer than this, since the slope that suggests it holds only nearby.
_LONGEST_STEP = math.log(2.5)
# S grows like T to some power. These bounds cover the range from a classical gas to phonons in 3D.
_LOWEST_EXPONENT = 0.1
_HIGHEST_EXPONENT = 4
# Two entropies give a usable slope only if they differ by this many times their noise.
_CLEAR_DIFFERENCE = 4


class _EntropyTrial(NamedTuple):
    """The entropy that was measured at one temperature."""

    log_temperature: float
    log_ratio: float  # This is the logarithm of the entropy over its target.
    noise: float


def find_temperature(
    entropy_at: Callable[[float], tuple],
    target: float,
    first_guess: float,
    tolerance: float,
    is_out_of_time: Callable[[], bool] = lambda: False,
) -> tuple[float, float]:
    """Find the temperature with the `target` entropy, and the exponent d ln S/d ln T there.

    `entropy_at` gives the entropy per atom at a temperature, and its noise. The search is the
    secant method in ln S and ln T, and ends on a step below `tolerance`. If it runs out of time it
    returns its next guess, and the caller includes the remaining mismatch in the error of T.
    """
    trials: list[_EntropyTrial] = []
    log_temperature = math.log(first_guess)
    exponent = 1.0
    # The answer lies between these two values of ln T.
    too_cold = -math.inf
    too_warm = math.inf
    for _ in range(_MAX_TRIALS):
        entropy, noise = map(float, entropy_at(math.exp(log_temperature)))
        # A short run may report an infinite error, or an entropy below 0, so both are clipped.
        noise = min(noise, tolerance * target + entropy / 4)
        log_ratio = math.log(max(entropy, target / 100) / target)
        trial = _EntropyTrial(log_temperature, log_ratio, noise)
        exponent = _secant_exponent(trial, trials, target) or exponent
        trials.append(trial)

        step = float(np.clip(-log_ratio / exponent, -_LONGEST_STEP, _LONGEST_STEP))
        miss = abs(entropy - target)
        is_near = abs(step) < tolerance or miss < 2 * noise
        if (is_near and len(trials) > 1) or is_out_of_time():
            return math.exp(log_temperature + step), exponent

        if miss > 2 * noise:
            if log_ratio < 0:
                too_cold = log_temperature
            else:
                too_warm = log_temperature
        log_temperature += step
        if not too_cold <= log_temperature <= too_warm:
            log_temperature = (too_cold + too_warm) / 2
        if not _COLDEST < math.exp(log_temperature) < _HOTTEST:
            break
    raise NotConverged(
        f"found no temperature with an entropy of {target:g} an atom; the last was "
        f"{math.exp(trials[-1].log_temperature):.3g} U, with {entropy:.3g}"
    )


def _secant_exponent(
    latest: _EntropyTrial, earlier_trials: list[_EntropyTrial], target: float
) -> float | None:
    """d ln S/d ln T from the nearest trial whose entropy clearly differs, if there is one."""

    def distance(trial: _EntropyTrial) -> float:
        return abs(trial.log_temperature - latest.log_temperature)

    # Of two trials that are equally near, the later one comes first.
    latest_first = earlier_trials[::-1]
    for earlier in sorted(latest_first, key=distance):
        difference = target * abs(math.exp(latest.log_ratio) - math.exp(earlier.log_ratio))
        is_clear = difference > _CLEAR_DIFFERENCE * math.hypot(latest.noise, earlier.noise)
        if is_clear and distance(earlier) > 0:
            rise = latest.log_ratio - earlier.log_ratio
            slope = rise / (latest.log_temperature - earlier.log_temperature)
            return float(np.clip(slope, _LOWEST_EXPONENT, _HIGHEST_EXPONENT))
    return None


def rough_temperature(trap: Trap, atoms: float, entropy_per_atom: float) -> float:
    """A quick first guess of the temperature, from sites without hopping."""

    def excess_entropy(log_temperature: float) -> float:
        temperature = math.exp(log_temperature)
        mu = trap.rough_mu(atoms, temperature)
        entropy = trap.atomic_total("entropy", mu, temperature)
        atoms_held = trap.atomic_total("density", mu, temperature)
        # The rough μ allows for hopping, so without it the sites may hold hardly any atoms.
        return entropy - entropy_per_atom * max(atoms_held, atoms / 2)

    log_coldest = math.log(_COLDEST)
    log_hottest = math.log(_HOTTEST)
    if excess_entropy(log_hottest) < 0:
        raise ValueError(
            f"an entropy of {entropy_per_atom:g} an atom needs a temperature above {_HOTTEST:g} U: "
            "give it in units of k_B"
        )
    if excess_entropy(log_coldest) > 0:
        log_temperature = log_coldest
    else:
        log_temperature = brentq(excess_entropy, log_coldest, log_hottest, xtol=0.01)
    # Hopping takes entropy away, so the real cloud is warmer, by a share of its band's width.
    warming = trap.bottom / 3 * min(entropy_per_atom, 1) ** 0.5
    return math.hypot(math.exp(log_temperature), warming)
