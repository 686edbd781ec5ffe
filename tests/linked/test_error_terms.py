"""Each term of the errors at zero temperature, on an input for which that term decides."""

import itertools
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from bosevca import linked
from bosevca.geometry.lattice import LATTICES
from bosevca.linked.condensate import dilute
from bosevca.linked.condensate.estimates import QUANTITIES, Estimates, estimate, highest_with_error
from bosevca.linked.condensate.orders import OrderSolution, _complete_noise
from bosevca.linked.condensate.search import HELD, MEAN_FIELD, MIN_PHI
from bosevca.linked.expansion import get_expansion
from bosevca.linked.extrapolation import extrapolate, extrapolate_gapless, root_with_error
from bosevca.linked.ground import amplitude, insulators
from bosevca.linked.ground.joining import _blended_occupations
from bosevca.linked.lobes.section import LobeSection, converge
from bosevca.linked.lobes.shapes import Shapes
from bosevca.linked.lobes.tips import OrderTip, extrapolated_tip
from bosevca.linked.mott_state.state import MottState
from bosevca.model.hamiltonian import Model

SQUARE = LATTICES["square"]
# At this hopping the orders agree so well that only numerical errors are left.
TINY_HOPPING = 1e-4


def partial_sums(pace, order):
    """Return the values from order 0 on of a quantity whose changes are exactly xᵐ/m²."""
    m = np.arange(1, order + 1)
    return np.append(0, np.cumsum(pace**m / m**2))


def lobe_section(t, shape_error=0.0):
    """Return lobe 1 at order 2, with `shape_error` as the claimed error of every shape."""
    shapes = Shapes(Model(SQUARE), 1, t, threads=1)
    expansion = get_expansion(SQUARE, 2)
    solves = converge(shapes, expansion, 1e-6).solves
    return LobeSection(shapes, expansion, [replace(solve, error=shape_error) for solve in solves])


def superfluid_orders(**changing):
    """Return orders 0 to 3 of a made-up superfluid, in which only the given quantities change."""
    constant = dict.fromkeys([*QUANTITIES, "sum_rule"], 0.5) | {"density": 1.0}
    orders = []
    for order in range(4):
        values = constant | {name: by_order[order] for name, by_order in changing.items()}
        orders.append(OrderSolution(values, dict.fromkeys(values, 0.0), green=None, guess=None))
    return orders


def test_the_error_covers_what_noise_in_the_last_change_can_do():
    values = partial_sums(0.9, 3)
    noise = 1e-3
    clean = extrapolate(values)
    allowance = extrapolate(values, noise=noise).error - clean.error
    rest_factor = (clean.value - values[-1]) / (values[-1] - values[-2])
    for before, last in itertools.product([-noise, noise], repeat=2):
        shift = last + rest_factor * (last - before)
        assert abs(shift) <= allowance + 1e-12


def test_a_last_change_that_is_small_by_chance_does_not_shrink_the_error():
    values = partial_sums(0.8, 3)
    regular = extrapolate(values, pace=0.8)
    values[-1] = values[-2] + 1e-9
    assert extrapolate(values, pace=0.8).error > 0.49 * regular.error


def test_changes_that_turn_round_leave_the_whole_last_change_in_doubt():
    assert extrapolate([0, 1, 0.99]).error > 0.0099


def test_without_a_gap_the_error_reaches_the_slowest_limit():
    values = partial_sums(0.5, 8)
    # From here on the changes fall only like 1/m².
    slowest_rest = (values[-1] - values[-2]) * 8**2 * (np.pi**2 / 6 - partial_sums(1.0, 8)[-1])
    best = extrapolate_gapless(values)
    assert best.value + best.error > values[-1] + 0.999 * slowest_rest


def test_a_root_has_the_larger_of_its_two_errors():
    assert root_with_error(4.0, 3.0) == pytest.approx((2, 1))
    assert root_with_error(-1.0, 5.0) == pytest.approx((0, 2))


def test_the_highest_orders_error_holds_the_rest_and_half_the_earlier_change():
    values = partial_sums(1.0, 8)
    highest, error = highest_with_error(values, stride=1, noise=0.0)
    assert error > np.pi**2 / 6 - highest

    # The last change vanishes, but the one before it was 0.1.
    values = np.array([0, 1, 1.1, 1.1])
    _, error = highest_with_error(values, stride=1, noise=0.0)
    assert error == pytest.approx(extrapolate_gapless(values).error + 0.05)


def test_the_energys_error_holds_that_of_the_density():
    best = estimate(HELD, superfluid_orders(density=[1.3, 1.1, 1.05, 1.04]), mu=-2, stride=1)
    assert best.errors["energy"] == pytest.approx(2 * best.errors["density"])
    assert best.errors["energy"] > 0.02


def test_the_condensates_error_reaches_back_to_a_sum_rule_that_was_overruled():
    best = estimate(HELD, superfluid_orders(sum_rule=[0.7] * 4), mu=0, stride=1)
    assert best.values["condensate_density"] == 0.5
    assert best.errors["condensate_density"] == pytest.approx(0.2)


def test_the_mean_fields_condensate_is_as_uncertain_as_its_phi_squared():
    phi_squared = 0.7 - 0.1 * partial_sums(1.0, 3)
    further_change = 0.1 * (np.pi**2 / 6 - partial_sums(1.0, 3)[-1])
    orders = superfluid_orders(condensate_density=phi_squared, sum_rule=[0.52] * 4)
    assert estimate(HELD, orders, mu=0, stride=1).errors["condensate_density"] == 0
    error = estimate(MEAN_FIELD, orders, mu=0, stride=1).errors["condensate_density"]
    assert error == pytest.approx(further_change, rel=1e-3)


def test_the_noise_of_g_and_of_a_phi_at_its_floor_is_counted():
    search_noise = {"density": 1e-5, "condensate_density": 0.0}
    values = {"density": 1.002, "superfluid_density": 0.4, "sound_velocity": 0.3}
    noise = _complete_noise(search_noise, values, phi=0.5, green_error=0.01)
    assert noise["superfluid_density"] == pytest.approx(0.004)
    assert noise["sum_rule"] == pytest.approx(0.01001)

    # At the floor the state may be the insulator, which has no superfluid and a whole density.
    noise = _complete_noise(search_noise, values, phi=MIN_PHI, green_error=0.0)
    assert noise["superfluid_density"] == pytest.approx(0.4)
    assert noise["density"] == pytest.approx(0.00201)


def test_n_k_of_a_superfluid_is_in_doubt_by_what_its_sum_rule_misses():
    def n_k_and_error(n_k_by_order, condensate_density, order):
        solutions = []
        for solution, n_k in zip(superfluid_orders(), n_k_by_order, strict=True):
            green = SimpleNamespace(occupations=lambda *_, n_k=n_k: np.array([n_k]))
            solutions.append(replace(solution, green=green))
        best = {"density": 1.0, "condensate_density": condensate_density}
        k = np.ones((1, 2))
        return _blended_occupations({HELD: 1.0}, {HELD: solutions}, 1, best, k, False, order)

    # The orders' n(k) average to 0.5, where the best values ask for 10% more.
    assert np.ravel(n_k_and_error([2.0] * 4, 0.45, None)) == pytest.approx([2, 0.2])
    # A lower order's error includes its distance from the highest.
    assert np.ravel(n_k_and_error([3.0, 2.0, 2.0, 2.0], 0.5, 0)) == pytest.approx([3, 1])


def test_a_dilute_plane_has_errors_in_its_sound_velocity_and_n_k():
    t = 0.04
    excess = 1e-8
    mu = -4 * t + excess
    # This is the ladder sum of the square lattice for a small excess.
    coupling = 1 / (1 + np.log(32 * t / (np.e * excess)) / (8 * np.pi * t))
    values = dict.fromkeys(QUANTITIES, excess)
    exact_orders = Estimates(values, dict.fromkeys(QUANTITIES, 0.0), by_order={})
    errors = dilute.with_ladder_errors(exact_orders, SQUARE, t, mu).errors
    assert errors["sound_velocity"] / excess == pytest.approx(coupling / (8 * np.pi * t), rel=0.05)
    n_k, error = dilute.occupations(SQUARE, t, mu, np.array([[1.0, 0]]), False, None)
    assert error / n_k == pytest.approx(coupling / (4 * np.pi * t), rel=0.05)


def test_the_amplitude_modes_error_holds_that_of_the_tip(monkeypatch):
    """Every order follows Landau's theory from its own tip, so the shifted orders agree."""

    def order_tip(_model, _filling, order, *_):
        return OrderTip(order, t=0.06 - 0.017 / (order + 1), mu=0.4, numerical_error=0.0)

    def landau_mode(_self, order, t, _mu):
        return np.sqrt(t / order_tip(None, 1, order).t - 1), 1e-9

    monkeypatch.setattr(amplitude, "_tip_of_order", order_tip)
    monkeypatch.setattr(amplitude.Amplitude, "_mode", landau_mode)
    tip = extrapolated_tip(SQUARE, 1, [order_tip(None, 1, order) for order in range(5)])
    t = 1.2 * tip.t
    mode, error = amplitude.Amplitude(Model(SQUARE), 3, t, 0.4, 1.0, []).best()
    mode_at_other_tip = np.sqrt(t / (tip.t + tip.errors["t"]) - 1)
    assert mode == pytest.approx(np.sqrt(0.2))
    assert error == pytest.approx(mode - mode_at_other_tip, rel=0.15)


def test_a_tips_errors_hold_the_numerical_error_of_its_orders():
    tip = extrapolated_tip(SQUARE, 1, [OrderTip(order, 0.06, 0.4, 1e-3) for order in range(4)])
    assert tip.errors == pytest.approx({"t": 5 * 0.06 * 1e-3, "mu": 1e-3})


def test_a_mott_states_errors_hold_those_of_its_shapes():
    section = lobe_section(TINY_HOPPING, shape_error=1e-4)
    summed_error = 1e-4 * section.expansion.spread[-1].sum()
    assert section.errors["energy"] >= 0.999 * summed_error
    # The particle's edge may move by the summed error, and the hole's by half of it.
    assert section.errors["gap"] >= 1.49 * summed_error
    assert section.errors["mu_plus"] >= 0.999 * summed_error + section.errors["gap"] / 2

    _, n_k_error = MottState(section).momentum_distribution([(1, 0)], return_error=True)
    assert n_k_error > summed_error
    _, density_error = MottState(section).density(return_error=True)
    assert density_error >= 0.999 * summed_error
    ground_state = insulators.mott(section, 0.4, 1e-6, threads=1)
    assert ground_state.errors["parity"] >= 9.9 * summed_error


def test_a_lower_orders_error_holds_its_distance_from_the_best_value():
    state = linked.mott(0.04, order=3, tolerance=1e-4)
    low, error = state.momentum_distribution([(0, 0)], order=1, return_error=True)
    assert error > abs(low - state.momentum_distribution([(0, 0)]))
    arguments = [(0, 0)], np.linspace(0.1, 0.4, 7), 0.4
    low, error = state.spectral_function(*arguments, order=1, return_error=True)
    assert (error > abs(low - state.spectral_function(*arguments))).all()


def test_next_to_an_edge_the_errors_reach_the_lower_orders_superfluid():
    section = lobe_section(0.04)
    mu = section.edges[-1].middle + 0.499 * section.edges[-1].gap
    # An edge this uncertain leaves the phase in doubt.
    section.errors["mu_plus"] = 0.01
    state = insulators.mott(section, mu, 1e-4, threads=1)
    first_order = state.by_order.iloc[0]
    assert "in doubt" in state.note
    assert state.errors["superfluid_density"] >= first_order["superfluid_density"] > 0


def test_a_pair_spectrums_error_holds_the_finite_lattice_and_the_bases():
    def spectrum_and_error(section, omega, eta):
        return MottState(section).modulation_spectrum(omega, eta, return_error=True)

    section = lobe_section(TINY_HOPPING)
    # A wide line hides any error in its energy, but a wave comes round from four sides.
    peak, error = spectrum_and_error(section, [1], eta=2)
    assert error / peak > 4 * 3e-4
    # A narrow line shows the 1e-4 that the pairs' bases may leave in its energy.
    peak, error = spectrum_and_error(section, [1], eta=0.01)
    assert error / peak > 1e-4 / 0.01

    # The error covers a shift of the line by the numerical error of the Mott state.
    section = lobe_section(TINY_HOPPING, shape_error=1e-4)
    omega = np.linspace(0.9, 1.1, 21)
    spectrum, error = spectrum_and_error(section, omega, eta=0.05)
    shifted, _ = spectrum_and_error(section, omega + section.numerical_error, eta=0.05)
    assert (abs(shifted - spectrum) < error).all()
