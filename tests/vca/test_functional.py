import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bosevca
from bosevca.geometry.lattice import LATTICES
from bosevca.geometry.tiling import Tiling
from bosevca.model.fillings import checked_insulator
from bosevca.model.site import Site
from bosevca.series.resummation import resum
from bosevca.solver.cluster_solver import ClusterSolver
from bosevca.vca.functional import Functional
from bosevca.vca.qmatrix import energy_from_poles, lattice_modes

ONE_CELL = {"chain": "1", "square": "1x1", "triangular": "1x1", "cubic": "1x1x1"}


def functional(cluster, filling, t, cluster_t=None, lattice="square"):
    tiling = Tiling(lattice, cluster)
    poles = ClusterSolver(tiling.graph, Site(), filling).solve(
        tiling.graph.hopping(cluster_t or t), 10, 5
    )
    return Functional(tiling, checked_insulator(bosevca.Model(lattice), filling), poles, t)


@pytest.mark.parametrize(
    ("cluster", "filling", "t", "cluster_t"),
    [("1x1", 1, 0.03, None), ("2x1", 2, 0.02, None), ("2x2", 1, 0.06, 0.07)],
)
def test_both_routes_give_the_same_grand_potential(cluster, filling, t, cluster_t):
    omega = functional(cluster, filling, t, cluster_t)
    by_poles = energy_from_poles(omega, 0.1, filling, level=4)
    assert omega.energy(0.1, filling, level=4) == pytest.approx(by_poles, abs=1e-9)


def test_the_poles_are_the_eigenvalues_of_the_papers_matrix():
    omega = functional("2x2", 1, 0.05)
    k = np.array([0.4, 1.3])
    cluster = omega.poles
    delta = omega.delta(0.1)
    v = delta * np.eye(4) + 0.05 * omega.tiling.hopping(k[None])[0] - cluster.one_body
    q = cluster.amplitudes
    m = np.diag(cluster.energies) + cluster.signs[:, None] * (q.T @ v @ q)
    assert lattice_modes(omega, delta, k)[0] == pytest.approx(np.sort(np.linalg.eigvals(m).real))


def test_complex_poles_are_an_error():
    omega = functional("2x2", 1, 0.06)
    with pytest.raises(bosevca.OutsideMottPhase, match="complex"):
        lattice_modes(omega, omega.delta_min - 0.01, np.zeros(2))


def test_the_density_is_the_slope_of_the_grand_potential():
    omega = functional("2x2", 1, 0.05)
    lower = 0.0999
    upper = 0.1001
    slope = (omega.energy(upper, 1, 5) - omega.energy(lower, 1, 5)) / (upper**2 - lower**2)
    assert omega.mismatch(0.1, 5).density == pytest.approx(slope, abs=1e-6)


@given(st.sampled_from(sorted(ONE_CELL)), st.integers(1, 30), st.floats(0, 0.999))
def test_one_site_cpt_is_mean_field_theory(lattice, n, share):
    tip = (2 * n + 1 - 2 * np.sqrt(n * (n + 1))) / LATTICES[lattice].coordination
    x = LATTICES[lattice].coordination * share * tip
    centre = n - 0.5 - x / 2
    half = np.sqrt(1 - 2 * (2 * n + 1) * x + x * x) / 2
    solution = bosevca.solve(share * tip, n, ONE_CELL[lattice], lattice=lattice, vary=())
    edges = solution.mu_minus, solution.mu_plus
    assert edges == pytest.approx((centre - half, centre + half), abs=1e-9)


def test_the_mean_field_tip():
    tip = bosevca.lobe_tip(1, "1x1", vary=(), tolerance=1e-8)
    assert (tip.t, tip.mu) == pytest.approx((1 / (12 + 8 * 2**0.5), 2**0.5 - 1), abs=1e-8)


def test_cubic_quadrature_against_a_plain_mesh():
    """One site has two lattice poles in closed form, so the density is a plain zone sum."""
    solution = bosevca.solve(0.02, 1, "1x1x1", lattice="cubic", tolerance=1e-8)
    k = np.array(list(np.ndindex(40, 40, 40))) * 2 * np.pi / 40
    v = solution.delta_mu - 0.04 * np.cos(k).sum(axis=1)
    assert np.mean((3 + v) / np.sqrt(1 + 6 * v + v * v) - 1) / 2 == pytest.approx(1, abs=2e-8)


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize("n", [1, 2])
def test_atomic_and_small_t_limits(lattice, n):
    cell = ONE_CELL.get(lattice, "1x1")
    z = LATTICES[lattice].coordination
    t = 1e-5
    atomic, near = (bosevca.solve(x, n, cell, lattice=lattice, vary=()) for x in (0, t))
    assert (atomic.mu_minus, atomic.mu_plus) == pytest.approx((n - 1, n), abs=1e-12)
    assert atomic.energy == pytest.approx(n * (n - 1) / 2, abs=1e-10)
    slopes = (near.mu_minus - n + 1) / t, (near.mu_plus - n) / t
    assert slopes == pytest.approx((z * n, -z * (n + 1)), rel=1e-3)


@pytest.mark.parametrize("lattice", LATTICES)
def test_the_gap_approaches_the_series_as_t_squared(lattice):
    series = resum(bosevca.strong_coupling_series(1, lattice, 6))
    t = LATTICES[lattice].mean_field_tip(1) * np.array([0.05, 0.1])
    cluster = "2x2x1" if lattice == "cubic" else None
    gaps = [bosevca.solve(x, 1, cluster, lattice=lattice).gap for x in t]
    small, large = gaps - series.evaluate(t)["gap"]
    assert abs(large) < 1e-3
    assert large / small == pytest.approx(4, abs=0.6)


@pytest.mark.parametrize("vary", [(), ("mu",), ("mu", "t")])
def test_zero_hopping(vary):
    solution = bosevca.solve(0, 2, "3x2", vary=vary)
    assert (solution.mu_minus, solution.mu_plus, solution.delta_mu) == pytest.approx(
        (1, 2, 0), abs=1e-6
    )
    assert solution.momentum_distribution([(0, 0), (1, 2)]) == pytest.approx(2)
