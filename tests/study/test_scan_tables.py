"""A scan's table holds what a plain loop over its calls gives."""

from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scanning import scanned

import bosevca
from bosevca import lab, linked, qmc
from bosevca.study.scans.columns import scan_unit
from bosevca.study.scans.public_calls import COLUMNS
from bosevca.support.tables import write_table
from conftest import ROOT

OPTICAL = "optical: {atom: Rb-87, wavelength_nm: 1064, depth: 15}"
CLOUD = f"{OPTICAL}, atoms: 20, trap_hz: 200"
SAMPLE = "temperature: 0.2, size: 3, sweeps: 300"
EVERY_CALL = {
    "solve": ["t: 0.03, cluster: 1x1, vary: mu"],
    "lobe_tip": ["cluster: 1x1"],
    "superfluid": ["t: 0.1, mu: 0.4, cluster: 1x1"],
    "strong_coupling_series": ["order: 2"],
    "linked.mott": ["t: 0.03, order: 2"],
    "linked.tip": ["order: 2"],
    "linked.ground_state": ["t: 0.1, density: 1.1, order: 2"],
    "linked.thermal_state": ["t: 0.01, mu: [0.2, 0.4], temperature: 0.2, order: 1"],
    "qmc.simulate": [
        f"t: [0.1, 0.2, 0.1], mu: 0, lattice: cubic, max_occupation: 1, {SAMPLE}",
        f"t: 0.1, density: 1, lattice: cubic, periodic: false, {SAMPLE}",
    ],
    "qmc.critical_temperature": [
        "t: 0.1, density: 0.5, model.max_occupation: 1, sweeps: 200, sizes: [3, 4, 5]"
    ],
    "lab.cloud": [
        f"{CLOUD}, entropy_per_atom: 0.8, order: 1",
        f"{CLOUD}, temperature_nk: 5, method: qmc, sweeps: 1000",
    ],
    "lab.thermometry": [
        f"{OPTICAL}, trap_hz: 50, images: {{source: {ROOT}/tests/data/images.npz, key: deep}}"
    ],
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_public_call_that_returns_a_result_can_be_scanned():
    names = [
        name for name in bosevca.__all__ if name.islower() and not name.startswith(("load_", "_"))
    ]
    modules = {"lab": lab, "linked": linked, "qmc": qmc}
    names += [f"{name}.{call}" for name, module in modules.items() for call in module.__all__]
    assert set(names) - {*modules, "lab.read_images", "lab.OpticalLattice"} == set(EVERY_CALL)


@pytest.mark.parametrize("call", COLUMNS)
def test_the_listed_columns_are_those_of_real_results(call):
    columns = set()
    for arguments in EVERY_CALL[call]:
        table = scanned(f"{{call: {call}, with: {{{arguments}}}}}")
        assert not table.refused_points, table.doubts()
        columns |= set(table.means)
    assert columns == {*COLUMNS[call].names(), "converged", "note"}


def test_a_lobe_has_the_numbers_of_a_loop_and_a_reason_past_its_tip():
    table = scanned(
        "{over: {t: [0.01, 0.1, -1]}, "
        "cases: [{call: linked.mott, order: 2}, {call: solve, cluster: my pair}]}",
        general="lattice: triangular\ncustom_clusters: {name: My pair, sites: [[0, 0], [1, 0]], "
        "superlattice: [[2, 0], [0, 1]]}",
    )
    rows = table.means
    assert list(rows)[:4] == ["t", "call", "order", "cluster"]
    assert list(rows)[-2:] == ["converged", "note"]
    mott = linked.mott(0.01, lattice="triangular", order=2)
    assert (rows["gap"][0], rows["gap_error"][0]) == (mott.gap, mott.errors["gap"])
    assert rows["gap"][3] == bosevca.solve(0.01, cluster="2x1", lattice="triangular").gap
    refused = rows[rows["t"] != 0.01]
    assert refused.loc[:, "mu_minus":"energy"].isna().all(axis=None)
    assert not refused["converged"].any() and "t must be at least 0" in rows["note"][2]
    assert table.doubts().startswith("4 of 6 points were refused")


def test_the_configs_model_is_the_default_and_a_dotted_key_changes_it():
    rows = scanned(
        f"{{call: qmc.simulate, with: {{t: 0.1, mu: 2.5, {SAMPLE}}}, "
        "cases: [{}, {model.max_occupation: 2}, {model.max_occupation: null, lattice: cubic}]}",
        general="lattice: chain\nmodel: {max_occupation: 1}",
    ).means
    assert rows["density"].round(1).tolist()[:2] == [1, 2] and rows["density"][2] > 2.5
    assert rows["lattice"].tolist() == ["chain", "chain", "cubic"]
    with pytest.warns(bosevca.ConvergenceWarning) if rows["note"][1] else nullcontext():
        options = {"max_occupation": 2, "sweeps": 300, "seed": int(rows["seed"][1])}
        assert qmc.simulate(0.1, 2.5, 0.2, 3, "chain", **options).energy == rows["energy"][1]


def test_a_result_that_differs_from_the_varied_argument_keeps_a_column():
    rows = scanned(
        "{call: qmc.simulate, with: {t: 0.1, mu: 0.4, temperature: 0.2}, "
        "over: {size: [3, [3, 4]], sweeps: 300}}"
    ).means
    assert rows["size"].tolist() == ["3", "[3, 4]"] and "size_result" not in rows
    assert (rows["sweeps"] == 300).all() and (rows["sweeps_result"] < 300).all()


def test_a_users_function_gets_objects_and_may_return_a_mapping():
    rows = scanned(
        "{call: own.py:f, with: {optical: {atom: Rb-87, wavelength_nm: 1064}, trap.x: 2}, "
        "over: {optical.depth: [12, 15]}}",
        general="lattice: cubic",
        function="import numpy as np\ndef f(optical, trap, lattice, threads):\n"
        "    trap['x'] += threads\n"
        "    return {'t': optical.t_over_U, 'pair': (np.float32(1), 0.5), 'on': lattice, "
        "'r': np.arange(trap['x'])}",
    ).means
    expected = [lab.OpticalLattice("Rb-87", 1064, depth, "cubic").t_over_U for depth in (12, 15)]
    assert rows["t"].tolist() == np.repeat(expected, 3).tolist()
    assert rows["r"].tolist() == [0, 1, 2] * 2
    assert rows.loc[0, ["pair", "pair_error", "on", "note"]].tolist() == [1, 0.5, "cubic", ""]


@pytest.mark.parametrize(
    ("body", "note"),
    [
        ("linked.mott(0.2, order=1)", "superfluid"),
        ("linked.mott(-1)", "t must be at least 0"),
        ("qmc.critical_temperature(0.1, 0.4, 'chain')", "chain"),
        ("bosevca.solve(0.06, cluster='6x5')", ""),
        ("pandas.DataFrame()", "empty table"),
    ],
)
def test_our_refusal_inside_a_users_function_is_a_row(body, note):
    function = f"import bosevca, pandas\nfrom bosevca import linked, qmc\ndef f(): return {body}"
    table = scanned("{call: own.py:f}", function=function)
    assert table.refused_points == 1 and list(table.means) == ["converged", "note"]
    assert table.means["note"][0] and note in table.means["note"][0]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("raise ValueError('mine')", r"own.py:f at a = 1 raised ValueError.'mine'.\nTraceback"),
        ("float('x')", r'own.py", line 2, in f'),
        ("bosevca.support.result.with_error(np.ones(2), np.ones(2))", "ambiguous"),
        ("raise SystemExit", "SystemExit"),
        ("return 3", "it returned 3: return a result"),
        ("return {'a': 1j}", "column 'a' holds 1j"),
        ("return {'b': [1], 'c': [1, 2]}", "different lengths"),
    ],
)
def test_any_other_exception_fails_the_job(body, message):
    function = f"import bosevca.support.result, numpy as np\ndef f(a): {body}"
    with pytest.raises(ValueError, match=message) as error:
        scanned("{call: own.py:f, over: {a: 1}}", function=function)
    assert "running.py" not in str(error.value)


def test_a_warning_inside_a_users_function_marks_its_row():
    function = (
        "from bosevca import qmc\ndef f(sweeps, seed):\n"
        "    return {'n': qmc.simulate(0.1, 0.4, 0.2, 3, sweeps=sweeps, seed=seed).density}"
    )
    table = scanned("{call: own.py:f, over: {sweeps: [5, 30000]}}", function=function)
    assert table.means["converged"].tolist() == [False, True]
    assert "too short" in table.means["note"][0] and not table.means["note"][1]
    assert table.doubts().startswith("1 of 2 points did not converge")


RANDOM = """
import numpy as np, pandas as pd, bosevca
def f(a, seed):
    draw = np.random.default_rng(seed).normal()
    if a == 2 or (a == 3 and draw > 0):
        bosevca.linked.mott(-1)
    rows = 2 if a != 4 or draw > 0 else 3
    return pd.DataFrame({'a': a, 'r': np.arange(rows) / 10, 'v': draw + np.arange(rows),
        'v_error': 9, 'fixed': 1.0, 'fixed_error': 0.25, 'sign': '+' if draw > 0 else '-'})
"""


def test_repeats_are_averaged_with_the_error_from_their_scatter():
    table = scanned("{call: own.py:f, over: {a: [1, 2, 3, 4]}, repeats: 20}", function=RANDOM)
    means = table.means
    assert means["a"].tolist() == [1, 1, 2, 3, 3, 4]
    assert means["converged"].tolist() == [True, True, False, False, False, False]

    first_rows = table.every_repeat.query("a == 1 and r == 0")
    assert first_rows["repeat"].tolist() == list(range(20))
    draws = np.array([np.random.default_rng(seed).normal() for seed in first_rows["seed"]])
    assert means["v"][:2].tolist() == pytest.approx(draws.mean() + np.arange(2))
    assert means["v_error"][0] == pytest.approx(draws.std(ddof=1) / np.sqrt(20))
    assert means.loc[1, ["r", "fixed_error", "sign", "note"]].tolist() == [0.1, 0.25, "+ / -", ""]

    assert np.isnan(means["v"][2]) and means["note"][2].startswith("t must be")
    assert means["v"][3] < 0 and "of 20 repeats were refused" in means["note"][3]
    assert np.isnan(means["v"][5]) and "different numbers of rows" in means["note"][5]
    assert table.doubts().startswith("1 of 4 points was refused, and 2 of 4 points did not")


@pytest.mark.parametrize("repeats", [1, 3])
@pytest.mark.parametrize("returned", ["{'b': a, 'c': None, 'd': a == 1}", "linked.mott(-1)"])
def test_any_mixture_of_values_can_be_saved(returned, repeats):
    table = scanned(
        f"{{call: own.py:f, over: {{a: [1, 0.5, x, true, null]}}, repeats: {repeats}}}",
        function=f"from bosevca import linked\ndef f(a, seed): return {returned}",
    )
    for rows in (table.means, table.every_repeat):
        write_table(Path("table.parquet"), rows, {})
    assert table.means["a"][:4].tolist() == ["1", "0.5", "x", "true"]
    assert pd.isna(table.means["a"][4])


COUNTING = "def f(a, seed):\n    print(a)\n    return {'b': seed}"


def test_only_new_and_damaged_points_are_computed_however_they_are_batched(capsys):
    scan = "{call: own.py:f, over: {a: {from: 0, to: 1, points: %d}}%s}"
    first = scanned(scan % (51, ""), function=COUNTING).means
    capsys.readouterr()
    finer = scanned(scan % (101, ", points_per_job: 1")).means
    assert len(capsys.readouterr().out.split()) == 50
    assert finer[::2].reset_index(drop=True).equals(first)

    journal = max(Path("journal").glob("group*"), key=lambda file: file.stat().st_size)
    journal.write_bytes(journal.read_bytes().replace(b'"b": ', b'"b": 1', 1)[:-3])
    for expected_calls in (2, 0):
        assert scanned(scan % (101, ", points_per_job: 200")).means.equals(finer)
        assert len(capsys.readouterr().out.split()) == expected_calls


@pytest.mark.parametrize(
    ("column", "call", "unit"),
    [
        ("gap_error", "solve", "U"),
        ("optical.depth", "lab.cloud", "E_R"),
        ("trap_hz_result_error", "lab.thermometry", "Hz"),
        ("errors.energy", "qmc.simulate", "U"),
        ("gap", "strong_coupling_series", "1"),
        ("x", "qmc.simulate", "a"),
        ("x", "own.py:f", "1"),
        ("width_error", "own.py:f", "nm"),
    ],
)
def test_units(column, call, unit):
    assert scan_unit(column, {"width": "nm"}, [call]) == unit
