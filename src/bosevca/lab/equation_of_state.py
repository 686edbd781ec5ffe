"""The uniform system along μ at one t and temperature, up to a highest μ."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from bosevca.geometry.lattice import Lattice
from bosevca.linked.expansion import get_expansion
from bosevca.linked.ground import GroundState
from bosevca.linked.orders import REACH, typical_tip
from bosevca.linked.phases import Phases
from bosevca.linked.thermal import ThermalState
from bosevca.linked.thermal_sums import ThermalSums

COLUMNS = "density", "parity", "entropy", "density_error", "entropy_error"
_EMPTY_BELOW = 12  # temperatures under the bottom of the band
_DENSITY_STEP, _LEAST_STEPS = 0.07, 10  # between the ground states that are interpolated
_MOST_STRETCH = 5  # of that step, far past the tips, where the density is almost straight
_PATIENCE = 8  # seconds
_UNSURE_DENSITY = 0.02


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
        self._t, self._temperature = t, temperature
        self._options = lattice, order, tolerance, threads
        self.empty = -lattice.coordination * t - _EMPTY_BELOW * temperature

    def extend_to(self, mu: float) -> None:
        lattice, order, tolerance, threads = self._options
        window = np.array([min(self.empty, mu), mu]), np.array([self._temperature])
        self._sums = ThermalSums(lattice, self._t, *window, tolerance, order, threads, _PATIENCE)
        self.order = self._sums.expansion.order

    def density(self, mu: np.ndarray) -> np.ndarray:
        return self._sums.by_order(mu, np.full_like(mu, self._temperature))["density"][-1].clip(0)

    def table(self, mu: np.ndarray) -> pd.DataFrame:
        state = ThermalState(self._sums, self._t, mu, np.full_like(mu, self._temperature))
        density = state.density.clip(0)
        values = density, state.parity.clip(0, density.clip(max=1)), state.entropy.clip(0)
        columns = dict(
            zip(COLUMNS, (*values, state.errors["density"], state.errors["entropy"]), strict=True)
        )
        return pd.DataFrame(columns | {"phase": "normal", "converged": state.converged})


class Cold:
    """Ground states a step in density apart, and the lobes' edges; between them it interpolates."""

    def __init__(
        self, lattice: Lattice, t: float, order: int | None, tolerance: float, threads: int | None
    ) -> None:
        self.order = order or REACH[lattice.name].superfluid
        self._phases = Phases(get_expansion(lattice, self.order), t, tolerance, threads=threads)
        self._bandwidth = lattice.coordination * t
        self.empty = -self._bandwidth
        self._nodes = {self.empty: self._phases.at(self.empty)}

    def extend_to(self, mu: float) -> None:
        longest = (mu - self.empty) / _LEAST_STEPS
        while (last := max(self._nodes)) < mu:
            state = self._nodes[last]
            width = self._bandwidth * (math.floor(state.density) + 1)
            slope = state.compressibility if state.phase == "superfluid" else 3 / width
            following = last + min(self._density_step(state.density) / max(slope, 0.7), longest)
            lobe = self._phases.lobe(math.floor(state.density + 1e-9) + 1)
            edges = (lobe.values["mu_minus"], lobe.values["mu_plus"]) if lobe else (np.inf, np.inf)
            if last < edges[0] < following + 0.2 * (following - last):
                self._nodes |= dict.fromkeys(edges, self._phases.at(sum(edges) / 2))
            else:
                self._nodes[following] = self._phases.at(following, state)

    def _density_step(self, density: float) -> float:
        tip = typical_tip(self._phases.expansion.lattice, math.floor(density))
        return _DENSITY_STEP * min(max(self._phases.t / tip, 1) ** 2, _MOST_STRETCH)

    def _curve(self, value: Callable[[GroundState], float], mu: np.ndarray) -> np.ndarray:
        """Piece by piece, since the slope jumps at each edge of a lobe."""
        x = np.array(list(self._nodes))
        y = np.array([value(state) for state in self._nodes.values()])
        edges = [i for i, state in enumerate(self._nodes.values()) if state.phase != "superfluid"]
        found = np.zeros_like(mu)
        for first, last in pairwise(sorted({*edges, len(x) - 1})):
            piece, inside = slice(first, last + 1), mu > x[first]
            found[inside] = PchipInterpolator(x[piece], y[piece])(mu[inside].clip(max=x[last]))
        return found

    def density(self, mu: np.ndarray) -> np.ndarray:
        return self._curve(lambda state: state.density, mu)

    def table(self, mu: np.ndarray) -> pd.DataFrame:
        x, states = np.array(list(self._nodes)), list(self._nodes.values())
        errors = np.interp(mu, x, [state.errors["density"] for state in states])
        values = self.density(mu), self._curve(lambda state: state.parity, mu), 0.0, errors, 0.0
        above = np.searchsorted(x, mu).clip(1, len(x) - 1)
        is_flat = [states[i] is states[i - 1] for i in above]
        phase = np.where(mu <= self.empty, "vacuum", np.where(is_flat, "mott", "superfluid"))
        is_noted = np.interp(mu, x, [bool(state.note) for state in states]) > 0.5
        converged = ~is_noted & (errors < _UNSURE_DENSITY)
        return pd.DataFrame(
            dict(zip(COLUMNS, values, strict=True)) | {"phase": phase, "converged": converged}
        )
