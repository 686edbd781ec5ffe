"""The amplitude mode: by linked clusters, and in one cluster's spectra."""

import pickle
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bosevca
from bosevca import linked
from bosevca.linked.ground.state import amplitude_estimate

pytestmark = pytest.mark.filterwarnings("ignore:.*(phase is in doubt|orders disagree)")
ROUGH = {"tolerance": 1e-4}
# From an independent SciPy implementation: each order at these multiples of its own tip's t.
RATIOS = 1.02, 1.05, 1.1, 1.2, 1.5
TABLE = {
    1: (0.087, 0.140, 0.205, 0.308, 0.557),
    2: (0.080, 0.131, 0.195, 0.296, 0.532),
    3: (0.076, 0.126, 0.188, 0.287, 0.496),  # with at most 3 bosons a site
}


@cache
def tip(filling=1, lattice="square", order=None):
    return linked.tip(filling, lattice, order, **ROUGH)


@pytest.mark.parametrize("order", TABLE)
def test_each_order_against_the_reference(order):
    order_tip = tip().by_order.iloc[order - 1]
    states = (
        linked.ground_state(x * order_tip["t"], order_tip["mu"], order=order, **ROUGH)
        for x in RATIOS
    )
    modes = [state.by_order["amplitude_gap"].iloc[-1] for state in states]
    assert modes == pytest.approx(TABLE[order], rel=0.007, abs=6e-4)


def test_it_vanishes_at_the_true_tip_and_its_error_grows_there():
    states = [linked.ground_state(x * tip().t, tip().mu, **ROUGH) for x in (1.0005, 1.05, 1.2)]
    assert "amplitude_gap" not in states[0].to_frame()  # until it is asked for
    errors = np.array([state.errors["amplitude_gap"] for state in states])
    modes = np.array([state.amplitude_gap for state in states])
    assert modes[0] < 0.02 and modes[1:] == pytest.approx([0.126, 0.287], abs=0.002)
    assert (np.diff(errors / modes) < 0).all() and errors.max() < 0.07
    assert pickle.loads(pickle.dumps(states[1])).to_frame()["amplitude_gap"].item() == modes[1]


@pytest.mark.parametrize(("t", "side"), [(0.01, 1), (0.03, 1), (0.03, -1), (0.05, -1), (0.056, 1)])
def test_it_joins_the_mott_gap_at_a_lobes_edge(t, side):
    lobe = linked.mott(t, **ROUGH)
    edge = (lobe.mu_minus + lobe.mu_plus + side * lobe.gap) / 2
    outside, inside = (linked.ground_state(t, edge + side * x * t, **ROUGH) for x in (0.03, -0.1))
    assert (outside.phase, inside.phase) == ("superfluid", "mott")
    assert [outside.amplitude_gap, inside.amplitude_gap] == pytest.approx([lobe.gap] * 2, abs=0.012)


@settings(max_examples=5)
@given(
    st.sampled_from(["square", "triangular", "honeycomb", "cubic"]),
    st.integers(1, 6),
    st.floats(1.03, 1.2),
)
def test_it_is_that_of_landaus_theory_near_any_tip(lattice, filling, ratio):
    """There the mode is √2 times the half gap at the same distance on the other side."""
    order_tip = tip(filling, lattice, 1)
    mode = linked.ground_state(ratio * order_tip.t, order_tip.mu, lattice, 1, **ROUGH).amplitude_gap
    half_gap = linked.mott(order_tip.t / ratio, filling, lattice, 1, **ROUGH).gap / 2
    assert mode == pytest.approx(np.sqrt(2) * half_gap, rel=1.6 * (ratio - 1))


@pytest.mark.parametrize(("t", "mu"), [(0.04, 0), (0.04, -1), (0.03, 0.775)])
def test_without_a_root_it_says_so(t, mu):
    state = linked.ground_state(t, mu, **ROUGH)
    with pytest.warns(bosevca.ConvergenceWarning, match="no amplitude mode"):
        assert np.isnan(state.amplitude_gap)
    assert "amplitude_gap" not in state.errors and np.isnan(state.errors["amplitude_gap"])


def test_the_estimate_is_the_mode_and_its_error_but_never_warns():
    state = linked.ground_state(0.07, 0.4, order=2, **ROUGH)
    estimate = amplitude_estimate(state)
    assert "amplitude_gap" not in state.errors
    assert estimate == (state.amplitude_gap, state.errors["amplitude_gap"])

    vacuum = linked.ground_state(0.04, -1)
    assert np.isnan(amplitude_estimate(vacuum)).all()
    assert vacuum.converged and not vacuum.note


def test_a_cluster_warns_near_the_tip_unless_it_is_matched():
    point = (1.05 * tip().t, tip().mu)
    omega = np.linspace(-2, 2, 81)
    with pytest.warns(bosevca.ConvergenceWarning, match=r"far too high: 0.42.*matched=True"):
        assert not bosevca.superfluid(*point, "2x2", **ROUGH).converged
    fluid = bosevca.superfluid(*point, "2x2", matched=True, **ROUGH)
    exact = linked.ground_state(*point)
    assert fluid.converged and fluid.amplitude_gap == pytest.approx(0.126, abs=0.004)
    assert fluid.sound_velocity == pytest.approx(exact.sound_velocity, rel=0.1)
    energies, weights = fluid.poles([(1e-4, 0), (1, 0.3), (np.pi, np.pi)])
    assert abs(energies[0]).min() < 1e-4 and (energies * weights >= 0).all()
    assert weights[1:].sum(axis=1) == pytest.approx(1)
    assert (fluid.spectral_function([(2, 1)], omega, 0.05) * omega > -1e-3).all()


def test_a_matched_cluster_beside_a_lobe_has_the_sound_velocity_too():
    fluid = bosevca.superfluid(0.05, 0.56, matched=True, **ROUGH)
    exact = linked.ground_state(0.05, 0.56)
    assert fluid.amplitude_gap == pytest.approx(exact.amplitude_gap, rel=0.1)
    assert fluid.sound_velocity == pytest.approx(exact.sound_velocity, rel=0.11)
    assert bosevca.superfluid(0.04, 0, matched=True, **ROUGH).cluster_shift == 0
