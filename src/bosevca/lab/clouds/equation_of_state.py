"""The uniform system as a function of μ, at one hopping and one temperature.

`Warm` and `Cold` are used alike. First `cover` solves the system over a range of μ, and then
`density` and `table` give its values anywhere in that range. The values are smooth between the μ in
`breaks`. An integral over a trap is split at those, so that it cannot miss a thin shell.
"""

import math
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from bosevca.linked.ground.phases import Phases
from bosevca.linked.orders import limits_of, typical_tip
from bosevca.linked.thermal.state import MAX_DENSITY_ERROR, ThermalState, possible_values
from bosevca.linked.thermal.sums import ThermalSums
from bosevca.model.hamiltonian import Model

# An interval of μ is a plateau if the density rises by less than this share of its highest value.
_FLAT = 1e-10
# Solving the shapes may take this many seconds on one core. The limit is low, since a search for μ
# may solve them several times.
_PATIENCE = 8
# A cold cloud's ground states lie this far apart in density, and there are at least this many. With
# these the interpolation errs by about 0.001.
_DENSITY_STEP = 0.07
_MIN_STEPS = 10
# At a hopping far past the tips, n(μ) is almost straight, so the step may grow up to this factor.
_MAX_STRETCH = 5
# Just above an insulator with n atoms per site, dn/dμ is about this number divided by Zt(n + 1).
_SLOPE_AT_AN_EDGE = 3
_MIN_SLOPE = 0.7  # In a superfluid, dn/dμ is nowhere much under 1/U.
# If a step would end less than this share of its length before a lobe, it is extended to the lobe.
# That saves a ground state that would add little.
_SNAP = 0.2


class Warm:
    """The system above zero temperature.

    Where the expansion diverges, its values are clipped to the range that is physically possible.
    """

    def __init__(
        self,
        model: Model,
        t: float,
        temperature: float,
        order: int | None,
        tolerance: float,
        threads: int | None,
    ) -> None:
        self.temperature = temperature
        self._model = model
        self._t = t
        self._given_order = order
        self._tolerance = tolerance
        self._threads = threads

    def cover(self, lowest_mu: float, highest_mu: float) -> None:
        mu_range = np.array([lowest_mu, highest_mu])
        self._sums = ThermalSums(
            self._model,
            self._t,
            mu_range,
            np.array([self.temperature]),
            tolerance=self._tolerance,
            order=self._given_order,
            threads=self._threads,
            patience=_PATIENCE,
        )
        self.order = self._sums.expansion.order
        self.breaks = self._refined(mu_range)

    def density(self, mu: np.ndarray) -> np.ndarray:
        by_order = self._sums.by_order(mu, np.full_like(mu, self.temperature))
        return by_order["density"][-1].clip(0)

    def table(self, mu: np.ndarray) -> pd.DataFrame:
        state = ThermalState(self._sums, self._t, mu, np.full_like(mu, self.temperature))
        values = possible_values({name: getattr(state, name) for name in state.errors})
        return _table(values, state.errors, "normal", state.converged)

    def _refined(self, breaks: np.ndarray) -> np.ndarray:
        """Halve the intervals in which the density rises, until none is wider than T.

        That is enough, since nothing changes faster than over T, and a plateau has no entropy.
        """
        while True:
            density = self.density(breaks)
            rises = abs(np.diff(density)) > _FLAT * density.max()
            is_too_wide = rises & (np.diff(breaks) > self.temperature)
            if not is_too_wide.any():
                return breaks
            middles = (breaks[:-1] + breaks[1:]) / 2
            breaks = np.union1d(breaks, middles[is_too_wide])


class Cold:
    """The system at zero temperature, interpolated between ground states and the lobes' edges."""

    temperature = 0.0

    def __init__(
        self, model: Model, t: float, order: int | None, tolerance: float, threads: int | None
    ) -> None:
        self.order = order or limits_of(model.lattice).superfluid_order
        self._phases = Phases(model, self.order, t, tolerance, threads=threads)
        self.bottom = -model.lattice.coordination * t
        # Both are keyed by μ, in rising order. The two edges of a lobe share one state.
        self._states = {self.bottom: self._phases.at(self.bottom)}
        self._edge_errors: dict[float, float] = {}

    @property
    def breaks(self) -> np.ndarray:
        return np.array(list(self._states))

    def cover(self, lowest_mu: float, highest_mu: float) -> None:
        longest_step = (highest_mu - lowest_mu) / _MIN_STEPS
        while max(self._states) < highest_mu:
            self._add_next_state(longest_step)

    def density(self, mu: np.ndarray) -> np.ndarray:
        return self._interpolated("density", mu)

    def table(self, mu: np.ndarray) -> pd.DataFrame:
        values = {name: self._interpolated(name, mu) for name in ("density", "parity")}
        errors = {name: self._errors(name, mu) for name in values}
        converged = self._converged(mu, errors["density"])
        no_entropy = {"entropy": np.zeros_like(mu)}
        return _table(values | no_entropy, errors | no_entropy, self._phase_names(mu), converged)

    def _add_next_state(self, longest_step: float) -> None:
        """Take one step up in μ, or cross a whole lobe if the step would reach one."""
        mu = max(self._states)
        state = self._states[mu]
        if state.phase == "superfluid":
            slope = state.compressibility
        else:
            band_width = -self.bottom * (math.floor(state.density) + 1)
            slope = _SLOPE_AT_AN_EDGE / band_width
        step = min(self._density_step(state.density) / max(slope, _MIN_SLOPE), longest_step)

        # Rounding may leave an insulator's density just under its filling.
        next_filling = math.floor(state.density + 1e-9) + 1
        lobe = self._phases.lobe(next_filling)
        if lobe and mu < lobe.values["mu_minus"] < mu + (1 + _SNAP) * step:
            edges = [lobe.values["mu_minus"], lobe.values["mu_plus"]]
            insulator = self._phases.at(sum(edges) / 2)
            for edge in edges:
                self._states[edge] = insulator
                self._edge_errors[edge] = lobe.errors["mu_plus"]
        else:
            self._states[mu + step] = self._phases.at(mu + step, state)

    def _density_step(self, density: float) -> float:
        tip = typical_tip(self._phases.model.lattice, math.floor(density))
        stretch = max(self._phases.t / tip, 1) ** 2
        return _DENSITY_STEP * min(stretch, _MAX_STRETCH)

    def _at_breaks(self, name: str) -> np.ndarray:
        return np.array([getattr(state, name) for state in self._states.values()])

    def _errors_at_breaks(self, name: str) -> np.ndarray:
        return np.array([state.errors[name] for state in self._states.values()])

    def _interpolated(self, name: str, mu: np.ndarray) -> np.ndarray:
        """Interpolate piece by piece, since the slope jumps at each edge of a lobe."""
        breaks = self.breaks
        known_values = self._at_breaks(name)
        edges = np.flatnonzero(self._at_breaks("phase") != "superfluid")
        piece_ends = sorted({*edges, len(breaks) - 1})
        values = np.zeros_like(mu)
        for first, last in pairwise(piece_ends):
            curve = PchipInterpolator(breaks[first : last + 1], known_values[first : last + 1])
            # The next piece overwrites whatever lies above this one.
            is_above = mu > breaks[first]
            values[is_above] = curve(mu[is_above].clip(max=breaks[last]))
        return values

    def _errors(self, name: str, mu: np.ndarray) -> np.ndarray:
        """Add up the errors of the ground states, of the interpolation and of the lobes' edges."""
        breaks = self.breaks
        state_errors = self._errors_at_breaks(name)
        if np.isinf(state_errors).any():
            return np.where(mu > self.bottom, np.inf, 0)
        known_values = self._at_breaks(name)
        # We interpolate the squares, since the relative error grows towards an insulator.
        from_states = np.sqrt(np.interp(mu, breaks, state_errors**2))
        from_bending = abs(self._interpolated(name, mu) - np.interp(mu, breaks, known_values))
        errors = from_states + from_bending

        # An edge that is out of place shifts the values near it, up to twice its error away.
        slopes = abs(np.diff(known_values) / np.diff(breaks))
        for edge, edge_error in self._edge_errors.items():
            index = np.searchsorted(breaks, edge)
            shift = edge_error * slopes[index - 1 : index + 1].max()
            distance = abs(mu - edge) / (2 * edge_error + 1e-12)
            errors += shift * (1 - distance**2).clip(0)
        return errors

    def _phase_names(self, mu: np.ndarray) -> np.ndarray:
        states = list(self._states.values())
        indices_above = np.searchsorted(self.breaks, mu).clip(1, len(states) - 1)
        is_in_lobe = [states[index] is states[index - 1] for index in indices_above]
        names = np.where(is_in_lobe, "mott", "superfluid")
        return np.where(mu <= self.bottom, "vacuum", names)

    def _converged(self, mu: np.ndarray, density_error: np.ndarray) -> np.ndarray:
        """Whether the nearest ground state is trusted, and each part of the error is small."""
        has_note = [bool(state.note) for state in self._states.values()]
        nearest_has_note = np.interp(mu, self.breaks, has_note) > 0.5
        state_error = np.interp(mu, self.breaks, self._errors_at_breaks("density"))
        further_error = np.zeros_like(mu)
        np.subtract(density_error, state_error, where=state_error < np.inf, out=further_error)
        return ~nearest_has_note & (np.maximum(state_error, further_error) < MAX_DENSITY_ERROR)


def _table(
    values: dict, errors: dict, phase: str | np.ndarray, converged: np.ndarray
) -> pd.DataFrame:
    """The columns that both kinds of system give to a profile."""
    columns = {name: values[name] for name in ("density", "parity", "entropy")}
    columns |= {f"{name}_error": errors[name] for name in ("density", "entropy", "parity")}
    return pd.DataFrame(columns | {"phase": phase, "converged": converged})
