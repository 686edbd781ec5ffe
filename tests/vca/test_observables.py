import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bosevca
from bosevca.geometry.lattice import LATTICES
from bosevca.series.ansatz import third_order_momentum

PERIODIZATIONS = ["green", "self_energy"]


def mid_lobe(lattice, filling=1, share=0.8, **options):
    t = share * LATTICES[lattice].mean_field_tip(filling)
    cluster = {"cubic": "2x1x1", "honeycomb": "2x1", "chain": "3"}.get(lattice, "2x2")
    solution = bosevca.solve(t, filling, cluster, lattice=lattice, **options)
    return solution, (solution.mu_minus + solution.mu_plus) / 2


def zone(lattice, count):
    cells = np.array(list(np.ndindex((count,) * LATTICES[lattice].dimension)))
    return cells / count @ LATTICES[lattice].reciprocal_vectors


@given(
    st.sampled_from(sorted(LATTICES)),
    st.integers(1, 3),
    st.sampled_from(PERIODIZATIONS),
    st.lists(st.floats(-7, 7), min_size=3, max_size=3),
)
def test_poles_obey_the_sum_rule_and_give_a_and_n(lattice, filling, periodization, k):
    solution, mu = mid_lobe(lattice, filling, periodization=periodization, tolerance=1e-4)
    k = np.array([k[: LATTICES[lattice].dimension]])
    omega = np.linspace(-1, 1, 9)
    (energies,), (weights,) = solution.poles(k, mu)
    assert weights.sum() == pytest.approx(1, abs=1e-9)
    assert (weights * energies >= 0).all()
    assert solution.momentum_distribution(k) == pytest.approx(-weights[energies < 0].sum())
    lorentzians = 0.05 / np.pi / ((omega[:, None] - energies) ** 2 + 0.05**2)
    assert solution.spectral_function(k, omega, mu)[0] == pytest.approx(lorentzians @ weights)


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize("filling", [1, 2])
def test_momentum_distribution_averages_to_the_filling_and_peaks_at_rest(lattice, filling):
    solution, _ = mid_lobe(lattice, filling, share=0.6)
    n_k = solution.momentum_distribution(zone(lattice, 18))
    assert n_k.mean() == pytest.approx(filling, abs=1e-5)
    assert solution.density() == pytest.approx(filling, abs=1e-5)
    assert n_k.argmax() == 0


@pytest.mark.parametrize("periodization", PERIODIZATIONS)
@pytest.mark.parametrize("lattice", ["square", "honeycomb"])
def test_the_dos_is_the_zone_average(lattice, periodization):
    solution, mu = mid_lobe(lattice, share=1.3, periodization=periodization)
    omega = np.linspace(-1, 1, 11)
    average = solution.spectral_function(zone(lattice, 70), omega, mu).mean(axis=0)
    assert solution.dos(omega, mu) == pytest.approx(average, abs=2e-3)


def test_the_innermost_poles_at_rest_are_the_edges():
    solution, mu = mid_lobe("square")
    energies, _ = solution.poles([0, 0], mu)
    innermost = mu + energies[energies < 0].max(), mu + energies[energies > 0].min()
    assert innermost == pytest.approx((solution.mu_minus, solution.mu_plus), abs=1e-10)


def test_the_two_periodizations_agree_on_one_cell_only():
    def spread(cluster):
        solutions = (bosevca.solve(0.05, 1, cluster, periodization=p) for p in PERIODIZATIONS)
        return np.ptp([solution.momentum_distribution([(1, 0.5)]) for solution in solutions])

    assert spread("1x1") < 1e-12 < 1e-6 < spread("2x2") < 0.05


def test_small_t_momentum_distribution_follows_the_series():
    k = zone("square", 4)
    n_k = bosevca.solve(0.002, 2, "2x2").momentum_distribution(k)
    assert n_k == pytest.approx(third_order_momentum(k, 0.002, 2), rel=2e-5)


def test_quasiparticles_at_small_t():
    t = 1e-4
    k = np.array([(0, 0), (1.0, 2.0)])
    solution = bosevca.solve(t, 2, "2x2")
    bands = solution.dispersion(k, mu=1.5)
    band = -2 * t * np.cos(k).sum(axis=1, keepdims=True)
    assert bands.particle == pytest.approx(0.5 + 3 * band, abs=2e-6)
    assert bands.hole == pytest.approx(-0.5 - 2 * band, abs=2e-6)
    assert bands.particle_weight[0] == pytest.approx(3, rel=0.01)
    assert bands.hole_weight[0] == pytest.approx(-2, rel=0.01)
    assert solution.effective_masses() == pytest.approx((1 / (6 * t), 1 / (4 * t)), rel=0.01)


def test_the_honeycomb_has_two_bands_that_touch_at_k_and_interfere_in_flight():
    t = 1e-4
    gamma, dirac = (k for _, k in LATTICES["honeycomb"].path[:2])
    solution = bosevca.solve(t, 1, "hexagon", lattice="honeycomb")
    bands = solution.dispersion([gamma, dirac], mu=0.5).particle
    assert bands == pytest.approx(0.5 + 6 * t * np.array([(-1, 1), (0, 0)]), abs=1e-6)
    in_flight = solution.momentum_distribution([gamma], time_of_flight=True)
    assert in_flight == pytest.approx(1 + 12 * t, abs=1e-5)


def test_a_spectrum_sharper_than_the_lanczos_depth_warns():
    solution = bosevca.solve(0.06, 1, "3x2", tolerance=1e-2, lanczos_blocks=1)
    with pytest.warns(bosevca.ConvergenceWarning, match="lanczos_blocks"):
        solution.spectral_function([(2, 1)], np.linspace(-1, 1, 500), mu=0.35, eta=0.005)


def test_the_weight_does_not_dip_where_the_superlattice_splits_the_band():
    k = [(np.pi / 2 + shift, 0) for shift in (-0.2, 0, 0.2)]
    before, at, after = bosevca.solve(0.04, 1, "2x2").dispersion(k, 0.4).particle_weight[:, 0]
    assert before > at > after
