"""The thermometry study, through real Snakemake."""

import numpy as np
import pytest
from pipeline import SMALL, Folder

import bosevca
from bosevca.study.config.reading import load_config
from bosevca.study.config.text import ConfigError, as_written
from conftest import ROOT


def test_only_the_runs_whose_files_changed_are_fitted_again(tmp_path):
    with np.load(ROOT / "tests/data/images.npz") as file:
        deep = file["deep"]
    (tmp_path / "run 2").mkdir()
    np.savez(tmp_path / "first.npz", a=deep[:60], b=deep[:9])
    for index, shot in enumerate(deep[60:90]):
        np.save(tmp_path / f"run 2/{index}.npy", shot)
    runs = [
        {"name": "a", "images": "first.npz", "reading": {"key": "a", "occupied": 1, "masked": 2}},
        {"name": "b/$2", "images": "run 2"},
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

    (tmp_path / "first.npz").touch()
    assert not folder.pending()
    np.save(tmp_path / "run 2/30.npy", deep[90])
    assert [x for x in folder.pending() if x.endswith("images")] == ["fit_images"]


@pytest.mark.parametrize(
    ("run", "message"),
    [
        ({"depth": 15, "images": "nowhere/*.mat"}, "run x: there is no file"),
        ({"depth": 15}, "either images or simulate"),
        ({"images": str(ROOT / "tests/data/images.npz")}, "give the depth"),
    ],
)
def test_a_mistake_is_found_before_any_job(run, message):
    files = [ROOT / "config/config.yaml", ROOT / "config/thermometry.yaml"]
    with pytest.raises(ConfigError, match=message):
        load_config(files, as_written({"thermometry": {"runs": [run | {"name": "x"}]}}))
