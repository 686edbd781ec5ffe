"""A harmonic trap of a known mean frequency, whose centre and stretch are fitted."""

import math
from collections.abc import Callable

import numpy as np
from scipy.integrate import cumulative_trapezoid

from bosevca.lab.clouds.exact import trapped_ensemble
from bosevca.lab.fitting.potentials.base import Potential
from bosevca.lab.trap import Trap
from bosevca.qmc.interface import Ensemble

# `geometry` holds the two coordinates of the centre, in sites, and then two stretches that make the
# trap elliptical. The axial stretch multiplies x² − y², and the diagonal one multiplies 2xy.
CENTRE = slice(0, 2)
STRETCH = slice(2, 4)
# The outline is tested in this many rings of this many sectors, so that each holds many sites.
_RINGS = 5
_SECTORS = 8
_MIN_POTENTIAL = 0.001  # A cloud whose mean potential is below this is not held by its trap.
# A round trap has no preferred axis, so its angle is undetermined. The error is then that of an
# angle distributed uniformly over 180 degrees.
_MAX_ANGLE_ERROR = 180 / math.sqrt(12)


class HarmonicPotential(Potential):
    """The potential of `trap`. `Potential` says what each method does."""

    argument = "trap_hz"
    advice = "is trap_hz without the factor 2π, and a pixel one site?"
    is_smooth = True

    def __init__(self, trap: Trap, frame: tuple[int, ...]) -> None:
        super().__init__(trap, frame)
        self.trap = trap

    def first_geometry(self, weights: np.ndarray) -> np.ndarray:
        centre = np.average(self.positions, axis=0, weights=weights)
        moments = np.cov(self.positions.T, aweights=weights, ddof=0)
        # Each site is spread over its cell, which gives even a single row of atoms a width.
        moments += self.trap.site_volume / 12 * np.eye(2)
        stretch = np.array([moments[1, 1] - moments[0, 0], -2 * moments[0, 1]])
        stretch /= 2 * math.sqrt(np.linalg.det(moments))
        geometry = np.r_[centre @ np.linalg.inv(self.cell), stretch]
        if np.average(self.values(geometry), weights=weights) < _MIN_POTENTIAL:
            raise ValueError(
                "in this trap the cloud would be almost free: give trap_hz in hertz, as 50"
            )
        return geometry

    def values(self, geometry: np.ndarray) -> np.ndarray:
        return self._potential_at(self.positions, geometry)

    def radii(self, geometry: np.ndarray) -> np.ndarray:
        return np.sqrt(self.values(geometry) / self.trap.curvature)

    def patches(self, geometry: np.ndarray, is_in_cloud: np.ndarray) -> np.ndarray:
        radii = self.radii(geometry)[is_in_cloud]
        x, y = (self.positions[is_in_cloud] - geometry[CENTRE] @ self.cell).T
        # The factor keeps the outermost site inside the last ring.
        ring = (_RINGS * radii / (1.001 * radii.max())).astype(int)
        sector = (np.arctan2(y, x) // (2 * math.pi / _SECTORS)).astype(int) % _SECTORS
        return ring * _SECTORS + sector

    def deformations(self, geometry: np.ndarray, is_in_cloud: np.ndarray) -> dict[str, np.ndarray]:
        # A term in r⁴ is the first by which a Gaussian beam or a box differs from a parabola.
        quartic = self.values(geometry)[None, is_in_cloud] ** 2
        return {"the trap is not harmonic, so give potential_hz in place of trap_hz": quartic}

    def total(self, mu: np.ndarray, grid: np.ndarray, per_site: np.ndarray) -> np.ndarray:
        # In a two-dimensional harmonic trap, the number of sites per unit of potential is constant.
        # The sum over sites is therefore an integral over the local μ.
        sites_per_unit = math.pi / (self.trap.curvature * self.trap.site_volume)
        return sites_per_unit * np.interp(mu, grid, cumulative_trapezoid(per_site, grid, initial=0))

    def cut_off(
        self, geometry: np.ndarray, mu: float, empty_mu: float, parity: Callable
    ) -> tuple[float, str]:
        sample = self.trap.sample(mu - empty_mu, self._curvature_matrix(geometry))
        cells = np.indices(sample.size).reshape(2, -1).T - np.array(sample.size) // 2
        cells = cells + geometry[CENTRE].round()
        parities = parity(mu - self._potential_at(cells @ self.cell, geometry))
        is_outside = ((cells < 0) | (cells >= self.frame.size)).any(axis=1)
        share = parities[is_outside].sum() / max(parities.sum(), 1e-9)
        return share, f"{share:.1%} of it lies outside"

    def ensemble(
        self, geometry: np.ndarray, mu: float, temperature: float
    ) -> tuple[Ensemble, None]:
        centre = (geometry[CENTRE] - geometry[CENTRE].round()) @ self.cell
        curvature_matrix = self._curvature_matrix(geometry)
        return trapped_ensemble(self.trap, mu, temperature, curvature_matrix, centre), None

    def axes(self, geometry: np.ndarray, covariance: np.ndarray) -> dict[str, tuple]:
        """The centre, the two frequencies and the angle of the weaker axis, each with its error."""
        axial_stretch, diagonal_stretch = geometry[STRETCH]
        stretch = math.hypot(axial_stretch, diagonal_stretch)
        # An ellipse repeats after 180 degrees, so this is twice the angle of the weaker axis.
        double_angle = math.atan2(-diagonal_stretch, -axial_stretch)
        # The potential's principal values are the mean one times exp(±asinh(stretch)).
        trap_hz = self.trap.frequency * np.exp(np.array([-0.5, 0.5]) * math.asinh(stretch))
        rotation = np.array(
            [
                [math.cos(double_angle), math.sin(double_angle)],
                [-math.sin(double_angle), math.cos(double_angle)],
            ]
        )
        # After this rotation, the first error is that of the size of the stretch. The second is
        # perpendicular to it, and gives the error of the angle.
        rotated = rotation @ covariance[STRETCH, STRETCH] @ rotation.T
        stretch_error, sideways_error = np.sqrt(rotated.diagonal())
        angle_error = min(math.degrees(sideways_error / (2 * stretch + 1e-12)), _MAX_ANGLE_ERROR)
        return {
            "centre": (geometry[CENTRE].copy(), np.sqrt(covariance.diagonal()[CENTRE])),
            "trap_hz": (trap_hz, trap_hz * stretch_error / (2 * math.hypot(1, stretch))),
            "angle_deg": (math.degrees(double_angle / 2), angle_error),
        }

    def _curvature_matrix(self, geometry: np.ndarray) -> np.ndarray:
        """The matrix K for which the potential is r·K·r, with r measured from the centre.

        Its determinant does not depend on the stretches, so the geometric mean of the frequencies
        stays at the given value.
        """
        axial_stretch, diagonal_stretch = geometry[STRETCH]
        mean = math.sqrt(1 + axial_stretch**2 + diagonal_stretch**2)
        return self.trap.curvature * np.array(
            [[mean + axial_stretch, diagonal_stretch], [diagonal_stretch, mean - axial_stretch]]
        )

    def _potential_at(self, positions: np.ndarray, geometry: np.ndarray) -> np.ndarray:
        displacements = positions - geometry[CENTRE] @ self.cell
        return (displacements @ self._curvature_matrix(geometry) * displacements).sum(axis=1)
