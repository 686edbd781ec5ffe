"""A cloud's image after a free flight: n(r) = Σ ⟨b†ᵢbⱼ⟩ w*(r − rᵢ, t) w(r − rⱼ, t).

Each Wannier function w spreads exactly as a free particle's would, so the envelope and the finite
time need no approximation. Along the line of sight they stay orthogonal, so that only pairs at one
depth interfere.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from bosevca.geometry.sample import Sample
from bosevca.lab.axes import Axis, StandingWave, hbar_over_mass
from bosevca.lab.clouds.free_wave import flown_wave
from bosevca.lab.quantities import in_range
from bosevca.lab.trap import Trap
from bosevca.qmc.interface import OneBody
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress
from bosevca.support.result import Result

_LEAST_PIXELS, _PIXELS_A_SITE = 32, 1.25  # from one peak to the next; one a site resolves a peak
_LEAST_ORDERS = 1.25  # of diffraction, on each side
_PIXELS_A_WAVE = 8  # from its centre to its edge, which makes about two to a standard deviation
_SHORTEST = 0.25  # ħt/m, in squared spacings; in less, neighbouring sites have not yet met


class Flight(Result):
    """Made by `Cloud.time_of_flight`. `image[i, j]` is in atoms per µm², at `x_um[i]`, `y_um[j]`.

    `visibility` is (max − min)/(max + min) of the image over its envelope. The maximum is at the
    first peaks, and the minimum as far out along the diagonal, or for a tube half way to them.
    """

    _INPUTS = "lattice", "milliseconds"
    _ERRORS_ARE = "statistical, and the atoms fly without collisions"

    def __init__(
        self, trap: Trap, sample: Sample, one_body: OneBody, milliseconds: float, converged: bool
    ) -> None:
        axes, rate = trap.optical._imaged_axes(), 1e-3 * hbar_over_mass(trap.optical.mass_u)
        shortest = float(f"{_SHORTEST * trap.spacings.max() ** 2 / rate:.1g}")
        self.milliseconds = in_range("milliseconds", milliseconds, shortest, 1e9, "ms, as 15")
        self.lattice, self.converged = sample.lattice.name, bool(converged)
        size = (*sample.size, 1, 1)[:3]
        x, y = (
            _Side(axis, n, rate * self.milliseconds) for axis, n in zip(axes, size, strict=False)
        )
        self.x_um, self.y_um = x.pixels, y.pixels
        with serial_blas(), Progress("time of flight", len(one_body.parts)) as progress:
            images = np.empty((len(one_body.parts), x.waves.shape[1], y.waves.shape[1]))
            for image, part in zip(images, one_body.parts, strict=True):
                image[:] = _interference(part, size, x.waves, y.waves)
                progress()
        image, error = one_body.mean_of(images[:, : len(x.pixels), : len(y.pixels)])
        self.image = image.clip(0)  # between sharp peaks the noise may be larger than the signal

        columns = np.sum([x.diagonal().reshape(size) for x in one_body.parts], axis=(0, 3))
        envelope = abs(x.waves.T) ** 2 @ columns @ abs(y.waves) ** 2 + np.finfo(float).tiny
        marked = (images / envelope)[:, len(x.pixels) :, len(y.pixels) :]
        if trap.dimension == 1:
            ends = np.transpose([marked[:, _PEAK, _CENTRE], marked[:, _HALF_WAY, _CENTRE]])
        else:
            peaks = (marked[:, _PEAK, _CENTRE] + marked[:, _CENTRE, _PEAK]) / 2
            ends = np.transpose([peaks, marked[:, _DIAGONAL, _DIAGONAL]])
        seen = one_body.estimate(_contrast(one_body.jackknifed(ends)), _contrast(ends.sum(axis=0)))
        self.visibility = float(seen.value.clip(-1, 1))
        self.errors: dict[str, Any] = {"visibility": float(seen.error), "image": error}

    def _places(self) -> dict[str, np.ndarray]:
        x, y = np.meshgrid(self.x_um, self.y_um, indexing="ij")
        return {"x_um": x, "y_um": y}


_CENTRE, _HALF_WAY, _DIAGONAL, _PEAK = range(4)
_MARKS = np.array([0, 0.5, 0.5**0.5, 1])  # those places, in units of the first peak's


class _Side:
    """One axis of the image. `waves` has a row for each site: at the pixels, then at the marks."""

    def __init__(self, axis: Axis, sites: int, spread: float) -> None:
        """`spread` is ħt/m."""
        wave = flown_wave(axis, spread)
        if isinstance(axis, StandingWave):
            spacing = axis.spacing
        else:  # A harmonic confinement has no peaks, so its envelope's edge stands in for one.
            spacing = 2 * math.pi * spread / wave.reach
        peak = 2 * math.pi * spread / spacing
        places = spacing * (np.arange(sites) - sites // 2)
        pitch = peak / max(_LEAST_PIXELS, 2 * math.ceil(_PIXELS_A_SITE * sites / 2))
        # Just after the release the fringes have not formed, and only each site's wave shows.
        pitch = max(pitch, min(spacing, wave.reach) / _PIXELS_A_WAVE)
        count = math.ceil((max(wave.reach, _LEAST_ORDERS * peak) + places[-1]) / pitch)
        self.pixels = pitch * np.arange(-count, count + 1)
        self.waves = wave.amplitudes(places, np.r_[self.pixels, peak * _MARKS])


def _interference(
    pairs: sparse.csr_array, size: tuple[int, ...], x: np.ndarray, y: np.ndarray
) -> np.ndarray:
    entries = pairs.tocoo()
    first, second = (np.array(np.unravel_index(sites, size)) for sites in entries.coords)
    is_seen = first[2] == second[2]
    products, numbers = [], []
    for axis, waves in enumerate((x, y)):
        both = first[axis, is_seen] * size[axis] + second[axis, is_seen]
        distinct, number = np.unique(both, return_inverse=True)
        i, j = np.divmod(distinct, size[axis])
        products.append(waves[i].conj() * waves[j])
        numbers.append(number)
    shape = tuple(map(len, products))
    by_axis = sparse.csr_array((entries.data[is_seen].astype(float), tuple(numbers)), shape)
    return (products[0].T @ (by_axis @ products[1])).real


def _contrast(ends: np.ndarray) -> np.ndarray:
    most, least = np.moveaxis(ends, -1, 0)
    return (most - least) / np.maximum(most + least, np.finfo(float).tiny)
