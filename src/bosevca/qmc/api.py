"""The entry points of the Monte Carlo."""

import math
import warnings
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bosevca.errors import ConvergenceWarning
from bosevca.geometry.sample import checked_sample
from bosevca.model.hamiltonian import Model
from bosevca.model.scope import Scope
from bosevca.qmc.analyses.search import find_transition
from bosevca.qmc.analyses.transition import Transition, Uniform
from bosevca.qmc.ensemble import Ensemble, checked_ensemble
from bosevca.qmc.measurements.observables import QUANTITIES
from bosevca.qmc.measurements.state import BY_SITE, SampleState
from bosevca.qmc.runs.effort import checked_effort
from bosevca.qmc.runs.sampling import checked_target_errors, run_sample
from bosevca.qmc.worm.chain import load_kernel, require_room
from bosevca.qmc.worm.record import Wanted
from bosevca.support.checks import one_hopping, real_number, truth_value, whole_number
from bosevca.support.limits import HIGHEST_FILLING
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress

SCOPE = Scope("Monte Carlo", terms=("max_occupation",))
_SMALL_SAMPLE = 100_000  # separations, up to which ⟨b†b⟩ costs so little that it is always measured
_LEAST_BOSONS = 1e-9  # In a sample, on average. A billion sweeps would be needed to see one.


def simulate(
    t: ArrayLike,
    mu: ArrayLike | None = None,
    temperature: float | None = None,
    size: int | Sequence[int] | None = None,
    lattice: str | None = None,
    *,
    model: Model | None = None,
    density: float | None = None,
    periodic: bool | Sequence[bool] = True,
    max_occupation: int | None = None,
    seconds: float | None = None,
    sweeps: int | None = None,
    errors: Mapping[str, float] | None = None,
    snapshots: int = 0,
    correlations: bool = False,
    seed: int | None = None,
    threads: int | None = None,
) -> SampleState:
    """A sample of `size` unit cells at a temperature, exactly, by the worm algorithm.

    `t` may have one value for each direction of the bonds, and `mu` one for each site. `density`
    may replace a single `mu`, or shift an array. The run lasts for `seconds` or `sweeps`, or until
    it has the `errors` that you name; by default, until it has converged.

    >>> state = simulate(t=0.1, mu=0.4, temperature=0.05, size=(6, 6), sweeps=20_000, seed=1)
    >>> round(state.density, 1), state.errors["density"] < 0.003, state.converged
    (1.1, True, True)
    """
    if temperature is None or size is None:
        raise ValueError("give the temperature in units of U, and the size in unit cells")
    if (mu is None) == (density is None) and np.ndim(mu) == 0:  # type: ignore[arg-type]
        raise ValueError("give either mu or density, and not both")
    model = SCOPE.checked(lattice, model, max_occupation=max_occupation)
    sample = checked_sample(model.lattice, size, periodic)
    require_room(sample)
    ensemble = checked_ensemble(model, sample, t, 0 if mu is None else mu, temperature)
    effort = checked_effort(seconds, sweeps, seed, threads)
    shots = whole_number("snapshots", snapshots, least=0)
    correlations = truth_value("correlations", correlations)
    one_body = correlations or math.prod(sample.spans) <= _SMALL_SAMPLE
    target_errors = checked_target_errors(
        errors, (*QUANTITIES, *BY_SITE, *["mu"] * (density is not None)), effort
    )
    if density is not None:
        density = _checked_density(density, ensemble.highest_occupation)
        _require_some_bosons(density, ensemble)
    with serial_blas():
        wanted = Wanted(one_body, correlations)
        state = run_sample(ensemble, effort, wanted, target_errors, density, shots).state
    if state.note:
        warnings.warn(
            f"this run is too short to trust, since {state.note}: raise seconds or sweeps",
            ConvergenceWarning,
            stacklevel=2,
        )
    return state


def critical_temperature(
    t: float,
    mu: float | None = None,
    lattice: str | None = None,
    *,
    model: Model | None = None,
    density: float | None = None,
    max_occupation: int | None = None,
    seconds: float | None = None,
    sweeps: int | None = None,
    sizes: Sequence[int] | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Transition:
    """Where the superfluid forms at `mu` or `density`: T_c, or on a planar lattice T_BKT.

    It takes `seconds`, by default 60, which choose the sides of the samples unless `sizes` does.
    With `sweeps` for each size in place of that, a seed gives the same result every time.

    >>> found = critical_temperature(0.05, 0, "cubic", max_occupation=1, sweeps=20_000, seed=1)
    >>> round(found.temperature / 0.05, 1), found.by_size["size"].tolist()
    (2.0, [4, 6, 8])
    """
    if (mu is None) == (density is None):
        raise ValueError("give either mu or density, and not both")
    effort = checked_effort(60 if seconds is sweeps is None else seconds, sweeps, seed, threads)
    system = Uniform(
        SCOPE.checked(lattice, model, max_occupation=max_occupation),
        one_hopping(t),
        None if mu is None else real_number("mu", mu),
        None if density is None else _checked_density(density, math.inf),
    )
    system.require_transition()
    load_kernel(system.lattice)
    with serial_blas(), Progress("critical temperature"):
        found = find_transition(system, None if sizes is None else system.checked(sizes), effort)
    if found.note:
        warnings.warn(
            f"this critical temperature is in doubt, since {found.note}",
            ConvergenceWarning,
            stacklevel=2,
        )
    return found


def _checked_density(density: object, most: float) -> float:
    number = real_number("density", density, most=HIGHEST_FILLING / 2)
    if not 0 < number < most:
        raise ValueError(f"density must lie above 0 and below max_occupation, not at {number:g}")
    return number


def _require_some_bosons(density: float, ensemble: Ensemble) -> None:
    for name, per_site in (("boson", density), ("hole", ensemble.highest_occupation - density)):
        if per_site * ensemble.sample.sites < _LEAST_BOSONS:
            raise ValueError(
                f"at a density of {density!r} no run on this sample would ever see a {name}: "
                "give mu in its place, or use linked.thermal_state"
            )
