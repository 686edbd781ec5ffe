"""Every public call over its range: a physical result or a documented error, and never a NaN.

NumPy's warnings are errors here, as in all tests. BOSEVCA_TEST_SWEEP multiplies the examples.
"""

import os
import pickle
import warnings
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import bosevca
from bosevca import lab, linked, qmc
from bosevca.geometry.lattice import LATTICES
from bosevca.linked.orders import typical_tip

lattices = st.sampled_from(list(LATTICES))
condensing = st.sampled_from([name for name in LATTICES if name != "chain"])
fillings, orders = st.integers(1, 12), st.integers(1, 2)
shares = st.sampled_from([0, 1e-12, 1e-6, 1e-4, 1]) | st.floats(0.01, 1.6)  # of a lobe's tip
OMEGA = np.linspace(-1, 1, 5)


def examples(count):
    count *= int(os.environ.get("BOSEVCA_TEST_SWEEP", 1))
    return settings(max_examples=count, phases=[Phase.explicit, Phase.generate])


@st.composite
def points(draw, among=lattices, highest=12):
    """A lattice, t and μ: whole, zero, on the band's edge, next to those, or anywhere."""
    lattice, filling = draw(among), draw(st.integers(1, highest))
    t = float(f"{draw(shares) * typical_tip(LATTICES[lattice], filling):.3g}")
    edge = float(f"{-LATTICES[lattice].coordination * t:.9g}")  # as a user would type it
    mu = draw(st.sampled_from([0, edge, filling, filling - 0.5]) | st.floats(filling - 1, filling))
    return lattice, t, mu + draw(st.sampled_from([0, 0, 1e-12, 1e-6, -1e-6, 1e-3]))


@contextmanager
def outcome(*refusals):
    """Yields our own warnings. An error must say one of `refusals`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", bosevca.ConvergenceWarning)
        warnings.simplefilter("ignore", bosevca.ModelWarning)
        try:
            yield caught
        except (ValueError, bosevca.NotConverged) as error:
            if not any(reason in str(error) for reason in refusals):
                raise


def assert_numbers(result):
    copy = pickle.loads(pickle.dumps(result))
    for name, error in result.errors.items():
        assert np.isfinite(getattr(result, name)).all(), name
        assert (np.asarray(error) >= 0).all(), name
        np.testing.assert_array_equal(getattr(copy, name), getattr(result, name))


def assert_mott_observables(state, lattice, filling):
    assert filling - 1.5 < state.mu_minus < state.mu_plus <= filling + 1e-7  # the chain bends down
    k, mu = LATTICES[lattice].corners, (state.mu_minus + state.mu_plus) / 2
    assert (state.momentum_distribution(k) > 0).all()
    assert np.isfinite(state.spectral_function(k, OMEGA, mu, 0.2)).all()
    bands = state.dispersion(k, mu)
    assert (bands.particle > 0).all() and (bands.hole < 0).all()
    assert min(masses := state.effective_masses()) > 0
    if 0 < state.t < 1e-5:
        curvature = state.t * LATTICES[lattice].coordination / LATTICES[lattice].dimension
        assert masses.hole * curvature * filling == pytest.approx(1, rel=0.01)


@examples(25)
@given(lattices, fillings, shares)
def test_solve(lattice, filling, share):
    cluster = "x".join("211"[: LATTICES[lattice].dimension]) if lattice != "honeycomb" else "1x1"
    t = share * typical_tip(LATTICES[lattice], filling)
    with outcome("past the tip", "no Mott solution", "next to a tip"):
        state = bosevca.solve(t, filling, cluster, lattice=lattice)
        assert_mott_observables(state, lattice, filling)
        assert state.density() == pytest.approx(filling, rel=1e-3)


@examples(8)
@given(condensing, fillings, st.sampled_from([(), ("mu",)]))
def test_lobe_tip(lattice, filling, vary):
    cluster = "x".join("1" * LATTICES[lattice].dimension)
    tip = bosevca.lobe_tip(filling, cluster, lattice=lattice, vary=vary)
    assert 0.999 < tip.t / LATTICES[lattice].mean_field_tip(filling) < 2.2
    assert filling - 1 < tip.mu < filling


@examples(10)
@given(lattices, fillings, st.integers(0, 4))
def test_the_series(lattice, filling, order):
    gap = bosevca.strong_coupling_series(filling, lattice, order).gap
    first = [1, -LATTICES[lattice].coordination * (2 * filling + 1)]
    assert np.isfinite(gap).all() and gap[:2] == pytest.approx(first[: order + 1])


@examples(25)
@given(lattices, fillings, shares, orders)
def test_mott(lattice, filling, share, order):
    t = share * typical_tip(LATTICES[lattice], filling)
    with outcome("past the tip", "raise the order"):
        state = linked.mott(t, filling, lattice, order, tolerance=1e-4)
        assert_numbers(state)
        assert_mott_observables(state, lattice, filling)
        k = LATTICES[lattice].corners
        assert (state.momentum_distribution(k, return_error=True)[1] >= 0).all()
        assert min(state.effective_masses(return_error=True)[1]) >= 0
        assert state.density(return_error=True)[1] >= 0
        assert np.min(state.modulation_spectrum(OMEGA, 0.2, return_error=True)) >= 0
        assert np.min(state.structure_factor(k, OMEGA, 0.2, return_error=True)) >= 0
        assert 0 <= state.missing_weight(k).min() <= state.missing_weight(k).max() < 0.1


@examples(12)
@example("square", 3, 2)
@example("honeycomb", 12, 1)
@given(condensing, fillings, orders)
def test_tip(lattice, filling, order):
    tip = linked.tip(filling, lattice, order)
    assert_numbers(tip)
    assert tip.t == pytest.approx(typical_tip(LATTICES[lattice], filling), rel=0.15)
    assert filling - 1 < tip.mu < filling


def assert_ground_state(state, warned):
    assert_numbers(state)
    assert bool(warned) == bool(state.note)
    slack = 1e-9 + 1e-3 * state.density
    assert 0 <= state.condensate_density <= state.density + slack
    assert 0 <= state.superfluid_density <= state.density + slack
    assert -slack <= state.parity <= min(state.density, 1) + slack
    assert state.compressibility >= 0 and state.kinetic_energy <= 1e-12
    assert (state.phase == "superfluid") == (state.superfluid_density > 0)
    n_k, error = state.momentum_distribution(LATTICES[state.lattice].corners, return_error=True)
    assert (n_k + error >= 0).all()


@examples(60)
@example(("square", 0.05, 0.0), 1)
@given(points(), orders)
def test_ground_state(point, order):
    lattice, t, mu = point
    with outcome(
        "no condensate, which", "are degenerate", "rounding of U", "no gap left"
    ) as warned:
        assert_ground_state(linked.ground_state(t, mu, lattice, order, tolerance=1e-4), warned)


@examples(15)
@given(
    points(condensing),
    st.sampled_from([0, 1e-9, 1e-4, 0.5, 1, 2.5, 3, 1 + 1e-7]) | st.floats(0.01, 12),
    orders,
)
def test_ground_state_at_a_density(point, density, order):
    lattice, t, _ = point
    with outcome("every arrangement", "rounding of U", "no gap left") as warned:
        state = linked.ground_state(t, None, lattice, order, density=density, tolerance=1e-4)
        assert_ground_state(state, warned)
        assert state.density == pytest.approx(density, rel=2e-3)


@examples(30)
@given(points(), st.sampled_from([1e-9, 1e-6]) | st.floats(1e-3, 0.3), orders)
def test_thermal_state(point, temperature, order):
    lattice, t, mu = point
    with outcome() as warned:
        state = linked.thermal_state(t, mu, temperature, lattice, order, tolerance=1e-3)
        assert_numbers(state)
        assert state.converged == (not warned)
        if state.converged:
            assert min(state.entropy, state.compressibility) >= 0
            assert 0 <= state.parity <= min(state.density, 1)


@examples(10)
@given(points(condensing, highest=6))
def test_the_amplitude_mode(point):
    lattice, t, mu = point
    with outcome("degenerate", "rounding of U") as warned:
        state = linked.ground_state(t, mu, lattice, 2, tolerance=1e-4)
        if np.isnan(state.amplitude_gap):
            assert "no amplitude mode" in str(warned[-1].message)
        else:
            assert 0 <= state.amplitude_gap < 1.6 and state.errors["amplitude_gap"] >= 0


@examples(20)
@given(points(condensing))
def test_superfluid(point):
    lattice, t, mu = point
    cluster = "x".join("1" * LATTICES[lattice].dimension)
    refusals = ["is empty", "all but empty", "t is 0", "rounding of U"] + ["in a Mott lobe"] * (
        mu > 0
    )
    with outcome(*refusals):
        fluid = bosevca.superfluid(t, mu, cluster, lattice=lattice, tolerance=1e-4)
        assert fluid.sound_velocity > 0 and fluid.amplitude_gap > 0
        assert np.isfinite(fluid.spectral_function(LATTICES[lattice].corners, OMEGA, 0.2)).all()


@examples(12)
@given(
    lattices,
    st.floats(1e-4, 0.03),
    st.floats(0.01, 3),
    st.floats(1, 60),
    st.sampled_from([0, 1e-3, 20]) | st.floats(0.1, 10),
)
def test_cloud(lattice, t, filling, trap_hz, temperature):
    optical = lab.OpticalLattice(
        "Rb-87", 1064, lattice=lattice, hopping_hz=700 * t, interaction_hz=700
    )
    atoms = max(filling * (600 / trap_hz) ** LATTICES[lattice].dimension, 1)
    with outcome("no cloud at zero temperature") as warned:
        cloud = lab.cloud(optical, atoms, trap_hz, temperature, 2, tolerance=1e-3)
        assert_numbers(cloud)
        assert cloud.atoms == pytest.approx(atoms) and cloud.entropy_per_atom >= 0
        assert cloud.converged.all() == (not warned)


@examples(4)
@example("square", 3)
@given(st.sampled_from(["square", "cubic"]), fillings)
def test_the_critical_depth(lattice, filling):
    with outcome():
        optical = lab.OpticalLattice("Rb-87", 1064, 15, lattice)
        critical = optical.replace(depth=optical.critical_depth(filling))
        assert critical.t_over_U == pytest.approx(typical_tip(LATTICES[lattice], filling), rel=0.02)


@examples(4)
@given(condensing, st.integers(1, 12), st.sampled_from([0.5, 1]))
def test_the_critical_temperature(lattice, filling, part):
    """`qmc.simulate` has its own sweep. No lattice gas condenses much above its bandwidth."""
    t, density = 3 * typical_tip(LATTICES[lattice], filling), filling - 1 + part
    with outcome() as warned:
        options = {"density": density, "sizes": (3, 4, 5), "sweeps": 3000, "seed": 1}
        found = qmc.critical_temperature(t, None, lattice, **options)
        assert_numbers(found)
        assert 0.05 < found.temperature / (LATTICES[lattice].coordination * t * density) < 1.5
        assert found.converged == (not warned)
