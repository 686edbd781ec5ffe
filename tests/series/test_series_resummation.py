"""Resummed lobes against published values, a function with a known tip, and higher orders."""

import dataclasses
import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.special import binom

from bosevca.errors import NotConverged, OutsideMottPhase
from bosevca.geometry.lattice import LATTICES
from bosevca.series import strong_coupling_series
from bosevca.series.ensembles import critical_ensemble, critical_points
from bosevca.series.expansion import QUANTITIES
from bosevca.series.limits import MIN_RESUMMED_ORDER
from bosevca.series.resummation import resum

PUBLISHED = json.loads((Path(__file__).parents[1] / "data" / "series.json").read_text())


@cache
def lobe(lattice="square", filling=1, order=8):
    return resum(strong_coupling_series(filling, lattice, order))


def test_tips_match_published_values():
    qmc = PUBLISHED["qmc_tips_filling_1"]
    assert lobe().tip_t == pytest.approx(qmc["square"]["t"], rel=0.005)
    assert abs(lobe().tip_t - qmc["square"]["t"]) < lobe().tip_t_error < 0.005 * lobe().tip_t
    assert lobe("cubic").tip_t == pytest.approx(1 / qmc["cubic"]["U_over_t"], rel=0.01)
    second = PUBLISHED["paper_quoted_exact_tips"]["2"]
    assert lobe(filling=2).tip_t == pytest.approx(second, rel=0.02)


def test_curves_match_the_thirteenth_order_sums():
    published = PUBLISHED["square_resummed_filling_1"]
    columns = lobe().evaluate(published["t"])
    np.testing.assert_allclose(columns["gap"], published["gap"], atol=1e-3)
    np.testing.assert_allclose(columns["n_k0"], published["n_k0"], rtol=1e-3)


def test_a_known_power_law_is_recovered():
    powers = np.arange(11)
    singular = binom(0.7, powers) * (-1 / 1.3) ** powers
    coefficients = np.convolve(singular, binom(0.5, powers) / 3.0**powers)[:11]
    assert np.median(critical_points(coefficients, +1)) == pytest.approx(1.3)
    x = np.linspace(0, 1.3, 9)
    value, _ = critical_ensemble(coefficients, 1.3, +1)(x)
    np.testing.assert_allclose(value, (1 - x / 1.3) ** 0.7 * np.sqrt(1 + x / 3), atol=1e-6)


@pytest.mark.parametrize("order", [MIN_RESUMMED_ORDER, 8])
@pytest.mark.parametrize("filling", [1, 2, 10])
@pytest.mark.parametrize("lattice", [name for name in LATTICES if name != "chain"])
def test_lobes_are_smooth_and_close_at_the_tip(lattice, filling, order):
    result = lobe(lattice, filling, order)
    columns = result.evaluate(np.linspace(0, result.t_max, 200))
    assert (columns["mu_minus"][0], columns["mu_plus"][0]) == (filling - 1, filling)
    assert columns["mu_minus"][-1] == columns["mu_plus"][-1] == pytest.approx(result.tip_mu)
    assert (np.diff(columns["gap"], 2) < 0).all()
    assert (np.diff(columns["n_k0"]) > 0).all()
    assert 1 < result.tip_t / LATTICES[lattice].mean_field_tip(filling) < 1.6
    for name, column in columns.items():
        assert np.isfinite(column[:-1]).all()
        assert column[-1] == np.inf if name.startswith("n_k0") else np.isfinite(column[-1])


@pytest.mark.parametrize("lattice", LATTICES)
def test_small_hopping_gives_the_plain_sum(lattice):
    series = strong_coupling_series(2, lattice)
    t = 0.05 * LATTICES[lattice].mean_field_tip(2)
    columns = lobe(lattice, 2).evaluate(t)
    for name in QUANTITIES:
        assert columns[name] == pytest.approx(np.polyval(getattr(series, name)[::-1], t), abs=1e-8)


@pytest.mark.parametrize("lattice", ["chain", "square", "honeycomb"])
def test_uncertainties_cover_the_change_to_a_higher_order(lattice):
    t = np.array([0.6, 0.9]) * lobe(lattice).t_max
    low = lobe(lattice).evaluate(t)
    high = lobe(lattice, order=10).evaluate(t)
    for name in QUANTITIES:
        assert (abs(low[name] - high[name]) < 2 * low[f"{name}_error"]).all()


def test_the_chain_has_no_tip():
    chain = lobe("chain")
    assert (chain.tip_t, chain.tip_t_error, chain.tip_mu, chain.tip_mu_error) == (None,) * 4
    assert chain.t_max > 0.2
    columns = chain.evaluate(chain.t_max)
    assert columns["gap_error"] <= 0.005 < columns["gap"]


def test_refusals():
    with pytest.raises(ValueError, match=f"at least {MIN_RESUMMED_ORDER}"):
        resum(strong_coupling_series(order=MIN_RESUMMED_ORDER - 1))
    with pytest.raises(OutsideMottPhase, match="ends at"):
        lobe().evaluate([0.01, 0.06])
    for t in (-0.01, np.nan):
        with pytest.raises(ValueError, match="t must"):
            lobe().evaluate([t])
    series = strong_coupling_series()
    with pytest.raises(NotConverged):
        resum(dataclasses.replace(series, gap=np.eye(9)[0]))
