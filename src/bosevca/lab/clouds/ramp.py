"""The temperature at which a cloud has a given entropy, which is what a slow ramp keeps."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from bosevca.errors import NotConverged
from bosevca.lab.trap import Trap

_COLDEST, _HOTTEST = 1e-5, 3.0  # in units of U
_MOST_STEPS, _LONGEST_STEP = 16, math.log(2.5)
_POWERS = 0.1, 4  # between which S goes with T: a classical gas, and phonons in a crystal
_CLEAR = 4  # times their noise, by which two entropies must differ to give a slope


class Found(NamedTuple):
    temperature: float
    power: float  # d ln S/d ln T


def find_temperature(
    entropy_at: Callable[[float], tuple],
    wanted: float,
    guess: float,
    tolerance: float,
    is_out_of_time: Callable[[], bool] = lambda: False,
) -> Found:
    """The secant method in the logarithms. `entropy_at` gives a value and its noise.

    Out of time, it gives its next guess. What that misses enters the temperature's error.
    """
    points: list[tuple[float, float, float]] = []
    x, power, colder, warmer = math.log(guess), 1.0, -math.inf, math.inf
    for _ in range(_MOST_STEPS):
        value, noise = map(float, entropy_at(math.exp(x)))
        noise = min(noise, tolerance * wanted + value / 4)
        y = math.log(max(value, wanted / 100) / wanted)
        for earlier_x, earlier_y, earlier_noise in sorted(points, key=lambda p: -abs(p[0] - x)):
            apart = wanted * abs(math.exp(y) - math.exp(earlier_y))
            if apart > _CLEAR * math.hypot(noise, earlier_noise) and x != earlier_x:
                power = float(np.clip((y - earlier_y) / (x - earlier_x), *_POWERS))
        points.append((x, y, noise))
        step = float(np.clip(-y / power, -_LONGEST_STEP, _LONGEST_STEP))
        is_near = abs(step) < tolerance or abs(value - wanted) < 2 * noise
        if (is_near and len(points) > 1) or is_out_of_time():
            return Found(math.exp(x + step), power)
        if abs(value - wanted) > 2 * noise:
            colder, warmer = (x, warmer) if y < 0 else (colder, x)
        x = x + step if colder <= x + step <= warmer else (colder + warmer) / 2
        if not _COLDEST < math.exp(x) < _HOTTEST:
            break
    raise NotConverged(
        f"found no temperature with an entropy of {wanted:g} an atom; the last was "
        f"{math.exp(points[-1][0]):.3g} U, with {value:.3g}"
    )


def rough_temperature(trap: Trap, atoms: float, entropy_per_atom: float) -> float:
    """Hopping takes entropy away, so this is somewhat above that of sites without it."""

    def excess(log_temperature: float) -> float:
        temperature = math.exp(log_temperature)
        mu = trap.rough_mu(atoms, temperature)
        entropy, held = (trap.atomic_total(x, mu, temperature) for x in ("entropy", "density"))
        return entropy - entropy_per_atom * max(held, atoms / 2)

    ends = math.log(_COLDEST), math.log(_HOTTEST)
    if excess(ends[1]) < 0:
        raise ValueError(
            f"an entropy of {entropy_per_atom:g} an atom needs a temperature above {_HOTTEST:g} U: "
            "give it in units of k_B"
        )
    cold = ends[0] if excess(ends[0]) > 0 else brentq(excess, *ends, xtol=0.01)
    return math.hypot(math.exp(cold), trap.bottom / 3 * min(entropy_per_atom, 1) ** 0.5)
