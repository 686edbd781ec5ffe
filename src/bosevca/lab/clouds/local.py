"""A cloud in the local density approximation: μ(r) = μ − ½ m ω² r²."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from bosevca.errors import NotConverged
from bosevca.lab.clouds.equation_of_state import Cold, Warm
from bosevca.lab.clouds.result import Cloud, CloudRun, blank_profile
from bosevca.lab.trap import Trap

# A profile has this many evenly spaced radii, which is enough for a smooth curve in a figure.
_EVEN_RADII = 601
# It gets more radii where the density changes by this much between two, since a step would show.
_STEEP_CHANGE = 0.1
# The slope of the atom number is taken over this share of the cloud's range of μ. It only scales
# an error bar, so any small step serves.
_MU_STEP = 1e-3
# The search for μ widens its range at most this often, and each time by at least this share. A
# larger share would take fewer steps, but solve for more values of μ than the cloud has.
_MAX_EXTENSIONS = 40
_MIN_GROWTH = 0.1
# The atom number grows at most about like the range of μ to the power 5/2, which is the
# Thomas–Fermi law in three dimensions. This is the inverse of that power.
_RANGE_EXPONENT = 0.4


def _needs_monte_carlo(name: str) -> str:
    return f'{name} needs the sites of the real trap: make the cloud with method="qmc"'


def _unavailable(name: str) -> Any:
    """A property that raises an AttributeError, which says how to get this attribute."""

    def refuse(cloud: Cloud) -> None:
        raise AttributeError(_needs_monte_carlo(name))

    return property(refuse)


class LocalCloud(Cloud):
    """A cloud in which each shell is like the uniform system at its local μ. See `Cloud`."""

    _INPUTS = "lattice", "method", "order", "atoms", "temperature_nk"
    _ERRORS_ARE = "against the exact model in the local density approximation"
    method = "linked"
    condensate_fraction = _unavailable("condensate_fraction")
    site_density = _unavailable("site_density")
    site_parity = _unavailable("site_parity")
    sites = _unavailable("sites")

    def __init__(self, trap: Trap, uniform: Warm | Cold, atoms: float) -> None:
        mu = _find_mu(trap, uniform, atoms)
        empty_mu = trap.empty(mu, uniform.temperature)

        def profile_at(radii: np.ndarray) -> pd.DataFrame:
            profile = blank_profile(trap, mu, radii)
            return profile.join(uniform.table(profile["mu"].to_numpy()))

        # The totals come from the shells of an integration rule, and the profile from even radii.
        radii, sites_in_shell = trap.shells(mu, empty_mu, uniform.breaks)
        shells = profile_at(radii)
        even_profile = profile_at(trap.radii(mu, empty_mu, _EVEN_RADII))
        super().__init__(trap, mu, uniform.temperature, _with_thin_shells(even_profile, shells))
        self.order = uniform.order
        self.atoms = float(sites_in_shell @ shells["density"])

        def per_atom(per_site: pd.Series) -> float:
            return float(sites_in_shell @ per_site / self.atoms)

        self.entropy_per_atom = per_atom(shells["entropy"])
        self.errors["entropy_per_atom"] = per_atom(shells["entropy_error"])
        self.unconverged_share = per_atom(shells["density"] * ~shells["converged"])
        self._rms_radius_um = math.sqrt(per_atom(shells["density"] * radii**2))

        # The error of μ is the shift that would make up for the error of the atom number.
        mu_step = _MU_STEP * (mu - empty_mu)
        fewer_atoms = trap.total(mu - mu_step, empty_mu, uniform.breaks, uniform.density)
        share_lost = 1 - fewer_atoms / self.atoms
        self.errors["mu"] = per_atom(shells["density_error"]) * mu_step / share_lost

    def _run_for(self, method_name: str) -> CloudRun:
        raise ValueError(_needs_monte_carlo(method_name))


def radius_in_sites(cloud: LocalCloud) -> float:
    """The cloud's root-mean-square radius, in units of the lattice's largest spacing."""
    return cloud._rms_radius_um / cloud._trap.spacings.max()


def _with_thin_shells(even_profile: pd.DataFrame, shells: pd.DataFrame) -> pd.DataFrame:
    """Add the shells that evenly spaced radii would step over."""
    # Each shell lies in the interval between two even radii.
    interval = np.searchsorted(even_profile["radius_um"], shells["radius_um"]) - 1
    is_steep = abs(np.diff(even_profile["density"])) > _STEEP_CHANGE
    is_in_or_beside_step = np.convolve(is_steep, np.ones(3), "same") > 0
    converged = even_profile["converged"].to_numpy()
    is_hidden_failure = converged[interval] & converged[interval + 1] & ~shells["converged"]
    thin_shells = shells[is_in_or_beside_step[interval] | is_hidden_failure]
    return pd.concat([even_profile, thin_shells]).sort_values("radius_um", ignore_index=True)


def _find_mu(trap: Trap, uniform: Warm | Cold, atoms: float) -> float:
    """Solve the uniform system up to ever higher μ, until the trap can hold the atoms."""
    temperature = uniform.temperature

    def excess_atoms(mu: float) -> float:
        return trap.total(mu, trap.empty(mu, temperature), uniform.breaks, uniform.density) - atoms

    highest_mu = trap.rough_mu(atoms, temperature)
    growth = _MIN_GROWTH
    for _ in range(_MAX_EXTENSIONS):
        mu_range = highest_mu - trap.empty(highest_mu, temperature)
        highest_mu += growth * min(mu_range, 1)
        uniform.cover(trap.empty(highest_mu, temperature), highest_mu)
        excess = excess_atoms(highest_mu)
        if excess > 0:
            return brentq(excess_atoms, trap.lowest_mu(temperature), highest_mu, xtol=1e-14)
        atoms_held = atoms + excess
        growth = max((atoms / atoms_held) ** _RANGE_EXPONENT - 1, _MIN_GROWTH)
    raise NotConverged(f"found no mu that holds {atoms:g} atoms")
