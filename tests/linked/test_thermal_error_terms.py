"""Each term of a thermal state's errors, on made-up orders for which that term decides."""

from types import SimpleNamespace

import numpy as np
import pytest

from bosevca.geometry.lattice import LATTICES
from bosevca.linked.thermal.errors import thermal_errors
from bosevca.linked.thermal.sums import QUANTITIES
from bosevca.model.hamiltonian import Model


def errors_of(values_at, t, mu, temperature, lattice="square", numerical_error=0.0):
    """Return the errors if every quantity has the values `values_at(mu)` at orders 0 to 3."""

    def by_order(mu, _temperature):
        return dict.fromkeys(QUANTITIES, np.array(values_at(mu.item()), float)[:, None])

    sums = SimpleNamespace(
        model=Model(LATTICES[lattice]),
        expansion=SimpleNamespace(order=3),
        numerical_error=numerical_error,
        by_order=by_order,
    )
    point = np.array([mu]), np.array([temperature])
    errors = thermal_errors(sums, t, *point, by_order(*point))
    return {name: error.item() for name, error in errors.items()}


def steady_change(_mu):
    return [0, 0, 0, 0.01]


def test_the_numerical_error_is_amplified_by_the_compressibility_and_the_cold():
    errors = errors_of(lambda _: [0.25] * 4, t=0, mu=0.5, temperature=0.1, numerical_error=1e-4)
    assert errors["density"] == pytest.approx(1e-4 * (1 + 0.25))
    assert errors["entropy"] == pytest.approx(1e-4 * (1 + 0.25 + 2 * 0.25 / 0.1))
    assert errors["compressibility"] == pytest.approx(1e-4 * 2 * 0.25 / 0.1)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_change_within_a_temperature_of_mu_counts_like_one_at_mu(side):
    def change_on_one_side(mu):
        return steady_change(mu) if side * (mu - 0.5) > 0.1 else [0] * 4

    point = {"t": 0.02, "mu": 0.5, "temperature": 0.2}
    error = errors_of(change_on_one_side, **point)["density"]
    assert error == errors_of(steady_change, **point)["density"] > 0


def test_on_the_honeycomb_the_change_over_two_orders_counts_too():
    errors = errors_of(lambda _: [0, 0, 0.01, 0.01], 0.02, 0.5, 0.2, "honeycomb")
    assert errors["density"] > 0


def test_past_the_mean_fields_transition_the_error_goes_on_growing():
    """The sum of the changes is the same at any pace above 1, which both hoppings have."""
    near, far = (errors_of(steady_change, t, 0.5, 0.3)["density"] for t in (0.12, 0.14))
    assert far / near == pytest.approx((0.14 / 0.12) ** 2)


def test_the_particles_that_cold_shapes_miss_enter_every_error():
    t = 0.03
    mu = -0.13
    temperature = 0.005
    errors = errors_of(lambda _: [0] * 4, t, mu, temperature)
    per_particle = {name: error / errors["density"] for name, error in errors.items()}
    # μ lies two temperatures below the band, whose half width is 4t.
    assert per_particle["grand_potential"] == pytest.approx(4 * t)
    assert per_particle["energy"] == pytest.approx(-mu + 4 * t)
    assert per_particle["entropy"] == pytest.approx(2 + 2)
    assert 0.8 < per_particle["compressibility"] * temperature < 1
