"""A harmonic trap over a lattice. Lengths are in µm, and energies in units of U."""

import math
from collections.abc import Callable
from statistics import geometric_mean

import numpy as np
from scipy.optimize import brentq

from bosevca.geometry.sample import Sample
from bosevca.lab.axes import hbar_over_mass
from bosevca.lab.optical_lattice import OpticalLattice
from bosevca.lab.quantities import each_in_range, one_if_alike
from bosevca.model.hamiltonian import Model
from bosevca.model.thermal_site import ThermalSite

# Between its breaks the equation of state is so smooth that this rule is good to 1e-7.
_GAUSS_NODES, _LEAST_PIECES = 4, 30
_SPHERES = {1: 2, 2: 2 * math.pi, 3: 4 * math.pi}
_WIDER = 1.08  # than the radius at which the lattice is empty
_HIGHEST_MU = 30
MOST_DILUTE = 200  # temperatures under the band, where no trap holds one atom
EMPTY_BELOW = 12  # temperatures, over which the density falls by 1e5


class Layout:
    """How an optical lattice's sites lie in space, and how far down its band reaches."""

    def __init__(self, optical: OpticalLattice) -> None:
        self.optical = optical
        self.model = Model(optical.lattice)
        self.lattice = self.model.lattice
        self.dimension = self.lattice.dimension
        self.spacings = 1e-3 * np.resize(optical.spacing_nm, self.dimension)
        cell = abs(np.linalg.det(self.lattice.vectors)) * self.spacings.prod()
        self.site_volume = cell / len(self.lattice.basis)
        self.bottom = -self.lattice.coordination * float(np.mean(optical.t_over_U))  # of the band

    def empty(self, mu: float, temperature: float) -> float:
        """The local μ at which a cloud with this μ at its centre has died away."""
        return min(mu, self.bottom) - EMPTY_BELOW * temperature


class Trap(Layout):
    """A radius is that of the round trap with the same mean frequency, at the same potential."""

    def __init__(self, optical: OpticalLattice, trap_hz: object) -> None:
        super().__init__(optical)
        unit = "hertz, without the factor 2π"
        self.frequencies = each_in_range("trap_hz", trap_hz, self.dimension, 0.01, 1e6, unit)
        self.frequency = float(f"{geometric_mean(self.frequencies):.15g}")
        self.trap_hz = one_if_alike(self.frequencies)
        stiffness = math.pi / (hbar_over_mass(optical.mass_u) * optical.interaction_hz)
        self.curvature = stiffness * self.frequency**2
        self.curvatures = stiffness * np.square(self.frequencies)

    def radii(self, mu: float, empty: float, count: int) -> np.ndarray:
        return np.linspace(0, _WIDER * math.sqrt(max(mu - empty, 0) / self.curvature), count)

    def local_mu(self, mu: float, radii: np.ndarray) -> np.ndarray:
        return mu - self.curvature * radii**2

    def shells(self, mu: float, empty: float, breaks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Radii and the sites that each stands for: a Gauss rule between these values of μ."""
        ends = np.sqrt((mu - breaks[breaks < mu]) / self.curvature)
        ends = np.union1d(ends, self.radii(mu, empty, _LEAST_PIECES))
        nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_NODES)
        halves = np.diff(ends)[:, None] / 2
        radii = (ends[:-1, None] + halves * (nodes + 1)).ravel()
        surfaces = _SPHERES[self.dimension] * radii ** (self.dimension - 1)
        return radii, (halves * weights).ravel() * surfaces / self.site_volume

    def total(self, mu: float, empty: float, breaks: np.ndarray, per_site: Callable) -> float:
        radii, sites = self.shells(mu, empty, breaks)
        return float(sites @ per_site(self.local_mu(mu, radii))) if len(radii) else 0.0

    def atomic_total(self, name: str, mu: float, temperature: float, heat: float = 0.0) -> float:
        """Of sites without hopping, which are at least as warm as `heat`."""
        empty, heat = self.empty(mu, temperature), max(temperature, heat)
        steps = np.arange(max(mu, 0) + 1)[:, None] + heat * np.array([-8, -3, 0, 3, 8])

        def per_site(local_mu: np.ndarray) -> np.ndarray:
            return getattr(ThermalSite(self.model.site, local_mu, heat), name)

        return self.total(mu, empty, steps[steps > empty], per_site)

    def rough_mu(self, atoms: float, temperature: float) -> float:
        """It tells how far a costly method must reach. Heat stands in for the hopping."""

        def excess(mu: float) -> float:
            return self.atomic_total("density", mu, temperature, -self.bottom / 2) - atoms

        if excess(_HIGHEST_MU) < 0:
            raise ValueError(
                f"{atoms:g} atoms would put over {_HIGHEST_MU} on the central site: lower atoms or "
                "trap_hz. In one and two dimensions, count the atoms of one tube or layer"
            )
        return brentq(excess, self.bottom - MOST_DILUTE * temperature, _HIGHEST_MU)

    def sample(self, potential: float, form: np.ndarray | None = None) -> Sample:
        """The open sample around a central site that holds all sites below this potential.

        `form` is the potential's matrix, if its axes are not the lattice's.
        """
        vectors = np.array(self.lattice.vectors) * self.spacings
        form = np.diag(self.curvatures) if form is None else form
        reach = np.sqrt(potential * np.diag(np.linalg.inv(vectors @ form @ vectors.T)))
        return Sample(self.lattice, tuple(2 * math.ceil(x) + 1 for x in reach), periodic=False)

    def places(self, sample: Sample) -> np.ndarray:
        """From the first site of the central cell, of shape (sites, d)."""
        centre = np.array(sample.size) // 2 @ np.array(self.lattice.vectors)
        return (sample.positions() - centre) * self.spacings


def require_layer(lattice: str) -> None:
    if lattice not in ("square", "triangular"):
        raise ValueError(
            f"thermometry needs the square or the triangular lattice, not the {lattice}, so that a "
            "pixel is a site of one layer. For tubes side by side, give the square one two depths"
        )
