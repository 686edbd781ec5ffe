"""The error estimate is honest: it bounds the distance from an uncut, finely integrated solve."""

import numpy as np
import pytest

import bosevca
from bosevca.vca import error_model
from bosevca.vca.interpolation import ClusterFamily, node_hoppings
from bosevca.vca.ladder import Ladder, direct_solves
from bosevca.vca.lobe import trace_lobe
from bosevca.vca.survey import survey_lobe
from bosevca.vca.variation import Variation

TOLERANCES = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8]
CASES = [
    ("square", "8-corner", 1, ("mu",)),
    ("square", "3x2", 1, ()),
    ("square", "2x2", 2, ("mu",)),
    ("square", "2x1", 5, ("mu",)),
    ("square", "2x2", 1, ("mu", "t")),
    ("triangular", "triangle", 3, ("mu",)),
    ("honeycomb", "hexagon", 1, ("mu",)),
]


def uncut(lattice, cluster, filling, vary):
    ladder = Ladder(Variation(bosevca.Model(lattice), cluster, filling, vary), 1e-9)
    assert ladder.solver.states(40) == ladder.solver.states(60)
    return ladder.branch(40, level=5)


@pytest.mark.parametrize(("lattice", "cluster", "filling", "vary"), CASES)
def test_up_to_the_tip(lattice, cluster, filling, vary):
    exact = uncut(lattice, cluster, filling, vary)
    options = {"lattice": lattice, "vary": vary}
    rough = Ladder(exact.variation, 1e-3).branch(5)
    tip = exact.refine_tip(rough.follow_to_tip())
    for tolerance in TOLERANCES[::2] + TOLERANCES[-1:]:
        computed_tip = bosevca.lobe_tip(filling, cluster, tolerance=tolerance, **options)
        error = max(abs(computed_tip.t - tip.t), abs(computed_tip.mu - tip.edges[0]))
        assert error <= computed_tip.error <= tolerance
    for t in tip.t * np.array([0.4, 0.995]):
        edges = exact.refine(t, rough.follow(t)).edges
        for tolerance in TOLERANCES:
            solution = bosevca.solve(t, filling, cluster, tolerance=tolerance, **options)
            error = abs(np.subtract((solution.mu_minus, solution.mu_plus), edges)).max()
            assert error <= solution.error <= tolerance


@pytest.mark.parametrize("filling", [100, 1000])
@pytest.mark.parametrize(
    ("lattice", "cluster", "vary"),
    [("square", "2x1", ("mu",)), ("triangular", "triangle", ()), ("square", "2x2", ("mu", "t"))],
)
def test_high_fillings(lattice, cluster, vary, filling):
    """Σ is of order n and 1/G of order 1/n, so rounding must be kept out of their difference."""
    ladder = Ladder(Variation(bosevca.Model(lattice), cluster, filling, vary), 1e-9)
    exact = ladder.branch(40, 5)
    rough = ladder.branch(9)
    options = {"lattice": lattice, "vary": vary}
    tip = exact.refine_tip(rough.follow_to_tip())
    edges = exact.refine(0.99 * tip.t, rough.follow(0.99 * tip.t)).edges
    for tolerance in (1e-6, 1e-8):
        computed_tip = bosevca.lobe_tip(filling, cluster, tolerance=tolerance, **options)
        assert (computed_tip.t, computed_tip.mu) == pytest.approx(
            (tip.t, tip.edges[0]), abs=computed_tip.error
        )
        solution = bosevca.solve(0.99 * tip.t, filling, cluster, tolerance=tolerance, **options)
        assert (solution.mu_minus, solution.mu_plus) == pytest.approx(edges, abs=solution.error)


@pytest.mark.parametrize(("filling", "shares"), [(2, (0.9, 0.94)), (10, (0.83, 0.87))])
def test_two_quadrature_levels_that_agree_by_chance(filling, shares):
    """Levels 1 and 2 cross in these stretches of the lobe."""
    ladder = Ladder(Variation(bosevca.Model("triangular"), "triangle", filling, "mu"), 1e-9)
    exact = ladder.branch(40, 5)
    tip = ladder.branch(9).follow_to_tip()
    for t in tip.t * np.linspace(*shares, 9):
        solution = bosevca.solve(t, filling, "triangle", lattice="triangular")
        edges = exact.follow(t).edges
        assert (solution.mu_minus, solution.mu_plus) == pytest.approx(edges, abs=solution.error)


def test_further_parameters_still_drift_at_small_t():
    """Against Newton's method run at t itself."""
    vary = ("site_mu", "t")
    t = 0.003
    exact = Ladder(Variation(bosevca.Model("square"), "3x1", 1, vary), 1e-9).branch(12, 4)
    start = exact.follow(t)
    edges = exact._saddle(t, start.s, start.x).edges
    solution = bosevca.solve(t, 1, "3x1", vary=vary, tolerance=1e-8)
    assert (solution.mu_minus, solution.mu_plus) == pytest.approx(edges, abs=solution.error)


def test_a_stall_of_two_shells_where_the_hopping_is_varied():
    options = {"lattice": "triangular", "vary": ("mu", "t")}
    ladder = Ladder(Variation(bosevca.Model("triangular"), "2x2", 2, options["vary"]), 1e-9)
    start = ladder.branch(6).follow(0.024)
    edges = [ladder.branch(cut, 3).refine(0.024, start).edges for cut in (4, 5, 6, 40)]
    changes = abs(np.diff(edges[:3], axis=0)).max(axis=1)
    left = abs(np.subtract(edges[2], edges[3])).max()
    steps = list(map(error_model.Change, changes))
    assert changes[-1] < left <= error_model.cut_error(ladder.variation, steps, 0)


@pytest.mark.parametrize("t", [0.1, 0.3])
def test_on_the_chain(t):
    edges = uncut("chain", "7", 1, "mu").follow(t).edges
    for tolerance in TOLERANCES:
        solution = bosevca.solve(t, 1, "7", lattice="chain", tolerance=tolerance)
        assert (solution.mu_minus, solution.mu_plus) == pytest.approx(edges, abs=solution.error)


@pytest.mark.parametrize(
    ("lattice", "cluster", "vary"),
    [("square", "2x2", ["mu"]), ("square", "2x2", []), ("chain", "4", ["mu", "t"])],
)
def test_an_interpolated_lobe_equals_direct_solves(lattice, cluster, vary):
    ladder = Ladder(Variation(bosevca.Model(lattice), cluster, 1, vary), 1e-6)
    survey = survey_lobe(ladder)
    graph = ladder.variation.tiling.graph
    solve = direct_solves(ladder.variation, ladder.solver, survey.cut, 1e-6)
    hoppings = node_hoppings(survey.largest_hopping, survey.degree)
    family = ClusterFamily([solve(graph.hopping(hopping)) for hopping in hoppings])
    rows = list(trace_lobe(ladder.variation, family, survey, 1e-6, 6, family.error()))
    for row in rows[:-1]:
        direct = bosevca.solve(row["t"], 1, cluster, lattice=lattice, vary=vary, tolerance=1e-8)
        edges = direct.mu_minus, direct.mu_plus
        assert (row["mu_minus"], row["mu_plus"]) == pytest.approx(edges, abs=1e-6)
    assert bool(survey.note) == (lattice == "chain") == (rows[-1]["gap"] > 0)
