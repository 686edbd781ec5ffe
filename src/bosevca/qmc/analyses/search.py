"""Finds where to run each size for a critical temperature, and runs it there."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bosevca.errors import NoTransition
from bosevca.qmc.analyses.transition import (
    FEWEST_IN_SMALLEST,
    USUAL_CORE,
    Transition,
    Uniform,
    line_of,
    linearized,
)
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.runs import tuning
from bosevca.qmc.runs.effort import Countdown, Effort
from bosevca.qmc.worm.record import Wanted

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
_PILOT_SWEEPS = 2000  # They give the winding to about 10%.
_LEAST_PILOT_SWEEPS = 60  # In fewer, a chain has not yet built up its winding.
_TIMING_SHARE = 0.005  # Of the time, for a run that only measures the machine's speed.
_ROUNDS = 0.07, 0.18, 0.75  # shares of the effort. Each moves the next to better temperatures.


def find_transition(system: Uniform, sides: Sequence[int] | None, effort: Effort) -> Transition:
    whole_time = Countdown(effort)
    search = _Search(system, effort)
    first_side = sides[0] if sides else _FIRST_SIDE[system.lattice.dimension]
    ensemble = search.near_transition(_first_guess(system, first_side))
    sides = sides or _affordable_sides(system, ensemble, effort)
    ensembles = search.each_near_transition(ensemble, sides)
    rest = whole_time.rest()
    for share in _ROUNDS:
        transition, ensembles = _refined(system, ensembles, rest.share(share))
    transition.seed = effort.first_seed
    return transition


def pilot(system: Uniform, sides: Sequence[int], effort: Effort) -> list[Ensemble]:
    """For each side, a sample at which a long run will tell most."""
    search = _Search(system, effort)
    ensemble = search.near_transition(_first_guess(system, sides[0]))
    ensembles = search.each_near_transition(ensemble, sides)
    for share in (0.3, 0.7):
        ensembles = _refined(system, ensembles, effort.share(share))[1]
    return ensembles


def _refined(
    system: Uniform, ensembles: list[Ensemble], effort: Effort
) -> tuple[Transition, list[Ensemble]]:
    """Each size gets the same sweeps, or a time that rises nearly as fast as its cost."""
    costs = np.array([ensemble.steps_a_sweep for ensemble in ensembles]) ** 0.75
    lines = []
    for ensemble, cost in zip(ensembles, costs / costs.sum(), strict=True):
        own = replace(effort, seconds=effort.seconds * cost)
        lines.append(line_of(system, ensemble, own.run(ensemble, Wanted())))
    found, moved = Transition(system, lines), []
    for line, aim in zip(lines, found._aims(), strict=True):
        aim = float(np.clip(aim, 0.9 * line.temperature, 1.1 * line.temperature))
        moved.append(
            system.ensemble(line.side, aim, line.mu_at(aim) if system.mu is None else system.mu)
        )
    return found, moved


def _first_guess(system: Uniform, side: int) -> Ensemble:
    """Hard cores at half filling condense at about a quarter of Zt, and more bosons later."""
    width = system.lattice.coordination * system.t
    bosons = min(system.density or max(system.mu or 0, 0) + 0.5, system.max_occupation or math.inf)
    ensemble = system.ensemble(side, width * (bosons + 0.2) / 3, system.mu or 0)
    return (
        ensemble if system.density is None else tuning.roughly_at_density(ensemble, system.density)
    )


class _Search:
    """Brings samples near their transitions with short runs, in at most half of the time."""

    def __init__(self, system: Uniform, effort: Effort) -> None:
        self._system = system
        self._effort = effort
        self._countdown = Countdown(effort.share(0.5))

    def each_near_transition(self, ensemble: Ensemble, sides: Sequence[int]) -> list[Ensemble]:
        """Each side starts from where the one before it ended."""
        system = self._system
        ensembles: list[Ensemble] = []
        for side in sides:
            if side != ensemble.sample.size[0]:
                ensemble = self.near_transition(
                    system.ensemble(side, ensemble.temperature, ensemble.mu[0])
                )
            ensembles.append(ensemble)
            if len(ensembles) > 2 and ensemble.temperature < _FALLING * ensembles[0].temperature:
                raise NoTransition(f"at {system} larger samples condense ever later: {_WHY_NOT}")
        return ensembles

    def near_transition(self, ensemble: Ensemble) -> Ensemble:
        """Newton's method in ln T, kept inside what the runs so far allow."""
        system = self._system
        side = ensemble.sample.size[0]
        lower = 0.0
        upper = math.inf
        critical_level = math.log(system.critical_winding(side, USUAL_CORE))
        short_run = replace(self._effort.share(0.01), sweeps=_PILOT_SWEEPS)
        for _ in range(_MOST_STEPS):
            if self._countdown.is_over:
                break
            if system.density is not None:
                tuning_effort = self._effort.share(0.1)
                ensemble = tuning.at_density(
                    ensemble, system.density, tuning_effort, self._countdown
                )
            moments = tuning.short_run_moments(ensemble, short_run, _LEAST_PILOT_SWEEPS)
            if moments is None:
                break
            line = linearized(system, ensemble, moments)
            excess = float(line["level"] - critical_level)
            now = ensemble.temperature
            step = np.clip(excess / np.maximum(-line["slope"], 1), -_LONGEST_STEP, _LONGEST_STEP)
            if excess > 0:
                lower = now
            else:
                upper = now
            following = now * math.exp(step)
            if abs(excess) > _NEAR and not lower < following < upper:
                following = math.sqrt(lower * upper)
            if following < _COLDEST * system.t:
                raise NoTransition(
                    f"{system} is no superfluid on a side of {side}, down to T = {now:.2g}: "
                    f"{_WHY_NOT}"
                )
            mu = line["mu"] + line["mu_slope"] * math.log(following / now)
            ensemble = system.ensemble(
                side, following, float(mu) if system.mu is None else system.mu
            )
            if abs(excess) <= _NEAR or upper < 1.002 * lower:
                break
        return ensemble


def _affordable_sides(system: Uniform, ensemble: Ensemble, effort: Effort) -> list[int]:
    """Up to four, of which the largest can have its sweeps in half of the time."""
    dimension = system.lattice.dimension
    first_side = ensemble.sample.size[0]
    sides = [side for side in _SIDES if side >= first_side]
    if effort.sweeps is not None:
        return sides[:3]
    records = effort.share(_TIMING_SHARE).run(ensemble, Wanted())
    steps_in_half = sum(record.steps for record in records) / _TIMING_SHARE / 2
    sweeps_in_half = steps_in_half / ensemble.steps_a_sweep
    largest = first_side * (sweeps_in_half / _NEEDED_SWEEPS[dimension]) ** (1 / dimension)
    sides = [side for side in sides if side <= max(largest, sides[2])][-4:]
    # Three sides are enough, so a fourth that would only bring a warning is left out.
    if len(sides) > 3 and system.density is not None:
        carriers = system.dilute_carriers(system.density) * system.sites(sides[0])
        if carriers < FEWEST_IN_SMALLEST:
            return sides[1:]
    return sides
