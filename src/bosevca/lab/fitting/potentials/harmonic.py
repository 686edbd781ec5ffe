"""A harmonic trap of a known mean frequency, whose centre and stretch are fitted."""

import math
from collections.abc import Callable

import numpy as np
from scipy.integrate import cumulative_trapezoid

from bosevca.lab.clouds.exact import trapped_ensemble
from bosevca.lab.fitting.potentials.base import Potential
from bosevca.lab.trap import Trap
from bosevca.qmc.interface import Ensemble

# The geometry holds the centre in sites, and then the stretches along the axes and the diagonals.
CENTRE = slice(0, 2)
STRETCH = slice(2, 4)
# The outline is tested in this many rings of this many sectors, so that each holds many sites.
_RINGS = 5
_SECTORS = 8
_MIN_POTENTIAL = 0.001  # A cloud whose mean potential is below this is not held by its trap.
_ANY_ANGLE = 180 / math.sqrt(12)  # This is the error of an angle that nothing tells.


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
        return self._at(self.positions, geometry)

    def radii(self, geometry: np.ndarray) -> np.ndarray:
        return np.sqrt(self.values(geometry) / self.trap.curvature)

    def patches(self, geometry: np.ndarray, near: np.ndarray) -> np.ndarray:
        radii = self.radii(geometry)[near]
        x, y = (self.positions[near] - geometry[CENTRE] @ self.cell).T
        # The factor keeps the outermost site inside the last ring.
        ring = (_RINGS * radii / (1.001 * radii.max())).astype(int)
        sector = (np.arctan2(y, x) // (2 * math.pi / _SECTORS)).astype(int) % _SECTORS
        return ring * _SECTORS + sector

    def deformations(self, geometry: np.ndarray, near: np.ndarray) -> dict[str, np.ndarray]:
        # A term in r⁴ is the first by which a Gaussian beam or a box differs from a parabola.
        quartic = self.values(geometry)[None, near] ** 2
        return {"the trap is not harmonic, so give potential_hz in place of trap_hz": quartic}

    def total(self, mu: np.ndarray, grid: np.ndarray, per_site: np.ndarray) -> np.ndarray:
        # In a plane, each step in the potential holds as many sites.
        sites_per_unit = math.pi / (self.trap.curvature * self.trap.site_volume)
        return sites_per_unit * np.interp(mu, grid, cumulative_trapezoid(per_site, grid, initial=0))

    def cut_off(
        self, geometry: np.ndarray, mu: float, empty: float, parity: Callable
    ) -> tuple[float, str]:
        sample = self.trap.sample(mu - empty, self._curvature_matrix(geometry))
        cells = np.indices(sample.size).reshape(2, -1).T - np.array(sample.size) // 2
        cells = cells + geometry[CENTRE].round()
        odd = parity(mu - self._at(cells @ self.cell, geometry))
        is_outside = ((cells < 0) | (cells >= self.frame.size)).any(axis=1)
        share = odd[is_outside].sum() / max(odd.sum(), 1e-9)
        return share, f"{share:.1%} of it lies outside"

    def ensemble(
        self, geometry: np.ndarray, mu: float, temperature: float
    ) -> tuple[Ensemble, None]:
        centre = (geometry[CENTRE] - geometry[CENTRE].round()) @ self.cell
        return trapped_ensemble(
            self.trap, mu, temperature, self._curvature_matrix(geometry), centre
        ), None

    def axes(self, geometry: np.ndarray, covariance: np.ndarray) -> dict[str, tuple]:
        """The centre, the two frequencies and the angle of the lower one, each with its error."""
        along, across = geometry[STRETCH]
        stretch = math.hypot(along, across)
        turn = math.atan2(-across, -along)
        # The potential's principal values are the mean one times exp(±asinh(stretch)).
        trap_hz = self.trap.frequency * np.exp(np.array([-0.5, 0.5]) * math.asinh(stretch))
        rotation = np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])
        # In this frame, one error changes the size of the stretch, and the other turns it.
        rotated = rotation @ covariance[STRETCH, STRETCH] @ rotation.T
        stretch_error, sideways_error = np.sqrt(rotated.diagonal())
        angle_error = min(math.degrees(sideways_error / (2 * stretch + 1e-12)), _ANY_ANGLE)
        return {
            "centre": (geometry[CENTRE].copy(), np.sqrt(covariance.diagonal()[CENTRE])),
            "trap_hz": (trap_hz, trap_hz * stretch_error / (2 * math.hypot(1, stretch))),
            "angle_deg": (math.degrees(turn / 2), angle_error),
        }

    def _curvature_matrix(self, geometry: np.ndarray) -> np.ndarray:
        """The potential's matrix. Any stretch keeps its determinant, and so the mean frequency."""
        along, across = geometry[STRETCH]
        mean = math.sqrt(1 + along**2 + across**2)
        return self.trap.curvature * np.array([[mean + along, across], [across, mean - along]])

    def _at(self, positions: np.ndarray, geometry: np.ndarray) -> np.ndarray:
        apart = positions - geometry[CENTRE] @ self.cell
        return (apart @ self._curvature_matrix(geometry) * apart).sum(axis=1)
