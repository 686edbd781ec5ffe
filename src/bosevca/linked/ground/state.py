"""The ground state at one point, in whichever phase."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bosevca.geometry.lattice import Lattice
from bosevca.green import arguments
from bosevca.linked.condensate.estimates import Estimates
from bosevca.linked.condensate.search import CondensateGuess
from bosevca.linked.ground.amplitude import Amplitude
from bosevca.support.checks import truth_value, whole_number
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress
from bosevca.support.result import Result

# Such a function takes k, time_of_flight and the order or None. It returns n(k) and its error.
Occupations = Callable[[np.ndarray, bool, int | None], tuple[np.ndarray, np.ndarray]]
# The starts for searches are stored under their method and order.
Guesses = Mapping[tuple[str, int], CondensateGuess]
# A search starts from a neighbouring state only if their t differ by less than this share of t, and
# their μ by less than this share of min(10t, U). From further away it might reach another root.
_NEARNESS = 0.05


class _Errors(dict):
    """A state's errors, which compute the amplitude mode when its error is first asked for."""

    state: "GroundState"

    def __missing__(self, name: str) -> float:
        if name != "amplitude_gap":
            raise KeyError(name)
        # Reading the mode stores its error here, if there is a mode.
        if math.isnan(self.state.amplitude_gap):
            return math.nan
        return self[name]


class GroundState(Result):
    """The state at zero temperature, as `linked.ground_state` returns it.

    Attributes
    ----------
    lattice, order
        The name of the lattice, and the highest order of the expansion.
    t, mu
        The hopping and the chemical potential, in units of U.
    phase
        One of "vacuum", "mott" and "superfluid".
    density, condensate_density, superfluid_density
        The numbers of bosons per site: in all, in the condensate, and in the superfluid.
    compressibility
        ∂n/∂μ, in units of 1/U.
    sound_velocity
        The speed of sound, in units of U a/ħ, with a the distance between neighbouring sites.
    grand_potential, energy, kinetic_energy
        Ω, the energy without the term of μ, and its hopping part, per site and in units of U.
    parity
        The probability that a site holds an odd number of bosons.
    errors
        The error of each quantity against the exact model, under its name. It includes `mu` if
        that was found from a superfluid's density.
    method
        In a superfluid, one of "held", "mean-field" and "blended". Otherwise it is empty.
    converged, note
        Whether the state is free of warnings, and the reason if it is not.
    """

    _INPUTS = "lattice", "order", "t", "mu", "phase"
    _DETAILS = "method", "note"

    def __init__(
        self,
        lattice: Lattice,
        t: float,
        mu: float,
        phase: str,
        estimates: Estimates,
        occupations: Occupations,
        amplitude: Amplitude,
        method: str = "",
        note: str = "",
        guesses: Guesses | None = None,
    ) -> None:
        self.lattice = lattice.name
        self.order = amplitude.order
        self.t = t
        self.mu = mu
        self.phase = phase
        self.method = method
        self.note = note
        self.converged = not note
        self._geometry = lattice
        self._occupations = occupations
        self._guesses = guesses or {}
        self._amplitude = amplitude
        self._by_order = estimates.by_order

        self.errors = _Errors(estimates.errors)
        self.errors.state = self
        values = estimates.values
        self.density = values["density"]
        self.condensate_density = values["condensate_density"]
        self.superfluid_density = values["superfluid_density"]
        self.compressibility = values["compressibility"]
        self.sound_velocity = values["sound_velocity"]
        self.grand_potential = values["grand_potential"]
        self.energy = values["energy"]
        self.kinetic_energy = values["kinetic_energy"]
        self.parity = values["parity"]

    @cached_property
    def by_order(self) -> pd.DataFrame:
        """A table of each order's own values, with NaN where an order has none."""
        with serial_blas():
            columns = self._by_order | {"amplitude_gap": self._amplitude.by_order()}
        return pd.DataFrame(columns).rename_axis("order")[1:].reset_index()

    @cached_property
    def amplitude_gap(self) -> float:
        """The energy of the amplitude mode in units of U, or inside a lobe the Mott gap.

        It takes seconds, so it enters `errors` and the table only once it has been asked for.
        Where there is no such mode it is NaN and warns. Then `converged` turns False, and `note`
        says why.
        """
        with serial_blas(), Progress("amplitude mode"):
            value, error = amplitude_estimate(self)
        if math.isnan(value):
            doubt = (
                "the expansion has no amplitude mode below its shapes' poles, so amplitude_gap "
                "is NaN: it has one near a lobe and its tip"
            )
            # If the warning is raised as an error, nothing is cached and this code runs again.
            if doubt not in self.note:
                self.note = f"{self.note}; {doubt}" if self.note else doubt
            self._warn_unconverged(f"at t = {self.t:g}, mu = {self.mu:g} {doubt}", stacklevel=3)
        else:
            self.errors["amplitude_gap"] = error
        return float(value)

    def _inputs(self) -> dict[str, Any]:
        """Leave μ out of the inputs if it is a result, as it is when the density was given."""
        inputs = super()._inputs()
        return {name: value for name, value in inputs.items() if name not in self.errors}

    @overload
    def momentum_distribution(
        self,
        k: ArrayLike,
        time_of_flight: bool = ...,
        *,
        order: int | None = ...,
        return_error: Literal[False] = ...,
    ) -> np.ndarray: ...
    @overload
    def momentum_distribution(
        self,
        k: ArrayLike,
        time_of_flight: bool = ...,
        *,
        order: int | None = ...,
        return_error: Literal[True],
    ) -> tuple[np.ndarray, np.ndarray]: ...
    @overload
    def momentum_distribution(
        self,
        k: ArrayLike,
        time_of_flight: bool = ...,
        *,
        order: int | None = ...,
        return_error: bool,
    ) -> np.ndarray | tuple[np.ndarray, np.ndarray]: ...
    def momentum_distribution(
        self,
        k: ArrayLike,
        time_of_flight: bool = False,
        *,
        order: int | None = None,
        return_error: bool = False,
    ) -> Any:
        """Return n(k) without the condensate's peak. In a superfluid it is infinite at k = 0.

        Parameters
        ----------
        k
            The wave vectors, of shape (nk, dimension), in units of 1/a. The length a is the
            distance between neighbouring sites.
        time_of_flight
            Whether the sublattices interfere, as they do in a time-of-flight image.
        order
            The order whose own value is wanted, from 1 up to the state's `order`. By default the
            result is the highest order's in a superfluid, and extrapolated in a Mott state.
        return_error
            Whether to return the error against the exact model as well.

        Returns
        -------
        numpy.ndarray
            The occupation of each wave vector, of shape (nk,).
            With `return_error` it is a pair of this and its error.

        Raises
        ------
        GapNotResolved
            If this is a Mott state, and the order has no gap left.

        Examples
        --------
        >>> from bosevca import linked
        >>> state = linked.ground_state(t=0.1, mu=0.4, order=2)
        >>> state.momentum_distribution([(0, 0), (np.pi, 0)]).round(2)
        array([ inf, 0.32])
        """
        time_of_flight = truth_value("time_of_flight", time_of_flight)
        return_error = truth_value("return_error", return_error)
        k = arguments.wave_vectors(k, self._geometry.dimension)
        if order is not None:
            order = whole_number("order", order, least=1, most=self.order)
        with serial_blas():
            occupations, errors = self._occupations(k, time_of_flight, order)
        return (occupations, errors) if return_error else occupations


# The next two functions are for other modules. They are not methods, so that users do not see them.


def amplitude_estimate(state: GroundState) -> tuple[float, float]:
    """Compute the energy of the amplitude mode and its error, without any warning.

    Unlike `amplitude_gap`, it leaves the state as it is. Inside a lobe it gives the Mott gap, and
    the energy is NaN where the expansion has no such mode.
    """
    return state._amplitude.best()


def guesses_from(state: GroundState, lattice: Lattice, t: float, mu: float) -> Guesses:
    """Return the state's guesses for a search at (t, μ), or none if that point is too far away."""
    is_near_in_mu = abs(state.mu - mu) < _NEARNESS * min(10 * t, 1)
    is_near_in_t = abs(state.t - t) < _NEARNESS * t
    if is_near_in_mu and is_near_in_t and lattice == state._geometry:
        return state._guesses
    return {}
