"""Which shells a basis without number conservation keeps.

On one site the weight falls about like a Gaussian in the occupation, so the states of a shell
(up, down) are about equally likely. Shells are kept in the order of that likelihood, as a product
of single sites gives it, until the rest weighs less than is allowed.
"""

from typing import NamedTuple

import numpy as np

from bosevca.errors import ProblemTooLarge
from bosevca.geometry.symmetry import ClusterGraph
from bosevca.model.gutzwiller import LARGEST_DEVIATION, SiteState
from bosevca.solver.counting import costs, deviations
from bosevca.support.machine import free_memory

# b†ψ₀ and bψ₀ must fit as well. What follows from them is needed to fewer digits than the energy.
_EXCITED_SHARE = 0.01
# The energies err by 10 to 300 times the weight that is left out. Each rung of a ladder leaves out
# this many times less than the last, and so keeps at most this share of the change that it made.
_FIRST_RUNG, _RUNG, LAST_CHANGE = 0.3, 50, 0.25
MOST_RUNGS = 6
_SPANS = (16, 32, 64, 128, LARGEST_DEVIATION * (LARGEST_DEVIATION + 1) // 2)


class Shells(NamedTuple):
    filling: int
    kept: np.ndarray  # [up, down]
    states: int


def lost_weight(accuracy: float, rung: int) -> float:
    """Rung 1 is expected to reach the accuracy."""
    return max(_FIRST_RUNG * accuracy / _RUNG**rung, 1e-16)


def choose_shells(trial: SiteState, sites: int, left_out: float) -> Shells:
    filling = round(trial.density)
    for span in _SPANS:
        weights, counts = _weigh_shells(trial, filling, sites, span)
        order = np.argsort(weights / np.maximum(counts, 1), axis=None)
        kept = np.zeros(weights.shape, bool)
        kept.flat[order] = np.cumsum(weights.flat[order]) > left_out
        size = np.argwhere(kept).max(initial=1) + 1
        if size < 0.85 * span and weights.sum() > 0.9:
            break
    else:
        raise ProblemTooLarge(
            f"the occupations of {sites} sites fluctuate too widely for any basis: this is far "
            "into the weakly interacting gas, so lower t"
        )
    # A hop may lower both numbers at once, and the kernels do not look before it does.
    for up in reversed(range(1, size)):
        kept[up - 1, :-1] |= kept[up, 1:]
    return Shells(filling, kept[:size, :size], int(counts[kept].sum()))


def _weigh_shells(trial: SiteState, filling: int, sites: int, span: int) -> np.ndarray:
    """The weight and the number of states, each by [up, down]."""
    n = filling + deviations(filling, span - 2)

    def weight_of(occupation: np.ndarray) -> np.ndarray:
        return np.interp(occupation, trial.occupations, trial.amplitudes**2, left=0, right=0)

    excited = (n * weight_of(n - 1) + (n + 1) * weight_of(n + 1)) / (2 * trial.density + 1)
    totals = np.zeros((2, span, span))
    totals[:, 0, 0] = 1
    for site in range(sites):
        own = weight_of(n) + (0 if site else _EXCITED_SHARE * excited)
        grown = np.zeros_like(totals)
        for up, down, weight in zip(*costs(n - filling), own, strict=True):
            factors = np.reshape([weight, 1], (2, 1, 1))
            grown[:, up:, down:] += factors * totals[:, : span - up, : span - down]
        totals = grown
    return totals


def peak_memory(graph: ClusterGraph, states: int, group_order: int) -> float:
    """Bytes: the matrix, the tables of neighbours while they are built, and Davidson's subspace."""
    return states * (5 + (28 * len(graph.bonds) + 130 * graph.size + 400) / group_order)


def require_memory(graph: ClusterGraph, states: int, group_order: int) -> None:
    needed, free = peak_memory(graph, states, group_order), free_memory()
    if needed > free or states > 2**32:
        raise ProblemTooLarge(
            f"{graph.size} sites need about {states:.2g} states and {needed / 1e9:.3g} GB of "
            f"memory here, and {free / 1e9:.3g} GB is free: loosen the tolerance, or choose a "
            "lower order or a smaller cluster"
        )
