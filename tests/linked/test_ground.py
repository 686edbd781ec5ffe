"""The ground state in every phase: references, identities and dense diagonalization."""

import numpy as np
import pytest
from dense_sourced import DenseCluster
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize_scalar

import bosevca
from bosevca import linked
from bosevca.geometry.lattice import LATTICES
from bosevca.geometry.tiling import Tiling
from bosevca.linked.condensate.orders import SuperfluidPoint
from bosevca.model.gutzwiller import Gutzwiller
from bosevca.model.hamiltonian import Model
from bosevca.model.site import Site
from bosevca.solver.sourced.solver import SourcedSolver
from bosevca.study.paper.published import MONTE_CARLO
from conftest import LINKED

WITHIN = {"grand_potential": 1e-5, "density": 2e-4, "condensate_density": 5e-4}
WITHIN |= {"kinetic_energy": 2e-5, "superfluid_density": 2e-3, "sound_velocity": 3e-3}
near_a_lobe = pytest.mark.filterwarnings("ignore::bosevca.ConvergenceWarning")


@pytest.mark.parametrize(("name", "t", "mu", "cap"), [("3x1", 0.08, 0.4, 8), ("2x2", 0.03, 0.9, 5)])
def test_the_solver_against_dense_diagonalization(name, t, mu, cap):
    graph = Tiling("square", name).graph
    solver = SourcedSolver(graph, Site(), t, mu, Gutzwiller(Site(), 4 * t, mu).trial(), 1e-14)
    sources = t * np.array([1.6, 0.9])[: len(solver.sizes)]
    state = solver.solve(sources)
    dense = DenseCluster(graph.size, graph.bonds, t, mu, cap)
    levels, _, means = dense.solve(solver.members @ sources)
    assert state.energy == pytest.approx(levels[0], abs=1e-7)
    assert solver.means(state) == pytest.approx(means, abs=1e-6)
    moved = dense.solve(solver.members @ (sources + 1e-6))[2]
    assert state.response[:-1, :-1].sum() == pytest.approx(2e6 * (moved - means).sum(), rel=1e-3)
    poles = solver.poles(state, 1e-9, 40)
    z = 0.3 + 0.2j
    green = (1 / (z - poles.energies) @ poles.residues).reshape(2 * graph.size, -1)
    np.testing.assert_allclose(green, dense.green(solver.members @ sources, z), atol=2e-4)


@pytest.mark.parametrize("method", ["held", "mean-field"])
def test_the_first_order_against_dense_diagonalization(method):
    """Two bonds less three sites, each with one source on all its sites."""
    t = 0.08
    mu = 0.5
    shapes = [
        (2, 2, 3, DenseCluster(2, [(0, 1)], t, mu, 9)),
        (-3, 1, 4, DenseCluster(1, [], t, mu, 9)),
    ]

    def total(phi):
        sums = np.zeros(2)
        for weight, sites, lost, shape in shapes:
            f = t * phi * lost
            if method == "held":
                f = brentq(lambda f: shape.solve([f] * sites)[2][0] - phi, 1e-6, 2)  # noqa: B023
            levels, _, means = shape.solve([f] * sites)
            sums += weight * np.array([levels[0] + 2 * phi * f * sites, means.sum()])
        return sums

    if method == "held":
        phi = minimize_scalar(lambda x: total(x)[0], bounds=(0.4, 1), options={"xatol": 1e-8}).x
    else:
        phi = brentq(lambda x: total(x)[1] - x, 0.4, 1)
    first_order = linked.ground_state(t, mu, order=1, method=method).by_order.iloc[-1]
    assert first_order.condensate_density == pytest.approx(phi**2, abs=1e-5)
    assert first_order.grand_potential == pytest.approx(total(phi)[0], abs=1e-6)


@near_a_lobe
@pytest.mark.parametrize("row", LINKED["superfluid"], ids=lambda row: f"{row['t']}-{row['method']}")
def test_each_order_against_the_reference(row):
    order = len(row["by_order"])
    state = linked.ground_state(row["t"], row["mu"], order=order, method=row["method"])
    assert (state.phase, state.method) == ("superfluid", row["method"])
    for expected, (_, computed) in zip(row["by_order"], state.by_order.iterrows(), strict=True):
        for name in expected.keys() & WITHIN:
            assert computed[name] == pytest.approx(expected[name], abs=WITHIN[name])


@pytest.mark.parametrize("point", MONTE_CARLO)
def test_against_monte_carlo(point):
    state = linked.ground_state(*point[1:], point[0])
    target_errors = {"density": 0.003, "superfluid_density": 0.05 * state.superfluid_density}
    for name, (exact, doubt) in MONTE_CARLO[point].items():
        assert abs(getattr(state, name) - exact) < min(
            target_errors[name], state.errors[name] + doubt
        )


@settings(max_examples=4)
@given(st.sampled_from(["square", "cubic", "honeycomb"]), st.floats(0.3, 0.4), st.floats(0.3, 0.5))
@near_a_lobe
def test_the_density_and_the_compressibility_are_derivatives(lattice, bandwidth, mu):
    t = bandwidth / LATTICES[lattice].coordination
    step = 1e-3
    below, middle, above = (
        linked.ground_state(t, mu + x, lattice, 2, method="held", tolerance=1e-8).by_order
        for x in (-step, 0, step)
    )
    slopes = (above - below) / (2 * step)
    np.testing.assert_allclose(-slopes.grand_potential, middle.density, atol=2e-5)
    np.testing.assert_allclose(slopes.density, middle.compressibility, rtol=2e-4)


@pytest.mark.parametrize("lattice", ["square", "triangular", "honeycomb", "cubic"])
def test_the_green_function_is_gapless_and_its_sound_is_hydrodynamic(lattice):
    geometry = LATTICES[lattice]
    point = SuperfluidPoint(Model(geometry), 2, 0.35 / geometry.coordination, 0.4, 1e-7, 1)
    k = 0.01 * np.eye(1, geometry.dimension)
    for order in range(3):
        solution = point.converge("held", order, point.first_guess("held"))
        assert abs(solution.green.gap_left) < 1e-6

        def determinant(speed, green=solution.green):
            return np.linalg.det(green.inverse(k, np.array([0.01 * speed]))[0, 0]).real

        speed = brentq(determinant, 0.05, 1)
        assert speed == pytest.approx(solution.values["sound_velocity"], rel=1e-3)


@near_a_lobe
def test_both_sides_give_one_boundary():
    for order, edges in enumerate(linked.mott(0.04, order=2).by_order.itertuples(), 1):
        for edge, side in ((edges.mu_minus, -1), (edges.mu_plus, 1)):
            states = (linked.ground_state(0.04, edge + side * x, order=order) for x in (2e-4, 4e-4))
            near, far = (state.by_order["condensate_density"].iloc[-1] for state in states)
            assert far / near == pytest.approx(2, abs=0.03)


@near_a_lobe
@pytest.mark.parametrize(
    ("lattice", "t", "mus", "order"),
    [
        ("square", 0.03, np.linspace(-0.13, 0.14, 55), 3),
        ("honeycomb", 0.05, [0.05, 0.069, 0.09], 4),
    ],
)
def test_a_scan_has_no_holes_and_never_falls(lattice, t, mus, order):
    states = [None]
    for mu in mus:
        states.append(linked.ground_state(t, mu, lattice, order, near=states[-1], tolerance=1e-3))
    assert np.diff([state.density for state in states[1:]]).min() >= 0
    if lattice == "square":
        assert {state.method for state in states[1:]} == {"", "held", "blended", "mean-field"}
        assert (states[1].phase, states[-1].phase) == ("vacuum", "mott")


def test_the_hard_core_limit():
    """Against cond-mat/9904220: Ω/t = −1.09765, ρ_s = 0.2696 and n₀ = 0.1912."""
    state = linked.ground_state(1e-4, 0)
    assert state.grand_potential / 1e-4 == pytest.approx(-1.09765, abs=0.004)
    for name, exact in (("superfluid_density", 0.2696), ("condensate_density", 0.1912)):
        assert abs(getattr(state, name) - exact) < state.errors[name] < 0.05


def test_a_mott_state_and_its_kinetic_energy():
    state = linked.ground_state(0.03, 0.4)
    series = bosevca.strong_coupling_series(1, "square", 8)
    assert (state.phase, state.density, state.superfluid_density) == ("mott", 1, 0)
    kinetic = np.polyval((np.arange(9) * series.energy)[::-1], 0.03)  # t ∂E/∂t
    assert state.kinetic_energy == pytest.approx(kinetic, abs=state.errors["kinetic_energy"])
    assert 1 - state.parity == pytest.approx(2 * (state.energy - kinetic), rel=0.02)


def test_the_parity_follows_the_order_inside_a_lobe():
    """Against the dense levels of the same shapes, at a temperature far below the gap."""
    cold = linked.thermal_state(0.04, 0.4, 0.002, tolerance=1e-7).by_order["parity"]
    low, high = (linked.ground_state(0.04, 0.4, order=order) for order in (3, 4))
    np.testing.assert_allclose(low.by_order["parity"], cold, atol=1e-5)
    assert 0 < abs(low.parity - high.parity) < low.errors["parity"] < 1e-3


def test_the_density_in_place_of_mu():
    state = linked.ground_state(0.04, density=0.4, order=2)
    assert linked.ground_state(0.04, state.mu, order=2).density == pytest.approx(0.4, abs=1e-5)
    assert linked.ground_state(0.04, density=1).phase == "mott"
    assert linked.ground_state(0.04, density=0).phase == "vacuum"


def test_the_momentum_distribution_diverges_as_the_sound_mode_asks():
    """n(k) → n₀ c/(4 t ρ_s k), with each order's own φ² for n₀."""
    state = linked.ground_state(0.1, 0.4, order=2)
    highest = state.by_order.iloc[-1]
    peak, near = state.momentum_distribution([(0, 0), (0.002, 0)])
    expected = (
        highest.condensate_density
        * highest.sound_velocity
        / (0.4 * highest.superfluid_density * 0.002)
    )
    assert peak == np.inf and near == pytest.approx(expected, rel=0.01)


@pytest.mark.filterwarnings("ignore:.*far too high")
def test_spectra_against_the_reference():
    (row,) = LINKED["superfluid_spectra"]
    fluid = bosevca.superfluid(row["t"], row["mu"], row["cluster"])
    k = np.pi * np.array(row["k_over_pi"])
    spectrum = fluid.spectral_function(k, row["omega"], row["eta"])
    np.testing.assert_allclose(spectrum, row["spectral_function"], atol=1e-3)
    assert fluid.sound_velocity == pytest.approx(row["sound_velocity"], abs=1e-3)


@pytest.mark.parametrize(("lattice", "cluster"), [("square", "2x1"), ("honeycomb", "1x1")])
@pytest.mark.filterwarnings("ignore:.*far too high")
def test_spectra_are_causal_gapless_and_keep_the_sum_rule(lattice, cluster):
    fluid = bosevca.superfluid(0.12, 0.4, cluster, lattice=lattice)
    energies, weights = fluid.poles([(0, 0), (0.3, 1), (2, 1)])
    assert (energies * weights >= 0).all() and weights.sum(axis=1) == pytest.approx(1, abs=1e-5)
    assert abs(energies[0]).min() < 1e-4 < 0.3 < fluid.amplitude_gap
    omega = np.linspace(-15, 15, 601)
    assert np.trapezoid(fluid.dos(omega, eta=0.2), omega) == pytest.approx(1, abs=0.02)


def test_spectra_inside_the_true_lobe_warn():
    with pytest.warns(bosevca.ConvergenceWarning, match="true Mott lobe"):
        bosevca.superfluid(0.055, 0.38, "1x1")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: linked.ground_state(0.1, 0.9, "chain"), "no condensate"),
        (lambda: bosevca.superfluid(0.1, 0.9, lattice="chain"), "no condensate"),
        (lambda: bosevca.superfluid(0.02, 0.4), "Mott lobe"),
        (lambda: bosevca.superfluid(0.02, -1), "empty"),
        (lambda: bosevca.solve(0.1), "linked.ground_state"),
        (lambda: linked.ground_state(0.1), "either mu or density"),
        (lambda: linked.ground_state(0, 1), "degenerate"),
        (lambda: linked.ground_state(1e300, 0.4), "units of U"),
        (lambda: linked.ground_state(0.1, 0.4, order=7), "GB"),
        (lambda: linked.ground_state(0.1, 0.4, method="hold"), "did you mean 'held'"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("lattice", "t", "mu"), [("cubic", 0.05, -0.3), ("honeycomb", 0.1, -0.3)])
def test_the_bands_edge_is_the_vacuum(lattice, t, mu):
    assert linked.ground_state(t, mu, lattice).phase == "vacuum"
    for above, message in ((0, "it is empty"), (1e-12, "all but empty")):
        with pytest.raises(ValueError, match=message):
            bosevca.superfluid(t, mu + above, lattice=lattice)


@pytest.mark.parametrize("density", [1e-5, 1e-7, 1e-11])
def test_a_dilute_gas_has_the_coupling_of_two_bosons(density):
    """On the cubic lattice 1/g = 1/U + W/12t, with Watson's integral W."""
    state = linked.ground_state(0.05, lattice="cubic", density=density)
    exact = (state.mu + 0.3) * (1 + 1.516386 / 0.6)
    assert state.density == pytest.approx(density, rel=1e-3)
    assert abs(state.density - exact) < state.errors["density"] < 0.2 * density
    assert state.sound_velocity == pytest.approx(np.sqrt(0.1 * (state.mu + 0.3)), rel=0.01)


def test_a_dilute_plane_warns_of_the_logarithm_that_its_shapes_miss():
    assert linked.ground_state(0.04, density=1e-7, order=1).density == pytest.approx(1e-7)
    with pytest.warns(bosevca.ConvergenceWarning, match="too dilute"):
        state = linked.ground_state(0.04, -0.16 + 1e-8)
    exact = 1e-8 * (1 + np.log(32 * 0.04 / (np.e * 1e-8)) / (8 * np.pi * 0.04))
    assert state.errors["density"] / 2 < exact - state.density < state.errors["density"]


@near_a_lobe
@pytest.mark.parametrize(
    ("t", "mu"), [(0.03, 0.4), (0.01, 0.01), (0.01, 0.97), (0.04, -0.16 + 1e-7)]
)
def test_the_energies_and_the_parity_belong_together(t, mu):
    """At small t a site holds one of two or three neighbouring numbers, which fixes the parity."""
    state = linked.ground_state(t, mu, order=2)
    assert state.energy == pytest.approx(state.grand_potential + mu * state.density, rel=1e-9)
    last = state.by_order.iloc[-1]
    pairs = last.energy - last.kinetic_energy
    assert last.parity == pytest.approx(last.density - 2 * pairs, abs=0.01 * last.density)


def test_a_scaled_gas_has_a_quadratic_potential_and_bogoliubovs_tail():
    state = linked.ground_state(0.05, -0.3 + 1e-7, "cubic")
    excess = 1e-7
    last = state.by_order.iloc[-1]
    assert last.grand_potential == pytest.approx(-last.density * excess / 2, rel=1e-3)
    assert state.momentum_distribution([np.pi, 0, 0]) == pytest.approx(
        (excess / 0.4) ** 2, rel=1e-3, abs=0
    )


def test_the_errors_hold_what_a_choice_leaves_open():
    blended = linked.ground_state(0.03, 0.07, order=2)
    assert blended.method == "blended"
    each = [linked.ground_state(0.03, 0.07, order=2, method=x) for x in ("held", "mean-field")]
    share = (blended.density - each[0].density) / (each[1].density - each[0].density)
    mixed = np.interp(share, [0, 1], [x.errors["density"] for x in each])
    assert blended.errors["density"] >= mixed + 0.499 * abs(each[1].density - each[0].density)
    low, high = (linked.ground_state(0.1, density=1.2, order=order) for order in (2, 3))
    assert abs(low.mu - high.mu) < low.errors["mu"] < 0.02


@pytest.mark.filterwarnings("ignore:.*far too high")
def test_one_sites_amplitude_mode_is_its_lowest_gapped_pole():
    tip = LATTICES["square"].mean_field_tip(1)
    mu = 2**0.5 - 1
    fluid = bosevca.superfluid(1.5 * tip, mu, "1x1", tolerance=1e-3)
    energies, _ = fluid.poles([(0, 0)])
    assert fluid.amplitude_gap == pytest.approx(energies[energies > 0.01][0], abs=1e-9)
    fine = bosevca.superfluid(1.5 * tip, mu, "1x1", tolerance=1e-8)
    assert 0 < abs(fluid.amplitude_gap - fine.amplitude_gap) < fluid.errors["amplitude_gap"] < 0.1
