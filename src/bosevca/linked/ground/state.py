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

# From k, time_of_flight and the order or None, to n(k) and its error.
Occupations = Callable[[np.ndarray, bool, int | None], tuple[np.ndarray, np.ndarray]]
Guesses = Mapping[tuple[str, int], CondensateGuess]  # by method and order
_NEAR = 0.05  # in μ, and as a share of t, for a neighbour to be of use


class _Errors(dict):
    """Asking for the amplitude mode's error finds that mode."""

    state: "GroundState"

    def __missing__(self, name: str) -> float:
        if name != "amplitude_gap":
            raise KeyError(name)
        return math.nan if math.isnan(self.state.amplitude_gap) else self[name]


class GroundState(Result):
    """Made by `linked.ground_state`. Everything is per site, and energies are in units of U.

    `errors` are against the exact model. `note` says why they are large, if they are.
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
        self._geometry, self._occupations, self._guesses = lattice, occupations, guesses
        self.lattice, self.t, self.mu = lattice.name, t, mu
        self.phase, self.method, self.note = phase, method, note
        self._amplitude, self._by_order = amplitude, estimates.by_order
        values, self.errors = estimates.values, _Errors(estimates.errors)
        self.errors.state = self
        self.density = values["density"]
        self.condensate_density = values["condensate_density"]
        self.superfluid_density = values["superfluid_density"]
        self.compressibility = values["compressibility"]
        self.sound_velocity = values["sound_velocity"]
        self.grand_potential = values["grand_potential"]
        self.energy = values["energy"]
        self.kinetic_energy = values["kinetic_energy"]
        self.parity = values["parity"]
        self.order, self.converged = amplitude.order, not note

    @cached_property
    def by_order(self) -> pd.DataFrame:
        with serial_blas():
            columns = self._by_order | {"amplitude_gap": self._amplitude.by_order()}
        return pd.DataFrame(columns).rename_axis("order")[1:].reset_index()

    @cached_property
    def amplitude_gap(self) -> float:
        """The energy of the amplitude mode, and inside a lobe the Mott gap that it joins.

        It takes seconds, so it enters `errors` and the table only once it has been asked for.
        Where there is no such mode it is NaN and warns. Then `converged` turns False, and `note`
        says why.
        """
        with serial_blas(), Progress("amplitude mode"):
            value, error = self._amplitude.best()
        if math.isnan(value):
            doubt = (
                "the expansion has no amplitude mode below its shapes' poles, so amplitude_gap "
                "is NaN: it has one near a lobe and its tip"
            )
            if doubt not in self.note:  # A warning that was raised brings us here again.
                self.note = f"{self.note}; {doubt}" if self.note else doubt
            self._warn_unconverged(f"at t = {self.t:g}, mu = {self.mu:g} {doubt}", stacklevel=3)
        else:
            self.errors["amplitude_gap"] = error
        return float(value)

    def _inputs(self) -> dict[str, Any]:
        """μ is a result if the density was given."""
        return {name: x for name, x in super()._inputs().items() if name not in self.errors}

    def _guesses_for(self, lattice: Lattice, t: float, mu: float) -> Guesses:
        """Where the searches at another point may start: nowhere, if it is too far."""
        is_near = abs(self.mu - mu) < _NEAR * min(10 * t, 1) and abs(self.t - t) < _NEAR * t
        return (self._guesses or {}) if is_near and lattice == self._geometry else {}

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
        """n(k) without the condensate's peak. In a superfluid it is infinite at k = 0.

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
