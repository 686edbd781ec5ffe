"""Against an independent implementation; the tolerances are the ones that came with its values."""

import numpy as np
import pytest

import bosevca
from conftest import REFERENCE


def name(case):
    return "-".join(
        str(case.get(key, "")) for key in ("lattice", "cluster", "filling", "t", "vary")
    )


POINTS = REFERENCE["points"] + REFERENCE["other_lattices"] + REFERENCE["more_parameters"]


@pytest.mark.parametrize("case", POINTS, ids=name)
def test_point(case):
    solution = bosevca.solve(**{k: case[k] for k in ("t", "filling", "cluster", "lattice", "vary")})
    allowed = 2e-5 if "t" in case["vary"] else 2e-6
    for key in {"mu_minus", "mu_plus", "delta_mu", "energy", "cluster_energy", "cluster_t"} & {
        *case
    }:
        assert getattr(solution, key) == pytest.approx(case[key], abs=allowed), key
    assert solution.error <= 1e-6
    k = np.pi * np.array(case.get("k_over_pi", []))
    if "n_k" in case:
        assert solution.momentum_distribution(k) == pytest.approx(case["n_k"], rel=5e-5)
    if "dos" in case:
        grid = case["omega"], case["mu"], case["eta"]
        rows = [*solution.spectral_function(k, *grid), solution.dos(*grid)]
        for row, expected in zip(rows, [*case["spectral_function"], case["dos"]], strict=True):
            assert row == pytest.approx(expected, abs=2e-3 * (np.abs(expected).max() + 1))


@pytest.mark.parametrize("case", REFERENCE["tips"], ids=name)
def test_tip(case):
    tip = bosevca.lobe_tip(case["filling"], case["cluster"], vary=case["vary"])
    assert tip.t == pytest.approx(case["t"], abs=3e-6)
    assert tip.mu == pytest.approx(case["mu"], abs=2e-4)
