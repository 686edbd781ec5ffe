"""Finds where to run each size for a critical temperature, and runs it there."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bosevca.errors import NoTransition
from bosevca.qmc import tuning
from bosevca.qmc.model import Model
from bosevca.qmc.record import Wanted
from bosevca.qmc.running import Effort
from bosevca.qmc.transition import USUAL_CORE, Transition, Uniform, line_of, linearized

_SIDES = 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192
_FIRST_SIDE = {2: 8, 3: 4}
# For the largest size. The planar fit rests on differences of a percent between the sizes.
_NEEDED_SWEEPS = {2: 150_000, 3: 25_000}
_COLDEST = 0.04  # of t: a lower transition would need far larger samples
_LONGEST_STEP, _NEAR, _MOST_STEPS = 0.35, 0.25, 30  # in ln T; in ln(winding)
_WHY_NOT = "it is a Mott insulator, which has no transition, or too close to one, or too dilute"
_FALLING = (
    0.6  # of the smallest size's temperature; in a Mott state that of the largest is below it
)
_PILOT_SWEEPS = 2000
_ROUNDS = 0.07, 0.18, 0.75  # shares of the effort. Each moves the next to better temperatures.


def find_transition(system: Uniform, sides: Sequence[int] | None, effort: Effort) -> Transition:
    start = time.monotonic()
    first = _FIRST_SIDE[system.lattice.dimension]
    model = _near_transition(system, _first_guess(system, sides[0] if sides else first), effort)
    sides = sides or _affordable_sides(model, effort)
    models = _each_near_transition(system, model, sides, effort)
    left = max(effort.seconds - (time.monotonic() - start), effort.seconds / 2)
    for share in _ROUNDS:
        found, models = _refined(system, models, replace(effort, seconds=left).share(share))
    return found


def pilot(system: Uniform, sides: Sequence[int], effort: Effort) -> list[Model]:
    """For each side, a sample at which a long run will tell most."""
    model = _near_transition(system, _first_guess(system, sides[0]), effort)
    models = _each_near_transition(system, model, sides, effort)
    for share in (0.3, 0.7):
        models = _refined(system, models, effort.share(share))[1]
    return models


def _refined(
    system: Uniform, models: list[Model], effort: Effort
) -> tuple[Transition, list[Model]]:
    """Each size gets the same sweeps, or a time that rises nearly as fast as its cost."""
    costs = np.array([model.steps_a_sweep for model in models]) ** 0.75
    lines = []
    for model, cost in zip(models, costs / costs.sum(), strict=True):
        own = replace(effort, seconds=effort.seconds * cost)
        lines.append(line_of(system, model, own.run(model, Wanted())))
    found, moved = Transition(system, lines), []
    for line, aim in zip(lines, found._aims(), strict=True):
        aim = float(np.clip(aim, 0.9 * line.temperature, 1.1 * line.temperature))
        moved.append(
            system.model(line.side, aim, line.mu_at(aim) if system.mu is None else system.mu)
        )
    return found, moved


def _first_guess(system: Uniform, side: int) -> Model:
    """Hard cores at half filling condense at about a quarter of Zt, and more bosons later."""
    width = system.lattice.coordination * system.t
    bosons = min(system.density or max(system.mu or 0, 0) + 0.5, system.max_occupation or math.inf)
    model = system.model(side, width * (bosons + 0.2) / 3, system.mu or 0)
    return model if system.density is None else tuning.roughly_at_density(model, system.density)


def _each_near_transition(
    system: Uniform, model: Model, sides: Sequence[int], effort: Effort
) -> list[Model]:
    models: list[Model] = []
    for side in sides:
        if side != model.sample.size[0]:
            model = _near_transition(
                system, system.model(side, model.temperature, model.mu[0]), effort
            )
        models.append(model)
        if len(models) > 2 and model.temperature < _FALLING * models[0].temperature:
            raise NoTransition(f"at {system} larger samples condense ever later: {_WHY_NOT}")
    return models


def _near_transition(system: Uniform, model: Model, effort: Effort) -> Model:
    """Newton's method in ln T, kept inside what the runs so far allow."""
    side, lower, upper = model.sample.size[0], 0.0, math.inf
    wanted = math.log(system.critical_winding(side, USUAL_CORE))
    brief = replace(effort.share(0.01), sweeps=_PILOT_SWEEPS)
    for _ in range(_MOST_STEPS):
        if system.density is not None:
            model = tuning.at_density(model, system.density, effort.share(0.1))
        line = linearized(system, model, tuning.later_half(model, brief.run(model, Wanted())))
        excess, now = float(line["level"] - wanted), model.temperature
        step = float(np.clip(excess / np.maximum(-line["slope"], 1), -_LONGEST_STEP, _LONGEST_STEP))
        lower, upper = (now, upper) if excess > 0 else (lower, now)
        following = now * math.exp(step)
        if abs(excess) > _NEAR and not lower < following < upper:
            following = math.sqrt(lower * upper)
        if following < _COLDEST * system.t:
            raise NoTransition(
                f"{system} is no superfluid on a side of {side}, down to T = {now:.2g}: {_WHY_NOT}"
            )
        mu = line["mu"] + line["mu_slope"] * math.log(following / now)
        model = system.model(side, following, float(mu) if system.mu is None else system.mu)
        if abs(excess) <= _NEAR or upper < 1.002 * lower:
            break
    return model


def _affordable_sides(model: Model, effort: Effort) -> list[int]:
    """Up to four, of which the largest can have its sweeps in half of the time."""
    dimension, side = len(model.sample.size), model.sample.size[0]
    sides = [x for x in _SIDES if x >= side]
    if effort.sweeps is not None:
        return sides[:3]
    trial = effort.share(0.005)
    sweeps = sum(x.steps for x in trial.run(model, Wanted())) / model.steps_a_sweep / 0.005 / 2
    count = sum(sweeps * (side / x) ** dimension >= _NEEDED_SWEEPS[dimension] for x in sides)
    return sides[: max(count, 3)][-4:]
