"""The cluster's self-energy at any hopping, from solves at a few Chebyshev nodes."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from bosevca.green.poles import ClusterPoles, self_energy


def node_hoppings(largest: float, degree: int) -> np.ndarray:
    return largest * (chebpts2(degree + 1) + 1) / 2 if degree else np.zeros(1)


class ClusterFamily:
    """Called with a one-body matrix, it stands in for the cluster solver.

    Σ is interpolated at a fixed place in the cluster's gap, not at a fixed z. Its poles then keep
    their distance as the gap shrinks, and it stays smooth in the hopping.
    """

    def __init__(self, nodes: Sequence[ClusterPoles]) -> None:
        nodes = sorted(nodes, key=lambda node: -node.one_body.min())
        self._degree = len(nodes) - 1
        self._known: dict[float, InterpolatedCluster] = {}
        places = 2 * node_hoppings(1, self._degree) - 1
        self._to_coefficients = np.linalg.inv(chebvander(places, self._degree))
        self._one_body = np.array([node.one_body for node in nodes])
        self.ground_energies = np.array([node.ground_energy for node in nodes])
        self.gap_edges = np.array([node.gap_edges for node in nodes])
        # Padded with poles of no weight, so that all nodes are evaluated in one go.
        most = max(len(node.energies) for node in nodes)
        self._energies = np.full((len(nodes), most), np.finfo(np.float32).max, float)
        self._residues = np.zeros((len(nodes), most, self._one_body[0].size))
        for index, node in enumerate(nodes):
            self._energies[index, : len(node.energies)] = node.energies
            self._residues[index, : len(node.energies)] = node.residues

    def __call__(self, one_body: np.ndarray) -> "InterpolatedCluster":
        if (hopping := one_body.min()) not in self._known:
            place = 2 * hopping / self._one_body.min() - 1 if self._degree else 0.0
            weights = chebvander(place, self._degree)[0] @ self._to_coefficients
            self._known[hopping] = InterpolatedCluster(self, weights, one_body)
        return self._known[hopping]

    def self_energies(self, y: np.ndarray) -> np.ndarray:
        """Σ of each node, where y runs from 0 to 1 across that node's gap."""
        z = self.gap_edges[:, :1] + np.diff(self.gap_edges) * y
        return self_energy(z, self._energies, self._residues, self._one_body)

    def error(self) -> float:
        """In Σ, at its worst in and above the gap, from the last two Chebyshev coefficients."""
        if not self._degree:
            return 0.0
        samples = self.self_energies(np.array([0.1, 0.5, 0.9, 0.5 + 0.5j]))
        coefficients = np.tensordot(self._to_coefficients[-2:], samples, 1)
        second_last, last = np.linalg.norm(coefficients, ord=2, axis=(2, 3)).max(axis=1)
        return float(max(last, 0.15 * second_last))


class InterpolatedCluster:
    def __init__(self, family: ClusterFamily, weights: np.ndarray, one_body: np.ndarray) -> None:
        self._family, self._weights, self.one_body = family, weights, one_body
        self.ground_energy = float(weights @ family.ground_energies)
        hole, particle = weights @ family.gap_edges
        self.gap_edges = float(hole), float(particle)

    def self_energy(self, z: np.ndarray) -> np.ndarray:
        hole, particle = self.gap_edges
        samples = self._family.self_energies((z - hole) / (particle - hole))
        return np.einsum("n,n...", self._weights, samples)
