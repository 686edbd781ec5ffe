"""What every cloud has, by whichever method."""

from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from bosevca.lab.clouds.camera import snapshots
from bosevca.lab.clouds.flight import Flight
from bosevca.lab.trap import Trap
from bosevca.qmc.interface import Ensemble, OneBody
from bosevca.support.result import Result

_MOST_DEPTHS = 2000  # along a line of sight


class Sampled(NamedTuple):
    """What a Monte Carlo run leaves for the pictures."""

    ensemble: Ensemble
    one_body: OneBody
    autocorrelation_time: float
    threads: int


class Cloud(Result):
    """Made by `lab.cloud`. Profiles are per site, at the radii `radius_um`.

    `mu` is that of the centre, in units of U. `profile` holds everything as one table.
    """

    _INPUTS: ClassVar[tuple[str, ...]] = "lattice", "method", "atoms", "temperature_nk"
    _DETAILS: ClassVar[tuple[str, ...]] = ("mu_hz",)
    _sampled: Sampled | None = None
    method: str
    order: int | None = None
    atoms: float
    entropy_per_atom: float
    unconverged_share: float
    # With Monte Carlo only.
    condensate_fraction: float
    site_density: np.ndarray
    site_parity: np.ndarray
    sites: pd.DataFrame

    def __init__(self, trap: Trap, mu: float, temperature: float, profile: pd.DataFrame) -> None:
        self._trap, optical = trap, trap.optical
        self.lattice, self.trap_hz = optical.lattice, trap.trap_hz
        self.temperature_nk = float(f"{temperature * optical.interaction_nk:.12g}")
        self.mu, self.mu_hz, self.profile = mu, mu * optical.interaction_hz, profile

        def column(name: str) -> np.ndarray:
            return profile[name].to_numpy(copy=True)

        self.radius_um, self.converged = column("radius_um"), column("converged")
        self.density, self.parity = column("density"), column("parity")
        self.errors = {name: column(f"{name}_error") for name in ("density", "parity")}
        self.column_density: np.ndarray | None = None
        if trap.dimension == 3:
            radii = self.radius_um
            depths = radii if len(radii) < _MOST_DEPTHS else np.linspace(0, radii[-1], _MOST_DEPTHS)
            along = np.interp(np.hypot(radii[:, None], depths), radii, self.density, right=0)
            self.column_density = 2 * np.trapezoid(along, depths) / trap.site_volume
            profile["column_density_per_um2"] = self.column_density.copy()

    def snapshots(self, shots: int, fidelity: float = 1.0, seed: int | None = None) -> np.ndarray:
        """Independent images of each site's parity, with their true correlations.

        They are booleans of shape (shots, rows, columns), or with as many axes as the lattice has.
        An atom is seen with the probability `fidelity`.

        >>> from bosevca import lab
        >>> optical = lab.OpticalLattice("Rb-87", 1064, 15)
        >>> small = lab.cloud(optical, 20, 200, 3, method="qmc", sweeps=20_000, seed=1)
        >>> round(small.snapshots(500, seed=1).sum() / 500, -1).item()
        20.0
        """
        ensemble, _, time, threads = self._require_sampled("snapshots")
        return snapshots(ensemble, time, shots, fidelity, seed, threads)

    def time_of_flight(self, milliseconds: float) -> Flight:
        """The image after the lattice and the trap have been switched off for so long.

        >>> from bosevca import lab
        >>> optical = lab.OpticalLattice("Rb-87", 1064, 15)
        >>> small = lab.cloud(optical, 20, 200, 3, method="qmc", sweeps=20_000, seed=1)
        >>> round(small.time_of_flight(15).visibility, 1)
        0.3
        """
        ensemble, one_body, *_ = self._require_sampled("time_of_flight")
        return Flight(self._trap, ensemble.sample, one_body, milliseconds, self.converged.all())

    def _require_sampled(self, what: str) -> Sampled:
        if self._sampled is None:
            raise ValueError(_needs_monte_carlo(what))
        return self._sampled

    if not TYPE_CHECKING:  # or a misspelt attribute would pass a user's type checks

        def __getattr__(self, name: str) -> Any:
            if name in ("condensate_fraction", "site_density", "site_parity", "sites"):
                raise AttributeError(_needs_monte_carlo(name))
            return self.__getattribute__(name)

    def _inputs(self) -> dict[str, Any]:
        inputs = super()._inputs() | {"trap_hz": self._trap.frequency}
        return {name: x for name, x in inputs.items() if name not in self.errors}

    def _places(self) -> dict[str, np.ndarray]:
        return {"radius_um": self.radius_um}

    def _settings(self) -> dict[str, Any]:
        own = {"trap_hz": self.trap_hz, "optical": self._trap.optical._settings()}
        return super()._settings() | own


def places_in(trap: Trap, mu: float, radii: np.ndarray) -> pd.DataFrame:
    """The first columns of a profile."""
    local = trap.local_mu(mu, radii)
    hertz = local * trap.optical.interaction_hz
    return pd.DataFrame({"radius_um": radii, "mu": local, "mu_hz": hertz})


def _needs_monte_carlo(what: str) -> str:
    return f'{what} needs the sites of the real trap: make the cloud with method="qmc"'
