"""Scans, through real Snakemake."""

import os
import signal
import subprocess
import time

import pytest
from pipeline import SMALL, Folder

from bosevca import load_table

FUNCTION = """
import os, time
from bosevca import linked, qmc
from tools.maths import FACTOR

def f(a, seed):
    with open("calls", "a") as calls:
        print(a, file=calls)
    while os.path.exists("hold") and len(open("calls").readlines()) == 6:
        time.sleep(0.05)
    if a < 0:
        linked.mott(a)
    return {"b": FACTOR * a, "noise": seed % 100, "inverse": 1 / (a - 13)}
"""
SCAN = {
    "call": "own.py:f",
    "over": {"a": [-1, 1, 2]},
    "repeats": 2,
    "points_per_job": 100,
    "units": {"b": "U"},
    "plot": {"x": "a", "y": "b"},
}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "own.py").write_text(FUNCTION)
    (tmp_path / "tools").mkdir()
    (tmp_path / "tools/maths.py").write_text("FACTOR = 2")
    return Folder(tmp_path)


def configure(folder, **changes):
    scans = {"my_scan": SCAN | changes}
    folder.configure({"paper": False, "figures": {"dpi": 50}, "scans": scans})


def calls(folder):
    """The values at which the function was called since this was last asked."""
    file = folder.path / "calls"
    values = sorted(map(int, file.read_text().split()))
    file.write_text("")
    return values


def kill_when(folder, condition, *arguments):
    command = folder.command(*arguments)
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)
    while not condition():
        assert process.poll() is None
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    folder.run("--unlock")


def test_a_change_recomputes_what_it_affects(folder):
    configure(folder)
    last_lines = folder.run().splitlines()[-3:]
    assert any("scan my_scan: 1 of 3 points was refused" in line for line in last_lines)
    assert sorted(folder.contents()) == [
        *("config.yaml", "my_scan.parquet", "my_scan.pdf", "my_scan.png"),
        "my_scan_repeats.parquet",
    ]
    steps = {path.name for path in folder.results.glob("steps/*")}
    assert steps == {"start_scan", "scan_batch", "tabulate_scan", "draw_scan", "fingerprints"}
    first, metadata = load_table(folder.results / "my_scan.parquet")
    assert metadata["units"]["b_error"] == "U" and metadata["settings"]["over"] == SCAN["over"]
    assert calls(folder) == [-1, -1, 1, 1, 2, 2]

    configure(folder, plot={"x": "a", "y": ["b", "noise"]})
    assert folder.pending() == ["config.yaml", "draw_scan", "my_scan.pdf"]

    target = "results/my_scan.parquet"
    configure(folder, over={"a": [-1, 1, 2, 3]})
    folder.run(target)
    assert calls(folder) == [3, 3]
    assert load_table(folder.path / target).data[:3].equals(first)
    folder.run(target, "--forceall")
    assert len(calls(folder)) == 8

    (folder.path / "tools/maths.py").write_text("FACTOR = 3")
    folder.run(target)
    assert load_table(folder.path / target).data["b"][1:].tolist() == [3, 6, 9]


def test_a_fault_shows_the_users_traceback_and_a_wrong_column_keeps_the_table(folder):
    configure(folder, over={"a": 13})
    output = subprocess.run(folder.command(), capture_output=True, text=True, check=False)
    assert output.returncode and 'own.py", line 13, in f' in output.stderr
    assert "own.py:f at a = 13, seed = " in output.stderr

    configure(folder, plot={"x": "a", "y": "nois"})
    assert "did you mean 'noise'" in folder.run("--keep-going", succeeds=False)
    assert (folder.results / "my_scan.parquet").exists()


def test_a_killed_scan_loses_only_the_point_that_was_running(folder):
    configure(folder, over={"a": list(range(12))}, repeats=1, plot=None)
    (folder.path / "hold").touch()
    (folder.path / "calls").touch()
    kill_when(folder, lambda: len((folder.path / "calls").read_text().split()) == 6)
    running = int((folder.path / "calls").read_text().split()[-1])
    (folder.path / "hold").unlink()
    folder.run("--rerun-incomplete")
    assert calls(folder) == sorted([*range(12), running])


def test_one_scans_table_needs_nothing_of_the_paper(folder):
    scans = {"gaps": {"call": "linked.mott", "over": {"t": [0.01]}}, "other": SCAN}
    folder.configure(SMALL | {"scans": scans})
    pending = folder.pending("results/gaps.parquet")
    assert pending == ["gaps.parquet", "scan_batch", "start_scan", "tabulate_scan"]
    assert "diagonalize_point" in folder.pending("results/lobe_tips.parquet")


def test_the_monte_carlo_study_draws_none_of_the_paper(folder):
    folder.configure(SMALL | {"paper": False, "monte_carlo": {"transitions": {"hoppings": 0.1}}})
    figures = [name for name in folder.pending() if name.endswith(".pdf")]
    assert figures == ["monte_carlo_comparison.pdf", "monte_carlo_transition.pdf"]
