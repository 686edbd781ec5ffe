"""The examples in the docs run, and their links lead somewhere."""

import doctest
import re
import runpy
import shlex

import numpy as np
import pytest
from image_files import saved
from pipeline import Folder

from bosevca.cli import main
from bosevca.study.config.reading import load_config
from bosevca.study.paper.cases import Cases
from conftest import ROOT

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [
        pytest.param(block, id=f"{page.name}-{index}")
        for page in PAGES
        for index, block in enumerate(pattern.findall(page.read_text()))
    ]


def commands(program):
    lines = (line for block in blocks("sh") for line in block.values[0].splitlines())
    return sorted({line.split("  #")[0].strip() for line in lines if line.startswith(program)})


@pytest.mark.parametrize("code", blocks("python") + blocks("pycon"))
def test_python(code, built, monkeypatch, capsys):
    monkeypatch.chdir(built.path)
    if code.startswith(">>>"):
        example = doctest.DocTestParser().get_doctest(code, {}, "example", None, 0)
        assert doctest.DocTestRunner().run(example).failed == 0, capsys.readouterr().out
    else:
        exec(code, {})


@pytest.mark.parametrize("text", blocks("yaml"))
def test_config(text, tmp_path):
    (tmp_path / "example.yaml").write_text(text)
    config = load_config([ROOT / "config/config.yaml", tmp_path / "example.yaml"])
    assert Cases(config).lobes


@pytest.mark.parametrize("command", [c for c in commands("snakemake") if "--config" in c])
def test_snakemake_commands(command, tmp_path, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert Folder(tmp_path).pending(*shlex.split(command)[1:])


@pytest.mark.parametrize("command", commands("bosevca"))
def test_bosevca_commands(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    if "run_17/" in command:
        (tmp_path / "run_17").mkdir()
        with np.load(ROOT / "tests/data/images.npz") as file:
            seen = np.random.default_rng(1).random((50, 40, 40)) < 0.99
            saved(tmp_path / "run_17", "a.mat", file["deep"][:50] & seen)
    main(shlex.split(command)[1:])
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_rule_graph_is_current():
    tool = runpy.run_path(ROOT / "docs/rule_graph.py")
    assert tool["PAGE"].read_text() == tool["updated_page"](), "run `make docs`"
