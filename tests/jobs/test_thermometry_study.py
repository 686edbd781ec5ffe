"""The thermometry study, through real Snakemake."""

import numpy as np
import pytest
from pipeline import SMALL, Folder

import bosevca
from bosevca.study.config.reading import load_config
from bosevca.study.config.text import ConfigError, as_written
from bosevca.study.thermometry.cases import ThermometryCases
from conftest import ROOT

IMAGES = str(ROOT / "tests/data/images.npz")
MEASURED = {"depth": 15, "images": IMAGES}


def test_only_the_runs_whose_files_changed_are_fitted_again(tmp_path):
    with np.load(ROOT / "tests/data/images.npz") as file:
        deep = file["deep"]
    (tmp_path / "run {2}").mkdir()
    np.savez(tmp_path / "first.npz", a=deep[:60], b=deep[:9])
    for index, shot in enumerate(deep[60:90]):
        np.save(tmp_path / "run {2}" / f"{index}.npy", shot)
    runs = [
        {"name": "a", "images": "first.npz", "reading": {"key": "a", "occupied": 1, "masked": 2}},
        {"name": "b/$2", "images": "run {2}"},
        {"name": "c", "trap_hz": 150, "simulate": {"atoms": 40, "temperature_nk": 4}},
    ]
    setup = {"atom": "Rb-87", "spacing_nm": 532, "hopping_hz": 13, "interaction_hz": 766}
    folder = Folder(tmp_path)
    folder.configure(SMALL | {"paper": False, "thermometry": setup | {"trap_hz": 50, "runs": runs}})
    folder.run()
    fits, metadata = bosevca.load_table(folder.results / "thermometry.parquet")
    assert fits["run"].tolist() == ["a", "b/$2", "c"] and fits["shots"].tolist() == [60, 30, 200]
    assert (
        abs(fits["temperature_nk"] - [2.573, 2.573, 4]) < 4 * fits["temperature_nk_error"]
    ).all()
    assert (
        metadata["units"]["angle_deg"] == "degree"
        and (tmp_path / "figures/thermometry.png").exists()
    )
    assert len(bosevca.load_table(folder.results / "thermometry_shots.parquet").data) == 290

    (log,) = tmp_path.glob("logs/fit_images_b*.log")
    assert "30 shots" in log.read_text() and "30 files" in log.read_text()

    (tmp_path / "first.npz").rename(tmp_path / "moved.npz").touch()
    runs[0]["images"] = "moved.npz"
    folder.configure(SMALL | {"paper": False, "thermometry": setup | {"trap_hz": 50, "runs": runs}})
    assert folder.pending() == ["config.yaml"]
    np.save(tmp_path / "run {2}/30.npy", deep[90])
    assert [x for x in folder.pending() if x.endswith("images")] == ["fit_images"]


@pytest.mark.parametrize("shared", [{"trap_hz": 50}, {"trap_hz": None, "potential_hz": __file__}])
def test_a_runs_own_trap_or_potential_replaces_either_of_the_sections(shared):
    runs = [
        MEASURED | {"name": "harmonic", "trap_hz": 70, "seed": 0},
        MEASURED | {"name": "box", "potential_hz": IMAGES},
    ]
    section = shared | {"runs": runs, "seconds": 7200, "seed": 3}
    files = [ROOT / "config/config.yaml", ROOT / "config/thermometry.yaml"]
    cases = ThermometryCases(load_config(files, as_written({"thermometry": section})))
    harmonic = {"image_run": "harmonic"}
    box = {"image_run": "box"}
    assert (cases.setup(harmonic)["trap_hz"], cases.potential(harmonic)) == (70, [])
    assert (cases.setup(box)["trap_hz"], cases.potential(box)) == (None, [IMAGES])
    assert cases.fitting(harmonic) == {"seconds": 7200, "seed": 0}
    assert cases.fitting(box) == {"seconds": 7200, "seed": 3}
    assert cases.fit_cost(box).minutes > 120


@pytest.mark.parametrize(
    ("run", "message"),
    [
        ({"depth": 15, "images": "nowhere/*.mat"}, "run x: there is no file"),
        ({"depth": 15}, "either images or simulate"),
        ({"images": IMAGES}, "give the depth"),
        (MEASURED | {"potential_hz": "nowhere.npy"}, "no file nowhere.npy for potential_hz"),
        (MEASURED | {"potential_hz": IMAGES, "trap_hz": 50}, "either trap_hz or potential_hz"),
        (
            {"depth": 15, "potential_hz": IMAGES, "simulate": {"atoms": 9, "temperature_nk": 1}},
            "simulate needs a harmonic trap",
        ),
    ],
)
def test_a_mistake_is_found_before_any_job(run, message):
    files = [ROOT / "config/config.yaml", ROOT / "config/thermometry.yaml"]
    with pytest.raises(ConfigError, match=message):
        load_config(files, as_written({"thermometry": {"runs": [run | {"name": "x"}]}}))
