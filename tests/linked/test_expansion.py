"""The shapes, their weights, and the rule that extrapolates."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bosevca.geometry import hulls
from bosevca.geometry.lattice import LATTICES
from bosevca.linked.expansion import get_expansion
from bosevca.linked.extrapolation import extrapolate, extrapolate_gapless

LARGEST = {
    "chain": [2, 3, 4, 5, 6],
    "square": [2, 4, 6, 9, 12, 16],
    "triangular": [2, 4, 7, 10],
    "honeycomb": [2, 3, 6, 7, 10],
    "cubic": [2, 4, 8, 12],
}


@pytest.mark.parametrize("name", LARGEST)
def test_the_weights_count_every_site_and_bond_once(name):
    lattice = LATTICES[name]
    order = len(LARGEST[name])
    assert [max(map(len, hulls.shapes(lattice, m + 1))) for m in range(order)] == LARGEST[name]
    expansion = get_expansion(lattice, order)
    assert expansion.total([graph.size for graph in expansion.graphs]) == pytest.approx(1)
    bonds = expansion.total([len(graph.bonds) for graph in expansion.graphs])
    assert bonds[1:] == pytest.approx(lattice.coordination / 2)


@pytest.mark.parametrize("name", LARGEST)
def test_the_shapes_hopping_adds_up_to_the_free_band(name):
    lattice = LATTICES[name]
    expansion = get_expansion(lattice, 3)
    k = np.random.default_rng(0).uniform(-4, 4, (5, lattice.dimension))
    by_hop = sum(expansion.fold(g, graph.hopping(1.0)) for g, graph in enumerate(expansion.graphs))
    for order in (1, 2, 3):
        band = np.tensordot(by_hop[order], expansion.phases(k), (0, 1))
        np.testing.assert_allclose(np.linalg.eigvalsh(band), np.linalg.eigvalsh(lattice.band(k)))


@given(st.floats(0.05, 0.95), st.floats(0.1, 10), st.integers(2, 8), st.sampled_from([1, 2]))
def test_the_rule_sums_its_own_form(x, size, steps, stride):
    m = np.arange(1, 2000)
    sums = np.r_[0, np.cumsum(size * x**m / m**2)]
    best = extrapolate(sums[: steps * stride + 1], stride)
    assert best.value == pytest.approx(sums[-1], abs=1e-4 * size)


@pytest.mark.parametrize("rule", [extrapolate, extrapolate_gapless])
def test_orders_that_disagree_or_are_too_few_show_in_the_error(rule):
    assert rule([0.0, 1.0]).error == np.inf
    for values in ([0, 1, 0.9, 1.0], [0, 1, 1.01, 1.11]):
        best = rule(values)
        assert best.value == values[-1] and best.error >= 0.099
