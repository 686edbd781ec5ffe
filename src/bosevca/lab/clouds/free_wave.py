"""One site's wave function after a free flight along one axis. Lengths are in µm.

`spread` is ħt/m. There are two equivalent ways to solve the Schrödinger equation. One multiplies
the wave's Fourier transform by exp(−i spread k²/2), which a grid resolves only at short times. The
other transforms the wave times exp(ix²/(2 spread)), which a grid resolves only at long times. So
each way has its own class.
"""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from bosevca.lab.axes import Axis

# This share of the atoms may lie beyond the reach, on each side. Less would widen every image.
_LOST = 1e-4
_WAVE_NUMBERS = 4001  # This many resolve the transform of a wave that covers its whole grid.
_PADDING = 4  # At short times the wave stays within this many lengths of its first grid.


class _NearWave:
    """The wave after a short flight."""

    def __init__(self, x: np.ndarray, wave: np.ndarray, spread: float) -> None:
        step = x[1] - x[0]
        margin = (_PADDING - 1) * (len(x) // 2)
        x = x[0] + step * np.arange(-margin, len(x) + margin)
        k = 2 * math.pi * np.fft.fftfreq(len(x), step)
        transform = np.fft.fft(np.pad(wave, margin))
        flown = np.fft.ifft(transform * np.exp(-0.5j * spread * k**2))
        self._amplitude = CubicSpline(x, flown, extrapolate=False)
        self.reach = _edge(x, flown)

    def amplitudes(self, sites: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The waves that started at `sites`, as [site, point]."""
        return np.nan_to_num(self._amplitude(points - sites[:, None]))


class _FarWave:
    """The wave after a long flight."""

    def __init__(self, x: np.ndarray, wave: np.ndarray, spread: float) -> None:
        step = x[1] - x[0]
        k = np.linspace(-1, 1, _WAVE_NUMBERS) * _highest_wave_number(x)
        chirped = wave * np.exp(0.5j * x**2 / spread)
        transform = np.exp(-1j * np.outer(k, x)) @ chirped * step
        self._transform = CubicSpline(k, transform, extrapolate=False)
        self._spread = spread
        self.reach = spread * _edge(k, transform)

    def amplitudes(self, sites: np.ndarray, points: np.ndarray) -> np.ndarray:
        """The waves that started at `sites`, as [site, point], up to a phase that all share."""
        sites = sites[:, None]
        envelope = np.nan_to_num(self._transform((points - sites) / self._spread))
        # Of (x − xᵢ)², the term x² is the same for every site, and drops out.
        phases = sites * (sites / 2 - points) / self._spread
        return envelope * np.exp(1j * phases) / math.sqrt(2 * math.pi * self._spread)


def flown_wave(axis: Axis, spread: float) -> _NearWave | _FarWave:
    """The wave after the flight. Its `reach` is the distance from its site at which it ends."""
    x, wave = axis.wave_function()
    # At the grid's end, exp(ix²/(2 spread)) has the wave number x/spread.
    is_near = x[-1] / spread > _highest_wave_number(x)
    return _NearWave(x, wave, spread) if is_near else _FarWave(x, wave, spread)


def _highest_wave_number(x: np.ndarray) -> float:
    """The highest wave number that this grid resolves well, with four points per period."""
    return math.pi / (2 * (x[1] - x[0]))


def _edge(grid: np.ndarray, amplitudes: np.ndarray) -> float:
    """The point of the grid beyond which only the share `_LOST` of the atoms lie."""
    cumulative = np.cumsum(abs(amplitudes) ** 2)
    return float(grid[np.searchsorted(cumulative, (1 - _LOST) * cumulative[-1])])
