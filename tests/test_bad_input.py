import subprocess
import sys

import numpy as np
import pytest

import bosevca


@pytest.mark.parametrize("t", [0.0687, 0.08, 0.5, 100])
@pytest.mark.parametrize("vary", [(), ("mu",), ("mu", "t")])
def test_past_the_tip(t, vary):
    with pytest.raises(bosevca.OutsideMottPhase, match=r"past the tip.*near t = 0.0[46]"):
        bosevca.solve(t, 1, "2x2", vary=vary)


@pytest.mark.parametrize("mu", [0.1, 0.8, 1.5])
def test_mu_outside_the_lobe_names_the_edges(mu):
    solution, edges = bosevca.solve(0.03, 1, "2x2"), r"0.124966.*0.743849"
    with pytest.raises(bosevca.OutsideMottPhase, match=edges):
        solution.dos([0.0], mu)
    with pytest.raises(bosevca.OutsideMottPhase, match=edges):
        solution.poles([(0, 0)], mu)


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
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(ValueError, match=cause):
        bosevca.solve(**{"t": 0.01} | options)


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


def test_imports_flow_one_way():
    program = (
        "import sys, bosevca.study.tables.records, bosevca.vca.interpolation\n"
        "print(*{'numba', 'snakemake', 'bosevca.solver', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""
