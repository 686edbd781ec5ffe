"""The uniform system along μ at one t and temperature, up to a highest μ.

Each kind has `breaks`, the values of μ between which it is smooth, so that no integral over a
trap can miss a thin shell.
"""

import math
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from bosevca.geometry.lattice import Lattice
from bosevca.linked.ground.phases import Phases
from bosevca.linked.orders import limits_of, typical_tip
from bosevca.linked.thermal.state import UNSURE_DENSITY, ThermalState, possible_values
from bosevca.linked.thermal.sums import ThermalSums
from bosevca.model.hamiltonian import Model

_FLAT = 1e-10  # of the highest density: a stretch that rises less holds no shell
_PATIENCE = 8  # seconds on one core for the shapes, since a search for μ may solve them again
# Between the ground states of a cold cloud. With these the interpolation errs by about 0.001.
_DENSITY_STEP, _LEAST_STEPS = 0.07, 10
_MOST_STRETCH = 5  # of that step, far past the tips, where the density is almost straight
# Out of an insulator the density rises by about this over Zt(n + 1), and nowhere by much under 1/U.
_SLOPE_AT_AN_EDGE, _LEAST_SLOPE = 3, 0.7
_SNAP = 0.2  # a step that ends within this share of itself before a lobe goes on to the lobe


class Warm:
    """Where the orders diverge, a value is still held to the range that is possible."""

    def __init__(
        self,
        lattice: Lattice,
        t: float,
        temperature: float,
        order: int | None,
        tolerance: float,
        threads: int | None,
    ) -> None:
        self._t, self.temperature = t, temperature
        self._options = lattice, order, tolerance, threads

    def cover(self, lowest_mu: float, mu: float) -> None:
        lattice, order, tolerance, threads = self._options
        window = np.array([lowest_mu, mu]), np.array([self.temperature])
        self._sums = ThermalSums(
            Model(lattice), self._t, *window, tolerance, order, threads, _PATIENCE
        )
        self.order = self._sums.expansion.order
        self.breaks = self._halved(window[0])

    def _halved(self, breaks: np.ndarray) -> np.ndarray:
        """Nothing changes faster than over T, and entropy lies only where the density rises."""
        while True:
            density = self.density(breaks)
            rises = abs(np.diff(density)) > _FLAT * density.max()
            if not (is_wide := rises & (np.diff(breaks) > self.temperature)).any():
                return breaks
            breaks = np.union1d(breaks, (breaks[:-1] + breaks[1:])[is_wide] / 2)

    def density(self, mu: np.ndarray) -> np.ndarray:
        return self._sums.by_order(mu, np.full_like(mu, self.temperature))["density"][-1].clip(0)

    def table(self, mu: np.ndarray) -> pd.DataFrame:
        state = ThermalState(self._sums, self._t, mu, np.full_like(mu, self.temperature))
        values = possible_values({name: getattr(state, name) for name in state.errors})
        return _table(values, state.errors, "normal", state.converged)


class Cold:
    """Ground states a step in density apart, and the lobes' edges; between them it interpolates."""

    temperature = 0.0

    def __init__(
        self, lattice: Lattice, t: float, order: int | None, tolerance: float, threads: int | None
    ) -> None:
        self.order = order or limits_of(lattice).superfluid_order
        self._phases = Phases(Model(lattice), self.order, t, tolerance, threads=threads)
        self.bottom = -lattice.coordination * t
        self._nodes = {self.bottom: self._phases.at(self.bottom)}
        self._edge_errors: dict[float, float] = {}

    @property
    def breaks(self) -> np.ndarray:
        return np.array(list(self._nodes))

    def cover(self, lowest_mu: float, mu: float) -> None:
        longest = (mu - lowest_mu) / _LEAST_STEPS
        while (last := max(self._nodes)) < mu:
            state = self._nodes[last]
            width = -self.bottom * (math.floor(state.density) + 1)
            is_fluid = state.phase == "superfluid"
            slope = state.compressibility if is_fluid else _SLOPE_AT_AN_EDGE / width
            step = min(self._density_step(state.density) / max(slope, _LEAST_SLOPE), longest)
            lobe = self._phases.lobe(math.floor(state.density + 1e-9) + 1)
            if lobe and last < lobe.values["mu_minus"] < last + (1 + _SNAP) * step:
                edges = lobe.values["mu_minus"], lobe.values["mu_plus"]
                self._nodes |= dict.fromkeys(edges, self._phases.at(sum(edges) / 2))
                self._edge_errors |= dict.fromkeys(edges, lobe.errors["mu_plus"])
            else:
                self._nodes[last + step] = self._phases.at(last + step, state)

    def _density_step(self, density: float) -> float:
        tip = typical_tip(self._phases.model.lattice, math.floor(density))
        return _DENSITY_STEP * min(max(self._phases.t / tip, 1) ** 2, _MOST_STRETCH)

    def _curve(self, name: str, mu: np.ndarray) -> np.ndarray:
        """Piece by piece, since the slope jumps at each edge of a lobe."""
        x, y = self.breaks, np.array([getattr(state, name) for state in self._nodes.values()])
        edges = [i for i, state in enumerate(self._nodes.values()) if state.phase != "superfluid"]
        found = np.zeros_like(mu)
        for first, last in pairwise(sorted({*edges, len(x) - 1})):
            piece, inside = slice(first, last + 1), mu > x[first]
            found[inside] = PchipInterpolator(x[piece], y[piece])(mu[inside].clip(max=x[last]))
        return found

    def _errors(self, name: str, mu: np.ndarray) -> np.ndarray:
        """The ground states' own, how far the curve bends between them, and the edges' doubt."""
        x, states = self.breaks, self._nodes.values()
        own = np.array([state.errors[name] for state in states])
        if np.isinf(own).any():
            return np.where(mu > self.bottom, np.inf, 0)
        y = np.array([getattr(state, name) for state in states])
        # In squares, since the relative error grows towards an insulator.
        errors = np.sqrt(np.interp(mu, x, own**2)) + abs(
            self._curve(name, mu) - np.interp(mu, x, y)
        )
        slopes = abs(np.diff(y) / np.diff(x))
        for edge, doubt in self._edge_errors.items():
            node = np.searchsorted(x, edge)
            shift = doubt * slopes[node - 1 : node + 1].max()
            errors += shift * (1 - (abs(mu - edge) / (2 * doubt + 1e-12)) ** 2).clip(0)
        return errors

    def density(self, mu: np.ndarray) -> np.ndarray:
        return self._curve("density", mu)

    def table(self, mu: np.ndarray) -> pd.DataFrame:
        x, states = self.breaks, list(self._nodes.values())
        values = {name: self._curve(name, mu) for name in ("density", "parity")}
        errors = {name: self._errors(name, mu) for name in values}
        above = np.searchsorted(x, mu).clip(1, len(x) - 1)
        is_flat = [states[i] is states[i - 1] for i in above]
        phase = np.where(mu <= self.bottom, "vacuum", np.where(is_flat, "mott", "superfluid"))
        is_noted = np.interp(mu, x, [bool(state.note) for state in states]) > 0.5
        by_orders = np.interp(mu, x, [state.errors["density"] for state in states])
        added = np.subtract(errors["density"], by_orders, where=by_orders < np.inf, out=0 * mu)
        converged = ~is_noted & (np.maximum(by_orders, added) < UNSURE_DENSITY)
        no_entropy = {"entropy": np.zeros_like(mu)}
        return _table(values | no_entropy, errors | no_entropy, phase, converged)


def _table(
    values: dict, errors: dict, phase: str | np.ndarray, converged: np.ndarray
) -> pd.DataFrame:
    columns = {name: values[name] for name in ("density", "parity", "entropy")}
    columns |= {f"{name}_error": errors[name] for name in ("density", "entropy", "parity")}
    return pd.DataFrame(columns | {"phase": phase, "converged": converged})
