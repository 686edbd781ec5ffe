"""What holds an atom along one axis: a standing wave, or a harmonic trap. Lengths are in µm."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import constants
from scipy.optimize import brentq

from bosevca.lab.band import lowest_band, wannier_function

SHALLOWEST, DEEPEST = 0.5, 200.0
_REACH, _POINTS = 10, 641  # of a wave function, in sites or oscillator lengths: 32 points to each


def hbar_over_mass(mass_u: float) -> float:
    """In µm²/s."""
    return 1e12 * constants.hbar / (mass_u * constants.atomic_mass)


@dataclass(frozen=True)
class StandingWave:
    mass_u: float
    spacing: float
    depth: float  # in recoil energies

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
        return lowest_band(self.depth).wannier_integral / self.spacing

    def wave_function(self) -> tuple[np.ndarray, np.ndarray]:
        x = np.linspace(-_REACH, _REACH, _POINTS)
        return x * self.spacing, wannier_function(self.depth, x) / math.sqrt(self.spacing)

    def with_hopping(self, hertz: float) -> "StandingWave":
        """At the depth that gives it, or else the nearest one."""

        def excess(depth: float) -> float:
            return replace(self, depth=depth).hopping_hz / hertz - 1

        if excess(SHALLOWEST) > 0 > excess(DEEPEST):
            return replace(self, depth=brentq(excess, SHALLOWEST, DEEPEST, xtol=1e-6))
        return replace(self, depth=DEEPEST if excess(DEEPEST) >= 0 else SHALLOWEST)


@dataclass(frozen=True)
class Oscillator:
    mass_u: float
    gap_hz: float
    hopping_hz = 0.0

    @property
    def _length(self) -> float:
        return math.sqrt(hbar_over_mass(self.mass_u) / (2 * math.pi * self.gap_hz))

    @property
    def wannier_integral(self) -> float:
        return 1 / (math.sqrt(2 * math.pi) * self._length)

    def wave_function(self) -> tuple[np.ndarray, np.ndarray]:
        x = np.linspace(-_REACH, _REACH, _POINTS)
        return x * self._length, np.exp(-(x**2) / 2) / (math.pi * self._length**2) ** 0.25


Axis = StandingWave | Oscillator
