"""First guesses of how finely a problem must be resolved. The ladder then measures the error."""

import math

import numpy as np

from bosevca.model.insulator import Insulator
from bosevca.solver import first_guess
from bosevca.vca.variation import Variation

# The ladder gives up beyond this cut, so that a tolerance that cannot be met ends in an error.
HIGHEST_CUT = 40

# The tolerance is shared out. The cut gets the largest share, since raising it costs the most,
# and the search a small one, since it converges fast. The quadrature has the rest.
CUT_SHARE = 0.8
SEARCH_SHARE = 0.05

# The next four hoppings are in units of the mean-field tip.
# A lobe typically ends here if μ′ is varied.
_TYPICAL_TIP = 1.55
# It typically ends here in cluster perturbation theory.
_TYPICAL_CPT_TIP = 1.25
# A chain's lobe has no tip, and is followed this far.
_CHAIN_END = 4.0
# No lobe comes near this hopping, so a larger one is refused without solving the cluster.
FAR_OUTSIDE = 30
# Weak bonds are taken to stretch a lobe by at most this factor, so that every search ends.
_LARGEST_CONTRAST = 1000

# A level of the quadrature typically cuts its error by a factor of 30, which is 1.5 digits.
_DIGITS_PER_LEVEL = 1.5
# The first guess assumes that level 0 is good to this many levels' worth of digits already.
_HEAD_START_LEVELS = 3
# The interpolation's error is read off its last two coefficients, so several must precede them.
_LOWEST_DEGREE = 4


def expected_cut(variation: Variation, t: float, tolerance: float) -> int:
    """Guess the basis cut that meets the tolerance at hopping t."""
    insulator = variation.insulator
    lattice = variation.tiling.lattice
    # Beyond the lobe's end a solve only has to show that it is beyond.
    t = min(t, lobe_end(insulator, varies_mu=True))
    # The guess is made for the plain model, at the hopping that mixes its occupations as much.
    filling = insulator.highest_occupation
    plain_t = t * (lattice.mean_field_tip(filling) / insulator.mixing_scale)
    plain_tolerance = tolerance / max(insulator.gap_scale, 1)
    graph = variation.tiling.graph
    return first_guess.expected_cut(graph, lattice, filling, plain_t, plain_tolerance)


def lobe_end(insulator: Insulator, varies_mu: bool) -> float:
    """Guess the hopping at which the lobe ends."""
    if not varies_mu:
        return insulator.hopping_scale * _TYPICAL_CPT_TIP
    if insulator.model.lattice.dimension == 1:
        return insulator.hopping_scale * _CHAIN_END
    return insulator.hopping_scale * _TYPICAL_TIP


def longest_reach(insulator: Insulator) -> float:
    """Return the largest hopping that could play the role of the mean-field tip.

    A cluster that holds the strong bonds keeps its gap until the weak ones close it.
    """
    weakest_bond = min(bond.strength for bond in insulator.model.lattice.hopping_bonds)
    contrast = min(insulator.strongest_bond / weakest_bond, _LARGEST_CONTRAST)
    return max(insulator.hopping_scale, insulator.mixing_scale) * contrast


def lanczos_blocks(cut: int) -> int:
    """Return the Lanczos depth that goes with a cut.

    One more block gains about as much as one more shell of the basis, so one ladder tests both.
    """
    return cut + 1


def fewer_blocks(blocks: int) -> int:
    """Return the shallower Lanczos depth against which a spectrum is checked.

    A depth much nearer the full one could agree with it before either has converged.
    """
    return 3 * blocks // 4


def few_wave_vectors(k: np.ndarray) -> np.ndarray:
    """Pick at most four evenly spaced wave vectors, at which a spectrum is checked cheaply."""
    return k[:: len(k) // 4 + 1]


def first_level(tolerance: float) -> int:
    """Guess the quadrature level that is just too coarse, so that the next one is enough."""
    digits = -math.log10(tolerance)
    return max(round(digits / _DIGITS_PER_LEVEL) - _HEAD_START_LEVELS, 0)


def interpolation_degree(reduced_hopping: float, error: float) -> int:
    """Guess the degree that interpolates Σ to within `error`.

    The cluster's hopping goes up to `reduced_hopping` times the mean-field tip.
    """
    # The numbers in this formula come from a fit on all lattices.
    digits_per_order = min(0.8 * (1.6 / reduced_hopping) ** 0.85, 0.9)
    return max(math.ceil(-math.log10(error) / digits_per_order), _LOWEST_DEGREE)
