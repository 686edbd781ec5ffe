"""Runs a sample for as long as was asked, or until its errors are as small as were asked for."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bosevca.errors import NotConverged
from bosevca.qmc import tuning
from bosevca.qmc.chain import BINS, Chain, load_kernel
from bosevca.qmc.model import Model
from bosevca.qmc.record import Record, Wanted
from bosevca.qmc.running import Countdown, Effort, advance
from bosevca.qmc.state import BY_SITE, SampleState, blocks_of
from bosevca.qmc.statistics import Blocks
from bosevca.support.checks import brief, one_of, real_number
from bosevca.support.progress import Progress

_LEAST_TIME_SHARE = 0.5  # that a search for μ leaves to the run
_MOST_REPEATS = 4  # of a run that was too short, each _MOST_GROWTH times as long as the last
_FIRST_SECONDS, _MOST_GROWTH = 0.2, 3
_MARGIN = 1.2  # on the time, so that a run does not end on an error that is small by chance
# Without a limit from the user: to reach equilibrium, to trust a forecast, and for the errors.
_PATIENCE_SECONDS, _FORECAST_SECONDS, _MOST_SECONDS = 600, 2, 86_400


class Run(NamedTuple):
    """`model` is the one that was run, at whichever μ a density asked for."""

    model: Model
    blocks: Blocks
    state: SampleState


def checked_aims(errors: object, names: Sequence[str], effort: Effort) -> dict[str, float]:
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


def run_sample(
    model: Model,
    effort: Effort,
    wanted: Wanted = Wanted(),  # noqa: B008  (a tuple)
    aims: Mapping[str, float] | None = None,
    density: float | None = None,
    shots: int = 0,
) -> Run:
    # Half the bins may go to the warm-up, and a bin may have fewer visits than those before it.
    wanted = wanted._replace(snapshots=math.ceil(3 * shots / (BINS * effort.chains(model))))
    effort.require_memory(model, wanted)
    load_kernel(model.sample.lattice)
    if density is not None:
        start = time.monotonic()
        model = tuning.tuned(model, density, effort)
        left = effort.seconds - (time.monotonic() - start)
        effort = replace(effort, seconds=max(left, _LEAST_TIME_SHARE * effort.seconds))
    if effort.is_limited and not aims:
        return _analysed(model, effort.run(model, wanted), density, shots)
    return _run_until(aims or {}, model, wanted, effort, density, shots)


def converged_run(model: Model, effort: Effort, sweeps: float, shots: int = 0) -> Run:
    """A run of these sweeps, or of more if they prove too few, within the effort's time.

    Without a limit on the time, it depends on the seed alone.
    """
    countdown = Countdown(effort)
    for repeat in range(_MOST_REPEATS):
        attempt = replace(countdown.rest(), sweeps=sweeps * _MOST_GROWTH**repeat)
        run = run_sample(model, attempt, shots=shots)
        if run.state.converged or countdown.is_over:
            break
    return run


def _analysed(
    model: Model, records: list[Record], density: float | None, shots: int, by_site: bool = False
) -> Run:
    blocks = blocks_of(model, records, density)
    return Run(model, blocks, SampleState(model, blocks, density, shots, by_site))


def _run_until(
    aims: Mapping[str, float],
    model: Model,
    wanted: Wanted,
    effort: Effort,
    density: float | None,
    shots: int,
) -> Run:
    chains: list[Chain] = []
    more, spent, left = _FIRST_SECONDS, 0.0, effort.seconds
    lost = 0.0  # to runs at another μ
    with Progress("Monte Carlo"):
        while True:
            chains, more = (
                chains or [make() for make in effort.start(model, wanted)],
                min(more, left),
            )
            makers = [partial(chains.__getitem__, index) for index in range(len(chains))]
            records = advance(makers, effort.threads, more)
            spent, left = spent + more, left - more
            run = _analysed(model, records, density, shots, bool(aims.keys() & BY_SITE))
            state = run.state
            excess = max((np.max(state.errors[name]) / x for name, x in aims.items()), default=0)
            if state.converged and excess <= 1:
                return run
            is_hopeless = state.note and math.isinf(left) and lost + spent > _PATIENCE_SECONDS
            if left <= 0 or is_hopeless:
                state.note = state.note or f"its errors are {excess:.2g} times those asked for"
                state.converged = False
                return run
            needed = _MARGIN * spent * excess**2 if state.converged else _MOST_GROWTH * spent
            more = min(needed, _MOST_GROWTH * spent) - spent
            if state._needs_other_mu():
                model, chains = model.shifted(state._mu_step), []
                # A run that lacked nothing but its μ was long enough.
                more = more + spent if state.converged or run.blocks.doubt else _MARGIN * spent
                lost, spent = lost + spent, 0.0
            elif math.isinf(left) and spent > _FORECAST_SECONDS and needed > _MOST_SECONDS:
                raise NotConverged(
                    f"these errors would take about {needed / 3600:.2g} hours: ask for larger "
                    "ones, or pass seconds as well"
                )
