"""No text of a figure overlaps other text or leaves the canvas, whatever the config repeats."""

import itertools

import pytest
from figure_cases import FIGURES, LONG_NAME, drawn, drawn_texts, text_faults
from hypothesis import given
from hypothesis import strategies as st

from bosevca.plots.grid import PanelGrid
from bosevca.plots.style import line_styles, mark_style, new_figure, verbatim
from bosevca.plots.text.fitting import fit_text
from bosevca.plots.text.wrapping import wrap
from bosevca.support.style import PAGE, house_style
from conftest import ROOT

REPEATING = [name for name, (_, repeats) in FIGURES.items() if repeats]
# Twelve would give each of these up to 60 panels, and take most of a minute. They get two.
MANY_PANELS = {
    "paper.accuracy",
    "paper.momentum_map",
    "paper.spectra",
    "converged.lobes",
    "converged.spectra",
    "experiment.cloud",
    "superfluid.spectra",
}


def test_every_figure_of_the_studies_is_tried():
    folders = {name.split(".")[0] for name in FIGURES}
    files = [file for folder in folders for file in ROOT.glob(f"src/bosevca/plots/{folder}/*.py")]
    names = {f"{x.parent.name}.{x.stem}" for x in files if "\ndef draw(" in x.read_text()}
    # The figure of the lattice reads no table, and has its own tests.
    assert names == {*FIGURES, "paper.lattice"}


@pytest.mark.parametrize("name", FIGURES)
def test_one_in_a_narrow_column_with_a_larger_font(name):
    figure = drawn(name, 1, width=3.2, style={"font.size": "11"})
    assert text_faults(figure) == []
    assert figure.get_figwidth() == 3.2


@pytest.mark.parametrize("name", REPEATING)
def test_many_with_long_names(name):
    assert text_faults(drawn(name, 2 if name in MANY_PANELS else 12, LONG_NAME)) == []


def test_a_crowded_panel_has_faults_until_it_is_fitted():
    with house_style(8, 50, "magma"):
        figure = new_figure(2.5, 2)
        axes = figure.subplots()
        axes.set(title=2 * LONG_NAME, xlim=(-123456, 123456))
        axes.locator_params(axis="x", nbins=12)
        for name in "ABC":
            axes.annotate(name, (0, 0.5), xytext=(4, 0), textcoords="offset points")
        faults = "\n".join(text_faults(figure))
        for fault in ("tip' leaves the canvas", "'A' overlaps 'B'", "000' overlaps"):
            assert fault in faults
        fit_text(figure)
        assert text_faults(figure) == []
        assert {"A", "B", "C"} <= {text.get_text() for text in drawn_texts(figure)}


def test_thinned_numbers_keep_their_common_factor():
    with house_style(8, 50, "magma"):
        figure = new_figure(2, 2)
        axes = figure.subplots()
        axes.set(xlim=(0, 3e-7), xticks=[1e-8 * index for index in range(31)])
        fit_text(figure)
        assert text_faults(figure) == []
        assert axes.xaxis.get_offset_text().get_text() == "1e−7"


@given(st.text("ab $\\_{=", min_size=1, max_size=40), st.integers(20, 200))
def test_wrapping_keeps_every_letter_and_fits_the_room(name, room):
    with house_style(8, 50, "magma"):
        text = new_figure(3, 3).text(0, 0, verbatim(name))
        wrap(text, room)
    assert "".join(text.get_text().split()) == "".join(verbatim(name).split())
    # Only an equals sign, with its spaces, or a single letter may be wider than a narrow room.
    assert text.get_window_extent().width <= max(room, 25)


@given(st.integers(1, 40), st.floats(2, 20), st.floats(4, 16))
def test_a_grid_has_a_cell_for_each_panel_and_no_empty_row(count, width, font_size):
    with house_style(font_size, 50, "magma", width=width):
        grid = PanelGrid(count, PAGE, min_cell_width=2)
    assert (grid.rows - 1) * grid.columns < count <= grid.rows * grid.columns
    assert grid.columns == 1 or grid.cell_width >= 2 * (font_size + 1) / 9 - 1e-9


@pytest.mark.parametrize("colours", [None, ["r"], list("rgbcm"), list("rgbcmy")])
def test_twelve_data_sets_differ_for_any_colours(colours):
    style = {"axes.prop_cycle": colours} if colours else {}
    with house_style(8, 50, "magma", style=style):
        marks = [mark_style(index) for index in range(12)]
        lines = list(itertools.islice(line_styles(), 12))
    assert len({tuple(mark.values()) for mark in marks}) == 12
    assert len({tuple(line.values()) for line in lines}) == (5 if colours == ["r"] else 12)
    if not colours:
        assert len({line["color"] for line in lines}) == 12
