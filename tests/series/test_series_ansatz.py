"""The third-order n(k) and our reconstruction of the scaling ansatz."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from bosevca.errors import OutsideMottPhase
from bosevca.geometry.lattice import LATTICES
from bosevca.series import strong_coupling_series
from bosevca.series.ansatz import ANSATZ_CRITICAL_T, scaling_ansatz_momentum, third_order_momentum

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "series.json").read_text())
CORNERS = np.pi * np.array(REFERENCE["scaling_ansatz"]["k_over_pi"])


def zone(mesh, dimension):
    return np.array(list(product(2 * np.pi * np.arange(mesh) / mesh, repeat=dimension)))


@pytest.mark.parametrize("filling", [1, 2, 5])
@pytest.mark.parametrize("lattice", ["chain", "square", "cubic"])
def test_third_order_has_the_series_at_k0_and_the_filling_as_its_mean(lattice, filling):
    n_k = third_order_momentum(zone(4, LATTICES[lattice].dimension), 0.01, filling, lattice)
    series = strong_coupling_series(filling, lattice, 3)
    assert n_k[0] == pytest.approx(np.polyval(series.n_k0[::-1], 0.01), rel=1e-12)
    assert n_k.mean() == pytest.approx(filling, rel=1e-12)


def test_ansatz_matches_an_independent_implementation():
    reference = REFERENCE["scaling_ansatz"]
    computed = scaling_ansatz_momentum(CORNERS, reference["t"])
    np.testing.assert_allclose(computed, reference["n_k"], atol=1e-4)


@pytest.mark.parametrize("t", [0, 1e-9, 1e-4, 0.005, 0.03, 0.057])
def test_ansatz_averages_to_the_filling(t):
    assert scaling_ansatz_momentum(zone(201, 2), t).mean() == pytest.approx(1, abs=1e-11)


def test_ansatz_departs_from_the_series_at_fourth_order():
    small, large = (
        scaling_ansatz_momentum(CORNERS, t) - third_order_momentum(CORNERS, t) for t in (5e-4, 1e-3)
    )
    np.testing.assert_allclose(large / small, 2**4, rtol=0.05)


def test_refusals():
    with pytest.raises(OutsideMottPhase, match="below"):
        scaling_ansatz_momentum(CORNERS, ANSATZ_CRITICAL_T)
    with pytest.raises(ValueError, match="no solution"):
        scaling_ansatz_momentum(CORNERS, 0.059)
    with pytest.raises(ValueError, match="shape"):
        scaling_ansatz_momentum([0, 0], 0.01)
    for lattice in ("triangular", "honeycomb"):
        with pytest.raises(ValueError, match="hypercubic"):
            third_order_momentum(CORNERS, 0.01, 1, lattice)
