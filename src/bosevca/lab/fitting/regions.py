"""Compares the images with the model, region by region.

A shell is a set of sites with a similar potential. A patch is a small connected part of the cloud.
"""

import math

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.stats import chi2

from bosevca.lab.fitting.likelihood import Likelihood, Parity
from bosevca.lab.fitting.slopes import Guess

FALSE_ALARMS = 1e-5  # This is the probability that a χ² test rejects a good stack of images.
_SHELLS = 30  # More shells would show finer detail, with fewer sites and more noise in each.
# The local density approximation, or the smooth curve through the Monte Carlo data, may be wrong by
# this much in a shell and in a patch where the parity is ½.
_SHELL_FLOOR = 0.002
_PATCH_FLOOR = 0.01
# Once T has settled, more Monte Carlo cannot repair a χ² of this many times its limit.
_CLEAR_EXCESS = 3
# A wrong starting temperature alone cannot make a region's parity differ by this much.
_FAR_OFF = 0.2
# With this many shots or fewer, the scatter between them is a poor estimate of the error.
_SHOTS_FOR_SCATTER = 20


class Regions:
    """Compares the images with a fit, in the tables `shells` and `patches`.

    `parity_error` is the largest error that the method's parity may have.
    """

    def __init__(
        self, likelihood: Likelihood, guess: Guess, parity: Parity, parity_error: float
    ) -> None:
        potential = likelihood.potential
        is_in_cloud = likelihood.near(guess)
        radii = potential.radii(guess.geometry)[is_in_cloud]
        # The factor keeps the outermost site inside the last shell.
        shell = (_SHELLS * radii / (1.001 * radii.max())).astype(int)
        patch = _SHELLS + potential.patches(guess.geometry, is_in_cloud)
        # `members` has a 1 at [site, region] for each site's shell, and another for its patch.
        site = np.tile(np.arange(len(radii)), 2)
        region = np.concatenate([shell, patch])
        members = sparse.csr_array((np.ones(len(site), np.float32), (site, region)))
        table, is_seen = _compared(likelihood, guess, parity, members)

        sizes = members.sum(axis=0).clip(1)
        hertz = (
            potential.values(guess.geometry)[is_in_cloud] * likelihood.space.optical.interaction_hz
        )
        table.insert(0, "radius_um", radii @ members / sizes)
        table["potential_hz"] = hertz @ members / sizes
        is_shell = table.index < _SHELLS
        self.shells = table[is_shell & is_seen].reset_index(drop=True)
        self.patches = table[~is_shell & is_seen]
        self.shell_chi_squared = _chi_squared(self.shells, math.hypot(_SHELL_FLOOR, parity_error))
        self.patch_chi_squared = _chi_squared(self.patches, math.hypot(_PATCH_FLOOR, parity_error))
        # Each excess is χ² divided by its limit, so a value above 1 fails the test.
        self.shell_excess = self.shell_chi_squared / chi2.isf(FALSE_ALARMS, len(self.shells))
        self.patch_excess = self.patch_chi_squared / chi2.isf(FALSE_ALARMS, len(self.patches))

    @property
    def is_off(self) -> bool:
        """Whether the model clearly disagrees with the images."""
        return max(self.shell_excess, self.patch_excess) > _CLEAR_EXCESS

    @property
    def is_far_off(self) -> bool:
        """Whether the disagreement is so large that no change of temperature could remove it."""
        table = pd.concat([self.shells, self.patches])
        misses = (table["parity"] - table["fitted_parity"]).abs() - 3 * table["parity_error"]
        return self.is_off and misses.max() > _FAR_OFF


def _compared(
    likelihood: Likelihood, guess: Guess, parity: Parity, members: sparse.csr_array
) -> tuple[pd.DataFrame, np.ndarray]:
    """Tabulate each region's measured parity, its error, and the fitted parity.

    The second result says for each region whether it has any site that is not masked.
    """
    sites, atoms, expected, binomial_variance, squared_residuals = np.zeros((5, members.shape[1]))

    def by_region(by_shot_and_site: np.ndarray) -> np.ndarray:
        return by_shot_and_site.sum(axis=0, dtype=float) @ members

    for group in likelihood.groups(guess, parity):
        chances = group.expected()
        sites += by_region(group.seen)
        atoms += by_region(group.atoms)
        expected += by_region(chances)
        binomial_variance += by_region(chances * (1 - chances))
        squared_residuals += np.square((group.atoms - chances) @ members).sum(axis=0, dtype=float)
    shots = len(guess.mu)
    scatter = squared_residuals - (atoms - expected) ** 2 / shots
    # The scatter may be small by chance, above all in a few shots, so it has a floor.
    floor = binomial_variance / 2 if shots > _SHOTS_FOR_SCATTER else 2 * binomial_variance
    errors = np.sqrt(np.maximum(scatter, floor) + 1)
    table = pd.DataFrame({"parity": atoms, "parity_error": errors, "fitted_parity": expected})
    return table.div(sites.clip(1), axis=0), sites > 0


def _chi_squared(table: pd.DataFrame, floor: float) -> float:
    """χ² of the regions. `floor` is the allowed error of the method where the parity is ½."""
    fitted = table["fitted_parity"]
    allowed = floor * 2 * np.sqrt((fitted * (1 - fitted)).clip(0))
    return ((table["parity"] - fitted) ** 2 / (table["parity_error"] ** 2 + allowed**2)).sum()
