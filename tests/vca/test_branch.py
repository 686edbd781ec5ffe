import numpy as np
import pytest

import bosevca
from bosevca.errors import BranchLost
from bosevca.vca.branch import Branch
from bosevca.vca.ladder import Ladder
from bosevca.vca.variation import Variation


def branch(cluster, vary):
    return Ladder(Variation(bosevca.Model("square"), cluster, 1, vary), 1e-8).branch(15, level=4)


def test_the_grand_potential_itself_is_stationary_with_the_reported_signature():
    """The search uses the Euler equation; here Ω is differenced instead."""
    search = branch("3x1", ["site_mu", "t"])
    point = search.refine(0.05, search.follow(0.05))

    def energy(shift):
        functional = search.functional(0.05, point.x + shift[1:])
        return functional.energy(np.sqrt(point.delta + shift[0] - functional.delta_min), 1, 5)

    steps = np.diag([1e-4, 2e-3, 2e-3])
    gradient = [(energy(h) - energy(-h)) / (2 * h.sum()) for h in steps]
    assert gradient == pytest.approx([0, 0, 0], abs=3e-6)
    assert gradient[1:] == pytest.approx([0, 0], abs=3e-8)
    hessian = [
        [energy(a + b) - energy(a - b) - energy(b - a) + energy(-a - b) for a in steps]
        for b in steps
    ]
    assert point.signature == "".join("-+"[int(x > 0)] for x in np.linalg.eigvalsh(hessian))


def test_mu_and_t_give_a_saddle_and_a_better_tip():
    solution = bosevca.solve(0.05, 1, "2x2", vary=("mu", "t"))
    assert solution.gap == pytest.approx(0.3081, abs=1e-4)  # from the independent implementation
    assert solution.diagnostics.hessian_signature == "-+"
    assert solution.diagnostics.gradient_norm < 1e-6
    assert bosevca.lobe_tip(1, "2x2", vary=("mu", "t")).t == pytest.approx(0.0645, abs=1e-4)


def test_classes_reduce_to_one_parameter_where_all_are_equivalent():
    few, many = (
        bosevca.solve(0.04, 1, "2x2", vary=v) for v in (("t", "mu"), ("site_mu", "bond_t"))
    )
    assert many.gap == pytest.approx(few.gap, abs=1e-9)


def test_the_decoupled_solution_is_not_mistaken_for_the_branch():
    assert bosevca.solve(0.01, 1, "8-tilted", vary=("mu", "t"), tolerance=1e-4).cluster_t > 0.02


@pytest.mark.parametrize(
    ("equation", "how"),
    [
        (lambda t, x: (x - 1) ** 2 - 5 * (0.03 - t), "ends"),
        (lambda t, x: x - (1.2 if t < 0.03 else 1.45), "jumps"),
    ],
)
def test_a_branch_that_ends_or_jumps_says_so(monkeypatch, equation, how):
    monkeypatch.setattr(Branch, "gradient", lambda _, t, s, x: np.r_[0.2 - s, equation(t, x)])
    with pytest.raises(BranchLost, match=how) as lost:
        branch("2x1", ["mu", "t"]).follow(0.04)
    assert lost.value.last_t == pytest.approx(0.03, abs=1e-3)
