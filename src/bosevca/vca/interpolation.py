"""The cluster's self-energy at any hopping, from solves at a few Chebyshev nodes."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from bosevca.poles import ClusterPoles


def node_hoppings(largest: float, degree: int) -> np.ndarray:
    return largest * (chebpts2(degree + 1) + 1) / 2 if degree else np.zeros(1)


@cache
def _coefficient_matrix(degree: int) -> np.ndarray:
    """Maps values at the nodes to Chebyshev coefficients."""
    return np.linalg.inv(chebvander(2 * node_hoppings(1, degree) - 1, degree))


def _in_gap_units(gap_edges: Sequence[float], y: np.ndarray) -> np.ndarray:
    return gap_edges[0] + (gap_edges[1] - gap_edges[0]) * y


class InterpolatedCluster:
    """Σ is interpolated at a fixed place in the cluster's gap, not at a fixed z.

    Its poles then keep their distance as the gap shrinks, and it stays smooth in the hopping.
    """

    def __init__(self, nodes: Sequence[ClusterPoles], one_body: np.ndarray) -> None:
        self.one_body, self._nodes = one_body, nodes
        degree = len(nodes) - 1
        place = 2 * one_body.min() / nodes[-1].one_body.min() - 1 if degree else 0.0
        self._weights = chebvander(place, degree)[0] @ _coefficient_matrix(degree)
        self.ground_energy = float(self._weights @ [node.ground_energy for node in nodes])
        hole, particle = self._weights @ [node.gap_edges for node in nodes]
        self.gap_edges = float(hole), float(particle)

    def self_energy(self, z: np.ndarray) -> np.ndarray:
        hole, particle = self.gap_edges
        samples = _samples(self._nodes, (z - hole) / (particle - hole))
        return np.tensordot(self._weights, samples, 1)


def _samples(nodes: Sequence[ClusterPoles], y: np.ndarray) -> np.ndarray:
    return np.array([node.self_energy(_in_gap_units(node.gap_edges, y)) for node in nodes])


def interpolation_error(nodes: Sequence[ClusterPoles]) -> float:
    """In Σ, at its worst in and above the gap, from the last two Chebyshev coefficients."""
    if len(nodes) == 1:
        return 0.0
    samples = _samples(nodes, np.array([0.1, 0.5, 0.9, 0.5 + 0.5j]))
    coefficients = np.tensordot(_coefficient_matrix(len(nodes) - 1), samples, 1)
    second_last, last = np.linalg.norm(coefficients[-2:], ord=2, axis=(2, 3)).max(axis=1)
    return float(max(last, 0.15 * second_last))
