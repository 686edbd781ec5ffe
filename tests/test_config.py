import pytest
from conftest import ROOT

from bosevca.jobs.outputs import make_plan
from bosevca.study.config.reading import ConfigError, load_config
from bosevca.study.config.reference import generated_files

PAPER = ROOT / "config/config.yaml"
TEXT = PAPER.read_text()


def load(tmp_path, content):
    path = tmp_path / "config.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_config([path])


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("eta: 0.05", "eta: 5e-2").replace("1.0e-6", "1E-6"),
        TEXT.replace("2x2", "2X2").replace("3x2", "3 × 2").replace("square", "Square"),
        TEXT.replace("[mu]", "mu").replace("eta: 0.05", "eta: ' 0.05'"),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
    ],
    ids=["exponents", "spellings", "single value", "BOM and CRLF", "UTF-16"],
)
def test_as_people_type_and_save_it(tmp_path, content):
    assert load(tmp_path, content) == load_config([PAPER])


@pytest.mark.parametrize("name", ["no", "1.10", "010", "1:30", "a/b", "$x", "50%", "two words"])
def test_point_names_stay_text(tmp_path, name):
    config = load(tmp_path, TEXT.replace("name: I,", f"name: {name},"))
    assert config.spectra.points[0].name == name


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("eta:", "etta:", r"spectra.etta \(did you mean 'eta'"),
        ("phase_diagram", "phasediagram", "did you mean 'phase_diagram'"),
        ("mu: 0.5", "nu: 0.5", r"spectra.points\[0\].nu"),
        ("eta: 0.05", "eta: 0.05\n  eta: 0.1", "duplicate key 'eta' on lines"),
        ("eta: 0.05", "eta: wide", "spectra.eta = wide: give a finite number"),
        ("eta: 0.05", "eta: -0.05", "spectra.eta = -0.05: choose a value from 0.001 up to 1"),
        ("eta: 0.05", "eta: .nan", "spectra.eta = .nan: give a finite number"),
        ("eta: 0.05", "eta: NaN", "spectra.eta = NaN: give a finite number"),
        ("eta: 0.05", "eta: true", "spectra.eta = true"),
        ("eta: 0.05", "eta:", r"spectra.eta = \(empty\)"),
        ("eta: 0.05", "eta: 0,05", "decimal comma"),
        ("t: 0.005", "t: 0,005", "decimal comma"),
        ("[1, 2]", "[]", r"phase_diagram.fillings = \[\]: list at least 1"),
        ("[1, 2]", "[1.5]", "whole number"),
        ("[1, 2]", "1, 2", "in brackets"),
        ("name: II,", "name: I,", "spectra.points.*'I' is there 2 times"),
        ("1x1,", "2X2,", "'2x2' is there 2 times"),
        ("eta: 0.05", "k_points: 1000000000", "k_points = 1000000000.*from 2 up to 5000"),
        ("eta: 0.05", "k_points: 5000\n  omega_points: 5000", "limit of 2,000,000"),
        ("eta: 0.05", "k_path: [[0, 0], [1]]", r"k_path\[1\].*2 coordinates"),
        ("cluster: 8-corner", "cluster: 8-coner", "spectra.cluster.*did you mean '8-corner'"),
        ("order: 8", "order: 40", "series.order.*limit"),
        ("[mu]", "[mu, tt]", "vary.*did you mean 't'"),
        ("  eta", "\teta", "line 15 is not valid YAML"),
        (
            "series:",
            "custom_clusters: {name: L, sites: [[0, 0]], superlattice: [[2, 0], [0, 1]]}\nseries:",
            "cluster L does not tile",
        ),
    ],
)
def test_a_mistake_gets_one_short_message(tmp_path, old, new, message):
    with pytest.raises(ConfigError, match=message) as error:
        load(tmp_path, TEXT.replace(old, new, 1))
    assert "\n" not in str(error.value)


def test_latin_1_is_named(tmp_path):
    with pytest.raises(ConfigError, match=r"line 10 is not UTF-8 \(Latin-1"):
        load(tmp_path, TEXT.replace("2x2", "2×2").encode("latin-1"))


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda p: p.name)
def test_shipped_configs_give_a_plan(path):
    plan = make_plan(load_config([PAPER, path]), ROOT / "scripts")
    assert ("figure", "phase_diagram") in plan.jobs


def test_a_costly_cluster_is_split_into_jobs_that_declare_their_cost():
    plan = make_plan(load_config([PAPER, ROOT / "config/large_clusters.yaml"]), ROOT / "scripts")
    solves = [job for job in plan.jobs.values() if job.script.stem == "diagonalize_lobe"]
    small, large = ([j.cost() for j in solves if j.path.name.startswith(c)] for c in ("3x3", "4x4"))
    assert len(small) == 1 < len(large)
    assert large[0].threads > small[0].threads
    assert large[0].mem_mb > 3000 > small[0].mem_mb


@pytest.mark.parametrize("name", generated_files())
def test_generated_files_are_current(name):
    assert (ROOT / name).read_text() == generated_files()[name], "run `make docs`"
