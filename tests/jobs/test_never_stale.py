"""Edits, previews, copies and deletions, in any order, leave no output that lies."""

import os
import random
import shutil
import time

import pytest
from pipeline import FIRST, OTHER, SECOND, SMALL, with_spectra

import bosevca

CHANGED = "the config or the code has changed since this run began"


@pytest.fixture(scope="session")
def other(built, tmp_path_factory):
    """A finished study of another config."""
    folder = built.copy_to(tmp_path_factory.mktemp("other") / "study")
    folder.configure(OTHER)
    folder.run()
    return folder


def snapshot(folder):
    files = (path for path in folder.results.rglob("*") if path.is_file())
    return {path: (path.stat().st_mtime_ns, path.read_bytes()) for path in files}


def test_an_edit_that_is_previewed_during_a_run_is_not_lost(study):
    table = "results/stationary_points.parquet"
    study.configure(with_spectra(points=[FIRST | {"mu": 0.2}, SECOND]))
    with study.held_run(table) as process:
        study.configure(with_spectra(points=[FIRST | {"mu": 0.45}, SECOND]))
        before = snapshot(study)
        assert "stationary_points.parquet" in study.pending()
        assert "cannot be locked" in study.run(succeeds=False)
        assert snapshot(study) == before
    assert process.returncode == 0
    assert bosevca.load_table(study.path / table).data["mu"][0] == 0.2
    study.run(table)
    assert bosevca.load_table(study.path / table).data["mu"][0] == 0.45


def test_results_fetched_from_another_config_are_not_taken_as_current(study, other):
    before = study.contents()
    shutil.copytree(other.results, study.results, dirs_exist_ok=True, copy_function=shutil.copy)
    os.utime(study.results / "dos.parquet", (time.time() + 86400,) * 2)
    assert study.contents() != before
    study.run()
    assert study.contents() == before


def test_code_edited_during_a_run_stores_nothing_under_the_old_name(study, tmp_path):
    package = study.use_own_checkout(tmp_path / "checkout")
    shutil.rmtree(study.results / "steps/spectral_function")
    shutil.rmtree(study.results / "steps/join")
    source = (package / "vca/spectra.py").read_text()
    with study.held_run("results/spectra.parquet") as process:
        (package / "vca/spectra.py").write_text(source.replace("/ np.pi", "/ np.e"))
    assert process.returncode == 1
    assert CHANGED in (study.path / "run.log").read_text()
    assert not list(study.results.glob("steps/spectral_function/*"))


@pytest.mark.parametrize(
    "edit", [{"tolerance": 1e-4}, with_spectra(cluster="2x1")], ids=["a setting", "the cluster"]
)
def test_a_config_edited_while_a_job_waits_in_the_queue_stops_it_with_the_reason(study, edit, pbs):
    study.configure(SMALL | edit)
    (study.path / "config/config.yaml").rename(study.path / "edited.yaml")
    study.configure(with_spectra(eta=0.1, points=[FIRST]))
    scheduler = pbs(before_a_job="cp edited.yaml config/config.yaml")
    output = study.run(
        "results/dos.parquet", *scheduler.options, "--retries=0", succeeds=False, env=scheduler.env
    )
    assert CHANGED in output
    assert CHANGED in "".join(log.read_text() for log in study.path.glob("logs/scheduler/*"))


def test_each_deleted_file_comes_back(study):
    before = study.contents()
    for name in ("figures/method.png", "results/validation.md", "results/validation.html"):
        (study.path / name).unlink()
    study.run()
    assert study.contents() == before


def test_typing_a_default_or_passing_the_recorded_config_changes_nothing(study):
    study.configure(SMALL | {"figures": {"dpi": 60, "font_size": 8}, "vary": "mu"})
    assert study.pending() == []
    assert study.pending("--configfile", study.results / "config.yaml") == []


@pytest.mark.parametrize("seed", range(int(os.environ.get("BOSEVCA_TEST_SEEDS", 2))))
def test_any_sequence_ends_like_a_clean_build(study, built, other, seed):
    dice = random.Random(seed)
    clean = {built: SMALL, other: OTHER}
    asked = built

    def some_files():
        folders = ("results", "figures")
        files = sorted(p for name in folders for p in (study.path / name).rglob("*.*"))
        return dice.sample(files, 5)

    def edit():
        nonlocal asked
        asked = other if asked is built else built
        study.configure(clean[asked])

    def fetch():
        source, name = (
            dice.choice([built, other]),
            dice.choice(["results", "figures", ".snakemake"]),
        )
        copy = dice.choice([shutil.copy, shutil.copy2])
        shutil.copytree(
            source.path / name, study.path / name, dirs_exist_ok=True, copy_function=copy
        )

    def delete():
        for path in some_files():
            path.unlink()

    def retime():
        for path in some_files():
            os.utime(path, (dice.choice([1e9, time.time() - 1]),) * 2)

    def forget():
        shutil.rmtree(study.path / ".snakemake", ignore_errors=True)

    def preview():
        study.run("-n")

    def build_one():
        study.run(dice.choice(["results/dos.parquet", "figures/method.png", "results/config.yaml"]))

    for _ in range(2):
        moves = [edit, fetch, fetch, delete, retime, forget, preview, build_one, edit, edit]
        for move in dice.sample(moves, 7):
            move()
        study.run()
        assert study.contents() == asked.contents()
    # Records fetched from another config may cost one more copy of a table, but no computing.
    assert set(study.pending()) <= set(study.contents())
