"""The docs' examples run, their links lead somewhere, and the generated pages are current."""

import doctest
import inspect
import re
import runpy
import shlex

import numpy as np
import pytest
from image_files import saved
from pipeline import Folder

from bosevca import linked, load_table
from bosevca.cli import main
from bosevca.study.config.reading import load_config
from bosevca.study.paper.cases import Cases
from conftest import ROOT

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/*.md"))]
API = runpy.run_path(ROOT / "docs/api_reference.py")
PUBLIC_CALLS = API["public_calls"]()


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [
        pytest.param(block, id=f"{page.name}-{index}")
        for page in PAGES
        if page != API["PAGE"]  # Its examples run as the doctests of the source.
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


def anchors(page):
    """The names that GitHub gives to the headings of a page."""
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_headings(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text()):
        assert anchor in anchors(page.parent / target if target else page), target


def test_a_users_rule_gathers_its_jobs_into_one_table(study):
    page = (ROOT / "docs/extending.md").read_text()
    (rule,) = re.findall(r"```snakefile\n(.*?)```", page, re.DOTALL)
    (script,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    study.use_own_snakefile(after=rule)
    (study.path / "scripts").mkdir()
    (study.path / "scripts/gap.py").write_text(script)
    study.run("results/gaps.parquet")
    table = load_table(study.results / "gaps.parquet").data
    assert list(table) == ["t", "gap", "gap_error"]
    expected = [linked.mott(t, order=3).gap for t in (0.01, 0.02, 0.04)]
    assert table["gap"].tolist() == pytest.approx(expected)

    study.snakefile.write_text(study.snakefile.read_text().replace("0.02,", "0.02, 0.03,"))
    assert study.pending("results/gaps.parquet") == ["gap", "gaps.parquet", "join"]


def test_the_api_reference_is_current():
    assert API["PAGE"].read_text() == API["updated_page"](), "run `make docs`"


def test_the_api_reference_finds_results_and_their_methods():
    # A flight is returned by a method of a cloud, and not by any function.
    assert {"MottState", "Flight"} <= {cls.__name__ for cls in API["result_classes"]()}
    assert {"bosevca.linked.mott", "bosevca.Model", "Result.save"} <= set(PUBLIC_CALLS)


def test_a_docstring_becomes_markdown():
    def gap(t, mu):
        """Find the gap.

        Parameters
        ----------
        t, mu
            The point, in units
            of U.

            A second paragraph.
        order
            The order.

        Examples
        --------
        For instance:
        >>> 1 + 1
        2
        """

    assert API["docstring_as_markdown"](gap) == (
        "Find the gap.\n\n**Parameters**\n\n"
        "- `t, mu`: The point, in units\n  of U.\n\n  A second paragraph.\n"
        "- `order`: The order.\n\n"
        "**Examples**\n\nFor instance:\n\n```pycon\n>>> 1 + 1\n2\n```"
    )


@pytest.mark.parametrize("name", PUBLIC_CALLS)
def test_a_public_call_documents_its_parameters_and_its_result(name):
    call = PUBLIC_CALLS[name]
    sections = API["sections"](call)
    documented = set()
    for head, description in API["entries"](sections.get("Parameters", "")):
        assert description, f"{head} has no description"
        documented.update(re.findall(r"\w+", head.partition(":")[0]))
    assert documented == {parameter.name for parameter in API["parameters"](call)}
    if inspect.isfunction(call) and call.__annotations__["return"] is not None:
        assert sections.get("Returns"), "it has no Returns section"


def test_the_rule_graph_is_current():
    tool = runpy.run_path(ROOT / "docs/rule_graph.py")
    assert tool["PAGE"].read_text() == tool["updated_page"](), "run `make docs`"
