"""The coefficients of the strong-coupling series, and the limits on its order."""

import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bosevca.geometry.lattice import LATTICES
from bosevca.series import strong_coupling_series
from bosevca.series.expansion import QUANTITIES
from bosevca.series.limits import check_order, estimated_cost, largest_order

PUBLISHED = json.loads((Path(__file__).parents[1] / "data" / "series.json").read_text())


def test_gap_and_n_k0_match_the_published_series():
    series = strong_coupling_series(order=6)
    published = PUBLISHED["square_series_filling_1"]
    computed = {"gap": series.gap, "two_n_k0_plus_one": 2 * series.n_k0 + np.eye(7)[0]}
    for name, coefficients in computed.items():
        expected = [float(Fraction(text)) for text in published[name]]
        np.testing.assert_allclose(coefficients, expected, rtol=1e-12)


@pytest.mark.parametrize("filling", [1, 2])
def test_edges_match_third_order_theory(filling):
    series = strong_coupling_series(filling, order=3)
    for name, expected in PUBLISHED["square_third_order_edges"][str(filling)].items():
        np.testing.assert_allclose(getattr(series, name), expected, rtol=1e-12)


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(st.sampled_from(list(LATTICES)), st.integers(1, 1000), st.integers(0, 5))
def test_lowest_orders_and_truncation(lattice, n, order):
    z = LATTICES[lattice].coordination
    series = strong_coupling_series(n, lattice, 6)
    np.testing.assert_allclose(series.mu_plus[:2], [n, -z * (n + 1)])
    np.testing.assert_allclose(series.mu_minus[:2], [n - 1, z * n])
    np.testing.assert_allclose(series.n_k0[:2], [n, 2 * z * n * (n + 1)])
    np.testing.assert_allclose(series.energy[:3], [n * (n - 1) / 2, 0, -z * n * (n + 1)])
    assert series.energy[1::2].any() == (lattice == "triangular")

    shorter = strong_coupling_series(n, lattice, order)
    assert (shorter.filling, shorter.lattice, shorter.order) == (n, lattice, order)
    for name in QUANTITIES:
        np.testing.assert_array_equal(getattr(shorter, name), getattr(series, name)[: order + 1])


@pytest.mark.parametrize("lattice", LATTICES)
def test_an_order_out_of_reach_is_refused_with_the_limit(lattice):
    limit = largest_order(lattice)
    assert check_order(lattice, float(limit)) == limit
    assert estimated_cost(lattice, 8) < estimated_cost(lattice, limit)
    with pytest.raises(ValueError, match=f"{lattice} lattice is {limit}"):
        strong_coupling_series(1, lattice, limit + 1)


@pytest.mark.parametrize(
    "bad",
    [{"filling": 0}, {"filling": 1.5}, {"order": -1}, {"order": "8"}, {"lattice": "kagome"}],
    ids=str,
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        strong_coupling_series(**bad)


def test_numba_is_imported_only_to_expand():
    modules = ", ".join(f"bosevca.series.{name}" for name in ("limits", "resummation", "ansatz"))
    code = f"import sys, {modules}; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
