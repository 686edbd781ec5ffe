"""A change rebuilds what it affects and no more, and a failure loses nothing."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from pipeline import FIRST, SECOND, SMALL, Folder, with_spectra

import bosevca
from bosevca.jobs.publishing import set_stamps

SOLVES = {"survey_lobe", "diagonalize_lobe", "diagonalize_point"}


def test_a_second_run_does_nothing_whatever_the_file_times_and_records(study):
    assert "Nothing to be done" in study.run()
    shutil.rmtree(study.path / ".snakemake")
    for path in study.results.glob("steps/diagonalize_*/*"):
        os.utime(path, (time.time() + 60,) * 2)
    assert "Nothing to be done" in study.run()


def test_eta_rebuilds_exactly_the_spectra_and_changing_back_computes_nothing(study):
    before, change = study.contents(), ("--config", "spectra={eta: 0.1}")
    copies = ["config.yaml", "dos.parquet", "spectra.parquet", "spectra_lobe1.pdf"]
    steps = ["density_of_states", "spectral_function", "join"] * 2 + ["draw_spectra"]
    assert study.pending(*change) == sorted(copies + steps)
    study.run("results/dos.parquet", *change)
    assert bosevca.load_table(study.results / "dos.parquet").metadata["settings"]["eta"] == 0.1
    shutil.rmtree(study.path / ".snakemake")
    assert study.pending() == ["dos.parquet"]
    study.run()
    assert study.contents() == before


def test_a_style_change_recomputes_no_physics(study):
    pending = study.pending("--config", "figures={font_size: 9}")
    others = [name for name in pending if not name.endswith(".pdf") and "draw_" not in name]
    assert others == ["config.yaml"]
    assert len(pending) == 13


def test_new_points_and_clusters_reuse_the_solves_that_exist(study):
    config = with_spectra(
        points=[FIRST | {"mu": 0.5}, SECOND | {"name": "B"}, FIRST | {"name": "C"}]
    )
    study.configure(config)
    assert not {*SOLVES, "lobe_tips.parquet"} & set(study.pending())
    config["phase_diagram"]["clusters"].append("2x1")
    config["spectra"]["points"].append(FIRST | {"name": "D", "t": 0.01})
    study.configure(config)
    assert [name for name in study.pending() if name in SOLVES] == sorted(SOLVES)


def test_an_edit_to_the_code_rebuilds_what_runs_it(study, tmp_path):
    package = study.use_own_checkout(tmp_path / "checkout")

    def edit(*modules):
        for module in modules:
            with (package / module).open("a") as file:
                file.write("EDITED = True\n")
        return set(study.pending())

    assert edit("plots/paper/method.py") == {"draw_method", "method.pdf"}
    spectra_code = "vca/spectra vca/qmatrix vca/solution vca/quasiparticles green/dos"
    pending = edit(*(f"{name}.py" for name in spectra_code.split()), "series/pade.py")
    assert {"spectra.parquet", "dos.parquet", "resum_series"} <= pending
    assert not pending & {*SOLVES, "trace_lobe", "lobe_boundaries.parquet", "expand_series"}
    assert edit("solver/kernels/block_loops.py") >= {
        *SOLVES,
        "spectra.parquet",
        "lobe_tips.parquet",
    }


def test_forcing_a_rule_reaches_what_follows_it(study):
    pending = study.pending("--forcerun", "trace_lobe")
    assert {"trace_lobe", "lobe_boundaries.parquet", "phase_diagram.pdf"} <= set(pending)
    assert not {*SOLVES, "spectra.parquet"} & set(pending)


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({"t": 0.03, "mu": 0.9}, "point $bad: mu = 0.9 is outside lobe 1, whose edges at t = 0.03"),
        ({"t": 0.09, "mu": 0.4}, "point $bad: no Mott solution at t = 0.09"),
    ],
)
def test_a_point_outside_the_mott_phase_leaves_results_alone(study, point, message):
    before = study.contents()
    config = with_spectra(points=[FIRST, SECOND, point | {"name": "$bad"}])
    study.configure(config | {"series": {"order": 7}})
    targets = "results/series_tips.parquet", "results/config.yaml"
    assert message in study.run(*targets, "--keep-going", succeeds=False)
    assert study.contents() == before


@pytest.mark.parametrize("linked", ["results", "figures"])
def test_outputs_that_are_no_longer_asked_for_are_moved_aside(study, other_disk, linked):
    shutil.move(study.path / linked, other_disk / "elsewhere")
    (study.path / linked).symlink_to(other_disk / "elsewhere")
    (study.path / "figures/mine.png").touch()
    study.configure(with_spectra(points=[SECOND]))
    study.run("results/config.yaml")
    retired = {path.name for path in (study.results / "retired").iterdir()}
    assert retired == {f"momentum_comparison.{form}" for form in ("pdf", "png", "parquet")}
    assert not retired & set(study.contents())
    assert "mine.png" in study.contents()


def test_a_damaged_file_is_named_and_can_be_rebuilt(study):
    before = study.contents()
    for file in (
        study.results / "lobe_tips.parquet",
        *study.results.glob("steps/draw_method/*.png"),
    ):
        file.write_bytes(file.read_bytes()[:100])
        assert f"{file.name} is damaged: delete" in study.run(succeeds=False)
        file.unlink()
    study.run()
    assert study.contents() == before


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_resuming_after_a_full_disk(study):
    before = study.contents()
    (study.results / "dos.parquet").unlink()
    (study.results / ".dos.parquet.partial").symlink_to("/dev/full")
    assert "No space left on device" in study.run("results/dos.parquet", succeeds=False)
    study.run("--rerun-incomplete")
    assert study.contents() == before


def test_resuming_after_a_kill_gives_the_bytes_of_an_unbroken_run(built, tmp_path):
    folder = Folder(tmp_path)
    folder.configure(SMALL)
    process = subprocess.Popen(folder.command(), stderr=subprocess.DEVNULL, start_new_session=True)
    while len(list(folder.results.glob("steps/*/*.parquet"))) < 12:
        assert process.poll() is None
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    folder.run("--unlock")
    folder.run("--rerun-incomplete")
    assert folder.contents() == built.contents()


def test_stamps_that_another_user_owns_are_set_all_the_same(tmp_path, monkeypatch):
    clock, stamp = tmp_path / "clock", tmp_path / "stamp"
    set_stamps(clock, [stamp])
    times = clock.stat().st_mtime, stamp.stat().st_mtime
    foreign, utime = {path.stat().st_ino for path in (clock, stamp)}, os.utime

    def only_the_owner(path, *arguments):
        if path.stat().st_ino in foreign:
            raise PermissionError(path)
        utime(path, *arguments)

    stamp.touch()
    monkeypatch.setattr(os, "utime", only_the_owner)
    set_stamps(clock, [stamp])
    assert (clock.stat().st_mtime, stamp.stat().st_mtime) == times
