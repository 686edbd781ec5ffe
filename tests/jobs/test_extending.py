"""The workflow inside a user's own Snakefile."""

import os
import re
import shutil

import pytest
from pipeline import NAMES, SNAKEMAKE, Folder, run

import bosevca
from conftest import ROOT

PAGE = (ROOT / "docs/extending.md").read_text()
OWN_RULE, MODULE = re.findall(r"```snakemake\n(.*?)```", PAGE, re.DOTALL)
(OWN_SCRIPT,) = re.findall(r"```py\n(.*?)```", PAGE, re.DOTALL)
RELEASED_RULES = (
    "all check_points collect compare_lobes compare_momentum density_of_states diagonalize_lobe "
    "diagonalize_point dispersion expand_series find_tip momentum_distribution momentum_map plot "
    "record_config resum_series score_lobes search_lobe spectral_function stationary_point "
    "sum_rules survey_lobe trace_lobe validate"
)
PLAIN_RULE = """
rule mine:
    input: "results/bandwidth.parquet"
    output: "results/mine.parquet"
    shell: "cp {input} {output}"
"""


def test_the_manuals_own_rule_is_built_and_kept_current(study):
    study.use_own_snakefile(after=OWN_RULE + PLAIN_RULE)
    (study.path / "scripts").mkdir()
    (study.path / "scripts/bandwidth.py").write_text(OWN_SCRIPT)
    study.run("all", "results/mine.parquet")
    widths = bosevca.load_table(study.results / "mine.parquet").data
    assert widths["point"].tolist() == NAMES
    # To first order the particle band is −2(n + 1)t (cos kx + cos ky).
    assert widths["width"][0] == pytest.approx(16 * 0.03, rel=0.1)
    (study.path / "scripts/bandwidth.py").write_text(OWN_SCRIPT + "# edited\n")
    pending = study.pending("all", "results/mine.parquet")
    assert pending == ["bandwidth", "bandwidth.parquet", "mine.parquet"]


def test_the_manuals_module(tmp_path):
    (tmp_path / "Snakefile").write_text(MODULE)
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text("another: workflow's")
    assert "vca/figures/spectra_lobe2.png" in run([*SNAKEMAKE, "-n"], cwd=tmp_path)


def settings_seen(folder, *arguments):
    return run([*SNAKEMAKE, "-np", *arguments], cwd=folder)


def as_module(folder, config, text=""):
    (folder / "mine.yaml").write_text(text or "{}")
    (folder / "Snakefile").write_text(
        f"configfile: 'mine.yaml'\nmodule vca:\n    snakefile: '{ROOT}/workflow/Snakefile'\n"
        f"    config: {config}\n\nuse rule * from vca as vca_*\n"
    )


def test_a_modules_config_is_read_as_it_was_spelt(tmp_path):
    points = "[{name: no, t: 0.01, mu: 0.5}, {name: 1.10, t: 0.02, mu: 0.5}]"
    text = f"samples: 3\nvca:\n  output_dir: 0.10\n  spectra: {{k_points: 010, points: {points}}}\n"
    as_module(tmp_path, "config['vca']", text)
    output = settings_seen(tmp_path)
    for expected in ("point no", "point 1.10", '"k_points": 10,', "0.10/results"):
        assert expected in output


@pytest.mark.parametrize(
    ("config", "text", "message"),
    [
        ("config['vca']", "vca:\n  tolerance: 0.1\n  tolerance: 0.01", "duplicate key 'tolerance'"),
        ("{'spectra': {'points': {'name': False, 't': 0, 'mu': 0.5}}}", "", "put it in quotes"),
    ],
)
def test_a_modules_config_is_checked(tmp_path, config, text, message):
    as_module(tmp_path, config, text)
    assert message in run([*SNAKEMAKE, "-n"], succeeds=False, cwd=tmp_path)


def test_a_configfile_line_counts_or_is_refused_if_it_comes_too_late(study):
    (study.path / "mine.yaml").write_text("spectra: {eta: 0.1}\nmy_samples: 3")
    line = "configfile: 'mine.yaml'\n"
    study.use_own_snakefile(before=line)
    assert "spectra.parquet" in study.pending()
    study.snakefile.write_text(study.snakefile.read_text().replace(line, "") + line)
    assert "move that line to the top" in study.run("-n", succeeds=False)


def test_a_study_folder_of_the_first_release_still_builds(tmp_path):
    """With its Snakefile, its config and some of its results."""
    folder = Folder(tmp_path / "study", tmp_path / "study/Snakefile")
    shutil.copytree(ROOT / "tests/data/release_study", folder.path)
    names = "lobe_tips", "stationary_points"
    old = [bosevca.load_table(folder.results / f"{name}.parquet").data for name in names]
    assert set(RELEASED_RULES.split()) <= set(folder.run("--list-rules").split())
    folder.run(*(f"results/{name}.parquet" for name in names), "results/config.yaml")
    for name, before in zip(names, old, strict=True):
        now = bosevca.load_table(folder.results / f"{name}.parquet").data
        assert list(now) == list(before)
        numbers = before.select_dtypes("float").columns
        assert now[numbers].to_numpy() == pytest.approx(before[numbers].to_numpy(), abs=1e-5)
    assert (folder.results / "retired/momentum_map.parquet").exists()


NOISE = """
import atexit, os, sys
import numpy as np
import my_helper

*_, name, path = sys.argv[: sys.argv.index("--settings")]
left_open = open(path, "w")
print(np.random.normal(), "pandas" in sys.modules, file=left_open)
atexit.register(lambda: os.mkdir(path + ".done"))
"""
NOISE_RULE = """
rule noise:
    output: text="noise{i}.txt"
    params: script=study.script("noise.py")
    shell: "PYTHONPATH=helpers {params.script:q} --settings none"
"""


@pytest.mark.parametrize("in_a_checkout", [False, True])
def test_a_users_script_runs_as_under_plain_python(study, tmp_path, in_a_checkout):
    if in_a_checkout:
        study.use_own_checkout(tmp_path / "checkout")
        study.snakefile.write_text(study.snakefile.read_text() + NOISE_RULE)
    else:
        study.use_own_snakefile(after=NOISE_RULE)
    for folder in (scripts := study.snakefile.parent / "scripts", study.path / "helpers"):
        folder.mkdir(exist_ok=True)
    (scripts / "noise.py").write_text(NOISE + "import bosevca; print(bosevca.__file__)")
    (study.path / "helpers/my_helper.py").touch()
    printed = study.run("all", *(names := [f"noise{i}.txt" for i in range(3)]))
    numbers, warmed = zip(*((study.path / x).read_text().split() for x in names), strict=True)
    assert len(set(numbers)) == 3 and set(warmed) == {"False"}
    assert all((study.path / f"{name}.done").exists() for name in names)
    assert (".snakemake/bosevca/library" in printed) == in_a_checkout  # the copy that planned it


@pytest.mark.parametrize("given", ["shots/shot_202612230430.csv", "shots"])
def test_a_users_data_counts_by_its_content_whatever_its_name(study, given):
    rule = OWN_RULE.replace('study.table("dispersion")', repr(given))
    study.use_own_snakefile(after=rule)
    for folder in ("scripts", "shots"):
        (study.path / folder).mkdir()
    (study.path / "scripts/bandwidth.py").write_text(
        "import pandas\nfrom bosevca.jobs.step import run\n"
        "run(lambda s: s.write(s.output.widths, pandas.read_csv('shots/shot_202612230430.csv')))"
    )
    for width in (1, 2):
        (shot := study.path / "shots/shot_202612230430.csv").write_text(f"width\n{width}\n")
        for path in (shot, shot.parent):
            os.utime(path, (1e9, 1e9))
        study.run("results/bandwidth.parquet")
        assert bosevca.load_table(study.results / "bandwidth.parquet").data["width"].item() == width


def test_a_users_rule_does_not_block_a_study_that_it_does_not_apply_to(study):
    study.use_own_snakefile(after=OWN_RULE)
    (study.path / "scripts").mkdir()
    (study.path / "scripts/bandwidth.py").write_text(OWN_SCRIPT)
    other = "-n", "--configfile", ROOT / "config/experiment.yaml"
    reason = "rule bandwidth reads the table dispersion, which this config does not make. Use"
    printed = study.run(*other)
    assert "experiment_cloud.png" in printed and f"is left out: {reason}" in printed
    asked = study.run("studies/experiment/results/bandwidth.parquet", *other, succeeds=False)
    assert f"Mistake in the Snakefile: {reason}" in asked
