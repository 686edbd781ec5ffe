"""The entry point for clouds."""

import math
import warnings
from collections.abc import Mapping, Sequence
from functools import cache

from bosevca.errors import ConvergenceWarning, ModelWarning, NotConverged
from bosevca.lab.clouds.equation_of_state import Cold, Warm
from bosevca.lab.clouds.exact import QUANTITIES_WITH_TARGETS, ExactCloud, rough_entropy
from bosevca.lab.clouds.local import LocalCloud, radius_in_sites
from bosevca.lab.clouds.ramp import find_temperature, rough_temperature
from bosevca.lab.clouds.result import Cloud
from bosevca.lab.optical_lattice import (
    OpticalLattice,
    checked_lattice,
    require_equal_bonds,
    warn_about_neglected,
)
from bosevca.lab.quantities import in_range
from bosevca.lab.trap import Trap
from bosevca.linked.orders import check_order
from bosevca.qmc.interface import Countdown, Effort, checked_effort, checked_target_errors
from bosevca.support.checks import one_of
from bosevca.support.limits import checked_tolerance
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress

# At this share of the band gap, the temperature puts about 1% of the atoms into the next band.
_MAX_TEMPERATURE_OVER_GAP = 0.2
# At μ = gap it would cost an atom no energy to enter the next band. We warn well before that.
_MAX_MU_OVER_GAP = 0.3
# A local density means little in a cloud whose root-mean-square radius is under this many sites.
_MIN_RADIUS = 2
# The search for a temperature ends when a step in ln T is below these. It still takes that step, so
# the result is far more accurate. Monte Carlo's trials are noisy and costly, so it stops sooner.
_LOCAL_TOLERANCE = 1e-3
_EXACT_TOLERANCE = 0.1
# That search gets this share of a limited effort, and the final run gets the rest.
_SEARCH_SHARE = 0.5
_TRIAL_SHARE = 0.15  # Each trial gets this share, so that about three fit into the search.
_MONTE_CARLO_ADVICE = 'method="qmc" is exact in the trap'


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
    """Compute a cloud of atoms in an optical lattice and a harmonic trap.

    Parameters
    ----------
    optical
        The lattice and its atom.
    atoms
        The number of atoms in one tube, layer or crystal. Monte Carlo is grand canonical, and has
        this number on average.
    trap_hz
        The trap's frequency ω/2π in hertz, or one for each axis. It is that of the whole
        confinement, the lattice's beams included.
    temperature_nk
        The temperature, in nanokelvin. By default it is 0.
    order
        The order of the linked-cluster expansion. By default it is chosen for the lattice.
    entropy_per_atom
        The entropy in units of k_B, in place of the temperature. A slow ramp keeps it.
    method
        "linked" uses linked clusters in the local density approximation. "qmc" is Monte Carlo on
        the trap's own sites, which is exact but needs a temperature above 0.
    tolerance
        The bound on the numerical error of the linked clusters.
    seconds
        The wall time to spend on Monte Carlo.
    sweeps
        The number of Monte Carlo sweeps, in place of `seconds`.
    errors
        The errors that Monte Carlo should reach, by name: each site's "density" and "parity", and
        the "entropy_per_atom". Without `seconds`, `sweeps` and `errors`, the run aims at errors of
        0.01 in the density and the entropy. A crystal then runs only until it has converged.
    seed
        The seed of the Monte Carlo. By default one is drawn.
    threads
        The number of threads. By default it is NUMBA_NUM_THREADS or OMP_NUM_THREADS, or else the
        number of cores.

    Returns
    -------
    Cloud
        The profiles of the density and the parity, μ and the entropy, with their errors.

    Raises
    ------
    ValueError
        If an argument is out of range, or does not suit the method.
    NotConverged
        If no μ holds the atoms, or no temperature gives the entropy.

    Warns
    -----
    ModelWarning
        If the next band matters, or the cloud is too small for a local density.
    ConvergenceWarning
        If some shells have not converged, or the Monte Carlo run is too short.

    Examples
    --------
    >>> optical = OpticalLattice(atom="Rb-87", wavelength_nm=1064, depth=15)
    >>> warm = cloud(optical, atoms=400, trap_hz=45, temperature_nk=3)
    >>> round(warm.mu, 2), round(warm.entropy_per_atom, 2)
    (0.41, 0.64)
    """
    atoms = in_range("atoms", atoms, 1, 1e10, "atoms")
    trap = Trap(checked_lattice(optical), trap_hz)
    effort = checked_effort(seconds, sweeps, seed, threads)
    entropy = _checked_entropy(entropy_per_atom, temperature_nk)
    method = one_of("method", method, ("linked", "qmc"))
    if method == "qmc":
        if not (entropy or temperature_nk):
            raise ValueError("Monte Carlo needs a temperature_nk or an entropy_per_atom above 0")
        if order is not None:
            raise ValueError('method="qmc" has no order: leave that out')
    else:
        if any(option is not None for option in (seconds, sweeps, errors)):
            raise ValueError('seconds, sweeps and errors are for Monte Carlo: add method="qmc"')
        require_equal_bonds(optical, "the local density approximation", _MONTE_CARLO_ADVICE)

    with serial_blas(), Progress("cloud"):
        if entropy:
            temperature = rough_temperature(trap, atoms, entropy)
        elif temperature_nk is None:
            temperature = optical.reduced_temperature(0)
        else:
            temperature = optical.reduced_temperature(temperature_nk)
        # This warning comes before the work, since so hot or dense a cloud takes long.
        warn_about_neglected(_effects_of_next_band(trap, atoms, temperature))

        if method == "qmc":
            target_errors = checked_target_errors(errors, QUANTITIES_WITH_TARGETS, effort)
            return _exact_cloud(trap, atoms, temperature, entropy, effort, target_errors)
        if order is not None:
            order = check_order(trap.lattice, order, 1)
        tolerance = checked_tolerance(tolerance)
        local = _local_cloud(trap, atoms, temperature, entropy, order, tolerance, effort.threads)
        _warn_about_local_cloud(local, trap)
        return local


def _checked_entropy(entropy_per_atom: float | None, temperature_nk: float | None) -> float:
    """The entropy per atom that the cloud should have, or 0 if the temperature decides."""
    if entropy_per_atom is None:
        return 0
    if temperature_nk is not None:
        raise ValueError("give either temperature_nk or entropy_per_atom, and not both")
    return in_range("entropy_per_atom", entropy_per_atom, 0, 30, "units of k_B")


def _effects_of_next_band(trap: Trap, atoms: float, temperature: float) -> list[str]:
    """Describe each way in which the cloud comes too close to the next band."""
    mu = trap.rough_mu(atoms, temperature)
    gap = trap.optical.band_gap_hz / trap.optical.interaction_hz
    effects = []
    if temperature > _MAX_TEMPERATURE_OVER_GAP * gap:
        effects.append(f"the temperature is {temperature / gap:.0%} of the gap to the next band")
    if mu > _MAX_MU_OVER_GAP * gap:
        effects.append(
            f"with about {mu + 0.5:.0f} atoms on the central site (is trap_hz without the factor "
            f"2π?), mu is {mu / gap:.0%} of the gap to the next band"
        )
    return effects


def _local_cloud(
    trap: Trap,
    atoms: float,
    temperature: float,
    entropy: float,
    order: int | None,
    tolerance: float,
    threads: int,
) -> LocalCloud:
    """The cloud by linked clusters. With an `entropy`, the temperature is only a first guess."""
    t = trap.optical.t_over_U

    @cache
    def cloud_at(temperature: float) -> LocalCloud:
        if temperature == 0:
            return LocalCloud(trap, Cold(trap.model, t, order, tolerance, threads), atoms)
        return LocalCloud(trap, Warm(trap.model, t, temperature, order, tolerance, threads), atoms)

    def entropy_and_noise(temperature: float) -> tuple[float, float]:
        return cloud_at(temperature).entropy_per_atom, 0

    if not entropy:
        return cloud_at(temperature)
    try:
        temperature, exponent = find_temperature(
            entropy_and_noise, entropy, temperature, _LOCAL_TOLERANCE
        )
    except NotConverged as reason:
        message = f"{reason}. The cloud may be superfluid: {_MONTE_CARLO_ADVICE}"
        raise NotConverged(message) from None
    local = cloud_at(temperature)
    _add_temperature_error(local, entropy, exponent)
    return local


def _warn_about_local_cloud(local: LocalCloud, trap: Trap) -> None:
    radius = radius_in_sites(local)
    if radius < _MIN_RADIUS:
        warnings.warn(
            f"a radius of {radius:.2g} sites is too few for the local density "
            f"approximation: {_MONTE_CARLO_ADVICE}",
            ModelWarning,
            stacklevel=3,
        )
    if not local.converged.all():
        message = (
            f"the shells that hold {local.unconverged_share:.1%} of the atoms have not converged, "
            "and `converged` marks them. "
        )
        if local.temperature_nk > 0 and trap.dimension > 1:
            message += (
                "They may be superfluid, which the expansion describes only at temperature_nk = 0. "
            )
        message += f"Above zero temperature, {_MONTE_CARLO_ADVICE}"
        warnings.warn(message, ConvergenceWarning, stacklevel=3)


def _exact_cloud(
    trap: Trap,
    atoms: float,
    temperature: float,
    entropy: float,
    effort: Effort,
    target_errors: Mapping[str, float],
) -> ExactCloud:
    """The cloud by Monte Carlo. With an `entropy`, the temperature is only a first guess."""
    if entropy:
        whole_time = Countdown(effort)
        search_time = Countdown(effort.share(_SEARCH_SHARE))
        trial_effort = effort.share(_TRIAL_SHARE)
        temperature, exponent = find_temperature(
            lambda trial_temperature: rough_entropy(trap, atoms, trial_temperature, trial_effort),
            entropy,
            temperature,
            _EXACT_TOLERANCE,
            is_out_of_time=lambda: search_time.is_over,
        )
        effort = effort.share(1 - _SEARCH_SHARE)
        if effort.has_time_limit:
            effort = whole_time.rest()
    exact = ExactCloud(trap, atoms, temperature, effort, target_errors)
    if entropy:
        _add_temperature_error(exact, entropy, exponent)
    if exact.note:
        warnings.warn(
            f"this run is too short to trust, since {exact.note}: raise seconds or sweeps",
            ConvergenceWarning,
            stacklevel=3,
        )
    return exact


def _add_temperature_error(result: Cloud, target_entropy: float, exponent: float) -> None:
    """Turn the entropy's error, and its distance from the target, into an error of T.

    Near the target, the entropy grows as T to the power `exponent`.
    """
    miss = result.entropy_per_atom - target_entropy
    entropy_error = math.hypot(result.errors["entropy_per_atom"], miss)
    error_nk = result.temperature_nk * entropy_error / (exponent * target_entropy)
    result.errors["temperature_nk"] = error_nk
