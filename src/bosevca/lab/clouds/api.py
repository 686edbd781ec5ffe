"""The entry point for clouds."""

import math
import warnings
from collections.abc import Mapping, Sequence
from functools import cache

from bosevca.errors import ConvergenceWarning, ModelWarning, NotConverged
from bosevca.lab.clouds.equation_of_state import Cold, Warm
from bosevca.lab.clouds.exact import QUANTITIES_WITH_TARGETS, ExactCloud, rough_entropy
from bosevca.lab.clouds.local import LocalCloud
from bosevca.lab.clouds.ramp import find_temperature, rough_temperature
from bosevca.lab.clouds.result import Cloud
from bosevca.lab.optical_lattice import OpticalLattice, checked_lattice
from bosevca.lab.quantities import in_range
from bosevca.lab.trap import Trap
from bosevca.linked.orders import check_order
from bosevca.qmc.interface import Countdown, Effort, checked_effort, checked_target_errors
from bosevca.support.checks import one_of
from bosevca.support.limits import checked_tolerance
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress

# Shares of the band gap. Beyond the first, 1% of the atoms are in the next band.
_HOTTEST, _HIGHEST_CENTRE = 0.2, 0.3
_LEAST_RADIUS = 2  # the root mean square, in sites, for a local density to mean something
# Of the last step in ln T. It is taken, so the temperature is far better than that.
_LOCAL_TOLERANCE, _EXACT_TOLERANCE = 1e-3, 0.1
_SEARCH_SHARE, _TRIAL_SHARE = 0.5, 0.15  # of a limited effort: for the search, and for each step
_TO_MONTE_CARLO = 'method="qmc" is exact in the trap'


def cloud(
    optical: OpticalLattice,
    atoms: float,
    trap_hz: float | Sequence[float],
    temperature_nk: float | None = None,
    order: int | None = None,
    *,
    entropy_per_atom: float | None = None,
    method: str = "linked",
    tolerance: float = 1e-4,
    seconds: float | None = None,
    sweeps: int | None = None,
    errors: Mapping[str, float] | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Cloud:
    """`atoms` in one tube, layer or crystal, at a temperature (by default 0) or an entropy.

    `method="linked"` uses the local density approximation, with `order` and `tolerance`. "qmc" is
    exact on the trap's own sites, and takes `seconds`, `sweeps`, `errors` and `seed`.

    >>> optical = OpticalLattice(atom="Rb-87", wavelength_nm=1064, depth=15)
    >>> warm = cloud(optical, atoms=400, trap_hz=45, temperature_nk=3)
    >>> round(warm.mu, 2), round(warm.entropy_per_atom, 2)
    (0.41, 0.64)
    """
    atoms = in_range("atoms", atoms, 1, 1e10, "atoms")
    trap, effort = (
        Trap(checked_lattice(optical), trap_hz),
        checked_effort(seconds, sweeps, seed, threads),
    )
    if entropy_per_atom is not None and temperature_nk is not None:
        raise ValueError("give either temperature_nk or entropy_per_atom, and not both")
    entropy = entropy_per_atom
    entropy = 0 if entropy is None else in_range("entropy_per_atom", entropy, 0, 30, "units of k_B")
    is_exact = one_of("method", method, ("linked", "qmc")) == "qmc"
    if is_exact and not (entropy or temperature_nk):
        raise ValueError("Monte Carlo needs a temperature_nk or an entropy_per_atom above 0")
    if is_exact and order is not None:
        raise ValueError('method="qmc" has no order: leave that out')
    if not is_exact and any(x is not None for x in (seconds, sweeps, errors)):
        raise ValueError('seconds, sweeps and errors are for Monte Carlo: add method="qmc"')
    if not is_exact:
        optical._require_equal_bonds("the local density approximation", _TO_MONTE_CARLO)
    with serial_blas(), Progress("cloud"):
        if entropy:
            temperature = rough_temperature(trap, atoms, entropy)
        else:
            temperature = optical.reduced_temperature(
                0 if temperature_nk is None else temperature_nk
            )
        # First, since such a cloud takes long.
        _check_one_band(optical, trap.rough_mu(atoms, temperature), temperature)
        if is_exact:
            target_errors = checked_target_errors(errors, QUANTITIES_WITH_TARGETS, effort)
            return _exact(trap, atoms, temperature, entropy, effort, target_errors)
        order = None if order is None else check_order(trap.lattice, order, 1)
        options = order, checked_tolerance(tolerance), effort.threads
        return _local(trap, atoms, temperature, entropy, options)


def _local(trap: Trap, atoms: float, temperature: float, entropy: float, options: tuple) -> Cloud:
    system = trap.lattice, trap.optical.t_over_U

    @cache
    def at(temperature: float) -> LocalCloud:
        uniform = Warm(*system, temperature, *options) if temperature else Cold(*system, *options)
        return LocalCloud(trap, uniform, atoms)

    if entropy:
        try:
            temperature, power = find_temperature(
                lambda x: (at(x).entropy_per_atom, 0), entropy, temperature, _LOCAL_TOLERANCE
            )
        except NotConverged as reason:
            raise NotConverged(
                f"{reason}. The cloud may be superfluid: {_TO_MONTE_CARLO}"
            ) from None
        _add_temperature_error(at(temperature), entropy, power)
    if (found := at(temperature))._radius_in_sites < _LEAST_RADIUS:
        warnings.warn(
            f"a radius of {found._radius_in_sites:.2g} sites is too few for the local density "
            f"approximation: {_TO_MONTE_CARLO}",
            ModelWarning,
            stacklevel=3,
        )
    if not found.converged.all():
        may_condense = bool(temperature and trap.dimension > 1)
        advice = ", which the expansion describes only at temperature_nk = 0"
        warnings.warn(
            f"the shells that hold {found.unconverged_share:.1%} of the atoms have not converged, "
            f"and `converged` marks them{f'. They may be superfluid{advice}' * may_condense}. "
            f"Above zero temperature, {_TO_MONTE_CARLO}",
            ConvergenceWarning,
            stacklevel=3,
        )
    return found


def _exact(
    trap: Trap,
    atoms: float,
    temperature: float,
    entropy: float,
    effort: Effort,
    target_errors: Mapping,
) -> Cloud:
    if entropy:
        whole_time = Countdown(effort)
        search = Countdown(effort.share(_SEARCH_SHARE))
        trial = effort.share(_TRIAL_SHARE)
        temperature, power = find_temperature(
            lambda x: rough_entropy(trap, atoms, x, trial),
            entropy,
            temperature,
            _EXACT_TOLERANCE,
            is_out_of_time=lambda: search.is_over,
        )
        effort = effort.share(1 - _SEARCH_SHARE)
        if effort.has_time_limit:
            effort = whole_time.rest()
    found = ExactCloud(trap, atoms, temperature, effort, target_errors)
    if entropy:
        _add_temperature_error(found, entropy, power)
    if found.note:
        warnings.warn(
            f"this run is too short to trust, since {found.note}: raise seconds or sweeps",
            ConvergenceWarning,
            stacklevel=3,
        )
    return found


def _add_temperature_error(found: Cloud, entropy: float, power: float) -> None:
    missed = math.hypot(found.errors["entropy_per_atom"], found.entropy_per_atom - entropy)
    found.errors["temperature_nk"] = found.temperature_nk * missed / (power * entropy)


def _check_one_band(optical: OpticalLattice, mu: float, temperature: float) -> None:
    gap, doubts = optical.band_gap_hz / optical.interaction_hz, []
    if temperature > _HOTTEST * gap:
        doubts.append(f"the temperature is {temperature / gap:.0%} of the gap to the next band")
    if mu > _HIGHEST_CENTRE * gap:
        doubts.append(
            f"with about {mu + 0.5:.0f} atoms on the central site (is trap_hz without the factor "
            f"2π?), mu is {mu / gap:.0%} of the gap to the next band"
        )
    for doubt in doubts:
        warnings.warn(f"{doubt}, which the model leaves out", ModelWarning, stacklevel=3)
