"""What every cloud has, by whichever method."""

from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from bosevca.lab.clouds.camera import snapshots
from bosevca.lab.clouds.flight import Flight
from bosevca.lab.optical_lattice import settings_of
from bosevca.lab.trap import Trap
from bosevca.qmc.interface import Ensemble, OneBody
from bosevca.support.result import Result

# A line of sight has at most this many points. The work grows as their number times the radii's.
_MAX_POINTS_IN_SIGHT = 2000


class CloudRun(NamedTuple):
    """What a cloud keeps of its Monte Carlo run, in order to make pictures later."""

    ensemble: Ensemble
    one_body: OneBody
    autocorrelation_time: float
    threads: int


class Cloud(Result):
    """A trapped cloud, as `lab.cloud` returns it.

    Attributes
    ----------
    lattice, method, order, trap_hz
        These say how the cloud was computed. `order` is None for Monte Carlo.
    atoms
        The mean number of atoms.
    mu, mu_hz
        The chemical potential at the centre, in units of U and in hertz.
    temperature_nk
        The temperature, in nanokelvin.
    entropy_per_atom
        The entropy per atom, in units of k_B.
    radius_um
        The radii of the profiles, in µm. In a trap that is not round, a radius is the geometric
        mean of its shell's half axes.
    density, parity
        At each radius, the atoms on a site and the chance that their number is odd.
    column_density
        At each radius, the atoms per µm² along a line of sight. It is None except in a crystal.
    converged
        Whether the values at each radius have converged.
    unconverged_share
        The share of the atoms that lie in shells that have not converged.
    profile
        All of the profiles with their errors, in one table.
    errors
        The error of each attribute that has one, by its name.
    condensate_fraction
        The largest eigenvalue of ⟨b†ᵢbⱼ⟩, divided by the number of atoms. It needs `method="qmc"`.
    site_density, site_parity, sites
        The values on each site, and a table of them with positions in µm and errors. They need
        `method="qmc"`.
    """

    _INPUTS: ClassVar[tuple[str, ...]] = "lattice", "method", "atoms", "temperature_nk"
    _DETAILS: ClassVar[tuple[str, ...]] = ("mu_hz",)
    # Each kind of cloud sets these, or says why it cannot.
    method: str
    order: int | None = None
    atoms: float
    entropy_per_atom: float
    unconverged_share: float
    condensate_fraction: float
    site_density: np.ndarray
    site_parity: np.ndarray
    sites: pd.DataFrame

    def __init__(self, trap: Trap, mu: float, temperature: float, profile: pd.DataFrame) -> None:
        optical = trap.optical
        self._trap = trap
        self.lattice = optical.lattice
        self.trap_hz = trap.trap_hz
        # Dropping the last digits gives back exactly the temperature that the user gave.
        self.temperature_nk = float(f"{temperature * optical.interaction_nk:.12g}")
        self.mu = mu
        self.mu_hz = mu * optical.interaction_hz
        self.profile = profile

        def column(name: str) -> np.ndarray:
            return profile[name].to_numpy(copy=True)

        self.radius_um = column("radius_um")
        self.converged = column("converged")
        self.density = column("density")
        self.parity = column("parity")
        self.errors = {"density": column("density_error"), "parity": column("parity_error")}
        self.column_density: np.ndarray | None = None
        if trap.dimension == 3:
            self.column_density = _column_density(self.radius_um, self.density, trap.site_volume)
            profile["column_density_per_um2"] = self.column_density.copy()

    def snapshots(self, shots: int, fidelity: float = 1.0, seed: int | None = None) -> np.ndarray:
        """Draw independent images of each site's parity, with their true correlations.

        Parameters
        ----------
        shots
            The number of images.
        fidelity
            The chance that an atom is seen.
        seed
            The seed of the Monte Carlo run that draws them. By default one is drawn.

        Returns
        -------
        numpy.ndarray
            Booleans of the shape (shots, rows, columns), or with as many axes as the lattice has.

        Raises
        ------
        ValueError
            If the cloud was not made with `method="qmc"`, or an argument is out of range.
        NotConverged
            If the run gives too few images.

        Warns
        -----
        ConvergenceWarning
            If the run is in doubt.

        Examples
        --------
        >>> from bosevca import lab
        >>> optical = lab.OpticalLattice("Rb-87", 1064, 15)
        >>> small = lab.cloud(optical, 20, 200, 3, method="qmc", sweeps=20_000, seed=1)
        >>> round(small.snapshots(500, seed=1).sum() / 500, -1).item()
        20.0
        """
        run = self._run_for("snapshots")
        return snapshots(run.ensemble, run.autocorrelation_time, shots, fidelity, seed, run.threads)

    def time_of_flight(self, milliseconds: float) -> Flight:
        """Compute the image some time after the lattice and the trap are switched off.

        Parameters
        ----------
        milliseconds
            The time for which the atoms fly.

        Returns
        -------
        Flight
            The image along the third axis, and the visibility of its peaks.

        Raises
        ------
        ValueError
            If the cloud was not made with `method="qmc"`, if the lattice is triangular or
            honeycomb, or if the time is too short for neighbouring sites to meet.

        Examples
        --------
        >>> from bosevca import lab
        >>> optical = lab.OpticalLattice("Rb-87", 1064, 15)
        >>> small = lab.cloud(optical, 20, 200, 3, method="qmc", sweeps=20_000, seed=1)
        >>> round(small.time_of_flight(15).visibility, 1)
        0.3
        """
        run = self._run_for("time_of_flight")
        converged = self.converged.all()
        return Flight(self._trap, run.ensemble.sample, run.one_body, milliseconds, converged)

    def _run_for(self, method_name: str) -> CloudRun:
        """The run that a method needs. A cloud without one raises a ValueError that says so."""
        raise NotImplementedError

    def _inputs(self) -> dict[str, Any]:
        inputs = super()._inputs() | {"trap_hz": self._trap.frequency}
        # Whatever has an error was computed, and is listed among the results.
        return {name: value for name, value in inputs.items() if name not in self.errors}

    def _places(self) -> dict[str, np.ndarray]:
        return {"radius_um": self.radius_um}

    def _settings(self) -> dict[str, Any]:
        apparatus = {"trap_hz": self.trap_hz, "optical": settings_of(self._trap.optical)}
        return super()._settings() | apparatus


def blank_profile(trap: Trap, mu: float, radii: np.ndarray) -> pd.DataFrame:
    """The first columns of a profile: the radius, and the local μ there."""
    local_mu = trap.local_mu(mu, radii)
    local_mu_hz = local_mu * trap.optical.interaction_hz
    return pd.DataFrame({"radius_um": radii, "mu": local_mu, "mu_hz": local_mu_hz})


def _column_density(radii: np.ndarray, density: np.ndarray, site_volume: float) -> np.ndarray:
    """Integrate a crystal's density along the line of sight z, at each radius."""
    z = radii
    if len(radii) >= _MAX_POINTS_IN_SIGHT:
        z = np.linspace(0, radii[-1], _MAX_POINTS_IN_SIGHT)
    distances = np.hypot(radii[:, None], z)
    density_in_sight = np.interp(distances, radii, density, right=0)
    return 2 * np.trapezoid(density_in_sight, z) / site_volume
