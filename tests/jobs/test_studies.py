"""The studies that go past the paper, through real Snakemake."""

import numpy as np
import pytest
import yaml
from pipeline import Folder

import bosevca
from bosevca import lab, linked
from bosevca.study.config.reading import load_config
from bosevca.study.config.text import ConfigError, as_written
from conftest import ROOT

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
    left_out = ("finite_size", "beyond", "scans")
    own = {name: SECTIONS[name] for name in SECTIONS if name not in left_out}
    folder.configure(
        own
        | {
            "paper": False,
            "converged": None,
            "monte_carlo": None,
            "thermometry": None,
            "spectroscopy": None,
        }
    )
    folder.run()
    assert {path.name.split("_")[0] for path in tmp_path.glob("figures/*")} == {
        "superfluid",
        "experiment",
    }
    assert set(table(folder, "superfluid_cuts")["phase"]) == {"vacuum", "mott", "superfluid"}
    assert table(folder, "superfluid_points")["source"].tolist() == [
        "order 4",
        "cluster _L$, matched",
    ]
    profiles, metadata = bosevca.load_table(folder.results / "experiment_profiles.parquet")
    assert (metadata["units"]["radius_um"], metadata["units"]["temperature_nk"]) == ("um", "nK")
    image = table(folder, "experiment_images").query("temperature_nk == 0")
    assert profiles["density"].max() == pytest.approx(1)
    assert image["parity"].sum() == pytest.approx(100, rel=0.05)
    sure = image[(image["parity"] - 0.5).abs() > 0.499]
    assert len(sure) > 20 and (sure["snapshot"] == (sure["parity"] > 0.5)).all()

    optical = lab.OpticalLattice("Rb-87", 1064, 15)
    warm = table(folder, "experiment_clouds").query("temperature_nk == 4").iloc[0]
    cloud = lab.cloud(optical, 100, 60, 4, order=2)
    assert warm["entropy_per_atom_kb"] == pytest.approx(cloud.entropy_per_atom, rel=1e-6)
    flown = table(folder, "experiment_visibility").iloc[0]
    assert (
        flown["entropy_per_atom"] == pytest.approx(0.8, abs=0.1) and 0.5 < flown["visibility"] < 1
    )
    pixels = table(folder, "experiment_flights")
    area = np.diff(np.unique(pixels["x_um"]))[0] ** 2
    assert pixels["image"].sum() * area == pytest.approx(flown["atoms"], rel=0.01)
    # At k = 0 the peaks lie half the gap from the lobe's middle, with weights that add up to one.
    khz, spectrum = optical.interaction_hz / 1000, table(folder, "experiment_spectrum")
    gap = np.polyval(bosevca.strong_coupling_series().gap[::-1], optical.t_over_U) * khz
    assert spectrum["gap_khz"][0] == pytest.approx(gap, abs=1e-3)
    hole = np.polyval(bosevca.strong_coupling_series().n_k0[::-1], optical.t_over_U)
    rest = spectrum.query("distance == 0")
    z = rest["frequency_khz"].to_numpy() + 0.05j * khz
    expected = -((1 + hole) / (z - gap / 2) - hole / (z + gap / 2)).imag / np.pi
    np.testing.assert_allclose(rest["A_per_khz"], expected, atol=0.02 * expected.max())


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


def test_one_of_our_scripts_may_not_write_a_column_without_a_unit(study, tmp_path):
    study.use_own_checkout(tmp_path / "checkout")
    script = tmp_path / "checkout/scripts/series/resum_series.py"
    script.write_text(script.read_text().replace('{"t": t,', '{"t": t, "width": t,'))
    assert "no unit is declared for width" in study.run(
        "results/series_lobes.parquet", succeeds=False
    )
