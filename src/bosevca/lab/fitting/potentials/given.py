"""A potential that the user gives on each site of the frame, and of which nothing is fitted."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata

from bosevca.geometry.sample import Sample
from bosevca.lab.fitting.potentials.base import Potential
from bosevca.lab.trap import LatticeInSpace
from bosevca.qmc.interface import Ensemble, checked_ensemble

# Any higher potential is lowered to this one. No atom reaches it at the temperatures and the
# fillings that we fit, and virtual hops into it shift a neighbour's energy by only t²/100.
WALL = 100.0
# It is an error if more than this share of the atoms lie inside walls. A box that is misplaced by
# one site stays below this share, and only causes a warning.
_MAX_IN_WALLS = 0.3


class GivenPotential(Potential):
    """The potential `potential_hz`. `Potential` says what each method does."""

    argument = "potential_hz"
    advice = "is potential_hz in hertz, and lowest where the atoms are?"
    is_smooth = False

    def __init__(
        self, space: LatticeInSpace, frame: tuple[int, ...], potential_hz: ArrayLike
    ) -> None:
        super().__init__(space, frame)
        hertz = _checked(potential_hz, frame).ravel()
        interaction_hz = space.optical.interaction_hz
        self._values = np.minimum(hertz - hertz.min(), WALL * interaction_hz) / interaction_hz
        self._is_wall = self._values > 0.99 * WALL

    def first_geometry(self, weights: np.ndarray) -> np.ndarray:
        share = np.average(self._is_wall, weights=weights)
        if share > _MAX_IN_WALLS:
            raise ValueError(
                f"{share:.0%} of the atoms lie where potential_hz is over {WALL:g} U above its "
                "minimum: check its sign, its unit, and that its rows and columns are the images'"
            )
        return np.zeros(0)

    def values(self, geometry: np.ndarray) -> np.ndarray:
        return self._values

    def radii(self, geometry: np.ndarray) -> np.ndarray:
        lower_sites = rankdata(self._values) - 0.5
        return np.sqrt(lower_sites * self.space.site_volume / math.pi)

    def patches(self, geometry: np.ndarray, is_in_cloud: np.ndarray) -> np.ndarray:
        # Each site is its own patch, because a misplaced wall or speckle may affect only a few
        # sites.
        return np.arange(is_in_cloud.sum())

    def deformations(self, geometry: np.ndarray, is_in_cloud: np.ndarray) -> dict[str, np.ndarray]:
        x, y = (self.positions[is_in_cloud] - self.positions[is_in_cloud].mean(axis=0)).T
        terms = {
            "is shifted or tilted": [x, y],
            "is transposed, turned or stretched": [x**2 - y**2, x * y],
            "lacks a curvature": [x**2 + y**2],
            "rises too slowly or too fast": [self._values[is_in_cloud] ** 2],
        }
        return {f"potential_hz {fault}": np.array(rows) for fault, rows in terms.items()}

    def total(self, mu: np.ndarray, grid: np.ndarray, per_site: np.ndarray) -> np.ndarray:
        reached = self._values[self._values < mu.max() - grid[0]]
        totals = [np.interp(shot_mu - reached, grid, per_site, left=0).sum() for shot_mu in mu]
        return np.array(totals)

    def cut_off(
        self, geometry: np.ndarray, mu: float, empty_mu: float, parity: Callable
    ) -> tuple[float, str]:
        local_mu = mu - self._values
        # A site with two atoms looks empty, but belongs to the cloud.
        occupied = np.where(local_mu > 0.5, 1, parity(local_mu))
        # The index `frame.sites` marks a neighbour that lies outside the frame.
        is_on_edge = (self.frame.neighbours() == self.frame.sites).any(axis=1)
        share = occupied[is_on_edge].sum() / max(occupied.sum(), 1e-9)
        advice = "if a wall stands there, pad the images with 0 and potential_hz with inf"
        return share, f"{share:.1%} of it lies on the edge ({advice})"

    def ensemble(
        self, geometry: np.ndarray, mu: float, temperature: float
    ) -> tuple[Ensemble, np.ndarray]:
        is_reached = self._values < mu - self.space.empty(mu, temperature)
        cells = np.argwhere(is_reached.reshape(self.frame.size))
        # One more site on each side leaves room for atoms that tunnel out of a well.
        first = np.maximum(cells.min(axis=0) - 1, 0)
        last = cells.max(axis=0) + 1
        sites = np.arange(self.frame.sites).reshape(self.frame.size)
        sites = sites[first[0] : last[0] + 1, first[1] : last[1] + 1]
        sample = Sample(self.space.lattice, sites.shape, periodic=False)
        hopping = self.space.optical.t_over_U
        ensemble = checked_ensemble(
            self.space.model, sample, hopping, mu - self._values[sites], temperature
        )
        return ensemble, sites.ravel()


def _checked(potential_hz: ArrayLike, frame: tuple[int, ...]) -> np.ndarray:
    try:
        hertz = np.ma.asarray(potential_hz).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise ValueError(
            "potential_hz must be an array of real numbers, with one for each site of an image"
        ) from None
    if np.asarray(potential_hz).dtype == bool:
        raise ValueError(
            "potential_hz holds only True and False: give V/h in hertz, with inf for a wall"
        )
    if hertz.shape != frame:
        advice = "transpose it" if hertz.shape == frame[::-1] else "give V/h on each site"
        raise ValueError(
            f"potential_hz has the shape {hertz.shape}, but an image has {frame}: {advice}"
        )
    hertz = np.ma.filled(hertz, np.nan)
    if np.isnan(hertz).any():
        raise ValueError(
            f"potential_hz is NaN or masked on {np.isnan(hertz).sum()} of its sites: give a "
            "number even where the images are masked, and inf for a wall"
        )
    if np.isneginf(hertz).any():
        raise ValueError("potential_hz holds -inf: a wall is +inf, so check its sign")
    if np.isinf(hertz).all():
        raise ValueError("potential_hz is inf on every site, which leaves no room for the atoms")
    return hertz
