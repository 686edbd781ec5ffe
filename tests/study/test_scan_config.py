"""A scan's config: what it means, and the mistakes that are found before any job starts."""

import inspect
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scanning import WILDCARDS, configured, planned

from bosevca.jobs.fingerprint import Sources
from bosevca.study.config.reading import config_text, load_config
from bosevca.study.config.text import ConfigError
from bosevca.study.ranges import evenly_spaced, spaced_by_logarithm
from bosevca.study.scans.cases import ScanCases
from bosevca.study.scans.public_calls import COLUMNS, public_function
from bosevca.study.scans.users_function import UsersFunction
from bosevca.study.scans.values import values_of
from conftest import ROOT

MOTT = "call: linked.mott, over: {t: [0.01, 0.02]}"
QMC = "call: qmc.simulate, with: {t: 0.1, mu: 0.4, temperature: 0.1"


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_function(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own.py").write_text(
        "raise SystemExit('planning must not run this')\n"
        "def gap(t, *, width=1): ...\ndef free(seed, **keys): ...\nalias = gap\n"
    )
    Path("broken.py").write_text("def f(:\n")


@pytest.mark.parametrize(
    ("scan", "message"),
    [
        ("call: linked.mot", "unknown call 'linked.mot' .did you mean 'linked.mott'"),
        ("call: simulate", "did you mean 'qmc.simulate'"),
        ("call: bosevca.solve", "did you mean 'solve'"),
        ("call: os.system", "unknown call"),
        ("over: {t: [1]}", "call is missing"),
        ("call: solve", "solve needs the argument t"),
        ("call: lab.cloud, with: {atoms: 9, trap_hz: 9}", "needs the argument optical"),
        (f"{MOTT}, with: {{fillng: 2}}", "no argument 'fillng' .did you mean 'filling'"),
        (f"{MOTT}, cases: [{{order: 1}}, {{ordre: 2}}]", "did you mean 'order'"),
        (f"{MOTT}, with: {{model.max_ocupation: 2}}", "did you mean 'max_occupation'"),
        (f"{MOTT}, with: {{order.x: 2}}", "order has no parts"),
        (f"{MOTT}, with: {{lattice: sqare}}", "did you mean 'square'"),
        (f"{MOTT}, with: {{model: square}}", "a lattice as `lattice`"),
        (f"{MOTT}, with: {{t: 0.03}}", "t is given both in `over` and outside"),
        (f"{MOTT}, with: {{threads: 2}}", "move `threads` up"),
        (f"{MOTT}, with: {{order: '2'}}", "order = 2 is text"),
        (f"{MOTT}, repeats: 3", "takes no seed"),
        (f"{MOTT}, wiht: {{}}", "unknown key scans.mine.wiht .did you mean 'with'"),
        (f"{MOTT}, plot: {{x: t, y: gpa}}", "no column 'gpa' .did you mean 'gap'"),
        (f"{MOTT}, plot: {{x: t, y: gap, by: size}}", "no column 'size'"),
        (f"{MOTT}, plot: {{x: t, y: gap, log: gapp}}", "did you mean 'gap'"),
        (f"{MOTT}, plot: {{x: [t, order], y: gap}}", "write a colour map as"),
        (f"{MOTT}, plot: {{x: t, y: [gap, energy], z: gap}}", "one column as y"),
        (f"{MOTT}, data: gone.npy", "there is no gone.npy"),
        (f"{MOTT}, cases: [{{order: 1}}, {{order: 1.0}}]", "is there 2 times"),
        (f"{QMC}, seed: 1}}, repeats: 2", "each repeat needs its own seed"),
        ("call: lab.cloud, with: {optical.dept: 9}", "did you mean 'depth'"),
        ("call: lab.thermometry, with: {images: gone/, optical.depth: 9}", "gone"),
        ("call: solve, over: {t: []}", "t: give a list of values"),
        ("call: solve, over: {t: }", "t: give a list of values"),
        ("call: solve, over: {t: [0,01, 0,02]}", "decimal comma"),
        ("call: solve, over: {t: [0,1, 0,2]}", "decimal comma"),
        ("call: solve, with: {t: 0,1}", "decimal comma"),
        ("call: solve, over: {t: {from: 0, to: 0,1, points: 3}}", "decimal comma"),
        ("call: solve, over: {t: 0.01 0.02}", "is not one number"),
        ("call: solve, over: {t: [.nan]}", "not a finite number"),
        ("call: solve, over: {t: [1e999]}", "not a finite number"),
        ("call: solve, over: {t: {form: 0, to: 1, points: 3}}", "did you mean 'from'"),
        ("call: solve, over: {t: {from: 0, to: 1}}", "give `points` as a number"),
        ("call: solve, over: {t: {from: 0, to: 1, points: 2.5}}", "must be a whole number"),
        ("call: solve, over: {t: {from: 0, to: 1, points: 1}}", "cannot reach both ends"),
        ("call: solve, over: {t: {from: 1, to: 1, points: 2}}", "is there 2 times"),
        ("call: solve, over: {t: {from: 0, to: 1, points: 3, log: true}}", "cannot reach or cross"),
        ("call: solve, over: {t: {from: 0, to: 1, points: 1e12}}", "limit of 200,000"),
        (f"{QMC}}}, over: {{size: [4, 6]}}, repeats: 150000", "300,000 points, which is above"),
        (f"{QMC}}}, repeats: 6000, points_per_job: 1", "raise points_per_job to 2"),
        ("call: onw.py:gap", "no Python file onw.py .did you mean 'own.py'"),
        ("call: own.py:gpa", "no function 'gpa' .did you mean 'gap'"),
        ("call: broken.py:f", "broken.py, line 1"),
        ("call: own.py:gap, with: {t: 1, widht: 2}", "did you mean 'width'"),
        ("call: own.py:gap, with: {t: 1, model.max_occupation: 2}", "no argument 'model'"),
        ("call: own.py:gap", "needs the argument t"),
        ("call: own.py:free, over: {note: [1, 2]}", "has a column note already"),
    ],
)
def test_a_mistake_is_named(scan, message):
    with pytest.raises(ConfigError, match=message) as error:
        configured(f"{{{scan}}}")
    assert "scans.mine" in str(error.value)


@pytest.mark.parametrize("name", ["lobe_tips", "spectra_lobe3", "a/b", "-x", "mine_repeats"])
def test_a_scan_needs_a_name_of_its_own(name):
    with pytest.raises(ConfigError, match=f"scans.{name}: .*(choose another|letters)"):
        configured(f"{{call: own.py:free, repeats: 2}}\n  {name}: {{{MOTT}}}")


def test_no_shipped_table_or_figure_can_be_a_scans_name():
    rules = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    names = re.findall(r'study\.(?:join_table|add_table|add_figure)\(\s*"(\w+)"', rules)
    assert len(names) > 60
    for name in names:
        with pytest.raises(ConfigError, match="choose another"):
            configured(f"null\n  {name}: {{{MOTT}}}")


def test_text_becomes_numbers_unless_it_is_quoted_and_the_record_reads_back():
    config = configured(
        "{call: own.py:free, with: {a: 1e-3, b: '007', c: no, d: −0.5, e: 1/4, f: 2x2, g: null, "
        "h: {i: [1, 2.]}, j: 20_000, k: '1e-3', l: '1/3'}}"
    )
    expected = {"a": 0.001, "b": "007", "c": False, "d": -0.5, "e": 0.25, "f": "2x2", "g": None}
    expected |= {"h.i": [1, 2.0], "j": 20_000, "k": "1e-3", "l": "1/3"}
    assert repr(config.scans["mine"].fixed) == repr(expected)
    Path("record.yaml").write_text(config_text(config))
    assert load_config([Path("record.yaml")]) == config


def test_the_paper_still_needs_its_keys():
    Path("bare.yaml").write_text("lattice: square")
    with pytest.raises(ConfigError, match=r"spectra.points is missing.*paper to false"):
        load_config([Path("bare.yaml")])


@given(st.integers(-999, 999), st.integers(1, 999), st.integers(1, 30), st.integers(2, 4))
def test_a_finer_range_holds_every_value_of_a_coarser_one(start, length, steps, factor):
    ends = start / 100, (start + length) / 100
    coarse = evenly_spaced(*ends, steps + 1)
    assert coarse == evenly_spaced(*ends, factor * steps + 1)[::factor]
    assert (coarse[0], coarse[-1]) == ends


def test_ranges_hold_round_numbers():
    assert evenly_spaced(-0.1, 0.3, 5) == [-0.1, 0, 0.1, 0.2, 0.3]
    assert spaced_by_logarithm(1e-3, 10, 5) == [0.001, 0.01, 0.1, 1, 10]
    assert repr(values_of({"from": 4, "to": 32, "points": 4, "log": True})) == "[4, 8, 16, 32]"


def points_of(batches):
    return {point[0]: point for batch in batches.values() for point in batch["work"]["points"]}


def test_a_seed_follows_from_the_values_alone():
    def seeds(keys):
        return [
            seed for _, _, seed in points_of(planned(f"{{call: own.py:free, {keys}}}")).values()
        ]

    grid = seeds("over: {a: [1, 2], b: [0.5, 3]}, repeats: 2")
    assert len(set(grid)) == 8
    assert set(seeds("with: {b: 3.0}, cases: [{a: 2}]")) < set(grid)
    assert not set(seeds("over: {a: [1, 2], b: [0.5, 3]}, seed: 2")) & set(grid)
    assert seeds("over: {seed: [5, 6]}") == [None, None]


def test_cheap_points_share_jobs_and_a_new_one_changes_one_of_them():
    scan = "{call: own.py:free, over: {a: {from: 1, to: %d, points: %d}}}"
    before, after = planned(scan % (2995, 2995)), planned(scan % (2996, 2996))
    assert 5 <= len(before) <= 10 and len(points_of(before)) == 2995
    assert sum(after[name] != before.get(name) for name in after) == 1


def test_costly_points_are_jobs_of_their_own():
    batches = planned(f"{{{QMC}, sweeps: 10000}}, over: {{size: [4, 64]}}, repeats: 50}}")
    for batch in batches.values():
        sizes = [varied["size"] for _, varied, _ in batch["work"]["points"]]
        assert sizes == [64] or 64 not in sizes
    assert 53 <= len(batches) <= 58


def test_a_job_asks_for_what_the_user_has_set():
    keys = "call: own.py:free, repeats: 40, threads: 2, mem_mb: 5000, runtime: 90"
    for more_keys, most_points in (("", 1), (", points_per_job: 8", 8)):
        cases = ScanCases(configured(f"{{{keys}{more_keys}}}"))
        costs = [cases.cost(WILDCARDS | batch.wildcards) for batch in cases.batches(WILDCARDS)]
        assert {(cost.threads, cost.mem_mb) for cost in costs} == {(2, 5000)}
        assert sum(cost.minutes for cost in costs) == 40 * 90
        assert max(cost.minutes for cost in costs) <= most_points * 90


def test_a_scans_digest_holds_every_method_and_neither_the_figures_nor_the_config():
    sources = Sources()
    sources.digest(ROOT / "scripts/scans/scan_batch.py")
    files = {str(file) for file, _ in sources._files}
    assert {inspect.getfile(public_function(call)) for call in COLUMNS} <= files
    assert not [file for file in files if "bosevca/plots/" in file or "study/config/" in file]


def test_every_file_that_a_function_imports_is_found():
    files = {
        "physics/main.py": "import beside, numpy\ndef f():\n    from tools.maths import twice",
        "physics/beside.py": "import bosevca\nimport main",
        "tools/__init__.py": "",
        "tools/maths.py": "from . import constants\nimport tools.deep.er",
        "tools/constants.py": "",
        "tools/deep/er.py": "from ..units import U",
        "tools/units.py": "",
    }
    for name, text in (files | {"tools/unused.py": ""}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    found = UsersFunction.named_by("physics/main.py:f").source_files()
    assert sorted(map(str, found)) == sorted(files)
