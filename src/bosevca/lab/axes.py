"""What holds an atom along one axis: a standing wave, or a harmonic trap. Lengths are in µm."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import constants
from scipy.optimize import brentq

from bosevca.lab.band import lowest_band, wannier_function

# We accept depths in this range, in recoil energies. It is wider than the one in which the model
# holds, so that a doubtful depth gets a warning and not an error.
SHALLOWEST = 0.5
DEEPEST = 200.0
# A wave function is tabulated this many sites or oscillator lengths to each side, with 32 points
# per site or length. Fewer would lose the fastest atoms of a deep lattice in a time of flight.
_GRID_REACH = 10
_GRID_POINTS = 641


def hbar_over_mass(mass_u: float) -> float:
    """ħ/m in µm²/s, for a mass in atomic mass units."""
    return 1e12 * constants.hbar / (mass_u * constants.atomic_mass)


@dataclass(frozen=True)
class StandingWave:
    """The potential `depth` sin²(πx/`spacing`), with the depth in recoil energies."""

    mass_u: float
    spacing: float
    depth: float

    @property
    def recoil_hz(self) -> float:
        return math.pi * hbar_over_mass(self.mass_u) / (4 * self.spacing**2)

    @property
    def hopping_hz(self) -> float:
        return self.recoil_hz * lowest_band(self.depth).hopping

    @property
    def next_hopping_hz(self) -> float:
        return self.recoil_hz * lowest_band(self.depth).next_hopping

    @property
    def gap_hz(self) -> float:
        return self.recoil_hz * lowest_band(self.depth).gap

    @property
    def wannier_integral(self) -> float:
        """∫ w⁴ dx over the Wannier function w, in 1/µm."""
        return lowest_band(self.depth).wannier_integral / self.spacing

    def wave_function(self) -> tuple[np.ndarray, np.ndarray]:
        """A grid of positions, and the Wannier function on it."""
        x = np.linspace(-_GRID_REACH, _GRID_REACH, _GRID_POINTS)
        return x * self.spacing, wannier_function(self.depth, x) / math.sqrt(self.spacing)

    def with_hopping(self, hertz: float) -> "StandingWave":
        """A copy at the depth that gives this hopping, or as near to it as our depths allow."""

        def excess(depth: float) -> float:
            return replace(self, depth=depth).hopping_hz / hertz - 1

        if excess(DEEPEST) >= 0:
            return replace(self, depth=DEEPEST)
        if excess(SHALLOWEST) <= 0:
            return replace(self, depth=SHALLOWEST)
        return replace(self, depth=brentq(excess, SHALLOWEST, DEEPEST, xtol=1e-6))


@dataclass(frozen=True)
class Oscillator:
    """A harmonic trap. Its frequency is the gap to the next level, and nothing hops out of it."""

    mass_u: float
    gap_hz: float
    hopping_hz = 0.0

    @property
    def _length(self) -> float:
        """The oscillator length √(ħ/mω)."""
        return math.sqrt(hbar_over_mass(self.mass_u) / (2 * math.pi * self.gap_hz))

    @property
    def wannier_integral(self) -> float:
        """∫ w⁴ dx over the ground state w, in 1/µm."""
        return 1 / (math.sqrt(2 * math.pi) * self._length)

    def wave_function(self) -> tuple[np.ndarray, np.ndarray]:
        """A grid of positions, and the ground state on it."""
        x = np.linspace(-_GRID_REACH, _GRID_REACH, _GRID_POINTS)
        return x * self._length, np.exp(-(x**2) / 2) / (math.pi * self._length**2) ** 0.25


Axis = StandingWave | Oscillator
