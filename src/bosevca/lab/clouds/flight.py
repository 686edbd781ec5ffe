"""A cloud's image after a free flight: n(r) = Σ ⟨b†ᵢbⱼ⟩ w*(r − rᵢ, t) w(r − rⱼ, t).

Each Wannier function w spreads exactly as a free particle's would, so the envelope and the finite
time need no approximation. Along the line of sight the functions stay orthogonal, so two sites
interfere only if they lie in the same layer.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from bosevca.geometry.sample import Sample
from bosevca.lab.axes import Axis, StandingWave, hbar_over_mass
from bosevca.lab.clouds.free_wave import flown_wave
from bosevca.lab.optical_lattice import imaged_axes
from bosevca.lab.quantities import in_range
from bosevca.lab.trap import Trap
from bosevca.qmc.interface import Measured, OneBody
from bosevca.support.machine import serial_blas
from bosevca.support.progress import Progress
from bosevca.support.result import Result

# A row of N sites makes peaks whose width is 1/N of their spacing. So between two peaks we put a
# little over N pixels, and at least enough for a smooth picture of a small cloud.
_PIXELS_PER_SITE = 1.25
_MIN_PIXELS_PER_PEAK = 32
# The image reaches at least this many orders of diffraction, so it shows the first peaks whole.
_MIN_ORDERS = 1.25
# With this many pixels from a wave's centre to its edge, about two span a standard deviation.
_PIXELS_PER_WAVE = 8
# Until ħt/m reaches this many squared spacings, the waves of neighbouring sites do not overlap.
_MIN_SPREAD = 0.25
# The visibility is read at these marks on each axis, in units of the first peak's position.
_MARKS = np.array([0, 0.5, 0.5**0.5, 1])
_CENTRE, _HALF_WAY, _DIAGONAL, _PEAK = range(len(_MARKS))
_TINY = np.finfo(float).tiny  # It keeps a denominator above zero.


class Flight(Result):
    """An image after a time of flight, as `Cloud.time_of_flight` returns it.

    Attributes
    ----------
    lattice, milliseconds
        The name of the lattice, and the time of flight.
    x_um, y_um
        The positions of the pixels, in µm.
    image
        `image[i, j]` is the column density at `x_um[i]` and `y_um[j]`, in atoms per µm².
    visibility
        (max − min)/(max + min) of the image over its envelope. The maximum is read at the first
        peaks. The minimum is read at the same distance from the centre, along the diagonal. For a
        tube it is read half way between the centre and the first peak.
    errors
        The statistical errors of `image` and `visibility`, by their names.
    converged
        Whether the cloud's run had converged.
    """

    _INPUTS = "lattice", "milliseconds"
    _ERRORS_ARE = "statistical, and the atoms fly without collisions"

    def __init__(
        self, trap: Trap, sample: Sample, one_body: OneBody, milliseconds: float, converged: bool
    ) -> None:
        x_axis, y_axis = imaged_axes(trap.optical)
        spread_per_ms = 1e-3 * hbar_over_mass(trap.optical.mass_u)
        shortest_ms = _MIN_SPREAD * trap.spacings.max() ** 2 / spread_per_ms
        shortest_ms = float(f"{shortest_ms:.1g}")  # The error message shows a round number.
        self.milliseconds = in_range("milliseconds", milliseconds, shortest_ms, 1e9, "ms, as 15")
        self.lattice = sample.lattice.name
        self.converged = bool(converged)

        # A chain or a layer counts as a crystal that is one site thick.
        size = (*sample.size, 1, 1)[:3]
        spread = spread_per_ms * self.milliseconds
        x = _ImageAxis(x_axis, size[0], spread)
        y = _ImageAxis(y_axis, size[1], spread)
        self.x_um = x.pixels
        self.y_um = y.pixels

        images = _images_by_part(one_body, size, x, y)
        image, image_error = one_body.mean_of(images[:, : len(x.pixels), : len(y.pixels)])
        # Between sharp peaks the noise may be larger than the signal.
        self.image = image.clip(0)

        over_envelope = images / _envelope(one_body, size, x, y)
        at_marks = over_envelope[:, len(x.pixels) :, len(y.pixels) :]
        visibility = _visibility(one_body, at_marks, trap.dimension)
        self.visibility = float(visibility.value.clip(-1, 1))
        self.errors: dict[str, Any] = {"visibility": float(visibility.error), "image": image_error}

    def _places(self) -> dict[str, np.ndarray]:
        x, y = np.meshgrid(self.x_um, self.y_um, indexing="ij")
        return {"x_um": x, "y_um": y}


class _ImageAxis:
    """One axis of the image, for a row of `sites` after a flight with ħt/m = `spread`.

    `waves` has each site's amplitudes as [site, point]. The points are the `pixels`, and after
    them the marks at which the visibility is read.
    """

    def __init__(self, axis: Axis, sites: int, spread: float) -> None:
        wave = flown_wave(axis, spread)
        if isinstance(axis, StandingWave):
            spacing = axis.spacing
        else:
            # A harmonic confinement has no peaks, so its envelope's edge stands in for one.
            spacing = 2 * math.pi * spread / wave.reach
        first_peak = 2 * math.pi * spread / spacing
        site_positions = spacing * (np.arange(sites) - sites // 2)

        # An even number puts a pixel half way between the peaks too.
        pixels_per_peak = max(_MIN_PIXELS_PER_PEAK, 2 * math.ceil(_PIXELS_PER_SITE * sites / 2))
        # Just after the release the fringes have not formed, and only each site's wave shows.
        finest_useful = min(spacing, wave.reach) / _PIXELS_PER_WAVE
        pixel_size = max(first_peak / pixels_per_peak, finest_useful)
        half_width = max(wave.reach, _MIN_ORDERS * first_peak) + site_positions[-1]
        last_pixel = math.ceil(half_width / pixel_size)
        self.pixels = pixel_size * np.arange(-last_pixel, last_pixel + 1)

        points = np.concatenate([self.pixels, first_peak * _MARKS])
        self.waves = wave.amplitudes(site_positions, points)


def _images_by_part(
    one_body: OneBody, size: tuple[int, ...], x: _ImageAxis, y: _ImageAxis
) -> np.ndarray:
    """The image of each independent part of the run, as [part, x, y]."""
    images = np.empty((len(one_body.parts), x.waves.shape[1], y.waves.shape[1]))
    with serial_blas(), Progress("time of flight", len(one_body.parts)) as progress:
        for index, part in enumerate(one_body.parts):
            images[index] = _interference(part, size, x, y)
            progress()
    return images


def _interference(
    one_body_matrix: sparse.csr_array, size: tuple[int, ...], x: _ImageAxis, y: _ImageAxis
) -> np.ndarray:
    """The sum over all pairs of sites. Each wave is a product of a factor in x and one in y."""
    entries = one_body_matrix.tocoo()
    first_x, first_y, first_z = np.unravel_index(entries.row, size)
    second_x, second_y, second_z = np.unravel_index(entries.col, size)
    in_one_layer = first_z == second_z
    x_products, x_pair = _wave_products(x.waves, first_x[in_one_layer], second_x[in_one_layer])
    y_products, y_pair = _wave_products(y.waves, first_y[in_one_layer], second_y[in_one_layer])
    values = entries.data[in_one_layer].astype(float)
    by_pairs = sparse.csr_array((values, (x_pair, y_pair)), (len(x_products), len(y_products)))
    return (x_products.T @ (by_pairs @ y_products)).real


def _wave_products(
    waves: np.ndarray, first: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """w*ᵢ wⱼ for each distinct pair of coordinates, and the row of that table for each pair."""
    sites = len(waves)
    distinct_pairs, row_of_pair = np.unique(first * sites + second, return_inverse=True)
    i, j = np.divmod(distinct_pairs, sites)
    return waves[i].conj() * waves[j], row_of_pair


def _envelope(one_body: OneBody, size: tuple[int, ...], x: _ImageAxis, y: _ImageAxis) -> np.ndarray:
    """The image that the same atoms would give if the sites did not interfere."""
    densities = [part.diagonal().reshape(size) for part in one_body.parts]
    column_density = np.sum(densities, axis=(0, 3))  # This sums over the parts, and along z.
    return abs(x.waves.T) ** 2 @ column_density @ abs(y.waves) ** 2 + _TINY


def _visibility(one_body: OneBody, at_marks: np.ndarray, dimension: int) -> Measured:
    """`at_marks` is the image over its envelope, as [part, mark along x, mark along y]."""
    if dimension == 1:
        maxima = at_marks[:, _PEAK, _CENTRE]
        minima = at_marks[:, _HALF_WAY, _CENTRE]
    else:
        maxima = (at_marks[:, _PEAK, _CENTRE] + at_marks[:, _CENTRE, _PEAK]) / 2
        minima = at_marks[:, _DIAGONAL, _DIAGONAL]
    extremes = np.transpose([maxima, minima])
    without_each_part = _contrast(one_body.jackknifed(extremes))
    return one_body.estimate(without_each_part, _contrast(extremes.sum(axis=0)))


def _contrast(extremes: np.ndarray) -> np.ndarray:
    maximum = extremes[..., 0]
    minimum = extremes[..., 1]
    return (maximum - minimum) / np.maximum(maximum + minimum, _TINY)
