"""Every kind of result behaves in one way."""

import inspect
import io
import pickle
import subprocess
import sys
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bosevca
from bosevca import lab, linked, qmc
from bosevca.support import progress
from bosevca.support.result import Result, with_error
from bosevca.support.units import unit_of

OPTICAL = lab.OpticalLattice("Rb-87", 1064, 15)
CALLS = {
    "solve": lambda: bosevca.solve(0.03),
    "lobe_tip": lambda: bosevca.lobe_tip(cluster="2x1"),
    "superfluid": lambda: bosevca.superfluid(0.1, 0.4, "2x1"),
    "superfluid, warned": lambda: bosevca.superfluid(0.055, 0.38, "1x1"),
    "mott": lambda: linked.mott(0.03, order=2),
    "mott, warned": lambda: linked.mott(0.0575, order=3, tolerance=1e-4),
    "tip": lambda: linked.tip(order=2),
    "vacuum": lambda: linked.ground_state(0.03, -1),
    "insulator": lambda: linked.ground_state(0.03, 0.4, order=2),
    "condensate": lambda: linked.ground_state(0.1, 0.4, order=2),
    "condensate, warned": lambda: linked.ground_state(0.04, density=1e-6, order=2),
    "thermal point": lambda: linked.thermal_state(0.02, 0.4, 0.1, order=2),
    "thermal map, warned": lambda: linked.thermal_state(0.02, [[0], [0.4], [0.6]], [0.003, 0.2]),
    "sample": lambda: qmc.simulate(0.05, 0.4, 0.1, 4, sweeps=20_000, seed=1),
    "sites": lambda: qmc.simulate(
        (0.05, 0.02), 0.4, 0.1, (3, 2), periodic=False, sweeps=20_000, seed=1
    ),
    "sample, warned": lambda: qmc.simulate(0.1, None, 0.02, 12, density=1.1, sweeps=4, seed=1),
    "transition": lambda: qmc.critical_temperature(
        1, 0, max_occupation=1, sweeps=30_000, sizes=(4, 6, 8), seed=1
    ),
    "cloud": lambda: lab.cloud(OPTICAL, 300, 50, 4, order=2),
    "cloud, warned": lambda: lab.cloud(OPTICAL, 300, 50, 0.2, order=2),
    "exact cloud": lambda: lab.cloud(OPTICAL, 30, 170, 5, method="qmc", sweeps=5000, seed=1),
    "flight": lambda: made("exact cloud").time_of_flight(10),
    "fit": lambda: lab.thermometry(made("exact cloud").snapshots(50, seed=1), OPTICAL, 170),
}
every_kind = pytest.mark.parametrize("kind", CALLS)


@cache
def made(kind):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = CALLS[kind]()
    assert bool(caught) == kind.endswith("warned"), [str(x.message) for x in caught]
    return result


@every_kind
def test_a_result(kind, tmp_path):
    result = made(kind)
    assert np.all(result.converged) != kind.endswith("warned")
    frame, printed = result.to_frame(), str(result)
    assert ("NOT CONVERGED" in printed) == kind.endswith("warned") and result.errors
    for name, error in result.errors.items():
        value = getattr(result, name)
        assert np.shape(error) == np.shape(value) and (np.asarray(error) >= 0).all()
        assert (frame[name] == np.resize(value, len(frame))).all()
        assert (frame[f"{name}_error"] == np.resize(error, len(frame))).all()
        assert np.ndim(value) or with_error(value, error) in printed

    result.save(tmp_path / "result.parquet")
    data, metadata = bosevca.load_table(tmp_path / "result.parquet")
    pd.testing.assert_frame_equal(data, frame)
    assert metadata["units"] == {name: unit_of(name, {}) for name in frame.select_dtypes("number")}
    assert metadata["settings"]["lattice"] == "square"
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).to_frame(), frame)


@every_kind
@pytest.mark.filterwarnings("ignore::bosevca.ConvergenceWarning")
def test_a_long_call_shows_progress_in_a_terminal(kind, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(progress, "_QUIET_SECONDS", 1e-9)
    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 0)
    monkeypatch.setattr("bosevca.qmc.runs.effort._WAKE_SECONDS", 1e-3)
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    CALLS[kind]()
    assert bool(terminal.getvalue()) or kind in ("vacuum", "insulator")  # these may solve nothing


def test_every_public_call_has_an_example():
    kinds = {type(made(kind)) for kind in CALLS} | {Result, lab.OpticalLattice}
    modules = (bosevca, linked, lab, qmc)
    calls = [getattr(module, name) for module in modules for name in module.__all__]
    calls = [x for x in calls if callable(x) and not issubclass(_kind_of(x), Exception)]
    for kind in kinds:
        members = inspect.getmembers(kind, inspect.isfunction)
        calls += [method for name, method in members if not name.startswith("_")]
    assert [call.__qualname__ for call in calls if ">>>" not in (call.__doc__ or "")] == []


def _kind_of(call):
    return call if inspect.isclass(call) else object


@given(st.floats(-1e12, 1e12), st.floats(1e-12, 1e6))
def test_a_printed_value_reads_back_within_its_error(value, error):
    digits, _, rest = with_error(value, error).partition("(")
    last, _, exponent = rest.partition(")")
    scale, error = float("1" + exponent), max(error, 1e-15 * abs(value))
    assert abs(float(digits) * scale - value) <= 0.8 * error
    shown = int(last) * scale * 10.0 ** -len(digits.partition(".")[2])
    assert shown == pytest.approx(error, rel=0.34)


def test_return_error_has_a_type_for_users(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from typing import assert_type\n"
        "from bosevca import linked\n"
        "state = linked.mott(0.03)\n"
        "assert_type(state.density(), float)\n"
        "assert_type(state.density(return_error=True), tuple[float, float])\n"
        "assert_type(state.effective_masses(return_error=True)[1].hole, float)\n"
        "n_k, error = linked.ground_state(0.1, 0.4).momentum_distribution([0], return_error=True)\n"
        "assert_type(error.ndim, int)\n"
    )
    options = "--follow-imports=silent", "--ignore-missing-imports", "--cache-dir", tmp_path
    command = [sys.executable, "-m", "mypy", *options, "--config-file=", "mine.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


def test_a_saved_cloud_names_its_units(tmp_path):
    made("cloud").save(tmp_path / "cloud.parquet")
    units = bosevca.load_table(tmp_path / "cloud.parquet").metadata["units"]
    names = "mu", "mu_error", "mu_hz", "radius_um", "temperature_nk", "entropy_per_atom", "density"
    assert [units[name] for name in names] == ["U", "U", "Hz", "um", "nK", "k_B", "1"]


def test_a_clusters_errors_cover_a_finer_solve():
    rough, fine = (bosevca.solve(0.06, cluster="3x2", tolerance=x) for x in (1e-3, 1e-8))
    for name, error in rough.errors.items():
        assert abs(getattr(rough, name) - getattr(fine, name)) < error <= 2e-3
