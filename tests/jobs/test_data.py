"""A step's data count by their content alone, whatever their path, size and time."""

import os
import time

import pytest
from pipeline import SMALL, Folder

import bosevca

RULE = """
rule sizes:
    input:
        {inputs}
    output:
        sizes=study.steps / "sizes" / "all_{{digest}}.parquet",
    log:
        study.logs / "sizes_{{digest}}.log",
    params:
        script=study.script("sizes.py"),
        settings=study.settings(),
    shell:
        "{{params.script:q}} --settings {{params.settings:q}} --log {{log:q}}{more}"


study.add_table("sizes", rules.sizes)
"""
SCRIPT = """
from bosevca.jobs.step import run


def main(step):
    paths = [step.input.single, *step.input.listed, *step.input.computed]
    step.write(step.output.sizes, {"size": [path.stat().st_size for path in paths]})


run(main)
"""
TABLE = "results/sizes.parquet"
LARGE = 2_000_000  # Snakemake keeps no checksum of a file of over 1 MB.


def folder_with_rule(path, single, listed, computed, more="", other_rules=""):
    inputs = f"single={single!r}, listed={listed!r}, computed=lambda wildcards: {computed!r},"
    folder = Folder(path)
    folder.configure(SMALL)
    folder.use_own_snakefile(after=RULE.format(inputs=inputs, more=more) + other_rules)
    (path / "scripts").mkdir()
    (path / "scripts/sizes.py").write_text(SCRIPT)
    return folder


def test_odd_paths_reach_the_script_and_touching_them_changes_nothing(tmp_path):
    names = ["run{1}", "{a,b}", "-n", "plain", "{digest} 'é' $x [0]*", "also plain"]
    for index, name in enumerate(names):
        (tmp_path / name).write_bytes(bytes(LARGE + index))
    copy = " && cp {input.computed:q} copy"
    folder = folder_with_rule(tmp_path, names[0], names[1:4], names[4:], more=copy)
    folder.run(TABLE)
    sizes = bosevca.load_table(tmp_path / TABLE).data["size"] - LARGE
    assert sizes.tolist() == [0, 1, 2, 3, 4, 5]
    assert (tmp_path / "copy").stat().st_size == LARGE + 5

    later = time.time() + 100
    for name in names:
        os.utime(tmp_path / name, (later, later))
    assert not folder.pending(TABLE)
    (tmp_path / "run{1}").write_text("changed")
    assert folder.pending(TABLE) == ["sizes", "sizes.parquet"]


@pytest.mark.parametrize("name", ["run{1}", "plain"])
def test_missing_data_are_named(tmp_path, name):
    folder = folder_with_rule(tmp_path, name, [], [])
    assert name in folder.run(TABLE, "-n", succeeds=False)


def test_data_that_a_rule_renews_are_not_taken_for_current(tmp_path):
    other_rules = "rule made:\n    input: 'raw'\n    output: 'made'\n    shell: 'cp raw made'\n"
    for name in ("raw", "made"):
        (tmp_path / name).write_text("first")
    folder = folder_with_rule(tmp_path, "made", [], [], other_rules=other_rules)
    folder.run(TABLE)
    (tmp_path / "raw").write_text("second")
    assert "rule sizes:" in folder.run(TABLE, "-n")
