"""The images against the model, in shells of the potential and in patches of the cloud."""

import math

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.stats import chi2

from bosevca.lab.fitting.likelihood import Likelihood, Parity
from bosevca.lab.fitting.slopes import Guess

FALSE_ALARMS = 1e-5  # This is the chance that a χ² fails a good stack.
_SHELLS = 30  # More shells would show finer detail, with fewer sites and more noise in each.
# The local density approximation or a smooth curve may miss this much of a parity of ½.
_SHELL_FLOOR = 0.002
_PATCH_FLOOR = 0.01
# No round of Monte Carlo mends a χ² of this many times its limit, once T has settled.
_CLEARLY = 3
# Nor does any temperature that a round might start from miss a region's parity by this much.
_FAR_OFF = 0.2
_SHOTS_FOR_SCATTER = 20  # No more than these tell too little of their own scatter.


class Regions:
    """Compares the images with a fit, in the tables `shells` and `patches`.

    `parity_error` is the largest error that the method's parity may have.
    """

    def __init__(
        self, likelihood: Likelihood, guess: Guess, parity: Parity, parity_error: float
    ) -> None:
        potential = likelihood.potential
        near = likelihood.near(guess)
        radii = potential.radii(guess.geometry)[near]
        # The factor keeps the outermost site inside the last shell.
        shell = (_SHELLS * radii / (1.001 * radii.max())).astype(int)
        patch = _SHELLS + potential.patches(guess.geometry, near)
        # `members` has a 1 at [site, region] for each site's shell, and another for its patch.
        site = np.tile(np.arange(len(radii)), 2)
        region = np.concatenate([shell, patch])
        members = sparse.csr_array((np.ones(len(site), np.float32), (site, region)))
        table, is_seen = _compared(likelihood, guess, parity, members)

        sizes = members.sum(axis=0).clip(1)
        hertz = potential.values(guess.geometry)[near] * likelihood.space.optical.interaction_hz
        table.insert(0, "radius_um", radii @ members / sizes)
        table["potential_hz"] = hertz @ members / sizes
        is_shell = table.index < _SHELLS
        self.shells = table[is_shell & is_seen].reset_index(drop=True)
        self.patches = table[~is_shell & is_seen]
        self.shell_chi_squared = _chi_squared(self.shells, math.hypot(_SHELL_FLOOR, parity_error))
        self.patch_chi_squared = _chi_squared(self.patches, math.hypot(_PATCH_FLOOR, parity_error))
        # These are each χ² over the limit that a good stack stays under.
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
    sites, atoms, expected, binomial_variance, squared_misses = np.zeros((5, members.shape[1]))

    def by_region(by_shot_and_site: np.ndarray) -> np.ndarray:
        return by_shot_and_site.sum(axis=0, dtype=float) @ members

    for group in likelihood.groups(guess, parity):
        chances = group.expected()
        sites += by_region(group.seen)
        atoms += by_region(group.atoms)
        expected += by_region(chances)
        binomial_variance += by_region(chances * (1 - chances))
        squared_misses += np.square((group.atoms - chances) @ members).sum(axis=0, dtype=float)
    shots = len(guess.mu)
    scatter = squared_misses - (atoms - expected) ** 2 / shots
    # The scatter may be small by chance, above all in a few shots, so it has a floor.
    floor = binomial_variance / 2 if shots > _SHOTS_FOR_SCATTER else 2 * binomial_variance
    errors = np.sqrt(np.maximum(scatter, floor) + 1)
    table = pd.DataFrame({"parity": atoms, "parity_error": errors, "fitted_parity": expected})
    return table.div(sites.clip(1), axis=0), sites > 0


def _chi_squared(table: pd.DataFrame, floor: float) -> float:
    """χ² of the regions, where the method may miss a parity of ½ by `floor`."""
    fitted = table["fitted_parity"]
    allowed = floor * 2 * np.sqrt((fitted * (1 - fitted)).clip(0))
    return ((table["parity"] - fitted) ** 2 / (table["parity_error"] ** 2 + allowed**2)).sum()
