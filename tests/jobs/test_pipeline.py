import base64
import os
import shutil

import pytest
from pipeline import NAMES, SMALL, Folder

import bosevca
from conftest import REFERENCE

COLUMNS = {
    "lobe_boundaries": "cluster filling t mu_minus mu_plus",
    "lobe_tips": "cluster filling t mu",
    "spectra": "point kx ky omega A",
    "dos": "point omega dos",
    "momentum": "point kx ky n_k",
    "momentum_comparison": "point kx ky n_k n_k_strong_coupling relative_deviation",
    "validation": "claim source expected computed tolerance verdict",
}
FIGURES = "method phase_diagram spectra_lobe1 momentum_distribution momentum_comparison accuracy"


@pytest.mark.parametrize("name", COLUMNS)
def test_tables_have_their_columns_and_metadata(built, name):
    data, metadata = bosevca.load_table(built.results / f"{name}.parquet")
    assert data[COLUMNS[name].split()].notna().all(axis=None)
    assert metadata["settings"]["tolerance"] == SMALL["tolerance"]


def test_figures(built):
    made = {path.name for path in (built.path / "figures").iterdir()}
    assert made == {f"{name}.{form}" for name in FIGURES.split() for form in ("pdf", "png")}


def test_the_numbers_are_the_reference_values(built):
    case = REFERENCE["points"][1]
    first = {
        name: bosevca.load_table(built.results / f"{name}.parquet").data.query(
            f"point == {NAMES[0]!r}"
        )
        for name in ("stationary_points", "momentum", "spectra", "dos")
    }
    assert first["stationary_points"]["mu_plus"].item() == pytest.approx(case["mu_plus"], abs=1e-5)
    assert first["momentum"]["n_k"].iloc[0] == pytest.approx(case["n_k"][0], rel=1e-4)
    peak = first["spectra"].query("distance == 0 and abs(omega - 0.4) < 1e-9")["A"].item()
    assert peak == pytest.approx(case["spectral_function"][0][4], rel=1e-3)
    dos = first["dos"].query("abs(omega - 0.4) < 1e-9")["dos"].item()
    assert dos == pytest.approx(case["dos"][4], rel=2e-3)


def test_a_custom_lobe_is_closed_at_the_librarys_tip(built):
    lobe = bosevca.load_table(built.results / "lobe_boundaries.parquet").data
    tip = bosevca.lobe_tip(1, bosevca.Cluster(**SMALL["custom_clusters"][0]))
    assert lobe[["t", "mu_minus", "mu_plus"]].iloc[-1].tolist() == pytest.approx(
        [tip.t, tip.mu, tip.mu], abs=1e-5
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("spectra: {etta: 0.1}", "did you mean 'eta'"),
        ("tolerance: 1e-3\ntolerance: 1e-4", "duplicate key 'tolerance'"),
    ],
)
def test_a_mistake_stops_the_run_before_any_job(tmp_path, content, message):
    (tmp_path / "mine.yaml").write_text(content)
    assert message in Folder(tmp_path).run("--configfile", tmp_path / "mine.yaml", succeeds=False)
    assert not (tmp_path / "results").exists()


def test_other_spellings_change_nothing(study, tmp_path):
    typed = tmp_path / "typed.yaml"
    typed.write_bytes("spectra:\r\n  cluster: 2×2\r\nvary: mu\r\n".encode("utf-8-sig"))
    overrides = "spectra={eta: 5e-2}", "phase_diagram={fillings: 1}"
    assert study.pending("--configfile", typed, "--config", *overrides) == []


def test_the_optional_studies_beside_another(study):
    before = study.contents()
    extras = (
        "output_dir=other one",
        "lattice=triangular",
        "phase_diagram={clusters: [2x1], t_points: 5}",
        "spectra={cluster: 2x1, dispersion: true, momentum_map: true, map_points: 7,"
        " periodization: self_energy, points: {name: A, t: 0.02, mu: 0.4}}",
        "finite_size={clusters: [1x1, 2x1]}",
        "beyond={cluster: 3x1, vary: [site_mu], rivals: {clusters: 2x1, choices: [[mu, t]]}}",
    )
    names = "beyond", "finite_size", "dispersion", "momentum_map"
    study.run(*(f"other one/figures/{name}.png" for name in names), "--config", *extras)
    results = study.path / "other one/results"
    vca, traced, cpt, _ = bosevca.load_table(results / "finite_size.parquet").data["t"]
    assert traced == pytest.approx(bosevca.lobe_tip(1, "2x1", lattice="triangular").t, abs=1e-5)
    solved = [log for log in results.parent.glob("logs/find_tip*") if "solving" in log.read_text()]
    assert len(solved) == 3  # the fourth tip comes from its lobe's survey
    scores = bosevca.load_table(results / "beyond.parquet").data.set_index("vary")
    assert cpt == pytest.approx(1 / (6 * (3 + 8**0.5)))
    assert cpt < scores.loc["mu, t", "t_exact"] < scores.loc["mu, t", "t"] < vca
    assert study.contents() == before


def test_the_report_is_one_offline_file(study):
    study.run("--report", study.path / "report.html")
    page = (study.path / "report.html").read_text()
    assert "Mott lobes for each cluster" in page
    for path in ("figures/phase_diagram.png", "results/validation.html", "results/config.yaml"):
        assert base64.b64encode((study.path / path).read_bytes()).decode() in page
    assert 'src="http' not in page


@pytest.mark.parametrize("name", ["-x", "a:b", "./0.10", "$SCRATCH/run"])
def test_awkward_output_folders(study, name, tmp_path):
    expected = tmp_path / "run" if "$" in name else study.path / name
    shutil.copytree(study.results / "steps", expected / "results/steps")
    shutil.rmtree(expected / "results/steps/join")
    with_variable = os.environ | {"SCRATCH": str(tmp_path)}
    study.run("--until", "collect", "--config", f"output_dir={name}", env=with_variable)
    assert (expected / "results/dos.parquet").read_bytes() == study.contents()["dos.parquet"]


def test_a_folders_name_that_snakemake_has_made_a_number_is_refused(study):
    assert "put it in quotes" in study.run("--config", "output_dir=0.10", succeeds=False)
