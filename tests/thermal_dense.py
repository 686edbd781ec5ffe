"""Full diagonalization of a few sites with their own energies, built from positions alone."""

import itertools

import numpy as np
import scipy.sparse as sparse
from scipy.special import logsumexp, softmax

from bosevca.geometry.lattice import LATTICES


class DenseSample:
    def __init__(self, lattice, size, periodic, t, mu, temperature, most, three_body=0):
        geometry = LATTICES[lattice]
        vectors, basis = np.array(geometry.vectors, float), np.array(geometry.basis, float)
        self.positions = np.array([c @ vectors + x for c in np.ndindex(*size) for x in basis])
        self._temperature, self._mu, sites = temperature, np.ravel(mu), len(self.positions)
        directions = [geometry.position((*c, b)) - basis[a] for a, b, c, _ in geometry.bonds]
        images = np.array(
            list(itertools.product([-1, 0, 1] if periodic else [0], repeat=len(size)))
        )
        self.separations = np.empty((sites, sites, len(size)))
        self._bonds = []
        for i, j in itertools.product(range(sites), repeat=2):
            ways = self.positions[i] - self.positions[j] + images * size @ vectors
            self.separations[i, j] = ways[np.linalg.norm(ways, axis=1).argmin()]
            for strength, direction in zip(np.resize(t, len(directions)), directions, strict=True):
                if np.isclose(ways, direction).all(axis=1).any():
                    self._bonds.append((i, j, strength, direction))
        self.n = np.array(list(itertools.product(range(most + 1), repeat=sites))).T
        pairs = self.n * (self.n - 1) / 2
        self._interaction = (pairs + three_body * pairs * (self.n - 2) / 3).sum(axis=0)
        lower = sparse.diags(np.sqrt(np.arange(1.0, most + 1)), 1)
        self._b = [
            sparse.kron(
                sparse.kron(sparse.eye((most + 1) ** i), lower),
                sparse.eye((most + 1) ** (sites - 1 - i)),
                "csr",
            )
            for i in range(sites)
        ]
        self._total = self.n.sum(axis=0)
        sectors = list(self._sectors(np.zeros(len(size))))
        weights = softmax(-np.concatenate([levels for _, levels, _ in sectors]) / temperature)
        self._density_matrix = np.zeros((len(self._total),) * 2)
        for rows, levels, states in sectors:
            own, weights = weights[: len(levels)], weights[len(levels) :]
            self._density_matrix[np.ix_(rows, rows)] = (states * own @ states.conj().T).real
        self.shares = self._density_matrix.diagonal()
        self.one_body = np.array([[self._mean(a.T @ b) for b in self._b] for a in self._b])

    def _mean(self, operator):
        return operator.multiply(self._density_matrix).sum()

    def _sectors(self, twist):
        hops = sum(
            -t * np.exp(1j * twist @ x) * self._b[i].T @ self._b[j] for i, j, t, x in self._bonds
        )
        on_site = self._interaction - self._mu @ self.n
        matrix = (hops + hops.conj().T + sparse.diags(on_site)).tocsr()
        for particles in np.unique(self._total):
            rows = np.flatnonzero(self._total == particles)
            yield rows, *np.linalg.eigh(matrix[rows][:, rows].toarray())

    def _potential(self, twist):
        levels = np.concatenate([levels for _, levels, _ in self._sectors(twist)])
        return -self._temperature * logsumexp(-levels / self._temperature)

    def values(self):
        sites, dimension = self.positions.shape
        kinetic = -2 * sum(t * self.one_body[i, j] for i, j, t, _ in self._bonds)
        mean = self.shares @ self._total
        of_all = {
            "density": mean,
            "parity": self.shares @ (self.n % 2).sum(axis=0),
            "kinetic_energy": kinetic,
            "energy": kinetic + self.shares @ self._interaction,
            "compressibility": self.shares @ (self._total - mean) ** 2 / self._temperature,
        }
        found = {name: value / sites for name, value in of_all.items()}
        # A twist along each principal axis, over what it would cost free bosons on all the sites.
        # That holds for one site in a cell, and an open sample has no cost.
        free, axes = np.linalg.eigh(sum(t * np.outer(x, x) for _, _, t, x in self._bonds))
        rest = self._potential(np.zeros(dimension))
        costs = [
            (self._potential(1e-3 * axis) - rest) / (1e-6 * x) if x > 1e-12 else 0
            for x, axis in zip(free, axes.T, strict=True)
        ]
        by_site = {"site_density": self.n @ self.shares, "site_parity": self.n % 2 @ self.shares}
        return found | by_site | {"superfluid_density": np.mean(costs)}

    def correlation(self, kind, distance):
        field = self.n % 2 if kind == "parity" else self.n
        mean = field @ self.shares
        connected = field * self.shares @ field.T - np.outer(mean, mean)
        pairs = np.isclose(np.linalg.norm(self.separations, axis=-1), distance)
        return (self.one_body if kind == "one_body" else connected)[pairs].mean()

    def momentum_distribution(self, k):
        waves = np.exp(1j * self.positions @ np.transpose(k))
        return np.einsum("ik,ij,jk->k", waves, self.one_body, waves.conj()).real / len(waves)
