"""First guesses of how finely a problem must be resolved. `ladder` then measures."""

import math

from bosevca.geometry.tiling import Tiling
from bosevca.solver import first_guess

HIGHEST_CUT = 40
CUT_SHARE, SEARCH_SHARE = 0.8, 0.05  # of the tolerance; the quadrature has the rest
# In units of the mean-field tip: about where a lobe ends, and how far one is followed in 1D.
_TYPICAL_TIP, _TYPICAL_CPT_TIP, _CHAIN_END = 1.55, 1.25, 4.0
# In the same units: no lobe comes near, and beyond it a cluster need not be solved to know that.
FAR_OUTSIDE = 30


def expected_cut(tiling: Tiling, filling: int, t: float, tolerance: float) -> int:
    # Beyond the lobe's end a solve only has to show that it is beyond.
    t = min(t, expected_end(tiling, filling, True))
    return first_guess.expected_cut(tiling.graph, tiling.lattice, filling, t, tolerance)


def expected_end(tiling: Tiling, filling: int, varies_mu: bool) -> float:
    with_mu = _TYPICAL_TIP if tiling.lattice.dimension > 1 else _CHAIN_END
    return tiling.lattice.mean_field_tip(filling) * (with_mu if varies_mu else _TYPICAL_CPT_TIP)


def lanczos_blocks(cut: int) -> int:
    """A block gains about as much as a shell, so one ladder can test both."""
    return cut + 1


def first_level(tolerance: float) -> int:
    """The quadrature level that should be just too coarse, so that the next one is enough."""
    return max(round(-math.log10(tolerance) / 1.5) - 3, 0)


def interpolation_degree(reduced_hopping: float, error: float) -> int:
    """For Σ on hoppings up to this multiple of the mean-field tip; fitted on all lattices."""
    digits_per_order = min(0.8 * (1.6 / reduced_hopping) ** 0.85, 0.9)
    return max(math.ceil(-math.log10(error) / digits_per_order), 4)
