import re

import pytest
import yaml
from snakemake.exceptions import WorkflowError
from snakemake.utils import update_config, validate

from bosevca.study.config.model import Config
from bosevca.study.config.output_folder import output_folder
from bosevca.study.config.reading import load_config
from bosevca.study.config.reference import generated_files
from bosevca.study.config.text import ConfigError, as_written
from bosevca.study.costs import cost_of
from bosevca.study.paper.cases import Cases
from conftest import ROOT

PAPER = ROOT / "config/config.yaml"
SCHEMA = ROOT / "workflow/schemas/config.schema.json"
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
def test_shipped_configs_are_valid_to_us_and_to_snakemakes_validate(path, monkeypatch):
    monkeypatch.chdir(ROOT)
    config = load_config([PAPER, path])
    assert bool(Cases(config).lobes) == config.needs_vca
    validate(config.model_dump(), str(SCHEMA))
    as_typed = yaml.safe_load(TEXT)
    update_config(as_typed, yaml.safe_load(path.read_text()))
    update_config(as_typed, {"spectra": {"k_path": [[0, 0], {"k": [1, 1]}]}})
    validate(as_typed, str(SCHEMA))


def test_the_schema_refuses_what_is_wrong():
    with pytest.raises(WorkflowError, match="does not match"):
        validate(yaml.safe_load(TEXT) | {"output_dir": "a\tb"}, str(SCHEMA))


def test_a_costly_cluster_is_split_into_jobs_that_declare_their_cost():
    cases = Cases(load_config([PAPER, ROOT / "config/large_clusters.yaml"]))
    ends = cases.lobes[0].wildcards, cases.lobes[-1].wildcards
    small, large = (cost_of("nodes", cases.settings(w), cases.variation(w)) for w in ends)
    assert cases.part_count(ends[0]) == 1 < cases.part_count(ends[1])
    assert large.threads > small.threads
    assert large.mem_mb > 2000 > small.mem_mb


def aliases(entry):
    levels = [f"a{i}: &a{i} {entry(f'*a{i - 1}')}" for i in range(1, 10)]
    return "\n".join(["a0: &a0 {x: 1}", *levels])


def points(count):
    return [{"name": i, "t": 0.03, "mu": 0.4} for i in range(count)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (aliases(lambda last: f"[{', '.join([last] * 9)}]"), "a4 takes the config over"),
        (aliases(lambda last: f"{{<<: [{', '.join([last] * 9)}]}}"), "a4.<< takes the config over"),
        ("vary: &a [*a]", "vary takes the config over"),
        ("vary: " + "[" * 1000 + "]" * 1000, "vary is nested over 20 deep"),
        ("#" * 2_000_000, "limit of 250,000 bytes"),
        ("vary: [" + "mu, " * 30_000 + "]", "vary takes the config over"),
        (f"lattice: {'x' * 100_000}", "lattice"),
        (f"{'x' * 1000}: 1", "unknown key xxx"),
        (f"series: {{order: {'9' * 5000}}}", "series.order"),
        ({"spectra": {"points": points(100), "omega_points": 2000}}, "omega_points × points"),
        (
            {"spectra": {"k_path": [[0, 0], [1, 1]] * 250, "k_points": 2, "omega_points": 5000}},
            "k_path × omega_points",
        ),
        (
            {"spectra": {"points": points(50), "momentum_map": True, "map_points": 501}},
            "map_points² × points",
        ),
        ({"spectra": {"eta": 0.001, "k_points": 2, "omega_points": 20000}}, "spectra.eta"),
        ({"spectra": {"points": points(50)}, "figures": {"dpi": 1200}}, "figures.dpi²"),
        ({"phase_diagram": {"fillings": list(range(1, 30)), "t_points": 1000}}, "t_points"),
        (
            {"phase_diagram": {"fillings": list(range(1, 100))}, "series": {"order": 12}},
            "series.order and phase_diagram.fillings",
        ),
    ],
    ids=lambda value: str(value)[:25],
)
def test_oversize_input_gets_a_short_refusal_that_names_the_key(tmp_path, text, message):
    (tmp_path / "over.yaml").write_text(text if isinstance(text, str) else yaml.safe_dump(text))
    with pytest.raises(ConfigError, match=message) as error:
        load_config([PAPER, tmp_path / "over.yaml"])
    assert len(str(error.value)) < 500


def test_values_that_snakemake_has_loaded_are_held_to_the_same_limits():
    with pytest.raises(ConfigError, match="over the limit of 20,000 values"):
        as_written(yaml.safe_load(aliases(lambda last: f"[{', '.join([last] * 9)}]")))


@pytest.mark.parametrize(
    ("text", "expected"), [("${DISK}/a", "/mnt/a"), ("~/a", "/home/me/a"), ("5$", "5$")]
)
def test_an_output_folder_is_expanded(text, expected, monkeypatch):
    monkeypatch.setenv("DISK", "/mnt")
    monkeypatch.setenv("HOME", "/home/me")
    assert str(output_folder(text)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("$NOT_SET_HERE/run", "NOT_SET_HERE is not set"),
        ("~nobody_here/x", "no such user"),
        ("s3://bucket/run", "not a URL"),
        ("a{b}", "braces"),
        ("x" * 300, "too long"),
        ("file/run", "file is a file"),
        ("link", "does not exist"),
    ],
)
def test_an_impossible_output_folder_is_refused(text, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    (tmp_path / "link").symlink_to("nowhere")
    with pytest.raises(ConfigError, match=f"output_dir = .*{cause}"):
        output_folder(text)


@pytest.mark.parametrize("name", generated_files())
def test_generated_files_are_current(name):
    assert (ROOT / name).read_text() == generated_files()[name], "run `make docs`"


def test_the_readme_lists_its_chapters_and_has_every_key_under_its_section():
    introduction, *chapters = generated_files()["config/README.md"].split("\n## ")
    keys_by_title = {}
    for chapter in chapters:
        title, _, body = chapter.partition("\n")
        keys_by_title[title] = set(re.findall(r"^\| `(\w+)", body, re.MULTILINE))
    assert re.findall(r"^- \[(.*)\]\(#", introduction, re.MULTILINE) == list(keys_by_title)

    config = load_config([PAPER, ROOT / "tests/data/every_rule.yaml"]).model_dump()
    config["scans"] = config["scans"]["lines"]
    for key in Config.model_fields:
        if isinstance(config[key], dict):
            assert keys_by_title[f"`{key}`"] == set(config[key])
        else:
            assert key in keys_by_title["General keys"]
