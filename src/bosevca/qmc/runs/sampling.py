"""Runs a sample for as long as was asked, or until its errors are as small as were asked for."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bosevca.errors import NotConverged
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.observables import blocks_of
from bosevca.qmc.measurements.scalars import ScalarEstimates
from bosevca.qmc.measurements.state import SITE_QUANTITIES, SampleState
from bosevca.qmc.runs import tuning
from bosevca.qmc.runs.effort import Countdown, Effort, advance
from bosevca.qmc.statistics.blocks import IndependentBlocks
from bosevca.qmc.worm.chain import BINS, MarkovChain, load_kernel
from bosevca.qmc.worm.record import Record, Wanted
from bosevca.support.checks import brief, one_of, real_number
from bosevca.support.progress import Progress

_FIRST_SECONDS = 0.2  # This is enough for a small sample, and longer than its analysis.
# A run grows by at most this factor at a time. A forecast from a much shorter run is unreliable.
_MOST_GROWTH = 3
# A run that proves too short is tried this often in all, so the last is 27 times the first.
_MOST_ATTEMPTS = 4
# A run gets this many times its forecast time. Otherwise it would tend to stop just when its error
# is small by chance.
_TIME_MARGIN = 1.2
# This many times the wanted snapshots are taken. Half the bins may go to the warm-up, and a bin may
# have fewer visits than those before it.
_SNAPSHOT_MARGIN = 3
_SMALLEST_TARGET_ERROR = 1e-9  # Noise falls like 1/√time, so no run could reach a smaller one.

# The next three hold where the user has set no limit on the time.
_PATIENCE_SECONDS = 600  # A run that has not converged by then is returned with a warning.
_FORECAST_SECONDS = 2  # After this time we trust a run's forecast of the time that it needs.
_MOST_SECONDS = 86_400  # A forecast of over a day is more likely a mistake than a wish.


class SampleRun(NamedTuple):
    """A finished run: what a user sees of it, and the estimates behind that."""

    state: SampleState
    scalars: ScalarEstimates

    @property
    def ensemble(self) -> Ensemble:
        """The ensemble that was run."""
        return self.scalars.ensemble

    @property
    def density(self) -> float | None:
        """The density to which the results are moved from that ensemble's μ, if there is one."""
        return self.scalars.density

    @property
    def blocks(self) -> IndependentBlocks:
        return self.scalars.blocks


def checked_target_errors(errors: object, names: Sequence[str], effort: Effort) -> dict[str, float]:
    """The errors that a user asks for. `names` are the quantities that may have one."""
    if errors is None:
        return {}
    if not isinstance(errors, Mapping):
        raise ValueError(f"errors must be like {{'density': 1e-4}}, not {brief(errors)}")
    if errors and effort.sweeps is not None:
        raise ValueError("give either errors or sweeps, and not both; seconds may limit errors")
    targets = {}
    for name, error in errors.items():
        quantity = one_of("quantity in errors", name, names)
        targets[quantity] = real_number(f"the error of {name}", error, least=_SMALLEST_TARGET_ERROR)
    return targets


def run_sample(
    ensemble: Ensemble,
    effort: Effort,
    wanted: Wanted = Wanted(),  # noqa: B008  (A tuple cannot be changed, so it may be shared.)
    target_errors: Mapping[str, float] | None = None,
    density: float | None = None,
    shots: int = 0,
    further_error_ratio: Callable[[SampleRun], float] | None = None,
) -> SampleRun:
    """Run the ensemble. With a `density`, first shift its μ to give that.

    `target_errors` are the errors to reach, by the names of the state's quantities. For a quantity
    that the state lacks, `further_error_ratio` gives the ratio of its error to the one wanted.
    """
    target_errors = target_errors or {}
    by_site = any(name in target_errors for name in SITE_QUANTITIES)
    snapshots_per_bin = math.ceil(_SNAPSHOT_MARGIN * shots / (BINS * effort.chains(ensemble)))
    wanted = wanted._replace(snapshots=snapshots_per_bin, times_particles=density is not None)
    effort.require_memory(ensemble, wanted)
    load_kernel(ensemble.sample.lattice)  # The time to compile it does not count.
    countdown = Countdown(effort)
    if density is not None:
        ensemble = tuning.tuned(ensemble, density, effort)

    def analyse(ensemble: Ensemble, records: list[Record]) -> SampleRun:
        scalars = ScalarEstimates(ensemble, blocks_of(ensemble, records, density), density)
        state = SampleState(scalars, shots, by_site)
        state.seed = effort.first_seed
        return SampleRun(state, scalars)

    def largest_error_ratio(run: SampleRun) -> float:
        ratios = [np.max(run.state.errors[name]) / target for name, target in target_errors.items()]
        if further_error_ratio:
            ratios.append(further_error_ratio(run))
        return max(ratios, default=0)

    if effort.is_limited and not (target_errors or further_error_ratio):
        return analyse(ensemble, countdown.rest().run(ensemble, wanted))
    with Progress("Monte Carlo"):
        return _run_until_precise(ensemble, wanted, countdown.rest(), analyse, largest_error_ratio)


def converged_run(ensemble: Ensemble, effort: Effort, sweeps: float, shots: int = 0) -> SampleRun:
    """A run of these sweeps, or of more if they prove too few, within the effort's time.

    Without a limit on the time, the result depends on the seed alone.
    """
    countdown = Countdown(effort)
    for attempt in range(_MOST_ATTEMPTS):
        longer_effort = replace(countdown.rest(), sweeps=sweeps * _MOST_GROWTH**attempt)
        run = run_sample(ensemble, longer_effort, shots=shots)
        if run.state.converged or countdown.is_over:
            break
    return run


def _run_until_precise(
    ensemble: Ensemble,
    wanted: Wanted,
    effort: Effort,
    analyse: Callable[[Ensemble, list[Record]], SampleRun],
    error_ratio_of: Callable[[SampleRun], float],
) -> SampleRun:
    """Lengthen a run until it has converged with an error ratio of at most 1, or time is up."""
    countdown = Countdown(effort)
    chains: list[MarkovChain] = []
    next_seconds = _FIRST_SECONDS
    seconds_at_this_mu = 0.0
    seconds_at_other_mu = 0.0
    while True:
        if not chains:
            chains = [make_chain() for make_chain in effort.chain_makers(ensemble, wanted)]
        next_seconds = min(next_seconds, countdown.seconds_left)
        run = analyse(ensemble, _continue_chains(chains, effort.threads, next_seconds))
        seconds_at_this_mu += next_seconds
        converged = run.state.converged
        error_ratio = error_ratio_of(run)
        if converged and error_ratio <= 1:
            return run

        is_hopeless = not converged and seconds_at_other_mu + seconds_at_this_mu > _PATIENCE_SECONDS
        if countdown.is_over or (is_hopeless and not effort.has_time_limit):
            _mark_as_imprecise(run.state, error_ratio)
            return run

        longest_seconds = _MOST_GROWTH * seconds_at_this_mu
        # The errors fall like the square root of the time, once they can be trusted.
        forecast_seconds = _TIME_MARGIN * seconds_at_this_mu * error_ratio**2
        needed_seconds = forecast_seconds if converged else longest_seconds
        total_seconds = min(needed_seconds, longest_seconds)
        if run.scalars.needs_other_mu:
            ensemble = run.scalars.ensemble_nearer_density()
            chains = []
            # A run that lacked nothing but its μ was long enough.
            lacked_only_mu = not converged and not run.blocks.doubt
            next_seconds = _TIME_MARGIN * seconds_at_this_mu if lacked_only_mu else total_seconds
            seconds_at_other_mu += seconds_at_this_mu
            seconds_at_this_mu = 0.0
        else:
            if not effort.has_time_limit and seconds_at_this_mu > _FORECAST_SECONDS:
                _require_bearable_time(needed_seconds)
            next_seconds = total_seconds - seconds_at_this_mu


def _continue_chains(chains: list[MarkovChain], threads: int, seconds: float) -> list[Record]:
    def existing_chain(index: int) -> MarkovChain:
        return chains[index]

    makers = [partial(existing_chain, index) for index in range(len(chains))]
    return advance(makers, threads, seconds)


def _mark_as_imprecise(state: SampleState, error_ratio: float) -> None:
    """Note that the errors are `error_ratio` times too large, unless there already is a note."""
    digits = 2 if error_ratio < 1.1 else 1
    state.note = state.note or f"its errors are {error_ratio:.{digits}f} times those asked for"
    state.converged = False


def _require_bearable_time(seconds: float) -> None:
    if seconds > _MOST_SECONDS:
        raise NotConverged(
            f"these errors would take about {seconds / 3600:.2g} hours: ask for larger "
            "ones, or pass seconds as well"
        )
