"""The normal phase at a temperature."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bosevca.errors import ConvergenceWarning
from bosevca.geometry.lattice import Lattice
from bosevca.linked.orders import SCOPE, check_order
from bosevca.linked.thermal.errors import thermal_errors
from bosevca.linked.thermal.sums import ThermalSums
from bosevca.model.hamiltonian import Model
from bosevca.support.checks import one_hopping, real_array
from bosevca.support.limits import HIGHEST_FILLING, checked_tolerance
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress
from bosevca.support.result import Result

# A point has converged if its errors in the density and the entropy are below these. The limits
# mark nearly all superfluid points as doubtful, and some normal ones next to them.
MAX_DENSITY_ERROR = 0.02
_UNSURE_ENTROPY = 0.1
# The rounding error of an energy is divided by T in every Boltzmann weight, so T has a floor.
_MIN_TEMPERATURE = 1e-9
# Each point stores six quantities at every order, so a larger map would take many GB.
_MAX_POINTS = 10_000_000


class ThermalState(Result):
    """The normal phase at one hopping, as `linked.thermal_state` returns it.

    The values are those of the highest order, so they obey the thermodynamic identities. Each is
    a number for one point, and otherwise an array with the broadcast shape of `mu` and
    `temperature`.

    Attributes
    ----------
    lattice, order
        The name of the lattice, and the highest order that was used.
    t, mu, temperature
        The hopping, the chemical potential and k_B T, in units of U.
    grand_potential, energy
        Ω and the energy without the term of μ, per site and in units of U.
    density
        The mean number of bosons on a site.
    entropy
        The entropy per site, in units of k_B.
    compressibility
        ∂n/∂μ, in units of 1/U.
    parity
        The probability that a site holds an odd number of bosons.
    errors
        The error of each of these six quantities against the exact model, under its name.
    converged
        True at the points where the errors are small and no value is impossible.
    """

    _INPUTS = "lattice", "order", "t", "mu", "temperature"

    def __init__(
        self, sums: ThermalSums, t: float, mu: np.ndarray, temperature: np.ndarray
    ) -> None:
        self.lattice = sums.expansion.lattice.name
        self.order = sums.expansion.order
        self.t = t
        self._flat_mu = mu.ravel()
        self._flat_temperature = temperature.ravel()
        self._by_order = sums.by_order(self._flat_mu, self._flat_temperature)
        values = {name: by_order[-1] for name, by_order in self._by_order.items()}
        errors = thermal_errors(sums, t, self._flat_mu, self._flat_temperature, self._by_order)
        converged = (errors["density"] < MAX_DENSITY_ERROR) & (errors["entropy"] < _UNSURE_ENTROPY)

        # An unphysical value, such as a negative entropy, is corrected if the correction is within
        # the tolerance. Otherwise it is kept, and its point counts as not converged.
        for name, possible in possible_values(values).items():
            excess = abs(values[name] - possible)
            is_within_tolerance = excess <= sums.tolerance
            values[name] = np.where(is_within_tolerance, possible, values[name])
            errors[name] = np.maximum(errors[name], excess)
            converged &= is_within_tolerance

        def shaped(flat: np.ndarray) -> Any:
            """Return a copy in the shape of the input, which the user may scale in place."""
            return flat.reshape(mu.shape).copy() if mu.ndim else flat.item()

        self.mu = shaped(self._flat_mu)
        self.temperature = shaped(self._flat_temperature)
        self.errors = {name: shaped(error) for name, error in errors.items()}
        self.grand_potential = shaped(values["grand_potential"])
        self.density = shaped(values["density"])
        self.energy = shaped(values["energy"])
        self.entropy = shaped(values["entropy"])
        self.compressibility = shaped(values["compressibility"])
        self.parity = shaped(values["parity"])
        self.converged = shaped(converged)

    @cached_property
    def by_order(self) -> pd.DataFrame:
        """A table of each order's own values, with one row for each order and point."""
        columns = {
            "order": np.repeat(np.arange(1, self.order + 1), len(self._flat_mu)),
            "mu": np.tile(self._flat_mu, self.order),
            "temperature": np.tile(self._flat_temperature, self.order),
        }
        for name, values in self._by_order.items():
            columns[name] = values[1:].ravel()
        return pd.DataFrame(columns)


def possible_values(values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return the nearest values that a physical state could have.

    Some shapes have negative weights, so their sum can give a negative entropy, for example.
    """
    possible = {name: values[name].clip(0) for name in ("density", "entropy", "compressibility")}
    max_parity = possible["density"].clip(max=1)
    possible["parity"] = values["parity"].clip(0, max_parity)
    return possible


def thermal_state(
    t: float,
    mu: ArrayLike,
    temperature: ArrayLike,
    lattice: str | Lattice | None = None,
    order: int | None = None,
    *,
    model: Model | None = None,
    tolerance: float | None = None,
    threads: int | None = None,
) -> ThermalState:
    """Find the normal phase at one hopping, for any number of μ and temperatures.

    The expansion cannot see the superfluid transition. If the work would take long, the default
    tolerance is loosened up to 1e-3, and then the default order is lowered. The result's `errors`
    allow for both.

    Parameters
    ----------
    t
        The hopping, in units of U.
    mu
        The chemical potentials, in units of U. They broadcast with `temperature`.
    temperature
        The temperatures k_B T, in units of U.
    lattice
        The name of the lattice: "chain", "square", "triangular", "honeycomb" or "cubic". The
        default is the lattice of `model`, or else the square one.
    order
        The highest order of the expansion. The default is 4 on the chain, and 3 otherwise.
    model
        The Hamiltonian, in place of `lattice`.
    tolerance
        The numerical error that the shapes' bases may leave, in units of U. The default is 1e-5.
    threads
        The number of threads. The default is NUMBA_NUM_THREADS or OMP_NUM_THREADS, or else all
        available cores.

    Returns
    -------
    ThermalState
        The density, the entropy and the other averages at each point, with their errors.

    Raises
    ------
    ValueError
        If `mu` and `temperature` do not broadcast, or a temperature is below 1e-9.
    ProblemTooLarge
        If the work would take over an hour, or would not fit in the memory.

    Warns
    -----
    ConvergenceWarning
        If the orders disagree at some point, as they do in a superfluid, or if the order is 1.

    Examples
    --------
    >>> round(thermal_state(t=0.03, mu=0.85, temperature=0.1).density, 3)
    1.255
    """
    model = SCOPE.checked(lattice, model)
    t = one_hopping(t, most=HIGHEST_FILLING)
    mu, temperature = _checked_points(mu, temperature)
    order = None if order is None else check_order(model.lattice, order, default=1)
    tolerance = None if tolerance is None else checked_tolerance(tolerance)
    with serial_blas(), Progress("thermal state"):
        sums = ThermalSums(model, t, mu, temperature, tolerance, order, threads)
        state = ThermalState(sums, t, mu, temperature)
    if not np.all(state.converged):
        warnings.warn(_doubt(state, mu, temperature), ConvergenceWarning, stacklevel=2)
    return state


def _doubt(state: ThermalState, mu: np.ndarray, temperature: np.ndarray) -> str:
    """Say why a state has not converged, and name its first doubtful point."""
    if state.order == 1:
        return "order 1 has no order to be compared with, and may be far off: raise the order"
    doubtful = ~np.ravel(state.converged)
    first = doubtful.argmax()
    return (
        f"the orders disagree at {doubtful.sum()} of {doubtful.size} points, as at mu = "
        f"{mu.flat[first]:g}, temperature = {temperature.flat[first]:g}. The expansion cannot "
        "see a superfluid: raise the temperature, or use ground_state or qmc.simulate"
    )


def _checked_points(mu: ArrayLike, temperature: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Check the user's μ and temperatures, and return them broadcast to one shape."""
    mu = real_array("mu", mu, most=1e6)
    temperature = real_array("temperature", temperature)
    coldest = temperature.min(initial=1)
    if coldest < _MIN_TEMPERATURE:
        raise ValueError(
            f"temperature must be at least {_MIN_TEMPERATURE:g}, not {coldest:g}: for zero "
            "temperature use ground_state"
        )
    try:
        points = np.broadcast(mu, temperature)
    except ValueError:
        raise ValueError(
            f"mu of shape {mu.shape} and temperature of shape {temperature.shape} do not "
            "broadcast: for a map, pass mu[:, None]"
        ) from None
    if not 0 < points.size <= _MAX_POINTS:
        raise ValueError(
            f"mu and temperature must give 1 to {_MAX_POINTS:,} points, not {points.size:,}"
        )
    return np.broadcast_to(mu, points.shape), np.broadcast_to(temperature, points.shape)
