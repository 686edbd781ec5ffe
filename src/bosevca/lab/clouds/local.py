"""A cloud in the local density approximation: μ(r) = μ − ½ m ω² r²."""

import math

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from bosevca.errors import NotConverged
from bosevca.lab.clouds.equation_of_state import Cold, Warm
from bosevca.lab.clouds.result import Cloud, places_in
from bosevca.lab.trap import MOST_DILUTE, Trap

_RADII, _STEEP = 601, 0.1  # of a profile; it gets more where the density falls by this between two
_MU_STEP = 1e-3  # of its range in the cloud
_MOST_EXTENSIONS, _LEAST_GROWTH = 40, 0.1


class LocalCloud(Cloud):
    _INPUTS = "lattice", "method", "order", "atoms", "temperature_nk"
    _ERRORS_ARE = "against the exact model in the local density approximation"
    method = "linked"

    def __init__(self, trap: Trap, uniform: Warm | Cold, atoms: float) -> None:
        mu = _find_mu(trap, uniform, atoms)
        empty = trap.empty(mu, uniform.temperature)

        def table_at(radii: np.ndarray) -> pd.DataFrame:
            places = places_in(trap, mu, radii)
            return places.join(uniform.table(places["mu"].to_numpy()))

        radii, sites = trap.shells(mu, empty, uniform.breaks)
        shells, even = table_at(radii), table_at(trap.radii(mu, empty, _RADII))
        super().__init__(trap, mu, uniform.temperature, _with_thin_shells(even, shells))
        self.order, self.atoms = uniform.order, float(sites @ shells["density"])

        def per_atom(per_site: pd.Series) -> float:
            return float(sites @ per_site / self.atoms)

        self.entropy_per_atom = per_atom(shells["entropy"])
        self.unconverged_share = per_atom(shells["density"] * ~shells["converged"])
        self._radius_in_sites = (
            math.sqrt(per_atom(shells["density"] * radii**2)) / trap.spacings.max()
        )
        self.errors["entropy_per_atom"] = per_atom(shells["entropy_error"])
        # The atoms that the density's error stands for, over what a step in μ adds.
        step = _MU_STEP * (mu - empty)
        fewer = trap.total(mu - step, empty, uniform.breaks, uniform.density)
        self.errors["mu"] = per_atom(shells["density_error"]) * step / (1 - fewer / self.atoms)


def _with_thin_shells(even: pd.DataFrame, shells: pd.DataFrame) -> pd.DataFrame:
    """Adds the shells that evenly spaced radii would step over."""
    gap = np.searchsorted(even["radius_um"], shells["radius_um"]) - 1
    is_steep = np.convolve(abs(np.diff(even["density"])) > _STEEP, np.ones(3), "same") > 0
    converged = even["converged"].to_numpy()
    is_hidden = converged[gap] & converged[gap + 1] & ~shells["converged"]
    rows = pd.concat([even, shells[is_steep[gap] | is_hidden]])
    return rows.sort_values("radius_um", ignore_index=True)


def _find_mu(trap: Trap, uniform: Warm | Cold, atoms: float) -> float:
    temperature = uniform.temperature

    def excess(mu: float) -> float:
        return trap.total(mu, trap.empty(mu, temperature), uniform.breaks, uniform.density) - atoms

    highest, growth = trap.rough_mu(atoms, temperature), _LEAST_GROWTH
    for _ in range(_MOST_EXTENSIONS):
        highest += growth * min(highest - trap.empty(highest, temperature), 1)
        uniform.cover(trap.empty(highest, temperature), highest)
        if (surplus := excess(highest)) > 0:
            return brentq(excess, trap.bottom - MOST_DILUTE * temperature, highest, xtol=1e-14)
        # In no dimension does the atom number rise much faster than this power of μ's range.
        growth = max((atoms / (atoms + surplus)) ** 0.4 - 1, _LEAST_GROWTH)
    raise NotConverged(f"found no mu that holds {atoms:g} atoms")
