"""Modulation and Bragg spectra of Mott states."""

import json
import pickle
from functools import cache

import numpy as np
import pytest
from dense import dense_response
from hypothesis import given, settings
from hypothesis import strategies as st

import bosevca
from bosevca import linked
from bosevca.geometry import hulls
from bosevca.geometry.lattice import LATTICES
from bosevca.linked.orders import typical_tip
from bosevca.linked.pairs import spectra
from conftest import ROOT

WORM = json.loads((ROOT / "tests/data/worm.json").read_text())
ETA = 0.1
LINE = 1 + np.sinh(np.linspace(-6, 6, 1201))  # all of the real axis that counts
mott = cache(linked.mott)


def response(spectrum, nu):
    """χ(iν). Over the whole axis, a Lorentzian only moves ν by its width."""
    return np.trapezoid(
        spectrum[..., None, :] * 2 * LINE / (LINE**2 + (np.c_[nu] - ETA) ** 2), LINE
    )


def bonds(lattice):
    geometry = LATTICES[lattice]
    origin = (0,) * (geometry.dimension + 1)
    return np.array([geometry.position(site) for site in geometry.neighbours(origin)])


@pytest.mark.parametrize("row", WORM["pairs"], ids=lambda row: str(row["t"]))
def test_the_reference_order_by_order(row):
    state = mott(row["t"], order=4)
    k = np.pi * np.array(row["k_over_pi"])
    highest = row["by_order"][-1]
    for expected in (x for x in row["by_order"] if x["order"] <= 4):
        options = {"eta": row["eta"], "order": expected["order"], "return_error": True}
        for name, (values, errors) in {
            "modulation": state.modulation_spectrum(row["omega"], **options),
            "structure_factor": np.squeeze(state.structure_factor(k, row["omega"], **options)),
        }.items():
            assert values == pytest.approx(expected[name], abs=0.002 * max(expected[name]))
            assert (
                abs(values - highest[name]) < errors
            ).all() and errors.max() < 0.3 * values.max()


def test_the_response_against_monte_carlo():
    (row,) = WORM["response"]
    state = mott(row["t"], order=4)
    k = np.pi * np.array(row["k_over_pi"])
    ours = np.vstack([state.modulation_spectrum(LINE, ETA), state.structure_factor(k, LINE, ETA)])
    exact, errors = np.moveaxis([row["modulation"], *row["structure_factor"]], -1, 0)
    assert (abs(response(ours, row["nu"]) - exact) < 3 * errors).all()


@pytest.mark.parametrize(
    ("lattice", "filling", "order"),
    [
        ("triangular", 1, 2),
        ("honeycomb", 1, 3),
        ("honeycomb", 3, 2),
        ("cubic", 2, 2),
        ("chain", 1, 4),
    ],
)
def test_the_response_against_the_sum_of_the_shapes_own(lattice, filling, order):
    geometry = LATTICES[lattice]
    nu = [0.3, 1.0]
    t = 0.3 * geometry.mean_field_tip(filling)
    k = np.array([1.3, 2.1, 0.4])[: geometry.dimension]
    summed = 0
    for shape, weight in zip(
        hulls.shapes(geometry, order), hulls.weights(geometry, order), strict=True
    ):
        waves = np.exp(1j * np.array([geometry.position(site) for site in shape]) @ k)
        one_body = hulls.graph_of(geometry, shape).hopping(t)
        summed += weight / len(geometry.basis) * dense_response(one_body, filling, waves, nu)
    state = linked.mott(t, filling, lattice, order)
    ours = np.vstack([state.modulation_spectrum(LINE, ETA), state.structure_factor([k], LINE, ETA)])
    assert response(ours, nu) == pytest.approx(summed, rel=0.006)


@settings(max_examples=12)
@given(st.sampled_from(list(LATTICES)), st.integers(1, 12), st.floats(0.02, 0.6), st.floats(0.5, 6))
def test_the_f_sum_rule_and_no_negative_weight(lattice, filling, share, length):
    geometry = LATTICES[lattice]
    t = share * geometry.mean_field_tip(filling)
    k = length * np.array([0.8, 0.5, 0.3])[: geometry.dimension]
    state = linked.mott(t, filling, lattice, 2, tolerance=1e-5)
    (values,), (errors,) = state.structure_factor([k], LINE, ETA, return_error=True)
    assert min(values.min(), errors.min(), state.modulation_spectrum(LINE).min()) > 0
    later = linked.mott(1.01 * t, filling, lattice, 2, tolerance=1e-7).by_order["energy"].iloc[-1]
    earlier = linked.mott(0.99 * t, filling, lattice, 2, tolerance=1e-7).by_order["energy"].iloc[-1]
    exact = (earlier - later) / 0.02 * (1 - np.cos(bonds(lattice) @ k)).mean()
    assert np.trapezoid(LINE * values, LINE) == pytest.approx(exact, rel=0.03)
    assert 0 <= state.missing_weight([k]).item() < 0.02


@pytest.mark.parametrize("lattice", LATTICES)
def test_a_small_hopping_has_its_first_order_weights(lattice):
    t = 1e-4
    n = 2
    k = np.array([2.0, 1.0, 0.5])[: LATTICES[lattice].dimension]
    state = linked.mott(t, n, lattice, 2)
    peak_per_bond = t**2 * n * (n + 1) / (np.pi * 0.05)
    assert state.modulation_spectrum(1) == pytest.approx(
        [peak_per_bond * len(bonds(lattice))], rel=0.003
    )
    waves = 2 * (1 - np.cos(bonds(lattice) @ k)).sum()
    assert state.structure_factor([k, 0 * k], 1).ravel() == pytest.approx(
        [peak_per_bond * waves, 0], rel=0.003
    )


def test_a_small_hopping_gives_the_chain_a_semicircle():
    t = 1e-4
    n = 3
    half = 2 * t * (2 * n + 1)
    z = half * (np.linspace(-1.5, 1.5, 31) + 0.05j)
    green = 2 * (z - np.sqrt(z - half) * np.sqrt(z + half)) / half**2
    exact = -2 * t**2 * n * (n + 1) * green.imag / np.pi
    spectrum = linked.mott(t, n, "chain", 3).modulation_spectrum(1 + z.real, 0.05 * half)
    assert spectrum == pytest.approx(exact, abs=0.01 * exact.max())


def test_the_errors_cover_a_larger_lattice_and_hold_the_missing_weight(monkeypatch):
    state = mott(0.05, order=4)
    omega = np.linspace(0, 3, 200)
    values, errors = state.modulation_spectrum(omega, 0.02, return_error=True)
    monkeypatch.setattr(spectra, "_WAVE_REMAINDER", 1e-8)
    assert abs(state.modulation_spectrum(omega, 0.02) - values).max() < 1e-3 * values.max()
    weight = np.trapezoid(values, omega)
    share = state.missing_weight().item()
    assert 0.005 < share < 0.015 and errors[-1] > share * weight / 3 > 0.2 * values[-1]


def test_nothing_is_computed_until_asked_and_then_once(monkeypatch):
    calls = []
    solve = spectra.solve_pairs
    monkeypatch.setattr(
        spectra, "solve_pairs", lambda *x: calls.append(len(x[0].state)) or solve(*x)
    )
    state = linked.mott(0.03, order=2)
    assert not calls
    spectrum = state.modulation_spectrum([0.8])
    state.structure_factor([(1, 0)], [0.8])
    assert len(calls) == 4 and calls[-1] > 1  # each graph, from its own ground state
    assert pickle.loads(pickle.dumps(state)).modulation_spectrum([0.8]) == spectrum
    assert linked.mott(0, order=2).modulation_spectrum([1]) == 0


def test_what_would_not_fit_is_refused_before_any_work(monkeypatch):
    monkeypatch.setattr(spectra, "solve_pairs", pytest.fail)
    state = linked.mott(0.5 * typical_tip(LATTICES["cubic"], 1), lattice="cubic", order=3)
    with pytest.raises(bosevca.ProblemTooLarge, match="is too fine"):
        state.modulation_spectrum([1], 1e-4)
    monkeypatch.setattr(spectra, "peak_memory", lambda *_: 1e15)
    with pytest.raises(bosevca.ProblemTooLarge, match="lower the order"):
        state.structure_factor([(1, 0, 0)], [1])
