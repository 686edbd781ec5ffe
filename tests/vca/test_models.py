"""VCA for a user's own model, against reference values, rescalings and closed forms."""

import json

import numpy as np
import pytest
from dense import dense_green
from models import (
    CHECKERBOARD,
    DIMERS,
    LADDER,
    SAWTOOTH,
    dimers_in_a_plane,
    rectangular,
    staggered,
)

import bosevca
from bosevca import Lattice, Model
from bosevca.cli import main
from bosevca.geometry.lattice import NAMED_LATTICES
from bosevca.study.costs import cost_of
from bosevca.vca.interpolation import ClusterFamily, node_hoppings
from bosevca.vca.ladder import Ladder, depth_goal, direct_solves
from bosevca.vca.lobe import trace_lobe
from bosevca.vca.lobe_at import filling_at
from bosevca.vca.qmatrix import energy_from_poles
from bosevca.vca.survey import survey_lobe
from bosevca.vca.variation import Variation
from conftest import ROOT

REFERENCE = json.loads((ROOT / "tests/data/models.json").read_text())["vca"]


def edges(solution):
    return np.array([solution.mu_minus, solution.mu_plus])


@pytest.mark.parametrize("case", REFERENCE)
def test_the_reference_values(case):
    problem = {key: case[key] for key in ("filling", "cluster")}
    problem["model"] = Model.from_dict(case["model"])
    solution = bosevca.solve(case["t"], **problem)
    for key in ("mu_minus", "mu_plus", "delta_mu"):
        assert getattr(solution, key) == pytest.approx(case[key], abs=2e-6)
    k = np.pi * np.array(case["k_over_pi"])
    assert solution.momentum_distribution(k) == pytest.approx(case["n_k"], rel=5e-5)
    if "tip" in case:
        assert bosevca.lobe_tip(**problem).t == pytest.approx(case["tip"], abs=3e-6)


@pytest.mark.parametrize(
    ("model", "cluster", "filling"),
    [
        (staggered(0.4, U=[1, 2], three_body=0.3), None, 0.5),
        (staggered(0.45), None, 1),
        (staggered(30.2), None, 1.5),
        (Model(DIMERS), "2", 1.5),
        (Model("lieb", potential=[-1.5, 0, 0.1], three_body=-0.05), "1x1", 4 / 3),
    ],
)
@pytest.mark.parametrize("symmetry", [True, False])
def test_an_uneven_cluster_against_dense_diagonalization(model, cluster, filling, symmetry):
    variation = Variation(model, cluster, filling, "mu")
    hopping = variation.tiling.graph.hopping(0.06)
    solver = Ladder(variation, 1e-9, symmetry=symmetry).solver
    poles = solver.solve(hopping, 25, 5, depth_goal(variation, hopping, 1e-9))
    z = np.mean(poles.gap_edges) + np.array([0, 0.3j])
    one_body = hopping + np.diag([site.potential for site in variation.sites])
    interactions = [site.U for site in variation.sites]
    energy, expected = dense_green(one_body, filling, z, model.three_body, interactions)
    green = [
        (poles.amplitudes * poles.signs / (x - poles.energies)) @ poles.amplitudes.T for x in z
    ]
    assert poles.ground_energy == pytest.approx(energy, abs=1e-10)
    assert np.array(green) == pytest.approx(np.array(expected), abs=1e-7)


@pytest.mark.parametrize("name", ["chain", "square", "triangular", "honeycomb", "kagome", "lieb"])
def test_a_turned_and_renumbered_lattice_gives_the_same_lobe(name):
    named = NAMED_LATTICES[name]
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]]) if named.dimension == 2 else -np.eye(1)
    other_cell = np.tril(np.ones_like(turn)) @ named.vectors
    turned = Lattice(other_cell @ turn, (np.array(named.sites)[::-1] + 0.3) @ turn)
    first, second = (bosevca.solve(0.02, lattice=x, tolerance=1e-5) for x in (named, turned))
    assert second.lattice == "custom"
    assert edges(second) == pytest.approx(edges(first), abs=1e-6)


@pytest.mark.parametrize("doubled", [CHECKERBOARD, Lattice([[1, 0], [0, 2]], [[0, 1], [0, 0]])])
def test_a_doubled_cell_gives_the_square_lattices_lobes(doubled):
    assert bosevca.lobe_tip(2, lattice=doubled).t == pytest.approx(bosevca.lobe_tip(2).t, abs=1e-7)


@pytest.mark.parametrize(
    ("interaction", "potential", "strength", "length", "vary"),
    [(40, -7, 1, 1, "mu"), (0.01, 0, 0.02, 30, ()), (2, 0, 10, 0.1, "site_mu")],
)
def test_uniform_terms_only_rescale(interaction, potential, strength, length, vary):
    bonds = [(0, 0, (1, 0), strength), (0, 0, (0, 1), strength)]
    model = Model(Lattice(length * np.eye(2), [[0, 0]], bonds), U=interaction, potential=potential)
    options = {"cluster": "3x1", "vary": vary, "periodization": "self_energy"}
    unit_of_t = interaction / strength
    plain = bosevca.solve(0.03, tolerance=1e-7, **options)
    scaled = bosevca.solve(0.03 * unit_of_t, model=model, tolerance=1e-7 * interaction, **options)
    assert (edges(scaled) - potential) / interaction == pytest.approx(edges(plain), abs=2e-7)
    assert (scaled.energy - potential) / interaction == pytest.approx(plain.energy, abs=2e-7)

    k = np.array([[0, 0], [1, 2]])
    mu = 0.4 * interaction + potential
    n_k = scaled.momentum_distribution(k / length)
    assert n_k == pytest.approx(plain.momentum_distribution(k), rel=1e-5)
    dos = interaction * scaled.dos([0.5 * interaction], mu, 0.2 * interaction)
    assert dos == pytest.approx(plain.dos([0.5], 0.4, 0.2), rel=2e-3)
    holes = scaled.dispersion(k / length, mu).hole / interaction
    assert holes == pytest.approx(plain.dispersion(k, 0.4).hole, abs=1e-5)
    masses = np.array(scaled.effective_masses()) * interaction * length**2
    assert masses == pytest.approx(plain.effective_masses(), rel=1e-3)

    plain_tip = bosevca.lobe_tip(**options)
    tip = bosevca.lobe_tip(model=model, **options)
    assert abs(tip.t - plain_tip.t * unit_of_t) <= tip.error + plain_tip.error * unit_of_t


@pytest.mark.parametrize("wall", [1e3, 1e5, 1e6])
@pytest.mark.parametrize("t", [1e-3, 0.04])
def test_a_wall_on_one_site_of_four_makes_the_lieb_lattice(wall, t):
    cell = Lattice([[2, 0], [0, 2]], [[0, 0], [1, 0], [0, 1], [1, 1]])
    walled = bosevca.solve(t, 3 / 4, "1x1", model=Model(cell, potential=[0, 0, 0, wall]))
    lieb = bosevca.solve(t, 1, "1x1", lattice="lieb", tolerance=1e-8)
    # Hopping by way of the wall remains, at second order.
    assert edges(walled) == pytest.approx(edges(lieb), abs=walled.error + 20 * t**2 / wall)


def test_a_bond_without_strength_changes_nothing():
    square = NAMED_LATTICES["square"]
    padded = Lattice(square.vectors, square.sites, [*square.bonds, (0, 0, (1, 1), 0)])
    assert bosevca.solve(0.03, lattice=padded).gap == pytest.approx(bosevca.solve(0.03).gap)


@pytest.mark.parametrize(
    ("model", "cluster", "filling", "t"),
    [
        (Model("kagome"), "1x1", 2, 0.035),
        (staggered(0.01), None, 0.5, 0.006),
        (staggered(50), None, 0.5, 0.5),
        (staggered(0.2, U=[0.5, 3], three_body=2), "1x1", 7, 0.02),
        (Model(dimers_in_a_plane(0.1)), None, 1.5, 0.1),
        (Model(rectangular(1, 0.01)), "3x1", 1, 0.15),
        (Model(SAWTOOTH, three_body=-0.05), "2", 1, 0.08),
        (Model(LADDER), "2", 0.5, 0.1),
    ],
)
def test_the_errors_hold(model, cluster, filling, t):
    exact = bosevca.solve(t, filling, cluster, model=model, tolerance=1e-9)
    for tolerance in (1e-2, 1e-4, 1e-6):
        rough = bosevca.solve(t, filling, cluster, model=model, tolerance=tolerance)
        assert abs(edges(rough) - edges(exact)).max() <= rough.error <= tolerance


def test_the_lobe_of_dimers_opens_with_t():
    """Without the weak bonds the edges are ∓t. Those narrow the lobe at first order in t."""
    t = 1e-4
    solution = bosevca.solve(t, 0.5, model=Model(DIMERS), tolerance=1e-9)
    # At such a t the bosons are hard cores, and so free fermions with the gap 2t(1 − 0.2).
    assert edges(solution) / t == pytest.approx([-0.8, 0.8], abs=0.02)
    with pytest.raises(bosevca.OutsideMottPhase, match="zero width at t = 0"):
        bosevca.solve(0, 0.5, model=Model(DIMERS))
    across_dimers = bosevca.Cluster([(0, 1), (1, 0)], [1])
    with pytest.raises(ValueError, match=r"cuts the bond \(0, 1, \(0,\), 1\.0\).*default"):
        bosevca.solve(t, 0.5, across_dimers, model=Model(DIMERS))


def test_a_narrow_lobe_that_varying_mu_widens_warns():
    problem = {"t": 1e-5, "filling": 0.5, "model": staggered(1e-4)}
    with pytest.warns(bosevca.ConvergenceWarning, match=r"compare with vary=\(\)"):
        assert not bosevca.solve(**problem).converged
    # Mean-field theory for hard cores puts the edges at ±√(ε² − 16t²).
    assert bosevca.solve(**problem, vary=()).mu_plus == pytest.approx(84**0.5 * 1e-5, rel=0.03)


def test_a_varied_hopping_that_distorts_dimers_warns():
    with pytest.warns(bosevca.ConvergenceWarning, match="vary only mu"):
        solution = bosevca.solve(
            0.1, 0.5, lattice=dimers_in_a_plane(0.1), vary=("mu", "t"), tolerance=1e-3
        )
    assert not solution.converged


@pytest.mark.parametrize("filling", [0.5, 1, 1.5])
def test_an_uneven_state_without_hopping(filling):
    expected = {0.5: (-0.45, 0.45), 1: (0.45, 0.55), 1.5: (0.55, 1.45)}[filling]
    solution = bosevca.solve(0, filling, model=staggered(0.45))
    assert edges(solution) == pytest.approx(expected, abs=solution.error)


def test_a_gap_that_closes_beside_the_clusters():
    """The particles move fast, and the holes hardly at all. The poles give Ω without a contour."""
    bonds = [(0, 0, (1, 0)), (0, 0, (1, 1)), (0, 1, (0, -1), 0.2)]
    model = Model(Lattice(np.eye(2), [(0, 0), (0.5, 0.5)], bonds), potential=[0.1, 0])
    options = {"filling": 1.5, "cluster": "2x1", "model": model, "tolerance": 1e-5}
    solution = bosevca.solve(0.95 * bosevca.lobe_tip(**options).t, **options)
    functional = solution._green.functional
    hole, particle = functional.reference.gap_edges
    assert not hole < functional.centre < particle
    assert solution.density() == pytest.approx(1.5, abs=1e-4)
    from_poles = energy_from_poles(functional, solution._green.s, 1.5, level=1)
    assert solution.energy == pytest.approx(from_poles, abs=1e-6)


def test_an_empty_site_has_no_potential_to_vary():
    with_site_mu, with_mu = (
        bosevca.solve(0.05, 0.5, model=staggered(0.4), vary=vary).gap for vary in ("site_mu", "mu")
    )
    assert with_site_mu == with_mu


def test_the_flat_band_of_kagome_survives_at_a_small_hopping():
    t = 1e-3
    bands = bosevca.solve(t, lattice="kagome").dispersion([(0.3, 0.1), (1, 0.7), (2, 0)], mu=0.5)
    assert bands.particle[:, 2] == pytest.approx([0.5 + 2 * 2 * t] * 3, abs=30 * t**2)
    assert bands.hole[:, 2] == pytest.approx([-0.5 - 2 * t] * 3, abs=30 * t**2)


@pytest.mark.parametrize(
    ("model", "filling", "can_interpolate"),
    [(staggered(0.4), 0.5, True), (Model(DIMERS), 0.5, False), (Model("lieb"), 1, True)],
)
def test_a_traced_lobe_equals_direct_solves(model, filling, can_interpolate):
    tolerance = 1e-5
    cluster = "x".join("1" * model.lattice.dimension)
    variation = Variation(model, cluster, filling, "mu")
    assert variation.can_interpolate == can_interpolate
    assert cost_of("tip", {"tolerance": tolerance}, variation).threads == 1
    ladder = Ladder(variation, tolerance)
    survey = survey_lobe(ladder)
    solve = direct_solves(variation, ladder.solver, survey.cut, tolerance)
    error = 0
    if can_interpolate:
        hoppings = node_hoppings(survey.largest_hopping, survey.degree)
        solve = ClusterFamily([solve(variation.tiling.graph.hopping(t)) for t in hoppings])
        error = solve.error()
    first, *rows, _ = trace_lobe(variation, solve, survey, tolerance, 4, error)
    assert (first["mu_minus"], first["mu_plus"]) == pytest.approx(variation.insulator.atomic.edges)
    for row in rows:
        direct = bosevca.solve(row["t"], filling, cluster, model=model, tolerance=1e-7)
        assert (row["mu_minus"], row["mu_plus"]) == pytest.approx(edges(direct), abs=row["error"])


@pytest.mark.parametrize(
    ("model", "t", "mu", "filling"),
    [
        (Model("kagome"), 0.01, 1.5, 2),
        (staggered(0.4), 0.01, 0.5, 1),
        (staggered(0.4), 0.03, -0.2, 0.5),
        # Without hopping, this μ would lie in lobe 1.
        (Model(DIMERS), 0.1, 0.01, 0.5),
        (Model(DIMERS), 0.1, 0.4, 1),
    ],
)
def test_the_lobe_of_a_point(model, t, mu, filling):
    cluster = "x".join("1" * model.lattice.dimension)
    assert filling_at(model, t, mu, cluster) == filling
    lower, upper = edges(bosevca.solve(t, filling, cluster, model=model, tolerance=1e-3))
    assert lower < mu < upper


@pytest.mark.parametrize("choice", ["--mu -0.25", "--filling 1/3"])
def test_the_command_takes_a_model(choice, capsys):
    main(f"solve --t 0.02 --lattice lieb --cluster 1x1 --potential -0.5 0 0 {choice}".split())
    printed = dict(line.split() for line in capsys.readouterr().out.splitlines())
    expected = bosevca.solve(0.02, 1 / 3, "1x1", model=Model("lieb", potential=[-0.5, 0, 0]))
    assert float(printed["gap"]) == pytest.approx(expected.gap)
