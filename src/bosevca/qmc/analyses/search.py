"""Finds where to run each size for a critical temperature, and runs it there."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bosevca.errors import NoTransition
from bosevca.qmc.analyses.gas import FEWEST_SIZES, UniformGas
from bosevca.qmc.analyses.transition import FEWEST_IN_SMALLEST, Transition
from bosevca.qmc.analyses.winding import (
    USUAL_CORE,
    WindingLine,
    critical_winding,
    line_estimates,
    line_of,
)
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.runs import tuning
from bosevca.qmc.runs.effort import Countdown, Effort
from bosevca.qmc.worm.record import Wanted
from bosevca.qmc.worm.weights import steps_per_sweep

# The choice of sizes. Each side is about √2 times the last, so they are spread evenly in ln L.
_SIDES = (4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192)
_FIRST_SIDE_BY_DIMENSION = {2: 8, 3: 4}  # Either has 64 unit cells.
_MOST_SIZES = 4  # Adding still smaller sizes would add more bias than precision.
# The largest size should get this many sweeps. The planar fit needs more, since it rests on
# differences of a percent between the sizes.
_NEEDED_SWEEPS_BY_DIMENSION = {2: 150_000, 3: 25_000}
_TIMING_SHARE = 0.005  # This share of the time goes to a run that measures the machine's speed.

# The rough search. It gets at most half of the time, and one step in it only a small share.
_SEARCH_SHARE = 0.5
_TUNING_SHARE = 0.1
_SHORT_RUN_SHARE = 0.01
_SHORT_RUN_SWEEPS = 2000  # They give the winding to about 10%.
_FEWEST_SWEEPS = 60  # In fewer, a chain has not yet built up its winding.
_NEAR = 0.25  # A ln(winding) this near to the critical one is within a few errors of it.
# No step in ln T is longer than this. A longer one would arrive sooner, and overshoot more often.
_LONGEST_STEP = 0.35
_MOST_STEPS = 30  # The longest steps would change the temperature by a factor of 36,000.
_CLOSED_BRACKET = 1.002  # Bounds on T with this ratio are closer than the short runs can resolve.

# These constants decide when the search concludes that there is no transition.
_COLDEST = 0.04  # A transition below this share of t would need far larger samples.
# In a Mott state, the estimate keeps falling with the size, to below this share of the first one.
_STEEPEST_FALL = 0.6
_WHY_NONE = "it is a Mott insulator, which has no transition, or too close to one, or too dilute"

# Several rounds of longer runs follow. Each finds better temperatures for the next. Only the last
# gives the result, so it gets the largest share of the effort.
_ROUND_SHARES = (0.07, 0.18, 0.75)
_PILOT_ROUND_SHARES = (0.3, 0.7)
# A round multiplies a temperature by a factor in this range, since a `WindingLine` is accurate only
# near the temperature of its run.
_LOWEST_RATIO = 0.9
_HIGHEST_RATIO = 1.1
# Each size gets a time proportional to the cost of its sweep to this power. At 1, all sizes would
# get equally many sweeps. A little less gives the small ones many more, and costs the largest few.
_COST_POWER = 0.75


def find_transition(gas: UniformGas, sides: Sequence[int] | None, effort: Effort) -> Transition:
    """The transition from these sides, or from the largest that the effort allows."""
    countdown = Countdown(effort)
    search = _RoughSearch(gas, effort)
    first_side = sides[0] if sides else _FIRST_SIDE_BY_DIMENSION[gas.lattice.dimension]
    ensemble = search.near_transition(_first_guess(gas, first_side))
    sides = sides or _affordable_sides(gas, ensemble, effort)
    ensembles = search.each_near_transition(ensemble, sides)
    remaining_effort = countdown.rest()
    for share in _ROUND_SHARES:
        transition, ensembles = _run_round(gas, ensembles, remaining_effort.share(share))
    transition.seed = effort.first_seed
    return transition


def pilot(gas: UniformGas, sides: Sequence[int], effort: Effort) -> list[Ensemble]:
    """For each side, the ensemble at which a long run will tell most about the transition."""
    search = _RoughSearch(gas, effort)
    ensemble = search.near_transition(_first_guess(gas, sides[0]))
    ensembles = search.each_near_transition(ensemble, sides)
    for share in _PILOT_ROUND_SHARES:
        _, ensembles = _run_round(gas, ensembles, effort.share(share))
    return ensembles


def _run_round(
    gas: UniformGas, ensembles: list[Ensemble], effort: Effort
) -> tuple[Transition, list[Ensemble]]:
    """Run every size once. This returns the transition, and better ensembles for the next round.

    Each size gets all of the effort's sweeps, but only a share of its time.
    """
    costs = np.array([steps_per_sweep(ensemble) for ensemble in ensembles]) ** _COST_POWER
    lines = []
    for ensemble, time_share in zip(ensembles, costs / costs.sum(), strict=True):
        effort_of_size = replace(effort, seconds=effort.seconds * time_share)
        lines.append(line_of(gas, ensemble, effort_of_size.run(ensemble, Wanted())))
    transition = Transition(gas, lines)
    # The planar fit needs all windings at T_BKT, and the cubic one each size's own crossing.
    if gas.lattice.dimension == 2:
        temperatures = [transition.temperature] * len(lines)
    else:
        temperatures = transition.by_size["temperature"].tolist()
    next_ensembles = [
        _ensemble_towards(gas, line, temperature)
        for line, temperature in zip(lines, temperatures, strict=True)
    ]
    return transition, next_ensembles


def _ensemble_towards(gas: UniformGas, line: WindingLine, temperature: float) -> Ensemble:
    """The line's sample, moved towards this temperature as far as the line can be trusted."""
    lowest = _LOWEST_RATIO * line.temperature
    highest = _HIGHEST_RATIO * line.temperature
    temperature = float(np.clip(temperature, lowest, highest))
    mu = line.mu_at(temperature) if gas.mu is None else gas.mu
    return gas.ensemble(line.side, temperature, mu)


def _first_guess(gas: UniformGas, side: int) -> Ensemble:
    """A sample at a temperature from which the search can start."""
    density = gas.density or max(gas.mu or 0, 0) + 0.5
    density = min(density, gas.max_occupation or math.inf)
    # Hard cores at half filling condense at about a quarter of Zt, and a denser gas above that.
    temperature = gas.total_hopping * (density + 0.2) / 3
    ensemble = gas.ensemble(side, temperature, gas.mu or 0)
    if gas.density is None:
        return ensemble
    return tuning.roughly_at_density(ensemble, gas.density)


class _RoughSearch:
    """Brings samples near their transitions with short runs, in at most half of the time."""

    def __init__(self, gas: UniformGas, effort: Effort) -> None:
        self._gas = gas
        self._effort = effort
        self._countdown = Countdown(effort.share(_SEARCH_SHARE))

    def each_near_transition(self, ensemble: Ensemble, sides: Sequence[int]) -> list[Ensemble]:
        """An ensemble for each side. Each search starts where the one before it ended."""
        gas = self._gas
        ensembles: list[Ensemble] = []
        for side in sides:
            if side != ensemble.sample.size[0]:
                start = gas.ensemble(side, ensemble.temperature, ensemble.mu[0])
                ensemble = self.near_transition(start)
            ensembles.append(ensemble)
            has_fallen = ensemble.temperature < _STEEPEST_FALL * ensembles[0].temperature
            if has_fallen and len(ensembles) >= FEWEST_SIZES:
                raise NoTransition(f"at {gas} larger samples condense ever later: {_WHY_NONE}")
        return ensembles

    def near_transition(self, ensemble: Ensemble) -> Ensemble:
        """Approach the transition by Newton's method in ln T, and bisect if a step overshoots."""
        gas = self._gas
        side = ensemble.sample.size[0]
        lower_bound = 0.0
        upper_bound = math.inf
        critical_log_winding = math.log(critical_winding(gas.lattice.dimension, side, USUAL_CORE))
        short_run = replace(self._effort.share(_SHORT_RUN_SHARE), sweeps=_SHORT_RUN_SWEEPS)
        for _ in range(_MOST_STEPS):
            if self._countdown.is_over:
                break
            ensemble = self._at_gas_density(ensemble)
            moments = tuning.short_run_moments(ensemble, short_run, _FEWEST_SWEEPS)
            if moments is None:
                break
            line = line_estimates(gas, ensemble, moments)
            temperature = ensemble.temperature
            excess = float(line["log_winding"] - critical_log_winding)
            if excess > 0:
                lower_bound = temperature
            else:
                upper_bound = temperature

            steepness = np.maximum(-line["slope"], 1)  # The winding falls at least like 1/T.
            step = np.clip(excess / steepness, -_LONGEST_STEP, _LONGEST_STEP)
            next_temperature = temperature * math.exp(step)
            is_near = abs(excess) <= _NEAR
            if not is_near and not lower_bound < next_temperature < upper_bound:
                next_temperature = math.sqrt(lower_bound * upper_bound)
            if next_temperature < _COLDEST * gas.t:
                raise NoTransition(
                    f"{gas} is no superfluid on a side of {side}, down to T = {temperature:.2g}: "
                    f"{_WHY_NONE}"
                )
            mu = gas.mu
            if mu is None:
                mu = float(line["mu"] + line["mu_slope"] * math.log(next_temperature / temperature))
            ensemble = gas.ensemble(side, next_temperature, mu)
            if is_near or upper_bound < _CLOSED_BRACKET * lower_bound:
                break
        return ensemble

    def _at_gas_density(self, ensemble: Ensemble) -> Ensemble:
        if self._gas.density is None:
            return ensemble
        effort = self._effort.share(_TUNING_SHARE)
        return tuning.at_density(ensemble, self._gas.density, effort, self._countdown)


def _affordable_sides(gas: UniformGas, ensemble: Ensemble, effort: Effort) -> list[int]:
    """Three or four sides, none of which is smaller than that of the `ensemble`."""
    candidates = [side for side in _SIDES if side >= ensemble.sample.size[0]]
    smallest_sides = candidates[:FEWEST_SIZES]
    if effort.sweeps is not None:
        return smallest_sides
    largest = max(_largest_affordable_side(ensemble, effort), smallest_sides[-1])
    affordable = [side for side in candidates if side <= largest]
    sides = affordable[-_MOST_SIZES:]
    # Three sides are enough, so a fourth that would only bring a warning is left out.
    if len(sides) > FEWEST_SIZES and gas.density is not None:
        carriers = gas.dilute_carriers(gas.density) * gas.sites(sides[0])
        if carriers < FEWEST_IN_SMALLEST:
            return sides[1:]
    return sides


def _largest_affordable_side(ensemble: Ensemble, effort: Effort) -> float:
    """The largest side that would get enough sweeps in half of the time, judged by a short run."""
    dimension = ensemble.sample.lattice.dimension
    records = effort.share(_TIMING_SHARE).run(ensemble, Wanted())
    steps_in_half_the_time = sum(record.steps for record in records) / _TIMING_SHARE / 2
    sweeps_in_half_the_time = steps_in_half_the_time / steps_per_sweep(ensemble)
    volume_ratio = sweeps_in_half_the_time / _NEEDED_SWEEPS_BY_DIMENSION[dimension]
    return ensemble.sample.size[0] * volume_ratio ** (1 / dimension)
