"""A cloud in a harmonic trap, in the local density approximation: μ(r) = μ − ½ m ω² r²."""

import math
import warnings
from collections.abc import Callable

import numpy as np
from scipy import constants
from scipy.optimize import brentq
from scipy.special import softmax

from bosevca.errors import ConvergenceWarning, ModelWarning, NotConverged
from bosevca.geometry.lattice import LATTICES
from bosevca.lab.equation_of_state import Cold, Warm
from bosevca.lab.optical_lattice import OpticalLattice, in_range
from bosevca.linked.orders import check_order
from bosevca.support.checks import brief
from bosevca.support.limits import checked_tolerance
from bosevca.support.machine import serial_blas, usable_threads

_RADII = 601
_SPHERES = {1: 2, 2: 2 * math.pi, 3: 4 * math.pi}
_HIGHEST_MU = 30
_MOST_EXTENSIONS = 40
_WIDER = 1.08  # than the radius at which the lattice is empty
# Shares of the band gap. Beyond the first, 1% of the atoms are in the next band.
_HOTTEST, _HIGHEST_CENTRE = 0.2, 0.3
_LEAST_RADIUS = 2  # the root mean square, in sites, for a local density to mean something


class _Trap:
    """Lengths are in µm, and energies in units of U."""

    def __init__(self, optical: OpticalLattice, trap_hz: float) -> None:
        lattice, mass = LATTICES[optical.lattice], optical.mass_u * constants.atomic_mass
        self.dimension = lattice.dimension
        self.curvature = (
            mass * (2e-6 * math.pi * trap_hz) ** 2 / (2 * constants.h * optical.interaction_hz)
        )
        cell = abs(np.linalg.det(lattice.vectors)) * (1e-3 * optical.spacing_nm) ** self.dimension
        self.site_volume = cell / len(lattice.basis)

    def radii(self, mu: float, empty: float) -> np.ndarray:
        return np.linspace(0, _WIDER * math.sqrt(max(mu - empty, 0) / self.curvature), _RADII)

    def local_mu(self, mu: float, radii: np.ndarray) -> np.ndarray:
        return mu - self.curvature * radii**2

    def total(self, per_site: np.ndarray, radii: np.ndarray) -> float:
        shells = _SPHERES[self.dimension] * radii ** (self.dimension - 1) / self.site_volume
        return float(np.trapezoid(shells * per_site, radii))

    def atoms(self, mu: float, empty: float, density: Callable) -> float:
        radii = self.radii(mu, empty)
        return self.total(density(self.local_mu(mu, radii)), radii)


class Cloud:
    """Made by `lab.cloud`. Profiles are per site, at the radii `radius_um`.

    `mu` is that of the centre, in units of U. `profile` holds everything as one table.
    """

    def __init__(
        self, trap: _Trap, uniform: Warm | Cold, mu: float, optical: OpticalLattice
    ) -> None:
        self.mu, self.mu_hz, self.order = mu, mu * optical.interaction_hz, uniform.order
        self.radius_um = radii = trap.radii(mu, uniform.empty)
        self.profile = table = uniform.table(trap.local_mu(mu, radii))
        table.insert(0, "radius_um", radii)
        table.insert(1, "mu", trap.local_mu(mu, radii))
        table.insert(2, "mu_hz", table["mu"] * optical.interaction_hz)
        self.density, self.parity = table["density"].to_numpy(), table["parity"].to_numpy()
        self.converged = table["converged"].to_numpy()
        self.atoms = trap.total(self.density, radii)
        self.entropy_per_atom = trap.total(table["entropy"], radii) / self.atoms
        self.unconverged_share = trap.total(self.density * ~self.converged, radii) / self.atoms
        self.errors: dict = {"density": table["density_error"].to_numpy()}
        self.errors["entropy_per_atom"] = trap.total(table["entropy_error"], radii) / self.atoms
        self.column_density: np.ndarray | None = None
        if trap.dimension == 3:
            along = np.interp(np.hypot(radii[:, None], radii), radii, self.density, right=0)
            self.column_density = 2 * np.trapezoid(along, radii) / trap.site_volume
            table["column_density_per_um2"] = self.column_density

    def __repr__(self) -> str:
        shown = (f"{x}={getattr(self, x):.4g}" for x in ("atoms", "mu", "entropy_per_atom"))
        return f"Cloud({', '.join(shown)})"


def cloud(
    optical: OpticalLattice,
    atoms: float,
    trap_hz: float,
    temperature_nk: float = 0.0,
    order: int | None = None,
    *,
    tolerance: float = 1e-4,
    threads: int | None = None,
) -> Cloud:
    """`atoms` in one layer, tube or crystal of the lattice, under an isotropic trap.

    >>> optical = OpticalLattice(atom="Rb-87", wavelength_nm=1064, depth=15)
    >>> warm = cloud(optical, atoms=400, trap_hz=45, temperature_nk=3)
    >>> round(warm.mu, 2), round(warm.entropy_per_atom, 2)
    (0.41, 0.64)
    """
    if not isinstance(optical, OpticalLattice):
        raise ValueError(f"optical must be an OpticalLattice, not {brief(optical)}")
    atoms = in_range("atoms", atoms, 1, 1e10, "atoms")
    if isinstance(trap_hz, list | tuple):
        raise ValueError("trap_hz must be one number: give the geometric mean of the frequencies")
    trap = _Trap(optical, in_range("trap_hz", trap_hz, 0.01, 1e6, "hertz, without the factor 2π"))
    temperature = optical.reduced_temperature(temperature_nk)
    lattice, t = LATTICES[optical.lattice], optical.t_over_U
    order = None if order is None else check_order(lattice, order, 1)
    options = order, checked_tolerance(tolerance), usable_threads(threads)
    with serial_blas():
        uniform = (
            Warm(lattice, t, temperature, *options) if temperature else Cold(lattice, t, *options)
        )
        guess = _first_mu(
            trap, uniform.empty, atoms, max(temperature, lattice.coordination * t / 2)
        )
        _check_one_band(optical, guess, temperature)  # first, since such a cloud takes long
        found = Cloud(trap, uniform, _find_mu(trap, uniform, atoms, guess), optical)
    square = trap.total(found.density * found.radius_um**2, found.radius_um) / found.atoms
    if (radius := 1e3 * math.sqrt(square) / optical.spacing_nm) < _LEAST_RADIUS:
        warnings.warn(
            f"a radius of {radius:.2g} sites is too few for the local density approximation",
            ModelWarning,
            stacklevel=2,
        )
    if not found.converged.all():
        advice = ": they may be superfluid, which only temperature_nk = 0 describes"
        warnings.warn(
            f"the shells that hold {found.unconverged_share:.1%} of the atoms have not converged, "
            "and `converged` marks them" + advice * bool(temperature and lattice.dimension > 1),
            ConvergenceWarning,
            stacklevel=2,
        )
    return found


def _check_one_band(optical: OpticalLattice, mu: float, temperature: float) -> None:
    gap, doubts = optical.band_gap_hz / optical.interaction_hz, []
    if temperature > _HOTTEST * gap:
        doubts.append(f"the temperature is {temperature / gap:.0%} of the gap to the next band")
    if mu > _HIGHEST_CENTRE * gap:
        doubts.append(
            f"with about {mu + 0.5:.0f} atoms on the central site (is trap_hz without the factor "
            f"2π?), mu is {mu / gap:.0%} of the gap to the next band"
        )
    for doubt in doubts:
        warnings.warn(f"{doubt}, which the model leaves out", ModelWarning, stacklevel=3)


def _first_mu(trap: _Trap, empty: float, atoms: float, smearing: float) -> float:
    """Sites without hopping tell how far the costly equation of state must reach."""
    n = np.arange(2 * _HIGHEST_MU)

    def density(mu: np.ndarray) -> np.ndarray:
        return softmax((mu[:, None] * n - n * (n - 1) / 2) / smearing, 1) @ n

    if trap.atoms(_HIGHEST_MU, empty, density) < atoms:
        raise ValueError(
            f"{atoms:g} atoms would put over {_HIGHEST_MU} on the central site: lower atoms or "
            "trap_hz. In one and two dimensions, count the atoms of one tube or layer"
        )
    return brentq(lambda mu: trap.atoms(mu, empty, density) - atoms, empty, _HIGHEST_MU)


def _find_mu(trap: _Trap, uniform: Warm | Cold, atoms: float, highest: float) -> float:
    def excess(mu: float) -> float:
        return trap.atoms(mu, uniform.empty, uniform.density) - atoms

    for _ in range(_MOST_EXTENSIONS):
        highest += 0.1 * min(highest - uniform.empty, 1)
        uniform.extend_to(highest)
        if excess(highest) > 0:
            return brentq(excess, uniform.empty, highest, xtol=1e-12)
    raise NotConverged(f"found no mu that holds {atoms:g} atoms")
