"""Runs at a density: the search for μ, and the move of every array to that density."""

import itertools
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq
from thermal_dense import DenseSample

import bosevca
from bosevca import lab, qmc
from bosevca.geometry.lattice import LATTICES
from bosevca.geometry.sample import Sample
from bosevca.model.thermal_site import ThermalSite
from bosevca.qmc.ensemble import checked_ensemble
from bosevca.qmc.runs import checkpoints, effort, tuning
from bosevca.qmc.worm import chain


@pytest.mark.parametrize(
    ("lattice", "size", "density", "most", "miss"),
    [
        ("chain", (4,), 0.05, 3, 0.3),
        ("chain", (3,), 1.4, 5, -0.4),
        ("honeycomb", (2, 1), 0.8, 2, 0.4),
    ],
)
def test_arrays_are_at_the_density_when_the_run_was_not(
    monkeypatch, lattice, size, density, most, miss
):
    t = 0.15
    temperature = 0.1
    shape = Sample(LATTICES[lattice], size, False).shape
    potential = np.random.default_rng(0).uniform(-0.2, 0.2, shape)

    def dense(shift):
        return DenseSample(lattice, size, False, t, potential + shift, temperature, most)

    shift = brentq(lambda x: dense(x).values()["density"] - density, -2, 2, xtol=1e-6)
    monkeypatch.setattr(
        tuning, "tuned", lambda ensemble, *_: ensemble.shifted(shift + miss * temperature)
    )
    options = {"periodic": False, "max_occupation": most, "correlations": True, "seed": 1}
    state = qmc.simulate(
        t,
        potential,
        temperature,
        size,
        lattice,
        density=density,
        sweeps=300_000,
        snapshots=50_000,
        **options,
    )
    exact = dense(shift)
    as_run = dense(shift + miss * temperature)
    k = np.array([[0.0, 0.0], [1.0, 2.0]])[:, : len(size)]

    def compare(value, error, of_dense):
        """The run's own μ must be further off than the error, or this would show nothing."""
        assert (abs(np.ravel(value) - of_dense(exact)) < 4 * np.ravel(error)).all()
        assert (
            abs(np.ravel(value) - of_dense(exact)).max()
            < abs(of_dense(as_run) - of_dense(exact)).max() / 2
        )

    for name in ("site_density", "site_parity"):
        compare(getattr(state, name), state.errors[name], lambda x, name=name: x.values()[name])
    compare(
        *state.momentum_distribution(k, return_error=True), lambda x: x.momentum_distribution(k)
    )
    for kind in ("one_body", "density", "parity"):
        distances, values, errors = state.correlation(kind).to_numpy().T
        compare(
            values,
            errors,
            lambda x, kind=kind, distances=distances: np.array(
                [x.correlation(kind, r) for r in distances]
            ),
        )
    assert state.site_density.mean() == pytest.approx(density, rel=1e-5)
    missed = abs(as_run.values()["density"] - density)
    assert state.snapshots.mean() == pytest.approx(density, abs=missed / 2)


def test_the_errors_of_moved_arrays_cover_their_scatter():
    options = {"density": 0.05, "sweeps": 4000, "snapshots": 1}
    states = [qmc.simulate(0.1, None, 0.1, 4, seed=seed, **options) for seed in range(12)]
    deviations = np.array([(x.site_density - 0.05) / x.errors["site_density"] for x in states])
    assert 0.5 < np.sqrt((deviations**2).mean()) < 1.4
    for state in states:
        assert state.correlation("one_body")["one_body"][0] == pytest.approx(0.05, rel=1e-5)


@pytest.fixture
def clock(monkeypatch):
    """A clock that counts the worm's steps, at 100 ns each, so that no test depends on the load."""
    steps = itertools.count()
    now = SimpleNamespace(seconds=0.0)
    advance = chain.MarkovChain.advance

    def timed_advance(self):
        now.seconds += 1e-7 * min(self.record.bin_steps, chain._STEPS_AT_A_TIME)
        assert next(steps) < 10_000 and now.seconds < 10
        advance(self)

    monkeypatch.setattr(chain.MarkovChain, "advance", timed_advance)
    for module in (effort, checkpoints):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    return now


@pytest.mark.parametrize(
    "call",
    [
        lambda **x: qmc.simulate(0.1, density=1.1, temperature=0.005, size=64, **x),
        lambda **x: qmc.critical_temperature(0.1, density=1.1, sizes=(32, 48, 64), **x),
        lambda **x: lab.cloud(
            lab.OpticalLattice("Rb-87", 1064, 9), 300, 60, entropy_per_atom=0.2, method="qmc", **x
        ),
    ],
    ids=["simulate", "critical_temperature", "cloud"],
)
def test_a_search_keeps_to_the_seconds(clock, call):
    with pytest.warns(bosevca.ConvergenceWarning, match="too short"):
        call(seconds=0.5, seed=1, threads=1)
    assert 0.4 < clock.seconds < 0.65


def test_walls_cost_the_first_guess_of_mu_no_memory():
    radii = np.hypot(*np.indices((64, 64)) - 31.5)
    walls = -55_000 * (radii / radii.max()) ** 12
    ensemble = checked_ensemble(
        bosevca.Model("square"), Sample(LATTICES["square"], (64, 64), True), 0, walls, 0.05
    )
    tracemalloc.start()
    try:
        guess = tuning.roughly_at_density(ensemble, 0.3)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1e7
    assert ThermalSite(guess.model.site, guess.mu, 0.05).density.mean() == pytest.approx(
        0.3, abs=0.01
    )
