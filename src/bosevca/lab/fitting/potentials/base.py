"""What a fit asks of the potential. Lengths are in µm, and energies in units of U."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from bosevca.geometry.sample import Sample
from bosevca.lab.trap import LatticeInSpace
from bosevca.qmc.interface import Ensemble


class Potential(ABC):
    """The potential on the sites of a frame. Arrays with a value for each site are flat.

    `geometry` always stands for the fitted numbers that place and shape the potential.
    """

    argument: ClassVar[str]  # The user gave it under this name.
    advice: ClassVar[str]  # This is what to check if the cloud cannot lie in it.
    # A smooth potential changes so little from site to site that the local μ tells the parity.
    is_smooth: ClassVar[bool]

    def __init__(self, space: LatticeInSpace, frame: tuple[int, ...]) -> None:
        self.space = space
        self.frame = Sample(space.lattice, frame, periodic=False)
        self.cell = np.array(space.lattice.vectors) * space.spacings  # This turns sites into µm.
        self.positions = self.frame.positions() * space.spacings

    @abstractmethod
    def first_geometry(self, weights: np.ndarray) -> np.ndarray:
        """A start for the fit, from a weight for each site that outlines the cloud."""

    @abstractmethod
    def values(self, geometry: np.ndarray) -> np.ndarray:
        """The potential on each site, counted from its minimum."""

    @abstractmethod
    def radii(self, geometry: np.ndarray) -> np.ndarray:
        """For each site, the radius of a disc with as many sites as have a lower potential."""

    @abstractmethod
    def patches(self, geometry: np.ndarray, near: np.ndarray) -> np.ndarray:
        """For each `near` site, the number of the patch in which the outline is tested."""

    @abstractmethod
    def deformations(self, geometry: np.ndarray, near: np.ndarray) -> dict[str, np.ndarray]:
        """Likely faults of the potential, by name. Each has terms of the shape [term, site]."""

    @abstractmethod
    def total(self, mu: np.ndarray, grid: np.ndarray, per_site: np.ndarray) -> np.ndarray:
        """For each `mu`, the sum over the cloud of what is known on a `grid` of the local μ."""

    @abstractmethod
    def cut_off(
        self, geometry: np.ndarray, mu: float, empty: float, parity: Callable
    ) -> tuple[float, str]:
        """The share of the cloud that shows the frame to be too small, and how to say so."""

    @abstractmethod
    def ensemble(
        self, geometry: np.ndarray, mu: float, temperature: float
    ) -> tuple[Ensemble, np.ndarray | None]:
        """The model for Monte Carlo, and unless it is smooth, its sites' numbers in the frame."""

    def slopes(self, geometry: np.ndarray) -> np.ndarray:
        """The change of the local μ with each number of the geometry, as [number, site]."""
        step = 1e-4
        changes = [
            self.values(geometry - shift) - self.values(geometry + shift)
            for shift in step * np.eye(len(geometry))
        ]
        return np.reshape(changes, (len(geometry), self.frame.sites)) / (2 * step)
