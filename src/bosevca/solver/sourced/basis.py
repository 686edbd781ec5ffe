"""Which shells a basis without number conservation keeps.

On one site, the probability falls about like a Gaussian in the occupation. So all states of a shell
(up, down) are about equally likely. We estimate that likelihood from a product state of single
sites. The likeliest shells are kept, until the total weight of the others is below the allowed
loss.

Callers measure the error on a *ladder* of ever larger bases, whose steps are called *rungs*.
"""

from typing import NamedTuple

import numpy as np

from bosevca.errors import ProblemTooLarge
from bosevca.geometry.symmetry import ClusterGraph
from bosevca.model.gutzwiller import LARGEST_DEVIATION, SiteState
from bosevca.solver.budget import MOST_ROWS
from bosevca.solver.counting import deviations, up_and_down
from bosevca.support.machine import free_memory

# The states b†ψ₀ and bψ₀ must fit into the basis as well. Their weight is multiplied by this
# factor, since the Green's function is needed to fewer digits than the energy.
_EXCITED_SHARE = 0.01
# The energies err by 10 to 300 times the weight that is left out. Rung 0 leaves out this share of
# the wanted accuracy, so that rung 1 is expected to reach that accuracy.
_FIRST_RUNG_SHARE = 0.3
# Each rung leaves out this many times less weight than the rung before.
_RUNG_FACTOR = 50
# With so large a factor, a rung's remaining error is at most this share of the change that it made.
LAST_CHANGE = 0.25
# These rungs lower the lost weight by over eight powers of ten, and each costs more than the last.
MOST_RUNGS = 6
# A smaller weight would be lost in the rounding of a sum that is 1.
_LEAST_LOST_WEIGHT = 1e-16
# The table of shells is tried with these numbers of rows, since a small table is quick to fill.
# The last one is the sum `up` of a site with the largest deviation.
_SPANS = (16, 32, 64, 128, LARGEST_DEVIATION * (LARGEST_DEVIATION + 1) // 2)
# A table is large enough if the kept shells stay within this share of its rows. Beyond its edge
# the weights are unknown, and the margin lets them fall off before that.
_USABLE_SPAN = 0.85
# It must also hold this much of the weight, or else the likely shells lie beyond its edge.
_LEAST_WEIGHT_IN_TABLE = 0.9


class Shells(NamedTuple):
    """A basis, which has the shells with a true entry kept[up, down], and its number of states."""

    filling: int
    kept: np.ndarray
    states: int


def lost_weight(accuracy: float, rung: int) -> float:
    """The weight that a rung's basis may leave out. Rung 1 is expected to reach the accuracy."""
    return max(_FIRST_RUNG_SHARE * accuracy / _RUNG_FACTOR**rung, _LEAST_LOST_WEIGHT)


def choose_shells(trial: SiteState, sites: int, left_out: float) -> Shells:
    """The basis that lacks at most the weight `left_out` when each site is in the state `trial`."""
    filling = round(trial.density)
    for span in _SPANS:
        weights, counts = _weigh_shells(trial, filling, sites, span)
        weight_per_state = weights / np.maximum(counts, 1)
        least_likely_first = np.argsort(weight_per_state, axis=None)
        kept = np.zeros(weights.shape, bool)
        kept.flat[least_likely_first] = np.cumsum(weights.flat[least_likely_first]) > left_out
        used_span = np.argwhere(kept).max(initial=1) + 1
        if used_span < _USABLE_SPAN * span and weights.sum() > _LEAST_WEIGHT_IN_TABLE:
            break
    else:
        raise ProblemTooLarge(
            f"the occupations of {sites} sites fluctuate too widely for any basis: this is far "
            "into the weakly interacting gas, so lower t"
        )
    # A hop may lower both sums at once, and the kernels assume that the lower shell is kept.
    for up in reversed(range(1, used_span)):
        kept[up - 1, :-1] |= kept[up, 1:]
    return Shells(filling, kept[:used_span, :used_span], int(counts[kept].sum()))


def _weigh_shells(
    trial: SiteState, filling: int, sites: int, span: int
) -> tuple[np.ndarray, np.ndarray]:
    """Two tables [up, down], with each shell's weight and with its number of states."""
    n = filling + deviations(filling, cut=span - 2)
    ups, downs = up_and_down(n - filling)

    def weight_of(occupation: np.ndarray) -> np.ndarray:
        return np.interp(occupation, trial.occupations, trial.amplitudes**2, left=0, right=0)

    # These are the weights of n after b† or b has acted on the site, normalized together.
    excited = (n * weight_of(n - 1) + (n + 1) * weight_of(n + 1)) / (2 * trial.density + 1)
    # The two tables start with no sites, and take in one site after the other.
    tables = np.zeros((2, span, span))
    tables[:, 0, 0] = 1
    for site in range(sites):
        site_weights = weight_of(n)
        if site == 0:
            site_weights += _EXCITED_SHARE * excited
        grown = np.zeros_like(tables)
        for up, down, weight in zip(ups, downs, site_weights, strict=True):
            # An occupation multiplies the first table by its weight, and counts once in the second.
            factors = np.reshape([weight, 1], (2, 1, 1))
            grown[:, up:, down:] += factors * tables[:, : span - up, : span - down]
        tables = grown
    weights, counts = tables
    return weights, counts


def peak_memory(graph: ClusterGraph, states: int, group_order: int) -> float:
    """An estimate of the bytes that a solve needs, for a basis with this number of states."""
    # Every state has its row and its symmetry on record. The rest is needed only for stored rows.
    lookup = 5
    # A bond has two hops of 7 bytes, and the matrix is copied once when the sources join it.
    matrix = 28 * len(graph.bonds)
    # While they are built, the tables of the states with one boson more or less take this much.
    neighbours = 130 * graph.size
    # Davidson's method holds about 50 vectors.
    vectors = 400
    return states * (lookup + (matrix + neighbours + vectors) / group_order)


def require_memory(graph: ClusterGraph, states: int, group_order: int) -> None:
    """Raise `ProblemTooLarge` unless a basis of this size fits into the free memory."""
    needed = peak_memory(graph, states, group_order)
    free = free_memory()
    if needed > free or states > MOST_ROWS:
        raise ProblemTooLarge(
            f"{graph.size} sites need about {states:.2g} states and {needed / 1e9:.3g} GB of "
            f"memory here, and {free / 1e9:.3g} GB is free: loosen the tolerance, or choose a "
            "lower order or a smaller cluster"
        )
