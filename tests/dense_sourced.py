"""A cluster with sources, densely, in a Fock space with a cap. Shares no code with the solver."""

from functools import reduce

import numpy as np


class DenseCluster:
    def __init__(self, sites, bonds, t, mu, cap, three_body=0):
        lower, one = np.diag(np.sqrt(np.arange(1, cap + 1)), 1), np.eye(cap + 1)
        self.b = [
            reduce(np.kron, [lower if i == j else one for j in range(sites)]) for i in range(sites)
        ]
        self.n = np.array([np.diag(b.T @ b) for b in self.b]).round()
        hopping = sum((self.b[i].T @ self.b[j] for i, j in bonds), 0 * self.b[0])
        pairs = self.n * (self.n - 1) / 2
        triples = pairs * (self.n - 2) / 3
        on_site = (pairs + three_body * triples - mu * self.n).sum(axis=0)
        self.matrix = np.diag(on_site) - t * (hopping + hopping.T)

    def solve(self, sources):
        """The levels, their states, and ⟨bᵢ⟩ in the lowest."""
        fields = sum(f * (b + b.T) for f, b in zip(sources, self.b, strict=True))
        levels, states = np.linalg.eigh(self.matrix - fields)
        return levels, states, np.array([states[:, 0] @ b @ states[:, 0] for b in self.b])

    def green(self, sources, z):
        levels, states, _ = self.solve(sources)
        rows = np.array(
            [states[:, 0] @ x @ states[:, 1:] for x in (*self.b, *(b.T for b in self.b))]
        )
        swapped, gaps = np.roll(rows, len(self.b), axis=0), levels[1:] - levels[0]
        return (rows / (z - gaps)) @ rows.T - (swapped / (z + gaps)) @ swapped.T
