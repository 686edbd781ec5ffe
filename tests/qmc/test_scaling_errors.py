"""Each term in the error of a critical temperature, from lines whose answer is known."""

import numpy as np
import pytest

from bosevca import Model
from bosevca.qmc.analyses.gas import UniformGas
from bosevca.qmc.analyses.transition import Transition
from bosevca.qmc.analyses.winding import WindingLine

SLOPE = -5
EXACT_LINE = WindingLine(
    side=8,
    temperature=1.0,
    log_winding=np.log(0.516),
    log_winding_error=1e-6,
    slope=SLOPE,
    slope_error=0.0,
    mu=0.0,
    mu_error=0.0,
    mu_slope=0.0,
    density=0.5,
    particle_variance=100.0,
    doubt="",
)
CUBIC_SIDES = np.array([8, 12, 16, 24])
PLANAR_SIDES = np.array([8, 16, 32, 64])


def transition_of(lattice, **columns):
    """Each column changes one field of the exact line, to one value or to one for each size."""
    rows = np.broadcast(*columns.values())
    lines = [EXACT_LINE._replace(**dict(zip(columns, row, strict=True))) for row in rows]
    return Transition(UniformGas(Model(lattice), t=1.0, mu=None, density=0.5), lines)


def planar_windings(next_order=0):
    """ln(πΥ/2T) at T_BKT, for L₀ = 0.5."""
    log_size = np.log(PLANAR_SIDES / 0.5)
    return np.log(1 + 1 / (2 * log_size + next_order * np.log(1 + log_size)))


def test_a_line_is_less_certain_away_from_its_run():
    distance = 0.01
    gentle = EXACT_LINE._replace(slope=-0.01, slope_error=0.3)
    assert gentle.error_at(np.exp(distance)) == pytest.approx(0.3 * distance, rel=1e-3)
    # If the winding is linear in ln T, its logarithm is not.
    missed = SLOPE * distance - np.log(1 + SLOPE * distance)
    assert EXACT_LINE.error_at(np.exp(distance)) == pytest.approx(missed, rel=0.05)


@pytest.mark.parametrize(
    ("lattice", "sides", "log_windings"),
    [("cubic", CUBIC_SIDES, np.log(0.516)), ("square", PLANAR_SIDES, planar_windings())],
)
def test_the_error_is_about_the_scatter_of_noisy_lines(lattice, sides, log_windings):
    def transition(noise):
        windings = log_windings + noise
        return transition_of(lattice, side=sides, log_winding=windings, log_winding_error=0.01)

    noises = np.random.default_rng(0).normal(0, 0.01, (40, len(sides)))
    scatter = np.std([transition(noise).temperature for noise in noises])
    assert 0.6 * scatter < transition(0).errors["temperature"] < 1.7 * scatter


def test_the_cubic_error_holds_half_of_the_extrapolation():
    temperatures = 2 - 0.2 * (8 / CUBIC_SIDES) ** 2.28
    transition = transition_of("cubic", side=CUBIC_SIDES, temperature=temperatures)
    assert transition.temperature == pytest.approx(2)
    assert transition.errors["temperature"] == pytest.approx((2 - temperatures[-1]) / 2, rel=1e-3)


def test_the_cubic_error_covers_a_smallest_size_that_is_off():
    transition = transition_of("cubic", side=CUBIC_SIDES, temperature=[1.9, 2, 2, 2])
    assert 0.01 < abs(transition.temperature - 2) < transition.errors["temperature"]


def test_the_planar_error_covers_the_next_order_in_the_logarithm():
    windings = planar_windings(next_order=1)
    transition = transition_of("square", side=PLANAR_SIDES, log_winding=windings)
    assert 1e-4 < abs(transition.temperature - 1) < transition.errors["temperature"]


def test_the_planar_error_covers_a_smallest_size_that_is_off():
    windings = planar_windings() + np.array([0.02, 0, 0, 0])
    transition = transition_of("square", side=PLANAR_SIDES, log_winding=windings)
    assert 1e-3 < abs(transition.temperature - 1) < transition.errors["temperature"]


def test_sizes_that_disagree_are_not_trusted():
    transition = transition_of("cubic", side=CUBIC_SIDES, temperature=[2, 1, 0.7, 0.5])
    assert "the sizes disagree" in transition.note and not transition.converged


def test_a_size_without_errors_leaves_the_result_without_one():
    errors = [1e-3, np.inf, 1e-3, 1e-3]
    transition = transition_of("cubic", side=CUBIC_SIDES, log_winding_error=errors)
    assert transition.temperature == pytest.approx(1) and np.isinf(transition.errors["temperature"])


def test_the_error_of_mu_holds_its_noise_and_its_drift_with_size():
    mu = [0.2, 0.26, 0.296, 0.3]
    transition = transition_of("cubic", side=CUBIC_SIDES, mu=mu, mu_error=0.003)
    assert transition.mu == pytest.approx(0.3)
    assert transition.errors["mu"] == pytest.approx(0.005)


def test_the_error_of_mu_holds_that_of_the_temperature():
    transition = transition_of("cubic", side=CUBIC_SIDES, mu_slope=0.7, log_winding_error=0.01)
    assert transition.errors["mu"] == pytest.approx(0.7 * transition.errors["temperature"])
