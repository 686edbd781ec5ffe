"""The images against the model, in shells of the potential and in patches of the cloud."""

import math

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.stats import chi2

from bosevca.lab.fitting.likelihood import Likelihood, Parity
from bosevca.lab.fitting.slopes import Guess

FALSE_ALARMS = 1e-5  # This is the chance that a χ² fails a good stack.
_SHELLS = 30
# The local density approximation or a smooth curve may miss this much of a parity of ½.
_SHELL_FLOOR = 0.002
_PATCH_FLOOR = 0.01
# No round of Monte Carlo mends a χ² of this many times its limit, once T has settled.
_CLEARLY = 3
# Nor does any temperature that a round might start from miss a region's parity by this much.
_FAR_OFF = 0.2
_SHOTS_FOR_SCATTER = 20  # No more than these tell too little of their own scatter.


class Regions:
    """`parity_error` is the largest that the method may have."""

    def __init__(
        self, likelihood: Likelihood, guess: Guess, parity: Parity, parity_error: float
    ) -> None:
        potential = likelihood.potential
        near = likelihood.near(guess)
        radii = potential.radii(guess.geometry)[near]
        shell = (_SHELLS * radii / (1.001 * radii.max())).astype(int)
        patch = _SHELLS + potential.patches(guess.geometry, near)
        site = np.tile(np.arange(len(radii)), 2)
        members = sparse.csr_array((np.ones(len(site), np.float32), (site, np.r_[shell, patch])))
        table, is_seen = _compared(likelihood, guess, parity, members)

        sizes = members.sum(axis=0).clip(1)
        hertz = potential.values(guess.geometry)[near] * likelihood.layout.optical.interaction_hz
        table.insert(0, "radius_um", radii @ members / sizes)
        table["potential_hz"] = hertz @ members / sizes
        is_shell = table.index < _SHELLS
        self.shells = table[is_shell & is_seen].reset_index(drop=True)
        self.patches = table[~is_shell & is_seen]
        self.shell_chi_squared = _chi_squared(self.shells, math.hypot(_SHELL_FLOOR, parity_error))
        self.patch_chi_squared = _chi_squared(self.patches, math.hypot(_PATCH_FLOOR, parity_error))
        # Each χ² over the limit that a good stack stays under.
        self.shell_excess = self.shell_chi_squared / chi2.isf(FALSE_ALARMS, len(self.shells))
        self.patch_excess = self.patch_chi_squared / chi2.isf(FALSE_ALARMS, len(self.patches))

    @property
    def is_off(self) -> bool:
        """Whether the model clearly misses the images."""
        return max(self.shell_excess, self.patch_excess) > _CLEARLY

    @property
    def is_far_off(self) -> bool:
        """Whether it would miss them at any temperature."""
        table = pd.concat([self.shells, self.patches])
        misses = (table["parity"] - table["fitted_parity"]).abs() - 3 * table["parity_error"]
        return self.is_off and misses.max() > _FAR_OFF


def _compared(
    likelihood: Likelihood, guess: Guess, parity: Parity, members: sparse.csr_array
) -> tuple[pd.DataFrame, np.ndarray]:
    """Each region's parity with its error and the fit's, and whether any of it was seen."""
    sums = np.zeros((5, members.shape[1]))
    for group in likelihood.groups(guess, parity):
        chances = group.expected()
        by_site = group.seen, group.atoms, chances, chances * (1 - chances)
        sums[:4] += [values.sum(axis=0, dtype=float) @ members for values in by_site]
        sums[4] += np.square((group.atoms - chances) @ members).sum(axis=0, dtype=float)
    sites, atoms, expected, binomial, squares = sums
    shots = len(guess.mu)
    scatter = squares - (atoms - expected) ** 2 / shots
    least = binomial / 2 if shots > _SHOTS_FOR_SCATTER else 2 * binomial
    errors = np.sqrt(np.maximum(scatter, least) + 1)
    table = pd.DataFrame({"parity": atoms, "parity_error": errors, "fitted_parity": expected})
    return table.div(sites.clip(1), axis=0), sites > 0


def _chi_squared(table: pd.DataFrame, floor: float) -> float:
    fitted = table["fitted_parity"]
    allowed = floor * 2 * np.sqrt((fitted * (1 - fitted)).clip(0))
    return ((table["parity"] - fitted) ** 2 / (table["parity_error"] ** 2 + allowed**2)).sum()
