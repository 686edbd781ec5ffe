"""The studies that go past the paper, through real Snakemake."""

import numpy as np
import pytest
import yaml
from conftest import ROOT
from pipeline import Folder

import bosevca
from bosevca import linked
from bosevca.study.config.reading import load_config
from bosevca.study.config.text import ConfigError, as_written

SECTIONS = yaml.safe_load((ROOT / "tests/data/every_rule.yaml").read_text())


def table(folder, name):
    return bosevca.load_table(folder.results / f"{name}.parquet").data


def test_the_converged_study_reports_a_point_outside_the_true_lobe(study):
    section = "converged={order: 3, t_points: 4, tolerance: 1e-3}"
    study.run("--config", section)
    points = table(study, "converged_points")
    assert points["place"].tolist() == ["inside", "outside"]
    state = linked.mott(0.03, order=3)
    assert points["gap"][0] == pytest.approx(state.gap, abs=points["gap_error"][0])
    spectra = table(study, "converged_spectra").query("distance == 0")
    assert set(spectra["point"]) == {points["point"][0]}
    expected = state.spectral_function([(0, 0)], spectra["omega"], 0.4)[0]
    np.testing.assert_allclose(spectra["A"], expected, atol=0.01 * expected.max())
    pending = study.pending("--config", section, "spectra={eta: 0.1}")
    assert "converged_spectrum" in pending and not {"solve_shape", "deepen_shapes"} & set(pending)


def test_the_superfluid_and_the_experiment_without_the_paper(tmp_path):
    folder = Folder(tmp_path)
    own = {name: SECTIONS[name] for name in SECTIONS if name not in ("finite_size", "beyond")}
    folder.configure(own | {"paper": False, "converged": None})
    folder.run()
    assert {path.name.split("_")[0] for path in tmp_path.glob("figures/*")} == {
        "superfluid",
        "experiment",
    }
    assert set(table(folder, "superfluid_cuts")["phase"]) == {"vacuum", "mott", "superfluid"}
    assert table(folder, "superfluid_points")["source"].tolist() == ["order 4", "cluster _L$"]
    profiles, metadata = bosevca.load_table(folder.results / "experiment_profiles.parquet")
    assert (metadata["units"]["radius_um"], metadata["units"]["temperature_nk"]) == ("um", "nK")
    image = table(folder, "experiment_images").query("temperature_nk == 0")
    assert profiles["density"].max() == pytest.approx(1)
    assert image["parity"].sum() == pytest.approx(100, rel=0.05)


@pytest.mark.parametrize(
    ("study_name", "change", "message"),
    [
        ("converged", {"converged": {"order": 99}}, "converged: order 99"),
        ("converged", {"paper": False}, "set paper to true"),
        ("superfluid", {"superfluid": {"t_points": 500, "mu_points": 2000}}, "ground states"),
        ("superfluid", {"lattice": "chain", "superfluid": {"clusters": 2}}, "no condensate"),
        ("experiment", {"experiment": {"wavelength_nm": 1.064e-6}}, "in nanometres"),
        ("experiment", {"experiment": {"atom": "Li-6"}}, "fermion"),
        ("experiment", {"lattice": "chain"}, "no cloud at zero temperature"),
    ],
)
def test_a_mistake_is_found_before_any_job(study_name, change, message):
    files = [ROOT / "config/config.yaml", ROOT / f"config/{study_name}.yaml"]
    with pytest.raises(ConfigError, match=message):
        load_config(files, as_written(change))
