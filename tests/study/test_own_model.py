"""The config's `lattice` and `model`, and what follows from them."""

from pathlib import Path

import pytest
from scanning import scanned

import bosevca
from bosevca import Lattice, Model
from bosevca.study.config.reading import config_text, load_config
from bosevca.study.config.text import ConfigError
from conftest import ROOT

DIMERS = "lattice: {vectors: [2], sites: [0, 1], bonds: [[0, 1, 0, 1], [1, 0, 1, 0.2]]}"
CHECKERBOARD = "lattice: {vectors: [[1, 1], [1, -1]], sites: [[0, 0], [1, 0]]}"
STAGGERED = f"{CHECKERBOARD}\nmodel: {{potential: [0.2, -0.2]}}"
POINT = "spectra: {points: {name: A, t: 0.01, mu: 0.5}}"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(text, *under):
    Path("own.yaml").write_text(text if "spectra" in text else f"{text}\n{POINT}")
    return load_config([*under, Path("own.yaml")])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lattice: kagomee", "did you mean 'kagome'"),
        ("lattice: {vectors: [1], site: [0]}", "lattice.*did you mean 'sites'"),
        ("lattice: {vectors: [1], sites: [0], bonds: [[0, 1, 1]]}", "lattice.*bond"),
        ("lattice: {vectors: [1], sites: [0], bonds: [[0, 0, 1, 0,5]]}", "lattice.*bond"),
        ("lattice: {vectors: [[1, 0], [0,5, 0,866]], sites: [[0, 0]]}", "lattice.*vector"),
        ("model: {potential: [1, 2]}", "model: potential is a list of length 2"),
        ("model:\n  U: 1,2", "model.U = 1,2: .*decimals with a point"),
        ("model: {U: high}", "model.U = high: .*must be a number"),
        ("model: {threebody: 1}", "did you mean 'three_body'"),
        ("model: {max_occupation: 1}", "qmc.simulate. A config does that in a scan"),
        ("phase_diagram: {fillings: [1/2]}", "phase_diagram.fillings: .*larger cell"),
        ("lattice: kagome\nphase_diagram: {fillings: 0.333}", "such as 1/3"),
        ("lattice: kagome\nphase_diagram: {fillings: 1/3}", "no insulator at filling 1/3"),
        (f"{STAGGERED}\nphase_diagram: {{fillings: [1/2, 0.5]}}", "is there 2 times"),
        ("lattice: kagome\nconverged: {}", "`converged` cannot treat the kagome.*bosevca.solve"),
        ("model: {U: 2}\nbeyond: {cluster: 2x2, vary: t}", "`beyond` cannot treat U"),
        ("spectra: {points: {name: A, t: 0.01, mu: -0.5}}", "point A: mu = -0.5 lies in no lobe"),
        (
            f"{STAGGERED}\nspectra: {{points: {{name: A, t: 0.5, mu: 0.5}}}}",
            "point A: no lobe near",
        ),
        (
            f"{DIMERS}\nphase_diagram: {{fillings: 1/2, clusters: cut}}\n"
            "custom_clusters: {name: cut, sites: [[0, 1], [1, 0]], superlattice: [[1]]}",
            "phase_diagram.clusters: cluster cut cuts the bond",
        ),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(ConfigError, match=message):
        load(text)


def test_a_typed_cell_of_a_named_lattice_is_that_lattice():
    config = load("lattice: {vectors: [[1, 0], ['0.5', 0.866]], sites: [[0, 0]]}")
    assert config.lattice == "triangular" and config.is_plain


@pytest.mark.parametrize(
    ("text", "t", "mu", "filling"),
    [
        (STAGGERED, 0.01, -0.1, 0.5),
        (STAGGERED, 0.01, 0.5, 1),
        (STAGGERED, 0.01, 1.0, 1.5),
        ("model: {three_body: 1}", 0.001, 2.5, 2),
        # This lobe has no width at t = 0, and lies where the lattice is empty then.
        (DIMERS, 0.05, -0.01, 0.5),
    ],
)
def test_a_points_filling_is_that_of_its_lobe(text, t, mu, filling):
    config = load(f"{text}\nspectra: {{points: {{name: A, t: {t}, mu: {mu}}}}}")
    assert config.spectra.points[0].filling == filling
    cluster = config.tiling(config.spectra.cluster).cluster
    state = bosevca.solve(t, filling, cluster, model=config.hamiltonian, tolerance=1e-4)
    assert state.mu_minus < mu < state.mu_plus


def test_the_default_cluster_is_that_of_solve_and_the_record_reads_back():
    config = load(STAGGERED)
    assert config.phase_diagram.clusters == [config.spectra.cluster]
    assert config.tiling(config.spectra.cluster).size == 4
    Path("record.yaml").write_text(config_text(config))
    assert load_config([ROOT / "config/config.yaml", Path("record.yaml")]) == config


def test_another_lattice_inherits_only_clusters_that_it_has_and_no_bonds():
    paper = ROOT / "config/config.yaml"
    assert load("lattice: kagome", paper).phase_diagram.clusters == ["1x1"]
    assert load("lattice: square", paper).spectra.cluster == "8-corner"
    Path("base.yaml").write_text(f"{DIMERS}\nphase_diagram: {{clusters: 3}}")
    config = load("lattice: {vectors: [1], sites: [0]}", Path("base.yaml"))
    assert (config.lattice, config.phase_diagram.clusters) == ("chain", ["3"])


def test_a_scan_takes_the_configs_model_and_changes_parts_of_it():
    rows = scanned(
        "{call: solve, with: {t: 0.01, filling: 1/2, cluster: 1}, over: {model.U: [2, [1, 3]], "
        "lattice.bonds: [[[0, 1, 0, 1], [1, 0, 1, 0.5]]]}}",
        general=f"{DIMERS}\nmodel: {{potential: [0.1, 0]}}",
    ).means
    lattice = Lattice([2], [0, 1], [(0, 1, 0, 1), (1, 0, 1, 0.5)])
    models = [Model(lattice, potential=[0.1, 0], U=U) for U in (2, [1, 3])]
    assert rows["gap"].tolist() == [bosevca.solve(0.01, 0.5, 1, model=m).gap for m in models]
