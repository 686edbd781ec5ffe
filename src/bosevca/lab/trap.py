"""A cloud in a harmonic trap, in the local density approximation: μ(r) = μ − ½ m ω² r²."""

import math
import warnings
from collections.abc import Callable

import numpy as np
from scipy import constants
from scipy.optimize import brentq
from scipy.special import softmax

from bosevca.errors import ConvergenceWarning, NotConverged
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
    trap = _Trap(optical, in_range("trap_hz", trap_hz, 0.01, 1e6, "hertz, without the factor 2π"))
    temperature = optical.reduced_temperature(temperature_nk)
    lattice, t = LATTICES[optical.lattice], optical.t_over_U
    order = None if order is None else check_order(lattice, order, 1)
    options = order, checked_tolerance(tolerance), usable_threads(threads)
    with serial_blas():
        uniform = (
            Warm(lattice, t, temperature, *options) if temperature else Cold(lattice, t, *options)
        )
        mu = _find_mu(trap, uniform, atoms, temperature, lattice.coordination * t)
        found = Cloud(trap, uniform, mu, optical)
    if not found.converged.all():
        warnings.warn(
            f"the shells that hold {found.unconverged_share:.1%} of the atoms have not converged, "
            "and `converged` marks them" + ": they may be superfluid" * bool(temperature),
            ConvergenceWarning,
            stacklevel=2,
        )
    return found


def _find_mu(
    trap: _Trap, uniform: Warm | Cold, atoms: float, temperature: float, bandwidth: float
) -> float:
    def atomic_density(mu: np.ndarray) -> np.ndarray:
        n = np.arange(2 * _HIGHEST_MU)
        return softmax((mu[:, None] * n - n * (n - 1) / 2) / max(temperature, bandwidth / 2), 1) @ n

    def excess(mu: float, density: Callable = uniform.density) -> float:
        radii = trap.radii(mu, uniform.empty)
        return trap.total(density(trap.local_mu(mu, radii)), radii) - atoms

    if excess(_HIGHEST_MU, atomic_density) < 0:
        raise ValueError(
            f"{atoms:g} atoms would put over {_HIGHEST_MU} on the central site: lower atoms or "
            "trap_hz. In one and two dimensions, count the atoms of one tube or layer"
        )
    # Sites without hopping tell how far the costly equation of state must reach.
    highest = brentq(excess, uniform.empty, _HIGHEST_MU, (atomic_density,))
    for _ in range(_MOST_EXTENSIONS):
        highest += 0.1 * min(highest - uniform.empty, 1)
        uniform.extend_to(highest)
        if excess(highest) > 0:
            return brentq(excess, uniform.empty, highest, xtol=1e-12)
    raise NotConverged(f"found no mu that holds {atoms:g} atoms")
