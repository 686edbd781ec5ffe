"""The normal phase at a temperature."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bosevca.errors import ConvergenceWarning
from bosevca.linked.orders import SCOPE, check_order
from bosevca.linked.thermal.errors import thermal_errors
from bosevca.linked.thermal.sums import ThermalSums
from bosevca.model.hamiltonian import Model
from bosevca.support.checks import one_hopping, real_array
from bosevca.support.limits import HIGHEST_FILLING, checked_tolerance
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress
from bosevca.support.result import Result

# A point has converged if these errors are smaller.
UNSURE_DENSITY = 0.02
_LARGEST_ERRORS = {"density": UNSURE_DENSITY, "entropy": 0.1}
_LOWEST_TEMPERATURE, _MOST_POINTS = 1e-9, 10_000_000


class ThermalState(Result):
    """Made by `linked.thermal_state`. Everything is per site, in units of U and of k_B.

    The values are the highest order's, so they obey the thermodynamic identities. `errors` are
    against the exact model, and `converged` marks the points where they are small.
    """

    _INPUTS = "lattice", "order", "t", "mu", "temperature"

    def __init__(
        self, sums: ThermalSums, t: float, mu: np.ndarray, temperature: np.ndarray
    ) -> None:
        lattice, self.order = sums.expansion.lattice, sums.expansion.order
        self.t, self.lattice, self._points = t, lattice.name, (mu.ravel(), temperature.ravel())
        self._by_order = sums.by_order(*self._points)
        errors = thermal_errors(sums, t, *self._points, self._by_order)
        values = {name: by_order[-1] for name, by_order in self._by_order.items()}
        converged = np.all([errors[name] < x for name, x in _LARGEST_ERRORS.items()], axis=0)
        for name, possible in possible_values(values).items():
            excess = abs(values[name] - possible)
            values[name] = np.where(excess <= sums.tolerance, possible, values[name])
            errors[name] = np.maximum(errors[name], excess)
            converged &= excess <= sums.tolerance

        def shaped(flat: np.ndarray) -> Any:
            """A copy, which the user may scale in place."""
            return flat.reshape(mu.shape).copy() if mu.ndim else flat.item()

        self.mu, self.temperature = map(shaped, self._points)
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
        """One row for each order and point."""
        highest = len(self._by_order["density"]) - 1
        mu, temperature = (np.tile(values, highest) for values in self._points)
        order = np.repeat(np.arange(1, highest + 1), len(self._points[0]))
        columns = {name: values[1:].ravel() for name, values in self._by_order.items()}
        return pd.DataFrame({"order": order, "mu": mu, "temperature": temperature} | columns)


def possible_values(values: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The nearest that some state could have. A sum with negative weights need not be one."""
    possible = {name: values[name].clip(0) for name in ("density", "entropy", "compressibility")}
    return possible | {"parity": values["parity"].clip(0, possible["density"].clip(max=1))}


def thermal_state(
    t: float,
    mu: ArrayLike,
    temperature: ArrayLike,
    lattice: str | None = None,
    order: int | None = None,
    *,
    model: Model | None = None,
    tolerance: float | None = None,
    threads: int | None = None,
) -> ThermalState:
    """The normal phase at hopping t. `mu` and `temperature`, both in units of U, broadcast.

    The expansion cannot see the superfluid transition. Where its orders disagree it warns.
    `tolerance` is 1e-5 by default. Where that would take long it is loosened up to 1e-3, and then
    the default order is lowered; `errors` allow for both.

    >>> round(thermal_state(t=0.03, mu=0.85, temperature=0.1).density, 3)
    1.255
    """
    model = SCOPE.checked(lattice, model)
    t = one_hopping(t, most=HIGHEST_FILLING)
    mu, temperature = _checked_points(mu, temperature)
    order = None if order is None else check_order(model.lattice, order, 1)
    tolerance = None if tolerance is None else checked_tolerance(tolerance)
    with serial_blas(), Progress("thermal state"):
        sums = ThermalSums(model, t, mu, temperature, tolerance, order, threads)
        state = ThermalState(sums, t, mu, temperature)
    if (doubtful := np.ravel(~np.asarray(state.converged))).any():
        first = doubtful.argmax()
        warnings.warn(
            "order 1 has no order to be compared with, and may be far off: raise the order"
            if state.order == 1
            else f"the orders disagree at {doubtful.sum()} of {doubtful.size} points, as at mu = "
            f"{mu.flat[first]:g}, temperature = {temperature.flat[first]:g}. The expansion cannot "
            "see a superfluid: raise the temperature, or use ground_state or qmc.simulate",
            ConvergenceWarning,
            stacklevel=2,
        )
    return state


def _checked_points(mu: ArrayLike, temperature: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    mu, temperature = real_array("mu", mu, most=1e6), real_array("temperature", temperature)
    if (coldest := temperature.min(initial=1)) < _LOWEST_TEMPERATURE:
        raise ValueError(
            f"temperature must be at least {_LOWEST_TEMPERATURE:g}, not {coldest:g}: for zero "
            "temperature use ground_state"
        )
    try:
        both = np.broadcast(mu, temperature)
    except ValueError:
        raise ValueError(
            f"mu of shape {mu.shape} and temperature of shape {temperature.shape} do not "
            "broadcast: for a map, pass mu[:, None]"
        ) from None
    if not 0 < both.size <= _MOST_POINTS:
        raise ValueError(
            f"mu and temperature must give 1 to {_MOST_POINTS:,} points, not {both.size:,}"
        )
    return np.broadcast_to(mu, both.shape), np.broadcast_to(temperature, both.shape)
