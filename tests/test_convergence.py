"""The error estimate is honest: it bounds the distance from an uncut, finely integrated solve."""

import numpy as np
import pytest

import bosevca
from bosevca.geometry.tiling import Tiling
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
    ladder = Ladder(Variation(Tiling(lattice, cluster), filling, vary), 1e-9)
    assert ladder.solver.states(40) == ladder.solver.states(60)
    return ladder.branch(40, level=5)


@pytest.mark.parametrize(("lattice", "cluster", "filling", "vary"), CASES)
def test_up_to_the_tip(lattice, cluster, filling, vary):
    exact, options = uncut(lattice, cluster, filling, vary), {"lattice": lattice, "vary": vary}
    rough = Ladder(exact.variation, 1e-3).branch(5)
    tip = exact.refine_tip(rough.follow_to_tip())
    for tolerance in TOLERANCES[::2] + TOLERANCES[-1:]:
        found = bosevca.lobe_tip(filling, cluster, tolerance=tolerance, **options)
        assert max(abs(found.t - tip.t), abs(found.mu - tip.edges[0])) <= found.error <= tolerance
    for t in tip.t * np.array([0.4, 0.995]):
        edges = exact.refine(t, rough.follow(t)).edges
        for tolerance in TOLERANCES:
            found = bosevca.solve(t, filling, cluster, tolerance=tolerance, **options)
            error = abs(np.subtract((found.mu_minus, found.mu_plus), edges)).max()
            assert error <= found.error <= tolerance


@pytest.mark.parametrize("t", [0.1, 0.3])
def test_on_the_chain(t):
    edges = uncut("chain", "7", 1, "mu").follow(t).edges
    for tolerance in TOLERANCES:
        found = bosevca.solve(t, 1, "7", lattice="chain", tolerance=tolerance)
        assert (found.mu_minus, found.mu_plus) == pytest.approx(edges, abs=found.error)


@pytest.mark.parametrize(
    ("lattice", "cluster", "vary"),
    [("square", "2x2", ["mu"]), ("square", "2x2", []), ("chain", "4", ["mu", "t"])],
)
def test_an_interpolated_lobe_equals_direct_solves(lattice, cluster, vary):
    ladder = Ladder(Variation(Tiling(lattice, cluster), 1, vary), 1e-6)
    survey, graph = survey_lobe(ladder), ladder.variation.tiling.graph
    solve = direct_solves(ladder.solver, survey.cut)
    hoppings = node_hoppings(survey.largest_hopping, survey.degree)
    family = ClusterFamily([solve(graph.hopping(hopping)) for hopping in hoppings])
    rows = list(trace_lobe(ladder.variation, family, survey, 1e-6, 6, family.error()))
    for row in rows[:-1]:
        direct = bosevca.solve(row["t"], 1, cluster, lattice=lattice, vary=vary, tolerance=1e-8)
        edges = direct.mu_minus, direct.mu_plus
        assert (row["mu_minus"], row["mu_plus"]) == pytest.approx(edges, abs=1e-6)
    assert bool(survey.note) == (lattice == "chain") == (rows[-1]["gap"] > 0)
