"""What a fit asks of the potential. Lengths are in µm, and energies in units of U."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from bosevca.geometry.sample import Sample
from bosevca.lab.trap import LatticeInSpace
from bosevca.qmc.interface import Ensemble


class Potential(ABC):
    """The potential on the sites of a frame, which is the part of the lattice that an image shows.

    Arrays with a value for each site are one-dimensional. `geometry` holds the fitted parameters
    that set the position and the shape of the potential. `is_in_cloud` has a boolean for each site.
    """

    argument: ClassVar[str]  # This is the argument of `thermometry` that gives the potential.
    # An error message ends with this advice if the potential cannot hold the observed cloud.
    advice: ClassVar[str]
    # A smooth potential changes so little between sites that the local μ determines the parity.
    is_smooth: ClassVar[bool]

    def __init__(self, space: LatticeInSpace, frame: tuple[int, ...]) -> None:
        self.space = space
        self.frame = Sample(space.lattice, frame, periodic=False)
        # The rows of this matrix are the lattice vectors in µm.
        self.cell = np.array(space.lattice.vectors) * space.spacings
        self.positions = self.frame.positions() * space.spacings

    @abstractmethod
    def first_geometry(self, weights: np.ndarray) -> np.ndarray:
        """A start for the fit, from a weight for each site that outlines the cloud."""

    @abstractmethod
    def values(self, geometry: np.ndarray) -> np.ndarray:
        """The potential on each site, counted from its minimum."""

    @abstractmethod
    def radii(self, geometry: np.ndarray) -> np.ndarray:
        """An effective radius for each site.

        A disc of that radius has the same area as all the sites with a lower potential together.
        """

    @abstractmethod
    def patches(self, geometry: np.ndarray, is_in_cloud: np.ndarray) -> np.ndarray:
        """For each site in the cloud, the index of its patch. The fit is tested patch by patch."""

    @abstractmethod
    def deformations(self, geometry: np.ndarray, is_in_cloud: np.ndarray) -> dict[str, np.ndarray]:
        """Likely errors in the shape of the potential, which the fit tests for.

        Each key describes an error. Its value holds the extra terms that would correct the
        potential, as [term, site in the cloud].
        """

    @abstractmethod
    def total(self, mu: np.ndarray, grid: np.ndarray, per_site: np.ndarray) -> np.ndarray:
        """Sum a quantity over the cloud, for each chemical potential in `mu`.

        `per_site` holds the quantity's value on one site, at each local μ of `grid`.
        """

    @abstractmethod
    def cut_off(
        self, geometry: np.ndarray, mu: float, empty_mu: float, parity: Callable
    ) -> tuple[float, str]:
        """The share of the cloud that lies at or beyond the frame's edge, and words for a warning.

        `parity` is a function of the local μ, and sites with a local μ below `empty_mu` are empty.
        """

    @abstractmethod
    def ensemble(
        self, geometry: np.ndarray, mu: float, temperature: float
    ) -> tuple[Ensemble, np.ndarray | None]:
        """The system that Monte Carlo simulates, and the indices of its sites in the frame.

        For a smooth potential the indices are not needed, and are None.
        """

    def slopes(self, geometry: np.ndarray) -> np.ndarray:
        """The derivatives of the local μ with respect to `geometry`, as [parameter, site]."""
        step = 1e-4
        changes = [
            self.values(geometry - shift) - self.values(geometry + shift)
            for shift in step * np.eye(len(geometry))
        ]
        return np.reshape(changes, (len(geometry), self.frame.sites)) / (2 * step)
