import numpy as np
import pytest

import bosevca


@pytest.mark.parametrize("t", [0.0687, 0.08, 0.5, 100, 1e30, 1e300])
@pytest.mark.parametrize("vary", [(), ("mu",), ("mu", "t")])
def test_past_the_tip(t, vary):
    with pytest.raises(bosevca.OutsideMottPhase, match=r"past the tip.*near t = 0.0[46]"):
        bosevca.solve(t, 1, "2x2", vary=vary)


@pytest.mark.parametrize("mu", [0.1, 0.8, 1.5])
def test_mu_outside_the_lobe_names_the_edges(mu):
    solution = bosevca.solve(0.03, 1, "2x2")
    edges = r"0.124966.*0.743849"
    with pytest.raises(bosevca.OutsideMottPhase, match=edges):
        solution.dos([0.0], mu)
    with pytest.raises(bosevca.OutsideMottPhase, match=edges):
        solution.poles([(0, 0)], mu)


@pytest.mark.parametrize("t", [1.3, 2, 100, 1e30, 1e300])
def test_far_beyond_the_lobe_of_a_chain(t):
    with pytest.raises(bosevca.OutsideMottPhase, match="far beyond lobe 1"):
        bosevca.solve(t, lattice="chain", tolerance=1e-3)


def test_the_chain_has_no_tip():
    with pytest.raises(ValueError, match="no tip"):
        bosevca.lobe_tip(1, "4", lattice="chain")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"t": np.nan}, "t must be finite, not NaN"),
        ({"t": -0.01}, "t must be at least 0"),
        ({"t": "0.01"}, "t must be a number"),
        ({"filling": 1.5}, "filling must be a whole number"),
        ({"filling": 0}, "filling must be at least 1"),
        ({"tolerance": np.nan}, "tolerance"),
        ({"tolerance": 0}, "tolerance must be at least"),
        ({"cluster": "8-korner"}, "did you mean '8-corner'"),
        ({"cluster": "0x2"}, "positive"),
        ({"cluster": "9999x9999"}, "smaller cluster"),
        ({"lattice": "sqare"}, "did you mean 'square'"),
        ({"vary": ["mu", "U"]}, "vary"),
        ({"periodization": "sigma"}, "periodization"),
        ({"t": 10**400}, "t is too large"),
        ({"t": [10**5000]}, "t must be a number"),
        ({"filling": 10**400}, "filling is too large"),
        ({"filling": 1001}, "filling must be at most 1000"),
        ({"threads": 1e300}, "threads must be at most"),
        ({"lattice": 10**5000}, "unknown lattice"),
        ({"vary": "mu" * 10**6}, "vary"),
        ({"cluster": 10**5000}, "unknown cluster"),
        ({"cluster": "9" * 5000 + "x2"}, "unknown cluster"),
        ({"cluster": bosevca.Cluster([0, 10**14 + 1], [2]), "lattice": "chain"}, "sites must lie"),
        ({"cluster": bosevca.Cluster([(0, 0)], [(1, 0), (10**9, 1)])}, "superlattice must lie"),
        ({"symmetry": np.ones(3)}, "symmetry"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        bosevca.solve(**{"t": 0.01} | options)
    assert len(str(refusal.value)) < 250


@pytest.mark.parametrize("huge", [1e300, 10**18, 10**400], ids=["1e300", "10**18", "10**400"])
def test_huge_numbers_elsewhere(huge):
    for name, call in {
        "sites": lambda: bosevca.Cluster([(huge, 0)], [(1, 0), (0, 1)]),
        "superlattice": lambda: bosevca.Cluster([(0, 0)], [(1, 0), (huge, 1)]),
        "order": lambda: bosevca.strong_coupling_series(order=huge),
        "filling": lambda: bosevca.lobe_tip(huge),
        "k": lambda: bosevca.solve(0.01).momentum_distribution([(huge, 0)]),
        "omega": lambda: bosevca.solve(0.01).dos([huge], 0.5),
    }.items():
        with pytest.raises(ValueError, match=f"^{name} .{{,100}}$"):
            call()


@pytest.mark.parametrize("t", [0, 5e-324, 1e-300])
@pytest.mark.parametrize("filling", [1, 140, 1000])
@pytest.mark.parametrize("vary", [(), ("mu",), ("mu", "t")])
def test_the_atomic_limit(t, filling, vary):
    solution = bosevca.solve(t, filling, "2x1", vary=vary)
    assert (solution.mu_minus, solution.mu_plus) == pytest.approx(
        (filling - 1, filling), abs=solution.error
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"k": [(0, np.nan)]}, "k must be finite"),
        ({"k": [(0, 0, 0)]}, r"shape \(nk, 2\)"),
        ({"omega": [np.inf]}, "omega must be finite"),
        ({"omega": [1j]}, "real"),
        ({"mu": np.nan}, "NaN"),
        ({"eta": 0}, "eta must be positive"),
    ],
)
def test_bad_arguments_of_a_spectrum(options, cause):
    with pytest.raises(ValueError, match=cause):
        bosevca.solve(0.01).spectral_function(**{"k": [(0, 0)], "omega": [0], "mu": 0.5} | options)
