"""A scan's figure shows the table's numbers, keeps its lines apart, and stays readable."""

import numpy as np
import pytest
from figure_cases import drawn_texts, text_faults
from scanning import WILDCARDS, configured, scanned

from bosevca.plots.saving import finished_figure
from bosevca.plots.scans.figure import draw
from bosevca.study.scans.cases import ScanCases

FUNCTION = """
import numpy as np
from bosevca import linked
def f(t=1, mu=1, size=1, temperature=1, method="a", rows=1):
    if t > 0.9 and mu == 0.5:
        linked.mott(-1)
    radius = np.linspace(0, 1, rows)
    return {"density": (t * mu * size + radius, 0.01), "gap": t / size, "radius_um": radius,
            "phase": "mott" if t < mu else "superfluid", "converged": t != 0.5}
"""
T = "t: {from: 0.1, to: 1, points: 10}"
SIZES = "cases: [{size: 9, temperature: 0.04}, {size: 18, temperature: 0.02}]"
SCANS = {
    "lines": f"over: {{{T}, mu: [0.5, 1]}}, {SIZES}, plot: {{x: t, y: [density, gap], by: size}}",
    "one point": "plot: {x: gap, y: density}",
    "twelve lines": f"over: {{{T}, mu: [1, 2, 3], size: [1, 2, 3, 4]}}, plot: {{x: t, y: density}}",
    "colour bar": f"over: {{{T}, size: {{from: 1, to: 99, points: 14, log: true}}}}, "
    "plot: {x: t, y: gap, log: [size, gap]}",
    "shared panel": f"over: {{{T}, method: [_a $1, b]}}, plot: {{x: t, y: [[density, gap]]}}",
    "against a result": f"over: {{size: [1, 2], {T}}}, plot: {{x: density, y: gap}}",
    "profiles": "with: {rows: 80}, over: {t: [0.4, 0.5]}, plot: {x: radius_um, y: density}",
    "totals": f"with: {{rows: 3}}, over: {{{T}}}, plot: {{x: t, y: gap}}",
    "texts": "over: {method: [a, b], t: [0.5, 2]}, plot: {x: method, y: [gap, phase]}",
    "all refused": "with: {mu: 0.5}, over: {t: [1, 2]}, plot: {x: t, y: gap}",
    "maps": f"over: {{{T}, mu: [0.2, 0.5, 0.6, 1]}}, {SIZES}, "
    "plot: {x: t, y: mu, z: [density, phase]}",
    "profile map": f"with: {{rows: 9}}, over: {{{T}}}, plot: {{x: t, y: radius_um, z: density}}",
    "map of one row": "over: {t: {from: 0.01, to: 1, points: 5, log: true}, method: a}, "
    "plot: {x: t, y: method, z: gap}",
    "refused map": "over: {t: [1, 2], mu: 0.5}, plot: {x: t, y: mu, z: gap}",
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def drawn(keys):
    scan = f"{{call: own.py:f, {keys}}}"
    table = scanned(scan, function=FUNCTION).means
    config = configured(scan)
    style = {"font_size": 8, "dpi": 110, "colormap": "magma"}
    settings = {"style": style, "plot": ScanCases(config).figure(WILDCARDS)}
    return finished_figure(draw, {"table": table}, settings)


def curves(axes):
    return [container.lines[0].get_xydata() for container in axes.containers]


def texts(figure):
    return {text.get_text() for text in drawn_texts(figure)}


@pytest.mark.parametrize("name", SCANS)
def test_no_text_collides(name):
    assert text_faults(drawn(SCANS[name])) == []


def test_lines_are_kept_apart_by_every_argument_that_is_not_implied():
    figure = drawn(SCANS["lines"])
    t = np.arange(1, 11) / 10
    lines = curves(figure.axes[0])
    assert len(lines) == 4 and np.isnan(lines[0][-1, 1])
    assert lines[3] == pytest.approx(np.column_stack([t, 18 * t]))
    assert {"$L$ = 18, $\\mu/U$ = 1", "$t/U$", "$\\Delta/U$", "not converged"} <= texts(figure)
    crosses = [
        line.get_xydata().tolist() for line in figure.axes[0].lines if line.get_marker() == "x"
    ]
    assert crosses == [[[0.5, density]] for density in (2.25, 4.5, 4.5, 9)]
    (bars,) = figure.axes[0].containers[3].lines[2]
    assert bars.get_segments()[0][:, 1] == pytest.approx([1.79, 1.81])


@pytest.mark.parametrize(("name", "lengths"), [("against a result", [10, 10]), ("totals", [10])])
def test_a_line_follows_the_scan(name, lengths):
    assert [len(curve) for curve in curves(drawn(SCANS[name]).axes[0])] == lengths


def test_a_map_has_each_value_in_its_cell():
    figure = drawn(SCANS["maps"])
    (mesh,) = figure.axes[0].collections
    expected = 9 * np.outer([0.2, 0.5, 0.6, 1], np.arange(1, 11) / 10)
    expected[1, -1] = np.nan
    assert mesh.get_array().filled(np.nan) == pytest.approx(expected, nan_ok=True)
    assert mesh.get_coordinates()[:, 0, 1].tolist() == pytest.approx([0.05, 0.35, 0.55, 0.8, 1.2])
    assert {"mott", "superfluid", "no result", "not converged"} <= texts(figure)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("plot: {x: gap, y: densty}", "did you mean 'density'"),
        (f"with: {{rows: 2}}, over: {{{T}, mu: 1}}, plot: {{x: t, y: mu, z: density}}", "`by`"),
        (
            f"over: {{mu: 1, {T}, size: [1, 2, 3]}}, plot: {{x: mu, y: mu, z: gap}}",
            "30 colour",
        ),
    ],
)
def test_what_cannot_be_drawn_is_named(keys, message):
    with pytest.raises(ValueError, match=message):
        drawn(keys)
