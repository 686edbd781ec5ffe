"""Never stale, never lost."""

import copy
import os
import shutil
import signal
import subprocess
import time

import pytest
from conftest import ROOT
from pipeline import SMALL, Folder

import bosevca

SOLVES = {"survey_lobe", "diagonalize_lobe", "diagonalize_point"}


def with_points(*points):
    config = copy.deepcopy(SMALL)
    config["spectra"]["points"] = list(points)
    return config


FIRST, SECOND = SMALL["spectra"]["points"]


@pytest.mark.parametrize("keeps_records", [True, False])
def test_a_second_run_does_nothing(study, keeps_records):
    if not keeps_records:
        shutil.rmtree(study.path / ".snakemake")
    assert "Nothing to be done" in study.run()


def test_eta_rebuilds_exactly_the_spectra_there_and_back(study):
    before, change = study.contents(), ("--config", "spectra={eta: 0.1}")
    tables = ["config.yaml", "dos.parquet", "spectra.parquet", "spectra_lobe1.pdf"]
    steps = ["density_of_states", "spectral_function"] * 2
    assert study.pending(*change) == sorted(tables + steps)
    shutil.rmtree(study.path / ".snakemake")
    study.run("results/dos.parquet", *change)
    assert bosevca.load_table(study.results / "dos.parquet").metadata["settings"]["eta"] == 0.1
    shutil.rmtree(study.path / ".snakemake")
    assert not set(study.pending()) & set(steps)
    study.run()
    assert study.contents() == before


def test_a_style_change_recomputes_no_physics(study):
    pending = study.pending("--config", "figures={font_size: 9}")
    assert [name for name in pending if not name.endswith(".pdf")] == ["config.yaml"]
    assert len(pending) == 7


def test_new_points_and_clusters_reuse_the_solves_that_exist(study):
    config = with_points(FIRST | {"mu": 0.5}, SECOND | {"name": "B"}, FIRST | {"name": "C"})
    study.configure(config)
    assert not SOLVES & set(study.pending())
    config["phase_diagram"]["clusters"].append("2x1")
    config["spectra"]["points"].append(FIRST | {"name": "D", "t": 0.01})
    study.configure(config)
    assert [name for name in study.pending() if name in SOLVES] == sorted(SOLVES)


def test_an_edit_to_the_code_rebuilds_what_runs_it(study, tmp_path):
    study.checkout = tmp_path / "checkout"
    for name in ("src", "scripts", "workflow", "config", "envs"):
        shutil.copytree(ROOT / name, study.checkout / name)
    shutil.copy(ROOT / "Snakefile", study.checkout)
    shutil.rmtree(study.path / ".snakemake")

    def edit(module):
        with (study.checkout / "src/bosevca" / module).open("a") as file:
            file.write("EDITED = True\n")
        return set(study.pending())

    assert edit("plots/method.py") == {"method.pdf"}
    pending = edit("series/pade.py")
    assert {"resum_series", "phase_diagram.pdf"} <= pending
    assert not pending & {*SOLVES, "spectra.parquet"}
    assert edit("solver/lanczos_kernels.py") >= {*SOLVES, "spectra.parquet", "lobe_tips.parquet"}


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ({"t": 0.03, "mu": 0.9}, "point $bad: mu = 0.9 is outside lobe 1, whose edges at t = 0.03"),
        ({"t": 0.09, "mu": 0.4}, "point $bad: no Mott solution at t = 0.09"),
    ],
)
def test_a_point_outside_the_mott_phase_leaves_results_alone(study, point, message):
    before = study.contents()
    study.configure(with_points(FIRST, SECOND, point | {"name": "$bad"}))
    assert message in study.run(succeeds=False)
    assert study.contents() == before


def test_outputs_that_are_no_longer_asked_for_are_moved_aside(study):
    (study.path / "figures/mine.png").touch()
    study.configure(with_points(SECOND))
    study.run("results/config.yaml")
    retired = {path.name for path in (study.results / "retired").iterdir()}
    assert retired == {f"momentum_comparison.{form}" for form in ("pdf", "png", "parquet")}
    assert (study.path / "figures/mine.png").exists()


def test_a_damaged_table_is_named_and_can_be_rebuilt(study):
    before, table = study.contents(), study.results / "lobe_tips.parquet"
    table.write_bytes(table.read_bytes()[:100])
    assert "lobe_tips.parquet is damaged: delete" in study.run(succeeds=False)
    table.unlink()
    study.run()
    assert study.contents() == before


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")  # noqa: PTH110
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
    while len(list(folder.results.glob("steps/*/*.parquet"))) < 4:
        assert process.poll() is None
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    folder.run("--unlock")
    folder.run("--rerun-incomplete")
    assert folder.contents() == built.contents()
