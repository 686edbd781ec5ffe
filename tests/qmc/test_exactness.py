"""The worm against full diagonalization, closed forms and an independent code."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import softmax
from thermal_dense import DenseSample

from bosevca import Model, qmc
from bosevca.geometry.lattice import LATTICES
from conftest import ROOT

WORM = json.loads((ROOT / "tests/data/worm.json").read_text())
SIGMAS = 5.5  # among some thousand comparisons, chance passes this for any seed


def assert_within(value, error, exact, doubt=0.0):
    assert (abs(value - exact) <= SIGMAS * np.hypot(error, doubt) + 1e-6).all(), (value, exact)


@pytest.mark.parametrize(
    ("lattice", "size", "periodic", "t", "mu", "temperature", "most"),
    [
        ("chain", (4,), True, 0.2, 0.9, 0.15, 5),
        ("chain", (3,), False, 0.5, 2.3, 0.03, 9),
        ("square", (3, 3), True, (0.3, 0.1), 0.0, 0.2, 1),
        ("square", (3, 2), False, (0.15, 0.25), 0.7, 0.1, 2),
        ("triangular", (3, 3), True, (0.1, 0.15, 0.2), -0.2, 0.25, 1),
        ("triangular", (2, 2), False, 0.1, 1.1, 0.08, 4),
        ("honeycomb", (2, 2), False, (0.3, 0.2, 0.1), 0.1, 0.15, 1),
        ("honeycomb", (2, 1), False, 0.2, 1.0, 0.1, 4),
        ("cubic", (2, 2, 2), False, (0.1, 0.2, 0.3), 0.0, 0.1, 1),
    ],
)
def test_against_full_diagonalization(lattice, size, periodic, t, mu, temperature, most):
    shape = size + (2,) * (lattice == "honeycomb")
    mu = mu + np.random.default_rng(0).uniform(-0.3, 0.3, shape)
    exact = DenseSample(lattice, size, periodic, t, mu, temperature, most)
    options = {
        "periodic": periodic,
        "max_occupation": most,
        "correlations": True,
        "snapshots": 2000,
    }
    state = qmc.simulate(t, mu, temperature, size, lattice, sweeps=200_000, seed=1, **options)
    for name, value in exact.values().items():
        assert_within(np.ravel(getattr(state, name)), np.ravel(state.errors[name]), value)
    assert state.errors["density"] < 0.002 and state.site_density.shape == shape
    assert state.site_density.mean() == pytest.approx(state.density, abs=1e-6)

    k = np.array([[0, 0, 0], [1, 0, 0], [1, 2, 1]])[:, : len(size)] / size
    k = k @ LATTICES[lattice].reciprocal_vectors
    assert_within(
        *state.momentum_distribution(k, return_error=True), exact.momentum_distribution(k)
    )
    for kind in ("one_body", "density", "parity"):
        distances, values, errors = state.correlation(kind).to_numpy().T
        assert_within(values, errors, [exact.correlation(kind, x) for x in distances])
        assert errors.max() < 0.03
    assert state.snapshots.shape == (2000, *shape)
    assert_within(state.snapshots.mean(axis=0), 0.025, state.site_density)


@pytest.mark.parametrize(
    ("three_body", "most", "where"),
    [
        (0.7, 6, {"mu": 2.5}),
        (0.7, None, {"mu": None, "density": 2.3}),
        (-0.3, 4, {"mu": 1.2}),
    ],
)
def test_a_three_body_term(three_body, most, where):
    model = Model("chain", three_body=three_body, max_occupation=most)
    state = qmc.simulate(0.15, temperature=0.1, size=3, model=model, sweeps=50_000, seed=1, **where)
    exact = DenseSample(
        "chain", (3,), True, 0.15, [state.mu] * 3, 0.1, most or 6, three_body
    ).values()
    for name in ("density", "energy", "kinetic_energy", "superfluid_density"):
        assert_within(getattr(state, name), state.errors[name], exact[name], 0.002)
    assert state.errors["energy"] < 0.01


@pytest.mark.parametrize("row", WORM["finite"], ids=lambda row: f"{row['lattice']}-{row['t']}")
def test_against_an_independent_code(row):
    point = (row[name] for name in ("t", "mu", "temperature", "size", "lattice"))
    state = qmc.simulate(*point, periodic=row["periodic"], sweeps=6000, seed=1)
    for name in state.errors.keys() & row:
        assert_within(getattr(state, name), state.errors[name], *row[name])
    if "n_k" in row:
        k = np.pi * np.array(row["k_over_pi"])
        assert_within(*state.momentum_distribution(k, return_error=True), *np.transpose(row["n_k"]))


@pytest.mark.parametrize("lattice", LATTICES)
def test_a_periodic_dilute_gas_is_the_free_one(lattice):
    """One boson at a time: n(k) and the windings follow from the band alone."""
    geometry = LATTICES[lattice]
    t = 0.1
    temperature = 0.05
    cells = np.array(list(np.ndindex((3,) * geometry.dimension)))
    k = cells / 3 @ geometry.reciprocal_vectors
    mu = -geometry.coordination * t - 4.5 * temperature

    def occupations(twist):
        return np.exp((mu - t * np.linalg.eigvalsh(geometry.band(k + twist))) / temperature)

    state = qmc.simulate(t, mu, temperature, 3, lattice, sweeps=300_000, seed=1)
    free = occupations(0)
    twist = 1e-3 * np.eye(geometry.dimension)[0]
    cost = temperature * (free - occupations(twist)).mean() / 1e-6
    stiffness = cost / (t * geometry.coordination / (2 * geometry.dimension))
    assert_within(state.density, state.errors["density"], free.mean(), 0.004 * free.mean())
    assert_within(
        state.superfluid_density, state.errors["superfluid_density"], stiffness, 0.006 * stiffness
    )
    assert state.errors["superfluid_density"] < 0.1 * stiffness
    n_k = state.momentum_distribution(k, time_of_flight=False, return_error=True)
    assert_within(*n_k, free.mean(axis=1), 0.004 * free.max())


@pytest.mark.parametrize("t", [(5, 5, 0), (0, 5, 5)])
def test_a_honeycomb_without_one_kind_of_bond_is_three_rings(t):
    rings = qmc.simulate(t, -9.6, 0.4, 3, "honeycomb", sweeps=4000, seed=1)
    ring = qmc.simulate(5, -9.6, 0.4, 6, "chain", sweeps=12_000, seed=2)
    for name in ("density", "superfluid_density"):
        assert_within(
            getattr(rings, name), rings.errors[name], getattr(ring, name), ring.errors[name]
        )
    assert rings.errors["superfluid_density"] < 0.03


@pytest.mark.parametrize("t", [(0.3, 0.1, 0.05), (0.02, 0.2, 0.2)])
def test_a_cold_dilute_gas_is_all_superfluid_on_any_honeycomb(t):
    """That is what defines the band's mass."""
    temperature = 5e-4
    mu = -sum(t) - 2 * temperature
    state = qmc.simulate(t, mu, temperature, 3, "honeycomb", sweeps=15_000, seed=1)
    error = np.hypot(state.errors["superfluid_density"], state.errors["density"])
    assert_within(state.superfluid_density, error, state.density)
    assert error < 0.15 * state.density


@pytest.mark.parametrize("is_hole", [False, True])
def test_a_boson_that_the_run_never_saw_is_in_every_error(is_hole):
    t = 0.1
    temperature = 0.002
    gap = 0.015
    mu = (4 * t + gap) * (1 if is_hole else -1)
    chance = np.exp(-gap / temperature)
    for seed in range(6, 10):
        options = {"max_occupation": 1, "correlations": True, "sweeps": 2000, "seed": seed}
        state = qmc.simulate(t, mu, temperature, 8, **options)
        for name, value in {"kinetic_energy": -4 * t, "superfluid_density": 1}.items():
            assert_within(64 * getattr(state, name), 64 * state.errors[name], value * chance)
        if not is_hole:
            assert_within(*state.momentum_distribution([(0, 0)], return_error=True), chance)
        _, variance, error = state.correlation("density").to_numpy()[0]
        assert_within(64 * variance, 64 * error, chance)


@settings(max_examples=12)
@given(
    st.sampled_from(list(LATTICES)),
    st.integers(-1, 12) | st.floats(-1, 12),
    st.floats(0.05, 2),
    st.none() | st.integers(1, 14),
)
def test_the_atomic_limit(lattice, mu, temperature, most):
    state = qmc.simulate(0, mu, temperature, 3, lattice, max_occupation=most, seed=1)
    n = np.arange((most or 40) + 1)
    shares = softmax((mu * n - n * (n - 1) / 2) / temperature)
    for name, values in {"density": n, "parity": n % 2, "energy": n * (n - 1) / 2}.items():
        assert_within(getattr(state, name), state.errors[name], shares @ values)
    assert state.kinetic_energy == state.superfluid_density == 0


@pytest.mark.parametrize(
    ("t", "density", "temperature", "most"),
    [(0.1, 1.3, 0.1, 4), (0.2, 0.1, 0.05, 1), (0.02, 1, 0.02, 3)],
)
def test_the_density_in_place_of_mu(t, density, temperature, most):
    state = qmc.simulate(
        t,
        None,
        temperature,
        4,
        "chain",
        density=density,
        max_occupation=most,
        sweeps=200_000,
        seed=1,
    )
    assert state.density == pytest.approx(density, abs=1e-4)
    exact = DenseSample("chain", (4,), True, t, [state.mu] * 4, temperature, most).values()
    by_mu = state.errors["mu"] * exact["compressibility"]
    for name in ("density", "parity", "kinetic_energy", "compressibility"):
        assert_within(
            getattr(state, name),
            state.errors[name],
            exact[name],
            by_mu * (10 if name == "compressibility" else 1),
        )
