"""A cloud in a harmonic trap, in the local density approximation: μ(r) = μ − ½ m ω² r²."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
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
from bosevca.support.progress import Progress
from bosevca.support.result import Result

_RADII, _STEEP = 601, 0.1  # of a profile; it gets more where the density falls by this between two
# Between its breaks the equation of state is so smooth that this rule is good to 1e-7.
_GAUSS_NODES, _LEAST_PIECES = 4, 30
_MU_STEP = 1e-3  # of its range in the cloud
_SPHERES = {1: 2, 2: 2 * math.pi, 3: 4 * math.pi}
_HIGHEST_MU = 30
_MOST_EXTENSIONS, _LEAST_GROWTH = 40, 0.1
_MOST_DILUTE = 200  # temperatures under the band, where no trap holds one atom
_WIDER = 1.08  # than the radius at which the lattice is empty
# Shares of the band gap. Beyond the first, 1% of the atoms are in the next band.
_HOTTEST, _HIGHEST_CENTRE = 0.2, 0.3
_LEAST_RADIUS = 2  # the root mean square, in sites, for a local density to mean something


class _Trap:
    """Lengths are in µm, and energies in units of U."""

    def __init__(self, optical: OpticalLattice, trap_hz: float) -> None:
        lattice, mass = LATTICES[optical.lattice], optical.mass_u * constants.atomic_mass
        self.dimension, self.frequency = lattice.dimension, trap_hz
        self.curvature = (
            mass * (2e-6 * math.pi * trap_hz) ** 2 / (2 * constants.h * optical.interaction_hz)
        )
        cell = abs(np.linalg.det(lattice.vectors)) * (1e-3 * optical.spacing_nm) ** self.dimension
        self.site_volume = cell / len(lattice.basis)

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

    def atoms(self, mu: float, empty: float, breaks: np.ndarray, density: Callable) -> float:
        radii, sites = self.shells(mu, empty, breaks)
        return float(sites @ density(self.local_mu(mu, radii))) if len(radii) else 0.0


class Cloud(Result):
    """Made by `lab.cloud`. Profiles are per site, at the radii `radius_um`.

    `mu` is that of the centre, in units of U. `profile` holds everything as one table.
    """

    _INPUTS = "lattice", "order", "atoms", "trap_hz", "temperature_nk"
    _DETAILS = ("mu_hz",)
    _ERRORS_ARE = "against the exact model in the local density approximation"

    def __init__(
        self, trap: _Trap, uniform: Warm | Cold, mu: float, optical: OpticalLattice
    ) -> None:
        self.lattice, self.trap_hz = optical.lattice, trap.frequency
        self.temperature_nk = float(f"{uniform.temperature * optical.interaction_nk:.12g}")
        self._optical = optical

        def table_at(radii: np.ndarray) -> pd.DataFrame:
            local = trap.local_mu(mu, radii)
            places = {"radius_um": radii, "mu": local, "mu_hz": local * optical.interaction_hz}
            return pd.DataFrame(places).join(uniform.table(local))

        radii, sites = trap.shells(mu, uniform.empty(mu), uniform.breaks)
        shells = table_at(radii)
        self.mu, self.mu_hz, self.order = mu, mu * optical.interaction_hz, uniform.order
        self.atoms = float(sites @ shells["density"])

        def per_atom(per_site: pd.Series) -> float:
            return float(sites @ per_site / self.atoms)

        self.entropy_per_atom = per_atom(shells["entropy"])
        self.unconverged_share = per_atom(shells["density"] * ~shells["converged"])
        self._mean_square_um = per_atom(shells["density"] * radii**2)
        even = table_at(trap.radii(mu, uniform.empty(mu), _RADII))
        self.profile = table = _with_thin_shells(even, shells)

        def column(name: str) -> np.ndarray:
            return table[name].to_numpy(copy=True)

        self.radius_um, self.converged = column("radius_um"), column("converged")
        self.density, self.parity = column("density"), column("parity")
        self.errors: dict = {name: column(f"{name}_error") for name in ("density", "parity")}
        self.errors["entropy_per_atom"] = per_atom(shells["entropy_error"])
        # The atoms that the density's error stands for, over what a step in μ adds.
        step = _MU_STEP * (mu - uniform.empty(mu))
        fewer = trap.atoms(mu - step, uniform.empty(mu), uniform.breaks, uniform.density)
        self.errors["mu"] = per_atom(shells["density_error"]) * step / (1 - fewer / self.atoms)
        self.column_density: np.ndarray | None = None
        if trap.dimension == 3:
            radii = self.radius_um
            along = np.interp(np.hypot(radii[:, None], radii), radii, self.density, right=0)
            self.column_density = 2 * np.trapezoid(along, radii) / trap.site_volume
            table["column_density_per_um2"] = self.column_density.copy()

    def _places(self) -> dict[str, np.ndarray]:
        return {"radius_um": self.radius_um}

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"optical": self._optical._settings()}


def _with_thin_shells(even: pd.DataFrame, shells: pd.DataFrame) -> pd.DataFrame:
    """Adds the shells that evenly spaced radii would step over."""
    gap = np.searchsorted(even["radius_um"], shells["radius_um"]) - 1
    is_steep = np.convolve(abs(np.diff(even["density"])) > _STEEP, np.ones(3), "same") > 0
    converged = even["converged"].to_numpy()
    is_hidden = converged[gap] & converged[gap + 1] & ~shells["converged"]
    rows = pd.concat([even, shells[is_steep[gap] | is_hidden]])
    return rows.sort_values("radius_um", ignore_index=True)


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
    with serial_blas(), Progress("cloud"):
        uniform = (
            Warm(lattice, t, temperature, *options) if temperature else Cold(lattice, t, *options)
        )
        guess = _first_mu(trap, uniform, atoms)
        _check_one_band(optical, guess, temperature)  # first, since such a cloud takes long
        found = Cloud(trap, uniform, _find_mu(trap, uniform, atoms, guess), optical)
    if (radius := 1e3 * math.sqrt(found._mean_square_um) / optical.spacing_nm) < _LEAST_RADIUS:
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


def _lowest_mu(uniform: Warm | Cold) -> float:
    return uniform.bottom - _MOST_DILUTE * uniform.temperature


def _first_mu(trap: _Trap, uniform: Warm | Cold, atoms: float) -> float:
    """Sites without hopping tell how far the costly equation of state must reach."""
    n, smearing = np.arange(2 * _HIGHEST_MU), max(uniform.temperature, -uniform.bottom / 2)

    def density(mu: np.ndarray) -> np.ndarray:
        return softmax((mu[:, None] * n - n * (n - 1) / 2) / smearing, 1) @ n

    def excess(mu: float) -> float:
        return trap.atoms(mu, uniform.empty(mu), n, density) - atoms

    if excess(_HIGHEST_MU) < 0:
        raise ValueError(
            f"{atoms:g} atoms would put over {_HIGHEST_MU} on the central site: lower atoms or "
            "trap_hz. In one and two dimensions, count the atoms of one tube or layer"
        )
    return brentq(excess, _lowest_mu(uniform), _HIGHEST_MU)


def _find_mu(trap: _Trap, uniform: Warm | Cold, atoms: float, highest: float) -> float:
    def excess(mu: float) -> float:
        return trap.atoms(mu, uniform.empty(mu), uniform.breaks, uniform.density) - atoms

    growth = _LEAST_GROWTH
    for _ in range(_MOST_EXTENSIONS):
        highest += growth * min(highest - uniform.empty(highest), 1)
        uniform.extend_to(highest)
        if (surplus := excess(highest)) > 0:
            return brentq(excess, _lowest_mu(uniform), highest, xtol=1e-14)
        # In no dimension does the atom number rise much faster than this power of μ's range.
        growth = max((atoms / (atoms + surplus)) ** 0.4 - 1, _LEAST_GROWTH)
    raise NotConverged(f"found no mu that holds {atoms:g} atoms")
