"""Runs a sample for as long as was asked, or until its errors are as small as were asked for."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bosevca.errors import NotConverged
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.state import BY_SITE, SampleState, blocks_of
from bosevca.qmc.runs import tuning
from bosevca.qmc.runs.effort import Countdown, Effort, advance
from bosevca.qmc.statistics.blocks import Blocks
from bosevca.qmc.worm.chain import BINS, Chain, load_kernel
from bosevca.qmc.worm.record import Record, Wanted
from bosevca.support.checks import brief, one_of, real_number
from bosevca.support.progress import Progress

_MOST_REPEATS = 4  # Of a run that was too short, each _MOST_GROWTH times as long as the last.
_FIRST_SECONDS = 0.2  # This is enough for a small sample, and longer than its analysis.
_MOST_GROWTH = 3  # A forecast of the time from a much shorter run cannot be trusted.
_MARGIN = 1.2  # On the time, so that a run does not end on an error that is small by chance.
# These hold where the user has set no limit: the time that a run gets to reach equilibrium, the
# time after which we trust its forecast, and the longest forecast that we accept.
_PATIENCE_SECONDS = 600
_FORECAST_SECONDS = 2
_MOST_SECONDS = 86_400


class Run(NamedTuple):
    """`model` is the one that was run. With a `density`, `state` is moved from its μ to that."""

    ensemble: Ensemble
    blocks: Blocks
    state: SampleState
    density: float | None


def checked_target_errors(errors: object, names: Sequence[str], effort: Effort) -> dict[str, float]:
    if errors is None:
        return {}
    if not isinstance(errors, Mapping):
        raise ValueError(f"errors must be like {{'density': 1e-4}}, not {brief(errors)}")
    if errors and effort.sweeps is not None:
        raise ValueError("give either errors or sweeps, and not both; seconds may limit errors")
    return {
        one_of("quantity in errors", name, names): real_number(
            f"the error of {name}", x, least=1e-9
        )
        for name, x in errors.items()
    }


def missed_aims(excess: float) -> str:
    """The note of a result whose errors are `excess` times as large as they should be."""
    digits = 2 if excess < 1.1 else 1
    return f"its errors are {excess:.{digits}f} times those asked for"


def run_sample(
    ensemble: Ensemble,
    effort: Effort,
    wanted: Wanted = Wanted(),  # noqa: B008  (a tuple)
    target_errors: Mapping[str, float] | None = None,
    density: float | None = None,
    shots: int = 0,
    further_target: Callable[[Run], float] | None = None,
) -> Run:
    """Run `model`, or with a `density` the model at the μ that gives it.

    `aims` are the errors to reach, by the names of the state's quantities. For a quantity that the
    state lacks, `further_aim` gives the ratio of its error to the one wanted.
    """
    target_errors = target_errors or {}
    # Half the bins may go to the warm-up, and a bin may have fewer visits than those before it.
    snapshots_a_bin = math.ceil(3 * shots / (BINS * effort.chains(ensemble)))
    wanted = wanted._replace(snapshots=snapshots_a_bin, times_particles=density is not None)
    effort.require_memory(ensemble, wanted)
    load_kernel(ensemble.sample.lattice)
    countdown = Countdown(effort)
    if density is not None:
        ensemble = tuning.tuned(ensemble, density, effort)

    def analyse(ensemble: Ensemble, records: list[Record]) -> Run:
        blocks = blocks_of(ensemble, records, density)
        state = SampleState(
            ensemble, blocks, density, shots, by_site=bool(target_errors.keys() & BY_SITE)
        )
        state.seed = effort.first_seed
        return Run(ensemble, blocks, state, density)

    def error_ratio(run: Run) -> float:
        ratios = [np.max(run.state.errors[name]) / aim for name, aim in target_errors.items()]
        if further_target:
            ratios.append(further_target(run))
        return max(ratios, default=0)

    if effort.is_limited and not (target_errors or further_target):
        return analyse(ensemble, countdown.rest().run(ensemble, wanted))
    with Progress("Monte Carlo"):
        return _run_until(ensemble, wanted, countdown.rest(), analyse, error_ratio)


def converged_run(ensemble: Ensemble, effort: Effort, sweeps: float, shots: int = 0) -> Run:
    """A run of these sweeps, or of more if they prove too few, within the effort's time.

    Without a limit on the time, it depends on the seed alone.
    """
    countdown = Countdown(effort)
    for repeat in range(_MOST_REPEATS):
        attempt = replace(countdown.rest(), sweeps=sweeps * _MOST_GROWTH**repeat)
        run = run_sample(ensemble, attempt, shots=shots)
        if run.state.converged or countdown.is_over:
            break
    return run


def _run_until(
    ensemble: Ensemble,
    wanted: Wanted,
    effort: Effort,
    analyse: Callable[[Ensemble, list[Record]], Run],
    error_ratio: Callable[[Run], float],
) -> Run:
    """Lengthen a run until it has converged with an `error_ratio` of at most 1, or time is up."""
    countdown = Countdown(effort)
    chains: list[Chain] = []
    next_seconds = _FIRST_SECONDS
    spent = 0.0
    spent_at_other_mu = 0.0
    while True:
        chains = chains or [make_chain() for make_chain in effort.start(ensemble, wanted)]
        next_seconds = min(next_seconds, countdown.seconds_left)
        makers = [partial(chains.__getitem__, index) for index in range(len(chains))]
        run = analyse(ensemble, advance(makers, effort.threads, next_seconds))
        spent += next_seconds
        state = run.state
        excess = error_ratio(run)
        if state.converged and excess <= 1:
            return run
        is_hopeless = not state.converged and spent_at_other_mu + spent > _PATIENCE_SECONDS
        if countdown.is_over or (is_hopeless and not effort.has_time_limit):
            state.note = state.note or missed_aims(excess)
            state.converged = False
            return run
        needed = _MARGIN * spent * excess**2 if state.converged else _MOST_GROWTH * spent
        length = min(needed, _MOST_GROWTH * spent)
        if state._needs_other_mu():
            ensemble = ensemble.shifted(state._mu_step)
            chains = []
            # A run that lacked nothing but its μ was long enough.
            next_seconds = length if state.converged or run.blocks.doubt else _MARGIN * spent
            spent_at_other_mu += spent
            spent = 0.0
        elif not effort.has_time_limit and spent > _FORECAST_SECONDS and needed > _MOST_SECONDS:
            raise NotConverged(
                f"these errors would take about {needed / 3600:.2g} hours: ask for larger "
                "ones, or pass seconds as well"
            )
        else:
            next_seconds = length - spent
