"""The cluster's self-energy at any hopping, from solves at a few Chebyshev nodes."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from bosevca.green.poles import ClusterPoles, self_energy

# The error is sampled near both ends of the gap, in its middle, and above the middle.
_SAMPLED_PLACES = (0.1, 0.5, 0.9, 0.5 + 0.5j)
# The last coefficient can be small by chance, so this share of the one before counts too. It is
# about the ratio of one coefficient to the one before.
_SECOND_LAST_SHARE = 0.15


def node_hoppings(largest: float, degree: int) -> np.ndarray:
    """Return the hoppings, from 0 to `largest`, at which the cluster must be solved."""
    if degree == 0:
        return np.zeros(1)
    return largest * (chebpts2(degree + 1) + 1) / 2


def _hopping_of(one_body: np.ndarray) -> float:
    """Return the hopping on the strongest bond, from a matrix without potentials."""
    return -one_body.min()


class ClusterFamily:
    """The clusters at all hoppings. Called with a one-body matrix, it stands in for the solver.

    Σ is interpolated at a fixed fraction of the way across the cluster's gap, and not at a fixed z.
    The poles of Σ then do not approach that frequency as the gap shrinks, so Σ stays smooth in the
    hopping.
    """

    def __init__(self, nodes: Sequence[ClusterPoles]) -> None:
        nodes = sorted(nodes, key=lambda node: _hopping_of(node.one_body))
        self._degree = len(nodes) - 1
        self._clusters_by_hopping: dict[float, InterpolatedCluster] = {}
        chebyshev_points = 2 * node_hoppings(1, self._degree) - 1
        self._to_coefficients = np.linalg.inv(chebvander(chebyshev_points, self._degree))
        self._one_body = np.array([node.one_body for node in nodes])
        self.ground_energies = np.array([node.ground_energy for node in nodes])
        self.gap_edges = np.array([node.gap_edges for node in nodes])

        # Each node is padded with distant poles of no weight, so that all are evaluated at once.
        pole_count = max(len(node.energies) for node in nodes)
        far_away = np.finfo(np.float32).max
        self._energies = np.full((len(nodes), pole_count), far_away, float)
        self._residues = np.zeros((len(nodes), pole_count, self._one_body[0].size))
        for index, node in enumerate(nodes):
            self._energies[index, : len(node.energies)] = node.energies
            self._residues[index, : len(node.energies)] = node.residues

    def __call__(self, one_body: np.ndarray) -> "InterpolatedCluster":
        hopping = _hopping_of(one_body)
        if hopping not in self._clusters_by_hopping:
            weights = self._node_weights(hopping)
            self._clusters_by_hopping[hopping] = InterpolatedCluster(self, weights, one_body)
        return self._clusters_by_hopping[hopping]

    def _node_weights(self, hopping: float) -> np.ndarray:
        """Return the weight of each node in the interpolation at this hopping."""
        largest_hopping = _hopping_of(self._one_body)
        chebyshev_point = 2 * hopping / largest_hopping - 1 if self._degree else 0.0
        return chebvander(chebyshev_point, self._degree)[0] @ self._to_coefficients

    def self_energies(self, place_in_gap: np.ndarray) -> np.ndarray:
        """Return Σ of each node. `place_in_gap` runs from 0 to 1 across that node's gap."""
        z = self.gap_edges[:, :1] + np.diff(self.gap_edges) * place_in_gap
        return self_energy(z, self._energies, self._residues, self._one_body)

    def error(self) -> float:
        """Estimate the largest error of Σ, from the last two Chebyshev coefficients."""
        if self._degree == 0:
            return 0.0
        samples = self.self_energies(np.array(_SAMPLED_PLACES))
        coefficients = np.tensordot(self._to_coefficients[-2:], samples, 1)
        second_last, last = np.linalg.norm(coefficients, ord=2, axis=(2, 3)).max(axis=1)
        return float(max(last, _SECOND_LAST_SHARE * second_last))


class InterpolatedCluster:
    """The cluster at one hopping, as a weighted sum of the nodes of its family."""

    def __init__(self, family: ClusterFamily, weights: np.ndarray, one_body: np.ndarray) -> None:
        self._family = family
        self._weights = weights
        self.one_body = one_body
        self.ground_energy = float(weights @ family.ground_energies)
        hole, particle = weights @ family.gap_edges
        self.gap_edges = (float(hole), float(particle))

    def self_energy(self, z: np.ndarray) -> np.ndarray:
        hole, particle = self.gap_edges
        at_nodes = self._family.self_energies((z - hole) / (particle - hole))
        return np.einsum("n,n...", self._weights, at_nodes)
