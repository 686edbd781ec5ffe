"""Random small cells, against sum rules and perturbation theory in the hopping."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import bosevca
from bosevca import Lattice, Model


@st.composite
def problems(draw):
    """A connected model, and the bosons of a cell."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    dimension = draw(st.sampled_from([1, 2, 2, 3]))
    sites = draw(st.integers(1, 2 if dimension == 3 else 3))
    # A chain of bonds through the cell and one bond along each axis connect the lattice.
    pairs = {(site, site + 1, (0,) * dimension) for site in range(sites - 1)}
    for axis in np.eye(dimension, dtype=int).tolist():
        pairs.add((sites - 1, 0, tuple(axis)))
    pairs.add((random.integers(sites), random.integers(sites), (2, *random.integers(-1, 2, 2))))
    bonds = [(i, j, cell[:dimension], random.uniform(0.3, 1.5)) for i, j, cell in sorted(pairs)]
    vectors = np.eye(dimension) + random.uniform(-0.3, 0.3, (dimension, dimension))
    model = Model(
        Lattice(vectors, random.random((sites, dimension)), bonds),
        U=random.uniform(0.6, 2, sites),
        potential=random.uniform(-1, 1, sites),
        three_body=draw(st.sampled_from([0, 0.7, -0.02])),
    )
    return model, draw(st.integers(1, 2 * sites))


class Perturbation:
    """The lowest orders in t, from the numbers that the model was given."""

    def __init__(self, model, bosons):
        self.model = model
        self.n = np.zeros(len(model.lattice.sites))
        for _ in range(bosons):
            self.n[(self.energies(self.n + 1) - self.energies(self.n)).argmin()] += 1
        self.adding = self.energies(self.n + 1) - self.energies(self.n)
        removing = self.energies(self.n) - self.energies(self.n - 1)
        self.removing = np.where(self.n > 0, removing, -1e3)
        self.gap = self.adding.min() - self.removing.max()

    def energies(self, n):
        model = self.model
        pairs = n * (n - 1) / 2
        return pairs * model.U + model.three_body * pairs * (n - 2) / 3 + n * model.potential

    def second_order_energy(self):
        total = 0
        for i, j, _, strength in self.model.lattice.bonds:
            for source, target in ((i, j), (j, i)):
                rate = strength**2 * self.n[source] * (self.n[target] + 1)
                total -= rate / (self.adding[target] - self.removing[source])
        return total / len(self.n)

    def edges(self, t):
        hopping = np.zeros((len(self.n),) * 2)
        for i, j, _, strength in self.model.lattice.bonds:
            hopping[i, j] += t * strength
            hopping[j, i] += t * strength
        holes = np.diag(self.removing) + hopping * np.sqrt(np.outer(self.n, self.n))
        particles = np.diag(self.adding) - hopping * np.sqrt(np.outer(self.n + 1, self.n + 1))
        return np.linalg.eigvalsh(holes)[-1], np.linalg.eigvalsh(particles)[0]


@given(problems(), st.integers(1, 2))
def test_a_random_cell(problem, cells):
    model, bosons = problem
    expected = Perturbation(model, bosons)
    assume(expected.gap > 0.05)
    lattice = model.lattice
    filling = bosons / len(lattice.sites)
    cluster = "x".join([str(cells), "1", "1"][: lattice.dimension])
    # This is the small parameter of the expansion: a particle's bandwidth over the gap.
    small = 0.01
    total_strength = 2 * sum(bond.strength for bond in lattice.bonds)
    t = small * expected.gap / (total_strength * (expected.n.max() + 1))
    solution = bosevca.solve(t, filling, cluster, model=model, tolerance=1e-7)

    edges = (solution.mu_minus, solution.mu_plus)
    assert edges == pytest.approx(expected.edges(t), abs=2 * small**2 * expected.gap)
    gain = solution.energy - expected.energies(expected.n).mean()
    assert gain / t**2 == pytest.approx(expected.second_order_energy(), rel=3 * small)

    k = lattice.corners
    energies, weights = solution.poles(k, np.mean(edges))
    assert weights.sum(axis=1) == pytest.approx(1, abs=1e-8)
    assert (energies * weights >= 0).all()
    hole_weights = (weights * (energies < 0)).sum(axis=1)
    assert solution.momentum_distribution(k) == pytest.approx(-hole_weights, abs=1e-7)
    assert solution.density() == pytest.approx(filling, abs=1e-6)
