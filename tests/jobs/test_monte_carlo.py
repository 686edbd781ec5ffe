"""The Monte Carlo study, through real Snakemake."""

import os
import signal
import subprocess
import time

import numpy as np
import pytest
import yaml
from pipeline import SMALL

import bosevca
from bosevca import linked
from bosevca.geometry.path import on_path
from conftest import ROOT

SECTION = yaml.safe_load((ROOT / "tests/data/every_rule.yaml").read_text())["monte_carlo"]


def table(folder, name):
    return bosevca.load_table(folder.results / f"monte_carlo_{name}.parquet").data


def test_the_study_and_more_chains(study):
    study.configure(SMALL | {"monte_carlo": SECTION})
    study.run()
    mott, fluid = table(study, "transitions").itertuples()
    assert np.isnan(mott.temperature) and "Mott insulator" in mott.note
    assert 0.15 < fluid.temperature < 0.45
    exact = table(study, "momentum").query("point == point.iloc[0]")
    expected = linked.mott(0.03).momentum_distribution(exact[["kx", "ky"]])
    assert len(exact) > 2 and (abs(exact["n_k"] - expected) < 6 * exact["n_k_error"] + 0.03).all()
    assert table(study, "edge")["density"].tolist() == pytest.approx([1, 1.26], abs=0.05)
    study.configure(SMALL | {"monte_carlo": SECTION | {"chains": 3}})
    pending = study.pending()
    assert (pending.count("sample_chain"), pending.count("transition_chain")) == (2 * 4, 2 * 6)
    assert "locate_transition" not in pending


def test_a_killed_chain_goes_on_and_ends_with_the_same_table(study, tmp_path):
    edge = {"mu_points": 2, "mu_min": -1, "size": 8, "temperature": 0.01, "sweeps": 40_000}
    study.configure(SMALL | {"monte_carlo": SECTION | {"edge": edge}})
    unbroken, target = study.copy_to(tmp_path / "unbroken"), "results/monte_carlo_edge.parquet"
    command = study.command(target)
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)
    while not list(study.results.glob("steps/sample_chain/*mu0.8*.checkpoint")):
        assert process.poll() is None
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    study.run("--unlock")
    for folder in (study, unbroken):
        folder.run(target, "--rerun-incomplete")
    assert "resuming at" in next(study.path.glob("logs/sample_chain*mu0.8*")).read_text()
    assert (study.path / target).read_bytes() == (unbroken.path / target).read_bytes()
    assert not list(study.results.glob("steps/*/*.checkpoint"))


def test_a_samples_wave_vectors_on_a_path():
    k, distance = on_path(np.array([[0, 0], [2, 2], [2, 0], [0.5, 0.3]]), np.eye(2))
    assert k.round(9).tolist() == [[0, 0], [1, 1], [2, 2], [2, 1], [2, 0]]
    assert distance[-1] == pytest.approx(2 + 8**0.5)
