"""How long a run lasts, when it is trusted, and what it refuses."""

import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.signal import lfilter
from scipy.special import softmax

import bosevca
from bosevca import qmc
from bosevca.geometry.lattice import LATTICES
from bosevca.geometry.sample import Sample
from bosevca.qmc.ensemble import checked_ensemble
from bosevca.qmc.runs import tuning
from bosevca.qmc.runs.effort import checked_effort
from bosevca.qmc.runs.sampling import run_sample
from bosevca.qmc.statistics.autocorrelation import autocorrelation
from bosevca.qmc.worm import chain, layout
from bosevca.qmc.worm.record import Wanted

POINT = {"t": 0.1, "mu": 0.4, "temperature": 0.05, "size": 6}
rough = pytest.mark.filterwarnings("ignore::bosevca.ConvergenceWarning")


@pytest.mark.parametrize(
    "change", [{}, {"mu": None, "density": 1.2, "snapshots": 9, "correlations": True}]
)
def test_sweeps_and_a_seed_give_one_result_for_any_threads(change):
    one, two, other = (
        qmc.simulate(**POINT | change, sweeps=16_000, seed=seed, threads=threads)
        for seed, threads in ((1, 1), (1, 2), (2, 2))
    )
    assert one.to_frame().equals(two.to_frame()) and (one.snapshots == two.snapshots).all()
    assert one.energy != other.energy


def test_the_errors_are_the_scatter_over_seeds():
    states = [qmc.simulate(**POINT | {"size": 4}, sweeps=3000, seed=seed) for seed in range(60)]
    for name in states[0].errors:
        values, errors = np.transpose([(getattr(x, name), x.errors[name]) for x in states])
        assert 0.6 < values.std() / errors.mean() < 1.5, name
    assert 0.3 < np.mean([x.autocorrelation_times["density"] for x in states]) < 5


@pytest.mark.parametrize("time", [0.5, 3, 20])
def test_the_autocorrelation_time_of_a_known_process(time):
    memory = (2 * time - 1) / (2 * time + 1)
    series = lfilter([1], [1, -memory], np.random.default_rng(0).normal(size=(2, 1, 100_000)))
    assert autocorrelation(list(series))[0] == pytest.approx(time, rel=0.25)


@rough
@pytest.mark.parametrize("sweeps", [1, 5, 20, 80, 300])
def test_a_short_run_is_never_confident_and_wrong(sweeps):
    for seed in range(6):
        state = qmc.simulate(0.1, 0.4, 0.025, 12, sweeps=sweeps, seed=seed)
        assert abs(state.density - 1.1258) < 6 * state.errors["density"]
        assert not (state.converged and sweeps < 50)


def test_a_short_run_warns():
    with pytest.warns(bosevca.ConvergenceWarning, match="too short to trust"):
        assert not qmc.simulate(0.1, 0.4, 0.025, 32, seconds=0.05, seed=1).converged


def test_events_too_rare_to_be_seen_are_in_the_error():
    state = qmc.simulate(0.01, 0.5, 0.03, 4, sweeps=2000, seed=1)
    holes = 2 * np.exp(-0.5 / 0.03) / 0.03
    assert state.compressibility == 0 and holes < state.errors["compressibility"] < 0.01


@pytest.mark.parametrize("change", [{}, {"mu": None, "density": 1.2}])
def test_a_run_goes_on_until_it_has_its_errors(change):
    aims = {"energy": 4e-4, "site_parity": 2e-3}
    state = qmc.simulate(**POINT | change, errors=aims, seed=1)
    assert state.converged and all(np.max(state.errors[name]) <= x for name, x in aims.items())
    with pytest.warns(bosevca.ConvergenceWarning, match="too short"):
        qmc.simulate(**POINT | change, errors={"energy": 1e-6}, seconds=0.3, seed=1)


def test_a_run_at_the_wrong_mu_starts_again_nearer(monkeypatch):
    point = POINT | {"mu": None, "density": 1.2, "seed": 1}
    right = qmc.simulate(**point, sweeps=16_000)
    monkeypatch.setattr(
        tuning, "tuned", lambda ensemble, *_: ensemble.shifted(0.65 - ensemble.mu[0])
    )
    state = qmc.simulate(**point)
    assert state.converged and abs(right.mu - 0.65) > 0.1
    assert abs(state.mu - right.mu) < 5 * np.hypot(state.errors["mu"], right.errors["mu"])


def test_a_density_before_equilibrium_is_no_reason_to_start_again(monkeypatch):
    monkeypatch.setattr(
        tuning, "tuned", lambda ensemble, *_: ensemble.shifted(0.9 - ensemble.mu[0])
    )
    sample = Sample(LATTICES["square"], (6, 6), True)
    ensemble = checked_ensemble(bosevca.Model("square"), sample, t=0.1, mu=0, temperature=0.05)
    short, long = (
        run_sample(
            ensemble, checked_effort(None, sweeps, seed=1, threads=None), density=1.2
        ).scalars
        for sweeps in (1, 4000)
    )
    assert short.blocks.doubt and long.misses_density
    assert np.isinf(short.errors["energy"]) and not short.needs_other_mu
    assert long.needs_other_mu
    assert np.isinf(short.autocorrelation_times["density"])
    for time in (long.sweeps / 20, np.inf):  # the same miss, in a chain as slow as a crystal's
        long.autocorrelation_times["density"] = time
        assert not long.needs_other_mu


@rough
@pytest.mark.parametrize("density", [1e-4, 1.0001, 2, 2.999])
def test_the_error_of_mu_holds_where_few_particles_come_and_go(density):
    def excess(mu):
        n = np.arange(8)
        return softmax((mu * n - n * (n - 1) / 2) / 0.05) @ n - density

    exact = brentq(excess, -1, 3)
    for seed in range(6):
        state = qmc.simulate(
            t=1e-6, density=density, temperature=0.05, size=4, sweeps=4000, seed=seed
        )
        assert abs(state.mu - exact) < 5 * state.errors["mu"] <= 3


@rough
def test_the_error_of_mu_holds_where_first_order_falls_short(monkeypatch):
    # An ideal gas of rare particles, run at 20 times the density that was asked for.
    exact, run_at = 0.05 * np.log([2.5e-4, 5e-3])
    monkeypatch.setattr(
        tuning, "tuned", lambda ensemble, *_: ensemble.shifted(run_at - ensemble.mu[0])
    )
    state = qmc.simulate(t=1e-6, density=2.5e-4, temperature=0.05, size=4, sweeps=40_000, seed=1)
    assert 0.05 < state.mu - exact < 2 * state.errors["mu"]


def test_errors_that_would_take_days_are_refused():
    with pytest.raises(bosevca.NotConverged, match="hours"):
        qmc.simulate(**POINT, errors={"density": 1e-8}, seed=1)


def test_where_a_chain_pauses_or_is_restored_changes_nothing(monkeypatch):
    ensemble = checked_ensemble(
        bosevca.Model("honeycomb"), Sample(LATTICES["honeycomb"], (3, 3), True), 0.3, 2.5, 0.05
    )

    def finished(restoring):
        def made():
            return chain.MarkovChain(
                ensemble, Wanted(True, True, 2, True, True), np.random.SeedSequence(1), sweeps=200
            )

        running = made()
        while not running.has_ended:
            running.advance()
            if restoring:
                (copy := made()).restore(running.stored(), running.record)
                running = copy
        return running

    straight = finished(False)
    assert straight.stored()["state"][layout.PLANES] > 1  # some cell has overflowed
    monkeypatch.setattr(chain, "_STEPS_AT_A_TIME", 977)
    np.testing.assert_equal(finished(True).record.bins, straight.record.bins)


def test_ctrl_c_ends_a_run_and_its_threads():
    program = (
        # A shell makes its background jobs ignore Ctrl-C, and this one would inherit that.
        "import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "import threading\nfrom bosevca import qmc\n"
        "qmc.simulate(0.1, 0.4, 0.1, 4)\nprint(flush=True)\n"
        "try: qmc.simulate(0.1, 0.4, 0.01, 64, seconds=3000)\n"
        "except KeyboardInterrupt: print(threading.active_count())"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        threading.Event().wait(1)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0].strip() == b"1"


@rough
@settings(max_examples=25)
@given(
    st.sampled_from(list(LATTICES)),
    st.sampled_from([0, 1e-9, 1]) | st.floats(0.001, 0.3),
    st.sampled_from([-100, -0.3, 0, 1, 12]) | st.floats(-1, 12),
    st.floats(0.01, 3),
    st.integers(1, 4),
    st.none() | st.integers(1, 5),
)
def test_any_sample_gives_possible_numbers(lattice, t, mu, temperature, side, most):
    options = {"periodic": side > 2, "max_occupation": most, "snapshots": 3, "correlations": True}
    state = qmc.simulate(t, mu, temperature, side, lattice, sweeps=30, seed=1, **options)
    assert not state.to_frame().isna().any(axis=None)
    assert -1e-9 <= state.parity <= min(state.density, 1) + 1e-9 <= (most or np.inf) + 1
    assert state.kinetic_energy <= 0 <= min(state.compressibility, state.superfluid_density)
    assert state.snapshots.min(initial=0) >= 0 and state.snapshots.max(initial=0) <= (
        most or np.inf
    )
    for kind in ("one_body", "density", "parity"):
        assert not state.correlation(kind).isna().any(axis=None)
    assert np.isfinite(state.momentum_distribution(LATTICES[lattice].corners)).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"temperature": 0}, "above 0, not 0: for a ground state use"),
        ({"temperature": -1}, "above 0"),
        ({"t": (0.1, -0.1)}, "negative.*give its magnitude"),
        ({"t": (0.1, 0.1, 0.1)}, "2 for the directions"),
        ({"mu": np.full((6, 6), np.nan)}, "NaN.*give every site a number"),
        ({"mu": np.zeros((6, 5))}, r"shape \(6, 5\).*shape \(6, 6\)"),
        ({"mu": np.zeros((6, 6)), "lattice": "honeycomb"}, r"shape \(6, 6, 2\)"),
        ({"size": (6, 2)}, "side of 2 is too short.*periodic=False"),
        ({"size": (6, 6, 6)}, "each of its 2 axes"),
        ({"size": 100_000}, "GB"),
        ({"temperature": 1e-12}, "GB"),
        ({"temperature": 1e-310}, "above 1e-100, not 1e-310"),
        ({"mu": None, "density": 1e-300}, "ever see a boson"),
        ({"mu": None, "density": 1 - 1e-15, "max_occupation": 1}, "ever see a hole"),
        ({"mu": np.where(np.arange(36).reshape(6, 6), -1e5, 0), "density": 50}, "over 1000 bosons"),
        ({"periodic": "open"}, "periodic must be True or False, not 'open'"),
        ({"periodic": ("no", "no")}, "each entry of periodic"),
        ({"periodic": (True, False)}, "mixes open and periodic"),
        ({"periodic": [False]}, "each of its 2 axes"),
        ({"correlations": "no"}, "correlations must be True or False"),
        ({"mu": 5000}, "units of U"),
        ({"density": 1}, "either mu or density"),
        ({"mu": None, "density": 1, "max_occupation": 1}, "below max_occupation"),
        ({"seconds": 1, "sweeps": 10}, "either seconds or sweeps"),
        ({"errors": {"densty": 1e-3}}, "did you mean 'density'"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(ValueError, match=message):
        qmc.simulate(**POINT | change)


@pytest.mark.parametrize("periodic", [(False, False), [0, 0], np.zeros(2, bool), 0])
def test_every_way_to_ask_for_an_open_sample(periodic):
    state = qmc.simulate(**POINT, periodic=periodic, sweeps=3000, seed=1)
    assert state.periodic is False and state.superfluid_density == 0
    assert state.density == pytest.approx(1.075, abs=0.01)


@rough
@pytest.mark.parametrize("t", [1e-310, (1e-320, 0.1), 1e-90])
def test_hoppings_at_the_end_of_the_floats(t):
    state = qmc.simulate(t, 0.4, 0.1, 3, sweeps=2000, seed=1)
    assert np.isfinite(state.to_frame().select_dtypes("number")).all(axis=None)


def test_a_saved_result_can_be_made_again(tmp_path):
    point = POINT | {"size": (4, 3), "sweeps": 4000}
    qmc.simulate(**point).save(tmp_path / "drawn.parquet")
    data, metadata = bosevca.load_table(tmp_path / "drawn.parquet")
    assert data[["size", "size1", "size2"]].to_numpy().tolist() == [["4x3", 4, 3]]
    again = qmc.simulate(**point, seed=metadata["settings"]["seed"])
    assert (again.seed, again.energy) == (data["seed"].item(), data["energy"].item())
    qmc.simulate(**point, seed=2**100).save(tmp_path / "long.parquet")
    assert int(bosevca.load_table(tmp_path / "long.parquet").data["seed"].item()) == 2**100


def test_what_was_not_measured_is_named():
    with pytest.raises(ValueError, match="correlations=True"):
        qmc.simulate(**POINT, seed=1).correlation("parity")
