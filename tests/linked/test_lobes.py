"""The Mott phase by linked clusters, against an independent code, the series and closed forms."""

import numpy as np
import pytest

import bosevca
from bosevca import linked
from bosevca.geometry.lattice import LATTICES
from bosevca.series.resummation import resum
from conftest import LINKED


def label(row):
    return f"{row['lattice']}-{row['filling']}"


@pytest.mark.parametrize("row", LINKED["mott"], ids=label)
def test_each_order_against_the_reference(row):
    state = linked.mott(row["t"], row["filling"], row["lattice"], row["by_order"][-1]["order"])
    k = np.pi * np.array(row["k_over_pi"])
    for expected, computed in zip(row["by_order"], state.by_order.itertuples(), strict=True):
        for name, within in (("mu_minus", 5e-6), ("mu_plus", 5e-6), ("energy", 2e-6)):
            assert getattr(computed, name) == pytest.approx(expected[name], abs=within)
        n_k = state.momentum_distribution(k, order=computed.order)
        assert n_k == pytest.approx(expected["n_k"], rel=2e-4)
    if expected := row.get("spectral_function"):
        spectrum = state.spectral_function(k, row["omega"], row["mu"], row["eta"])
        np.testing.assert_allclose(spectrum, expected, atol=5e-3 * (1 + np.abs(expected).max()))


@pytest.mark.parametrize("row", LINKED["tips"], ids=label)
def test_tips_against_the_reference(row):
    tip = linked.tip(row["filling"], row["lattice"], len(row["t_by_order"]))
    assert tip.by_order["t"].tolist() == pytest.approx(row["t_by_order"], abs=3e-6)


def test_the_tip_against_quantum_monte_carlo():
    tip = linked.tip()
    exact = 0.0597291  # arXiv:1908.10990
    assert abs(tip.t - exact) < min(tip.errors["t"], 0.006 * exact)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(("lattice", "extra"), [("square", 1), ("honeycomb", 1), ("triangular", 0)])
def test_the_gap_is_exact_through_its_power_of_t(lattice, extra, order):
    series = bosevca.strong_coupling_series(1, lattice, 8).gap
    t = LATTICES[lattice].mean_field_tip(1) * np.array([0.1, 0.2])
    gaps = [linked.mott(x, 1, lattice, order, tolerance=1e-9).by_order["gap"].iloc[-1] for x in t]
    small, large = gaps - np.polyval(series[::-1], t)
    assert np.log2(large / small) == pytest.approx(2 * order + extra + 1, abs=0.45)


@pytest.mark.parametrize(("lattice", "filling"), [*((name, 1) for name in LATTICES), ("cubic", 7)])
def test_the_error_bars_cover_the_series(lattice, filling):
    exact = resum(bosevca.strong_coupling_series(filling, lattice, 8))
    t = 0.9 * LATTICES[lattice].mean_field_tip(filling)
    state = linked.mott(t, filling, lattice)
    known = exact.evaluate(t)
    for name, error in state.errors.items():
        assert abs(getattr(state, name) - known[name]) < error + known[f"{name}_error"] < 2e-3


def test_the_momentum_distribution_converges_to_the_filling():
    state = linked.mott(0.04, order=3)
    excess = [state.density(order=m) - 1 for m in (1, 2, 3)]
    assert excess == pytest.approx([0.018, 0.0038, 0.0010], rel=0.06)
    best, error = state.density(return_error=True)
    assert abs(best - 1) < error < 1e-3


@pytest.mark.parametrize(("lattice", "filling"), [("square", 1), ("honeycomb", 3), ("chain", 200)])
def test_the_atomic_limit(lattice, filling):
    state = linked.mott(0, filling, lattice)
    mu = filling - 0.3
    assert (state.mu_minus, state.mu_plus) == pytest.approx((filling - 1, filling), abs=1e-8)
    k = LATTICES[lattice].corners
    assert state.momentum_distribution(k) == pytest.approx(filling, rel=1e-6)
    bands = state.dispersion(k, mu)
    np.testing.assert_allclose(bands.particle, 0.3, atol=1e-6)
    np.testing.assert_allclose(bands.hole_weight, -filling, rtol=1e-3)
    assert state.effective_masses() == (np.inf, np.inf)
    assert state.wrong_sign_weight().max() < 1e-9


@pytest.mark.parametrize("lattice", ["square", "honeycomb"])
def test_bands_at_small_hopping(lattice):
    """To first order a particle hops with (n + 1) t, and a hole with n t."""
    geometry = LATTICES[lattice]
    t = 2e-4
    state = linked.mott(t, 2, lattice, 2)
    free = t * np.linalg.eigvalsh(geometry.band(geometry.corners))
    bands = state.dispersion(geometry.corners, 1.5)
    np.testing.assert_allclose(bands.particle, 0.5 + 3 * free, atol=2e-5)
    np.testing.assert_allclose(bands.hole, -0.5 - 2 * free, atol=2e-5)
    curvature = t * geometry.coordination / geometry.dimension
    assert state.effective_masses() == pytest.approx(1 / (curvature * np.array([3, 2])), rel=0.02)


def test_the_spectrum_keeps_its_sum_rule_and_reports_the_wrong_sign():
    state = linked.mott(0.045, order=3)
    omega = np.linspace(-12, 12, 1201)
    spectrum, error = state.spectral_function([(1, 2)], omega, 0.4, return_error=True)
    assert np.trapezoid(spectrum[0], omega) == pytest.approx(1, abs=0.01)
    miss = abs(spectrum - linked.mott(0.045, order=4).spectral_function([(1, 2)], omega, 0.4))
    assert (miss <= error + 1e-3)[:, abs(omega) < 1].all() and error.max() < 10 * miss.max()
    assert (miss - error).max() < 0.003 * spectrum.max()  # the continuum gains peaks
    assert np.trapezoid(state.dos(omega, 0.4, 0.1), omega) == pytest.approx(1, abs=0.02)
    raw, resolved = (state.wrong_sign_weight(eta=eta).max() for eta in (0, 0.05))
    assert 0 < resolved < raw < 0.2


def test_the_tolerance_bounds_the_numerical_error():
    tight = linked.mott(0.045, order=3, tolerance=1e-9).by_order
    for tolerance in (1e-3, 1e-5):
        state = linked.mott(0.045, order=3, tolerance=tolerance)
        true = (state.by_order - tight).drop(columns="gap").abs().max(axis=None)
        assert true <= state.numerical_error <= tolerance


@pytest.mark.parametrize("share", [1.01, 1.05, 1.1, 1.2, 1.29])
@pytest.mark.parametrize(
    ("lattice", "tip"), [("square", 0.05973), ("triangular", 0.0378), ("honeycomb", 0.0863)]
)
def test_no_gap_is_extrapolated_past_the_tip(lattice, tip, share):
    with pytest.raises(bosevca.OutsideMottPhase):
        linked.mott(share * tip, 1, lattice, 4, tolerance=1e-2)


def test_next_to_the_tip_the_call_says_so():
    assert linked.mott(0.03, order=1).errors["gap"] == np.inf
    with pytest.warns(bosevca.ConvergenceWarning, match="no gap left"):
        state = linked.mott(0.0575, order=3, tolerance=1e-4)
    with pytest.raises(bosevca.NotConverged, match="raise the order"):
        state.spectral_function([(0, 0)], [0.1], (state.mu_minus + state.mu_plus) / 2)
    with pytest.raises(bosevca.NotConverged, match="Kosterlitz"):
        linked.mott(0.29, lattice="chain", order=4, tolerance=1e-3)


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: linked.mott(0.07), bosevca.OutsideMottPhase, "past the tip"),
        (lambda: linked.mott(1e300), bosevca.OutsideMottPhase, "past the tip"),
        (lambda: linked.mott(-0.01), ValueError, "t must be at least 0"),
        (lambda: linked.mott(0.01, order=0), ValueError, "order must be at least 1"),
        (lambda: linked.mott(0.05, order=8), bosevca.ProblemTooLarge, "GB"),
        (lambda: linked.mott(0.01, order=10**9), bosevca.ProblemTooLarge, "GB"),
        (lambda: linked.tip(lattice="cubic", order=6), bosevca.ProblemTooLarge, "GB"),
        (lambda: linked.tip(lattice="chain"), ValueError, "Kosterlitz"),
        (lambda: linked.mott(0.03, order=2).dos([0], 0.9), bosevca.OutsideMottPhase, "mu = 0.9"),
        (lambda: linked.mott(0.03, order=2).density(order=3), ValueError, "at most 2"),
    ],
)
def test_refusals(call, kind, message):
    with pytest.raises(kind, match=message):
        call()


def test_the_errors_of_n_k_and_of_the_tips_mu_cover_the_series():
    exact = resum(bosevca.strong_coupling_series(1, "square", 8))
    (n_k,), (error,) = linked.mott(0.04, order=3).momentum_distribution([0, 0], return_error=True)
    assert abs(n_k - exact.evaluate(0.04)["n_k0"]) < error < 0.01
    tip = linked.tip(order=3)
    assert abs(tip.mu - exact.tip_mu) < tip.errors["mu"] + exact.tip_mu_error < 0.01
    assert tip.errors["mu"] > abs(tip.mu - tip.by_order["mu"].iloc[-1]) / 4
