"""High orders against a second formulation: Rayleigh–Schrödinger theory in the full Fock space."""

import math
from itertools import combinations_with_replacement

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from bosevca.geometry.lattice import get_lattice
from bosevca.model.site import Site
from bosevca.series import strong_coupling_series
from bosevca.series.expansion import QUANTITIES, expand_on_graph, neighbour_table
from bosevca.support.compilation import compiling


def lowest_state(neighbours, particles, order):
    """The series of the lowest energy and of ⟨Σᵢⱼ bᵢ†bⱼ⟩, in extended precision."""
    sites = len(neighbours)
    placements = np.array(list(combinations_with_replacement(range(sites), particles)))
    states = (placements[:, :, None] == np.arange(sites)).sum(axis=1)
    digit = (particles + 1) ** np.arange(sites)
    states = states[np.argsort(states @ digit)]
    keys = states @ digit

    def hop(i, j):
        (old,) = np.nonzero(states[:, j])
        new = np.searchsorted(keys, keys[old] + digit[i] - digit[j])
        amplitude = np.sqrt((states[old, j] * states[new, i]).astype(np.longdouble))
        return sparse.csr_array((amplitude, (new, old)), shape=(len(keys), len(keys)))

    hopping = -sum(hop(i, j) for i in range(sites) for j in neighbours[i])
    condensate = sum(hop(i, j) for i in range(sites) for j in range(sites))
    interaction = (states * (states - 1)).sum(axis=1) // 2
    excitation = interaction - interaction.min()

    # All sites are equivalent, so only the uniform sum of the lowest Fock states takes part.
    psi = [(excitation == 0) / np.longdouble(np.sum(excitation == 0)) ** 0.5]
    energy = [interaction.min()]
    for power in range(1, order + 1):
        pushed = hopping @ psi[-1]
        energy.append(psi[0] @ pushed)
        source = sum(energy[k] * psi[power - k] for k in range(1, power + 1)) - pushed
        psi.append(np.where(excitation > 0, source / np.maximum(excitation, 1), 0))

    measured = [condensate @ term for term in psi]
    mean = []
    for power in range(order + 1):
        overlap = sum(psi[k] @ measured[power - k] for k in range(power + 1))
        for rest in range(1, power + 1):
            overlap -= mean[power - rest] * sum(psi[k] @ psi[rest - k] for k in range(rest + 1))
        mean.append(overlap)
    return np.array(energy), np.array(mean)


def direct_series(neighbours, filling, order):
    sites = len(neighbours)
    (hole, _), (ground, condensate), (particle, _) = (
        lowest_state(neighbours, filling * sites + extra, order) for extra in (-1, 0, 1)
    )
    return {
        "mu_minus": ground - hole,
        "mu_plus": particle - ground,
        "gap": particle + hole - 2 * ground,
        "n_k0": condensate / sites,
        "energy": ground / sites,
    }


def table(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    return np.array([list(graph[site]) for site in range(len(graph))], dtype=np.int64)


@pytest.mark.parametrize(
    ("graph", "filling", "order"),
    [
        pytest.param(nx.hypercube_graph(3), 1, 10, id="cube"),
        pytest.param(nx.grid_2d_graph(3, 3, periodic=True), 1, 8, id="3x3 torus"),
        pytest.param(nx.circular_ladder_graph(3), 2, 10, id="prism"),
        pytest.param(nx.cycle_graph(4), 10, 12, id="plaquette"),
    ],
)
def test_diagrams_equal_direct_theory_on_finite_graphs(graph, filling, order):
    expected = direct_series(table(graph), filling, order)
    computed = expand_on_graph(table(graph), Site(), filling, order)
    for name in QUANTITIES:
        np.testing.assert_allclose(computed[name], expected[name], rtol=1e-10, atol=1e-12)


def test_chain_equals_a_ring_that_no_walk_can_circle():
    expected = direct_series(table(nx.cycle_graph(9)), 1, 8)
    series = strong_coupling_series(1, "chain", 8)
    for name in QUANTITIES:
        np.testing.assert_allclose(getattr(series, name), expected[name], rtol=1e-10, atol=1e-12)


def test_embeddings_account_for_every_walk():
    with compiling():
        from bosevca.series.diagrams import count_patterns, unpack

    patterns, counts = count_patterns(neighbour_table(get_lattice("square"), 10), 10)
    longest = [
        (unpack(p), c) for p, c in zip(patterns, counts, strict=True) if len(unpack(p)) == 11
    ]
    assert sum(count for _, count in longest) == 4**10
    assert sum(count for walk, count in longest if walk[-1] == 0) == math.comb(10, 5) ** 2
