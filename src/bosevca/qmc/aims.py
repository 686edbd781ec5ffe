"""Runs a sample until it has converged, and its errors are as small as were asked for."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from bosevca.errors import NotConverged
from bosevca.qmc.chain import Chain
from bosevca.qmc.model import Model
from bosevca.qmc.observables import QUANTITIES
from bosevca.qmc.record import Wanted
from bosevca.qmc.running import Effort, advance
from bosevca.qmc.state import BY_SITE, SampleState
from bosevca.support.checks import brief, one_of, real_number
from bosevca.support.progress import Progress

_FIRST_SECONDS, _MOST_GROWTH = 0.2, 3
_MARGIN = 1.2  # on the time, so that a run does not end on an error that is small by chance
# Without a limit from the user: to reach equilibrium, to trust a forecast, and for the errors.
_PATIENCE_SECONDS, _FORECAST_SECONDS, _MOST_SECONDS = 600, 2, 86_400


def checked_aims(errors: object, has_density: bool) -> dict[str, float]:
    if not isinstance(errors, Mapping):
        raise ValueError(f"errors must be like {{'density': 1e-4}}, not {brief(errors)}")
    names = *QUANTITIES, *BY_SITE, *["mu"] * has_density
    return {
        one_of("quantity in errors", name, names): real_number(
            f"the error of {name}", x, least=1e-9
        )
        for name, x in errors.items()
    }


def run_until(
    aims: dict[str, float],
    model: Model,
    wanted: Wanted,
    effort: Effort,
    density: float | None,
    shots: int,
) -> SampleState:
    chains: list[Chain] = []
    more, spent, left = _FIRST_SECONDS, 0.0, effort.seconds
    with Progress("Monte Carlo"):
        while True:
            chains, more = (
                chains or [make() for make in effort.start(model, wanted)],
                min(more, left),
            )
            makers = [partial(chains.__getitem__, index) for index in range(len(chains))]
            records = advance(makers, effort.threads, more)
            spent, left = spent + more, left - more
            state = SampleState(model, records, density, shots, bool(aims.keys() & BY_SITE))
            excess = max((np.max(state.errors[name]) / x for name, x in aims.items()), default=0)
            if state.converged and excess <= 1:
                return state
            if left <= 0 or (state.note and math.isinf(left) and spent > _PATIENCE_SECONDS):
                state.note = state.note or f"its errors are {excess:.2g} times those asked for"
                state.converged = False
                return state
            needed = _MARGIN * spent * excess**2 if state.converged else _MOST_GROWTH * spent
            more = min(needed, _MOST_GROWTH * spent) - spent
            if state._missed**2 * state.sweeps > 1:  # no longer run would mend that
                model, chains, more, spent = model.shifted(state._shift), [], more + spent, 0.0
            elif math.isinf(left) and spent > _FORECAST_SECONDS and needed > _MOST_SECONDS:
                raise NotConverged(
                    f"these errors would take about {needed / 3600:.2g} hours: ask for larger "
                    "ones, or pass seconds as well"
                )
