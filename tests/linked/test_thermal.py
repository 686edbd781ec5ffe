"""The normal phase: references, the atomic limit, identities and Monte Carlo."""

import numpy as np
import pytest
from dense_sourced import DenseCluster
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import softmax

import bosevca
from bosevca import linked
from bosevca.geometry.lattice import LATTICES
from bosevca.geometry.tiling import Tiling
from bosevca.model.site import Site
from bosevca.solver.levels import all_levels
from conftest import LINKED

rough = pytest.mark.filterwarnings("ignore::bosevca.ConvergenceWarning")


@pytest.mark.parametrize(("lattice", "name"), [("square", "2x2"), ("triangular", "triangle")])
def test_the_levels_against_dense_diagonalization(lattice, name):
    graph = Tiling(lattice, name).graph
    dense = DenseCluster(graph.size, graph.bonds, 0.07, 0, 4)
    for particles in range(5):
        inside = dense.n.sum(axis=0) == particles
        energies, states = np.linalg.eigh(dense.matrix[inside][:, inside])
        levels = all_levels(graph, Site(), 0.07, particles, 10)
        assert np.sort(levels.energies) == pytest.approx(energies)
        odd = softmax(-energies) @ ((dense.n % 2).sum(axis=0)[inside] @ states**2)
        assert softmax(-levels.energies) @ levels.odd_sites == pytest.approx(odd)


@rough
@pytest.mark.parametrize("row", LINKED["thermal"], ids=lambda row: row["lattice"])
def test_each_order_against_the_reference(row):
    state = linked.thermal_state(row["t"], row["mu"], row["temperature"], row["lattice"], 2)
    for expected, (_, computed) in zip(row["by_order"], state.by_order.iterrows(), strict=True):
        assert computed[list(expected)].to_dict() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("point", "exact", "target_error"),
    [  # Directed loops, by ALPS, on 12 × 12 and 6 × 6 × 6 sites.
        ((0.04, 0.4, 0.08), 0.9946, 0.0015),
        ((0.03, 0.85, 0.1), 1.2562, 0.0015),
        ((0.02, 0.9, 0.12, "cubic"), 1.3422, 0.004),
        ((0.02, 0.9, 0.12, "cubic", 2), 1.3422, np.inf),
    ],
)
def test_against_monte_carlo(point, exact, target_error):
    state = linked.thermal_state(*point)
    assert state.converged and abs(state.density - exact) < min(
        target_error, state.errors["density"]
    )


@rough
@pytest.mark.parametrize(
    ("point", "exact"),
    [  # By worm Monte Carlo; its errors are under a tenth of ours.
        ((0.028, 1.8, 0.114, "square"), 2.2471),
        ((0.028, 0.11, 0.054, "triangular"), 0.8216),
        ((0.025, -0.02, 0.053, "triangular"), 0.4822),
        ((0.033, 1.84, 0.32, "cubic", 2), 2.3963),
    ],
)
def test_the_error_covers_where_the_last_change_is_small_by_chance(point, exact):
    state = linked.thermal_state(*point)
    assert state.errors["density"] / 8 < abs(state.density - exact) < state.errors["density"]


@rough
@pytest.mark.parametrize(("lattice", "t"), [("chain", 0.06), ("honeycomb", 0.03)])
def test_the_errors_cover_the_next_order(lattice, t):
    mu = np.linspace(-0.4, 0.3, 30)[:, None]
    temperature = np.geomspace(0.01, 0.06, 8)
    low, high = (linked.thermal_state(t, mu, temperature, lattice, order) for order in (3, 4))
    assert low.converged.mean() > 0.3
    for name, error in low.errors.items():
        change = abs(getattr(high, name) - getattr(low, name))
        assert (change < error + 1e-5)[low.converged].all(), name


@pytest.mark.parametrize("lattice", LATTICES)
def test_the_atomic_limit(lattice):
    mu = np.array([-0.3, 0.5, 1, 2.2])[:, None]
    temperature = np.array([0.05, 0.3])
    n = np.arange(20)
    state = linked.thermal_state(0, mu, temperature, lattice, 2)
    shares = softmax((mu[..., None] * n - n * (n - 1) / 2) / temperature[:, None], axis=-1)
    np.testing.assert_allclose(state.density, shares @ n, atol=1e-4)
    np.testing.assert_allclose(state.parity, shares @ (n % 2), atol=1e-4)
    np.testing.assert_allclose(
        state.entropy, -(shares * np.log(shares + 1e-300)).sum(-1), atol=1e-4
    )


@rough
@settings(max_examples=8)
@given(st.sampled_from(list(LATTICES)), st.floats(-0.3, 2), st.floats(0.08, 0.4))
def test_the_thermodynamic_identities(lattice, mu, temperature):
    steps = 1e-4 * np.array([-1, 0, 1])
    state = linked.thermal_state(0.02, mu + steps[:, None], temperature + steps, lattice, 2)
    by_mu, by_temperature = (x[1, 1] for x in np.gradient(state.grand_potential, 1e-4))
    density = state.density[1, 1]
    entropy = state.entropy[1, 1]
    assert (-by_mu, -by_temperature) == pytest.approx((density, entropy), abs=1e-5)
    slope = np.gradient(state.density, 1e-4)[0][1, 1]
    assert slope == pytest.approx(state.compressibility[1, 1], abs=1e-4)
    free = state.energy[1, 1] - temperature * entropy - mu * density
    assert free == pytest.approx(state.grand_potential[1, 1], abs=1e-9)


@pytest.mark.parametrize(
    ("t", "mu", "temperature"), [(0.03, 0.85, 0.02), (0.1, 0.4, 0.02), (0.04, 0.68, 0.005)]
)
def test_a_superfluid_warns_even_where_the_orders_agree(t, mu, temperature):
    with pytest.warns(bosevca.ConvergenceWarning, match="cannot see a superfluid"):
        state = linked.thermal_state(t, mu, temperature)
    assert abs(state.density - linked.ground_state(t, mu).density) < state.errors["density"]


def test_a_cold_mott_state_is_the_ground_state():
    state = linked.thermal_state(0.045, 0.4, 0.005)
    assert state.energy == pytest.approx(linked.mott(0.045).energy, abs=state.errors["energy"])
    assert state.errors["energy"] < 3e-4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0.03, 0.4, 0), "use ground_state"),
        ((0.03, [0, 1], [1, 2, 3]), "do not broadcast"),
        ((0.03, np.nan, 0.1), "mu must be finite"),
        ((0.03, 0.4, 1e9), "units of U"),
        ((13, 300, 3), "units of U"),
        ((0.03, 0.4, 0.1, "square", 6), "years"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        linked.thermal_state(*arguments)


def test_order_one_warns():
    with pytest.warns(bosevca.ConvergenceWarning, match="raise the order"):
        assert not linked.thermal_state(0.04, 0.0, 0.005, order=1).converged


@rough
def test_an_impossible_value_never_counts_as_converged():
    state = linked.thermal_state(
        0.02, np.linspace(-0.3, 1.2, 301)[:, None], np.geomspace(1e-3, 0.03, 12), order=2
    )
    impossible = (state.entropy < 0) | (state.compressibility < 0) | (state.parity > 1)
    assert impossible.any() and not state.converged[impossible].any()
    assert (state.entropy + state.errors["entropy"] >= 0).all()


@pytest.mark.parametrize(("mu", "temperature"), [(0.5, 1e-6), (2.5, 1e-9), (-0.5, 1e-6)])
def test_a_frozen_insulator_has_no_entropy_and_no_doubt(mu, temperature):
    state = linked.thermal_state(0.01, mu, temperature, order=2)
    assert state.entropy == 0 and state.errors["entropy"] < 1e-4 and state.converged


def test_scaling_a_value_in_place_changes_nothing_else():
    state = linked.thermal_state(0.02, [0.4, 0.5], 0.1, order=2)
    entropy = state.entropy.tolist()
    state.entropy *= 2
    state.mu *= 2
    highest = state.by_order.query("order == 2")
    assert highest["entropy"].tolist() == entropy and highest["mu"].tolist() == [0.4, 0.5]
