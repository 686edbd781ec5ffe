"""The figure of the lattice shows what the config states."""

from dataclasses import asdict

import numpy as np
import pytest
from figure_cases import drawn_texts, text_faults

from bosevca import Lattice, Model
from bosevca.plots.paper.lattice import draw
from bosevca.plots.paper.momentum_map import _brillouin_zone_corners
from bosevca.plots.saving import finished_figure
from bosevca.study.hamiltonian import model_settings
from bosevca.vca.clusters import default_cluster

SQUARE = [[1, 0], [0, 1]]
DIMERS = Lattice([2], [0, 1], [(0, 1, 0, 1), (1, 0, 1, 0.2)])
FURTHER = [(0, 0, (1, 0), 1), (0, 0, (0, 1), 0.6), (0, 0, (1, 1), 0.25), (0, 0, (2, 0), 0.1)]
BILAYER = [(site, site, step) for site in (0, 1) for step in SQUARE] + [(0, 1, (0, 0), 2)]
MODELS = {
    "lieb": Model("lieb", potential=[0.3, 0, 0], U=[1, 1.2, 1.2], three_body=0.5),
    "dimers": Model(DIMERS, potential=[0.1, -0.3]),
    "ladder": Model(Lattice([1], [0, 0], [(0, 0, 1, 1), (1, 1, 1, 1), (0, 1, 0, 1.5)])),
    "further": Model(Lattice(532 * np.eye(2), [[0, 0]], FURTHER)),
    "bilayer": Model(Lattice(SQUARE, [[0, 0], [0, 0]], BILAYER)),
    "cubic": Model(Lattice([[2, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 0, 0], [1, 0, 0]]), U=[1, 2]),
    "long cell": Model(Lattice([12], range(12)), potential=np.cos(np.arange(12))),
}


def drawn(model):
    style = {"font_size": 8, "dpi": 150, "colormap": "magma"}
    settings = {"style": style, "cluster": asdict(default_cluster(model))}
    return finished_figure(draw, {}, settings | model_settings(model))


@pytest.mark.parametrize("name", MODELS)
def test_no_text_collides(name):
    assert text_faults(drawn(MODELS[name])) == []


def test_widths_and_colours_follow_the_strengths_and_the_potentials():
    figure = drawn(MODELS["dimers"])
    axes = figure.axes[0]
    widths = {min(line.get_xdata()): line.get_linewidth() for line in axes.lines}
    assert widths[0] == widths[2] == pytest.approx(5 * widths[1])
    sites = axes.collections[-1]
    colours = dict(zip(sites.get_offsets()[:, 0], sites.get_facecolors(), strict=True))
    red, _, blue, _ = np.array([colours[2], colours[3]]).T
    assert (red > blue).tolist() == [True, False]
    assert {"hopping 0.2 $t$", "0", "1"} <= {text.get_text() for text in drawn_texts(figure)}


@pytest.mark.parametrize(
    ("reciprocal_vectors", "area"),
    [
        ([[1, 0], [7, 2]], 2),
        ([[0, 0, 1], [2, 0, 0], [0, 3, 0]], 6),
        # The zone of the face-centred cubic lattice is cut as an octagon.
        ([[-1, 1, 1], [1, -1, 1], [1, 1, -1]], 3.5),
    ],
)
def test_the_outline_of_the_zone_has_its_area(reciprocal_vectors, area):
    x, y = _brillouin_zone_corners(np.array(reciprocal_vectors, float)).T
    assert abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2 == pytest.approx(area)
