"""The entry points of the Monte Carlo."""

import math
import warnings
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bosevca.errors import ConvergenceWarning
from bosevca.geometry.lattice import Lattice
from bosevca.geometry.sample import checked_sample
from bosevca.model.hamiltonian import Model
from bosevca.model.scope import MONTE_CARLO_SCOPE
from bosevca.qmc.analyses.gas import UniformGas
from bosevca.qmc.analyses.search import find_transition
from bosevca.qmc.analyses.transition import Transition
from bosevca.qmc.ensemble import Ensemble, checked_ensemble
from bosevca.qmc.measurements.observables import QUANTITIES
from bosevca.qmc.measurements.state import SITE_QUANTITIES, SampleState
from bosevca.qmc.runs.effort import checked_effort
from bosevca.qmc.runs.sampling import checked_target_errors, run_sample
from bosevca.qmc.worm.chain import load_kernel
from bosevca.qmc.worm.memory import require_room
from bosevca.qmc.worm.record import Wanted
from bosevca.support.checks import one_hopping, real_number, truth_value, whole_number
from bosevca.support.limits import HIGHEST_FILLING
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress

SCOPE = MONTE_CARLO_SCOPE
# Up to this many separations between sites, ⟨b†ᵢbⱼ⟩ costs so little that it is always measured.
_FEW_SEPARATIONS = 100_000
# If a sample holds fewer bosons than this on average, a billion sweeps would be needed to see one.
_FEWEST_BOSONS = 1e-9
_TRANSITION_SECONDS = 60  # This usually gives a critical temperature to under 1%.


def simulate(
    t: ArrayLike,
    mu: ArrayLike | None = None,
    temperature: float | None = None,
    size: int | Sequence[int] | None = None,
    lattice: str | Lattice | None = None,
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
    """Sample a finite lattice at a temperature, exactly, by the worm algorithm.

    The ensemble is grand canonical, so the number of bosons fluctuates. That also holds with
    `density`, which fixes only its mean. The run lasts for `seconds` or for `sweeps`, or until it
    has the `errors` that you name. With none of them, it lasts until it has converged.

    Parameters
    ----------
    t
        The hopping, in units of U. It is one number, or one for each direction of the bonds.
    mu
        The chemical potential, in units of U. It is one number, or an array of the shape `size`
        with one for each site. The honeycomb adds an axis for its two sublattices.
    temperature
        The temperature, in units of U. It must be given, and must be above 0.
    size
        The number of unit cells along each axis, or one number for all. It must be given.
    lattice
        A plain lattice, by name or as a `Lattice`. By default it is "square".
    model
        A `bosevca.Model`, in place of `lattice` and `max_occupation`.
    density
        The mean number of bosons per site. It replaces a single `mu`, or shifts an array of them.
    periodic
        Whether the sample is periodic or open. A list with an entry for each axis must agree in
        all of them. A periodic side needs at least three unit cells.
    max_occupation
        The most bosons that a site may hold. By default there is no limit, and 1 gives hard cores.
    seconds
        The wall time to spend, and not the CPU time. It includes the search for μ.
    sweeps
        The number of sweeps of all chains together, in place of `seconds`. A sweep is about the
        work of visiting every hop once.
    errors
        The errors to reach, by the name of the quantity and in its units, as in
        ``{"density": 1e-4}``. `seconds` may limit the time for that.
    snapshots
        The number of snapshots of all occupations to keep.
    correlations
        Whether to measure the correlations of the density and of the parity.
    seed
        The seed of the random numbers. By default one is drawn. With `sweeps`, a seed gives the
        same result for any number of threads.
    threads
        The number of threads. By default it is NUMBA_NUM_THREADS or OMP_NUM_THREADS, or else the
        number of cores.

    Returns
    -------
    SampleState
        The density, the parity, the energies, the compressibility and the superfluid density, with
        statistical errors. The parity is n mod 2, which is 0 or 1. The superfluid density ρ_s is
        defined by the free energy t̃ ρ_s k² per site that a phase gradient k costs, where
        t̃ = Zt/2d for Z neighbours in d dimensions.

    Raises
    ------
    ValueError
        If an argument is out of range, or if two are given that exclude each other.
    ProblemTooLarge
        If the sample would not fit into the memory.
    NotConverged
        If `errors` would take more than a day, and `seconds` is not given.

    Warns
    -----
    ConvergenceWarning
        If the run is too short to trust. The result's `note` then says why.

    Examples
    --------
    >>> state = simulate(t=0.1, mu=0.4, temperature=0.05, size=(6, 6), sweeps=20_000, seed=1)
    >>> round(state.density, 1), state.errors["density"] < 0.003, state.converged
    (1.1, True, True)
    """
    if temperature is None or size is None:
        raise ValueError("give the temperature in units of U, and the size in unit cells")
    has_potential = mu is not None and np.ndim(mu) > 0
    if not has_potential:  # A density may come together with a potential, which it shifts.
        _require_mu_or_density(mu, density)
    model = SCOPE.checked(lattice, model, max_occupation=max_occupation)
    sample = checked_sample(model.lattice, size, periodic)
    require_room(sample)
    ensemble = checked_ensemble(model, sample, t, 0 if mu is None else mu, temperature)
    effort = checked_effort(seconds, sweeps, seed, threads)
    shots = whole_number("snapshots", snapshots, least=0)
    correlations = truth_value("correlations", correlations)
    one_body = correlations or math.prod(sample.spans) <= _FEW_SEPARATIONS
    quantities = [*QUANTITIES, *SITE_QUANTITIES]
    if density is not None:
        quantities.append("mu")
    target_errors = checked_target_errors(errors, quantities, effort)
    if density is not None:
        density = _checked_density(density, ensemble.highest_occupation)
        _require_some_bosons(density, ensemble)
    with serial_blas():
        wanted = Wanted(one_body=one_body, correlations=correlations)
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
    lattice: str | Lattice | None = None,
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
    """Find the temperature at which the superfluid forms, by finite-size scaling.

    That is T_c on the cubic lattice, and the Berezinskii–Kosterlitz–Thouless temperature T_BKT on
    a planar one. The samples are periodic, and their ensemble is grand canonical.

    Parameters
    ----------
    t
        The hopping, in units of U.
    mu
        The chemical potential, in units of U.
    lattice
        A plain lattice, by name or as a `Lattice`. By default it is "square".
    model
        A `bosevca.Model`, in place of `lattice` and `max_occupation`.
    density
        The mean number of bosons per site, in place of `mu`.
    max_occupation
        The most bosons that a site may hold. By default there is no limit, and 1 gives hard cores.
    seconds
        The wall time to spend, and not the CPU time. By default it is 60. It also chooses the
        sample sizes, unless `sizes` is given.
    sweeps
        The number of sweeps for each size, in place of `seconds`.
    sizes
        The sides of the samples, in unit cells. There must be at least three.
    seed
        The seed of the random numbers. By default one is drawn. With `sweeps`, a seed gives the
        same result every time.
    threads
        The number of threads. By default it is NUMBA_NUM_THREADS or OMP_NUM_THREADS, or else the
        number of cores.

    Returns
    -------
    Transition
        The `temperature` of the infinite lattice, in units of U, and that of each size. Its error
        includes the extrapolation in size.

    Raises
    ------
    NoTransition
        If the lattice is a chain, or if the gas is empty, a Mott insulator or too close to either.
    ValueError
        If an argument is out of range, or if two are given that exclude each other.
    ProblemTooLarge
        If a sample would not fit into the memory.

    Warns
    -----
    ConvergenceWarning
        If a run was too short, if the samples hold too few mobile bosons or holes, or if the error
        is above 10%. The result's `note` then says which.

    Examples
    --------
    >>> transition = critical_temperature(0.05, 0, "cubic", max_occupation=1, sweeps=20_000, seed=1)
    >>> round(transition.temperature / 0.05, 1), transition.by_size["size"].tolist()
    (2.0, [4, 6, 8])
    """
    _require_mu_or_density(mu, density)
    if seconds is None and sweeps is None:
        seconds = _TRANSITION_SECONDS
    effort = checked_effort(seconds, sweeps, seed, threads)
    gas = UniformGas(
        model=SCOPE.checked(lattice, model, max_occupation=max_occupation),
        t=one_hopping(t),
        mu=None if mu is None else real_number("mu", mu),
        density=None if density is None else _checked_density(density, math.inf),
    )
    gas.require_transition()
    sides = None if sizes is None else gas.checked_sides(sizes)
    load_kernel(gas.lattice)  # The time to compile it does not count.
    with serial_blas(), Progress("critical temperature"):
        transition = find_transition(gas, sides, effort)
    if transition.note:
        warnings.warn(
            f"this critical temperature is in doubt, since {transition.note}",
            ConvergenceWarning,
            stacklevel=2,
        )
    return transition


def _require_mu_or_density(mu: object, density: object) -> None:
    if (mu is None) == (density is None):
        raise ValueError("give either mu or density, and not both")


def _checked_density(given: object, highest_occupation: float) -> float:
    density = real_number("density", given, most=HIGHEST_FILLING / 2)
    if not 0 < density < highest_occupation:
        raise ValueError(f"density must lie above 0 and below max_occupation, not at {density:g}")
    return density


def _require_some_bosons(density: float, ensemble: Ensemble) -> None:
    """Refuse a density so close to an empty or full lattice that no run could tell them apart."""
    carriers_per_site = {"boson": density, "hole": ensemble.highest_occupation - density}
    for name, per_site in carriers_per_site.items():
        if per_site * ensemble.sample.sites < _FEWEST_BOSONS:
            raise ValueError(
                f"at a density of {density!r} no run on this sample would ever see a {name}: "
                "give mu in its place, or use linked.thermal_state"
            )
