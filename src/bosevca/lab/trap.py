"""A harmonic trap over a lattice. Lengths are in µm, and energies in units of U."""

import math
from collections.abc import Callable
from statistics import geometric_mean

import numpy as np
from scipy.optimize import brentq

from bosevca.geometry.lattice import Lattice, get_lattice
from bosevca.geometry.sample import Sample
from bosevca.lab.axes import hbar_over_mass
from bosevca.lab.optical_lattice import OpticalLattice, model_of
from bosevca.lab.quantities import each_in_range, one_if_alike
from bosevca.model.thermal_site import ThermalSite

# An integral over the radius has at least this many pieces, with this many Gauss nodes in each.
# Within a piece the equation of state is so smooth that this rule is good to 1e-7.
_MIN_PIECES = 30
_GAUSS_NODES = 4
# A lone site's density steps up at each whole μ, over a few T. Pieces that end at these distances
# from a step, in units of T, resolve it.
_BREAKS_AROUND_A_STEP = np.array([-8, -3, 0, 3, 8])
_UNIT_SPHERE_SURFACE = {1: 2, 2: 2 * math.pi, 3: 4 * math.pi}  # The key is the dimension.
# The radii reach this factor past the cloud's edge, so that a profile shows the empty lattice too.
_RADIUS_MARGIN = 1.08
# The search for μ ends here. A model with one band cannot describe so many atoms on one site.
_HIGHEST_MU = 30
# No trap holds even one atom with its μ this many T below the band, so searches start there.
_MOST_DILUTE = 200
# A cloud ends where μ is this many T below the band. Its density has then fallen by a factor 1e5.
_EMPTY_BELOW = 12


class LatticeInSpace:
    """Where an optical lattice's sites lie, and how far down its band reaches.

    `bottom` is the lowest energy of one atom, −Zt. `site_volume` is the length, area or volume
    that belongs to one site.
    """

    def __init__(self, optical: OpticalLattice) -> None:
        self.optical = optical
        self.model = model_of(optical)
        self.lattice = self.model.lattice
        self.dimension = self.lattice.dimension
        self.spacings = 1e-3 * np.resize(optical.spacing_nm, self.dimension)
        cell_volume = abs(np.linalg.det(self.lattice.vectors)) * self.spacings.prod()
        self.site_volume = cell_volume / len(self.lattice.basis)
        self.bottom = -self.lattice.coordination * float(np.mean(optical.t_over_U))

    def empty(self, mu: float, temperature: float) -> float:
        """The local μ at which a cloud with this μ at its centre has died away."""
        return min(mu, self.bottom) - _EMPTY_BELOW * temperature


class Trap(LatticeInSpace):
    """A harmonic trap, which may differ by axis.

    A radius is always that of the round trap with the same mean frequency, whose potential is
    `curvature` r². In the methods, `mu` is the chemical potential at the centre, and `empty_mu` is
    the local one at the cloud's edge.
    """

    def __init__(self, optical: OpticalLattice, trap_hz: object) -> None:
        super().__init__(optical)
        unit = "hertz, without the factor 2π"
        self.frequencies = each_in_range("trap_hz", trap_hz, self.dimension, 0.01, 1e6, unit)
        # Rounding to 15 digits lets an isotropic trap keep exactly the frequency that it was given.
        self.frequency = float(f"{geometric_mean(self.frequencies):.15g}")
        self.trap_hz = one_if_alike(self.frequencies)
        # This is ½mω²/U at a frequency of 1 Hz.
        unit_curvature = math.pi / (hbar_over_mass(optical.mass_u) * optical.interaction_hz)
        self.curvature = unit_curvature * self.frequency**2
        self.curvatures = unit_curvature * np.square(self.frequencies)

    def radii(self, mu: float, empty_mu: float, count: int) -> np.ndarray:
        """Evenly spaced radii, from the centre to a little past the cloud's edge."""
        edge = math.sqrt(max(mu - empty_mu, 0) / self.curvature)
        return np.linspace(0, _RADIUS_MARGIN * edge, count)

    def local_mu(self, mu: float, radii: np.ndarray) -> np.ndarray:
        return mu - self.curvature * radii**2

    def shells(
        self, mu: float, empty_mu: float, breaks: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The radii of an integration rule, and the number of sites that each stands for.

        It is a Gauss rule in pieces. A piece ends wherever the local μ passes one of `breaks`.
        """
        break_radii = np.sqrt((mu - breaks[breaks < mu]) / self.curvature)
        piece_ends = np.union1d(break_radii, self.radii(mu, empty_mu, _MIN_PIECES))
        half_widths = np.diff(piece_ends)[:, None] / 2
        nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_NODES)
        radii = (piece_ends[:-1, None] + half_widths * (nodes + 1)).ravel()
        thicknesses = (half_widths * weights).ravel()
        surfaces = _UNIT_SPHERE_SURFACE[self.dimension] * radii ** (self.dimension - 1)
        return radii, thicknesses * surfaces / self.site_volume

    def total(self, mu: float, empty_mu: float, breaks: np.ndarray, per_site: Callable) -> float:
        """Sum `per_site`, which is a function of the local μ, over all sites of the cloud."""
        radii, sites = self.shells(mu, empty_mu, breaks)
        if len(radii) == 0:
            return 0.0
        return float(sites @ per_site(self.local_mu(mu, radii)))

    def atomic_total(
        self, quantity: str, mu: float, temperature: float, min_temperature: float = 0.0
    ) -> float:
        """Sum the "density" or the "entropy" over a cloud of sites without hopping.

        The sites are solved at `min_temperature` if that is higher. The cloud's edge always follows
        from `temperature`.
        """
        empty_mu = self.empty(mu, temperature)
        site_temperature = max(temperature, min_temperature)
        steps = np.arange(max(mu, 0) + 1)
        breaks = steps[:, None] + site_temperature * _BREAKS_AROUND_A_STEP

        def per_site(local_mu: np.ndarray) -> np.ndarray:
            return getattr(ThermalSite(self.model.site, local_mu, site_temperature), quantity)

        return self.total(mu, empty_mu, breaks[breaks > empty_mu], per_site)

    def lowest_mu(self, temperature: float) -> float:
        """A central μ that is too low for any cloud, from which a search can start."""
        return self.bottom - _MOST_DILUTE * temperature

    def rough_mu(self, atoms: float, temperature: float) -> float:
        """A quick estimate of the central μ, which tells how far a costly method must reach."""
        # Hopping blurs the steps in the density, roughly as this temperature would.
        blur = -self.bottom / 2

        def excess_atoms(mu: float) -> float:
            return self.atomic_total("density", mu, temperature, min_temperature=blur) - atoms

        if excess_atoms(_HIGHEST_MU) < 0:
            raise ValueError(
                f"{atoms:g} atoms would put over {_HIGHEST_MU} on the central site: lower atoms or "
                "trap_hz. In one and two dimensions, count the atoms of one tube or layer"
            )
        return brentq(excess_atoms, self.lowest_mu(temperature), _HIGHEST_MU)

    def sample(self, potential: float, curvature_matrix: np.ndarray | None = None) -> Sample:
        """The open sample around a central site that holds all sites below this potential.

        `curvature_matrix` is the M of the potential r·M·r, for a trap that is turned against the
        lattice's axes.
        """
        if curvature_matrix is None:
            curvature_matrix = np.diag(self.curvatures)
        vectors = np.array(self.lattice.vectors) * self.spacings
        matrix_in_cells = vectors @ curvature_matrix @ vectors.T
        # The ellipsoid n·M·n = V reaches as far as √(V (M⁻¹)ᵢᵢ) along the axis i.
        reaches = np.sqrt(potential * np.diag(np.linalg.inv(matrix_in_cells)))
        size = tuple(2 * math.ceil(reach) + 1 for reach in reaches)
        return Sample(self.lattice, size, periodic=False)

    def positions(self, sample: Sample) -> np.ndarray:
        """The sites' positions as [site, axis], counted from the central cell's first site."""
        central_cell = np.array(sample.size) // 2
        centre = central_cell @ np.array(self.lattice.vectors)
        return (sample.positions() - centre) * self.spacings


def require_layer(lattice: str | Lattice) -> None:
    """Refuse a lattice whose sites are not the rows and columns of an image."""
    lattice = get_lattice(lattice)
    if lattice.dimension != 2 or len(lattice.basis) != 1:
        raise ValueError(
            f"thermometry needs the square or the triangular lattice, not the {lattice.name}, so "
            "that a pixel is a site of one layer. For tubes side by side, give the square one two "
            "depths"
        )
