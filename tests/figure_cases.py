"""Tables for every figure, with any number of whatever it repeats, and a search for colliding text.

The tables in data/figure_tables/ come from the config beside them. The largest are thinned out.
"""

import importlib
import itertools
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
from matplotlib.text import Text

from bosevca.plots.saving import finished_figure
from conftest import ROOT

# The modules of bosevca.plots, each with its tables and with what it repeats.
FIGURES = {
    "paper.accuracy": ("accuracy", "cluster filling"),
    "paper.beyond": ("beyond beyond_lobes beyond_accuracy series_lobes", "cluster filling"),
    "paper.dispersion": ("dispersion stationary_points", "point corner"),
    "paper.finite_size": ("finite_size series_tips", "cluster"),
    "paper.method": ("grand_potential stationary_points", "point"),
    "paper.momentum_comparison": ("momentum_comparison", "point corner"),
    "paper.momentum_distribution": ("momentum stationary_points", "point"),
    "paper.momentum_map": ("momentum_map stationary_points", "point"),
    "paper.phase_diagram": (
        "lobe_boundaries series_lobes series_tips stationary_points",
        "point cluster",
    ),
    "paper.spectra": ("spectra dos stationary_points", "point"),
    "converged.lobes": (
        "converged_lobes converged_points converged_tips lobe_boundaries series_lobes",
        "filling point",
    ),
    "converged.orders": (
        "converged_orders converged_lobes converged_tips converged_tip_orders series_lobes "
        "series_tips",
        "filling order",
    ),
    "converged.spectra": (
        "converged_points converged_spectra converged_dos converged_momentum spectra dos momentum",
        "point",
    ),
    "experiment.cloud": (
        "experiment_clouds experiment_profiles experiment_images",
        "temperature_nk",
    ),
    "experiment.flight": (
        "experiment_flights experiment_visibility experiment_lattice",
        "depth_recoils",
    ),
    "experiment.lattice": ("experiment_depths experiment_lattice", ""),
    "experiment.spectrum": ("experiment_spectrum", "corner"),
    "monte_carlo.comparison": (
        "monte_carlo_points monte_carlo_momentum monte_carlo_linked_momentum momentum "
        "monte_carlo_edge monte_carlo_linked_edge lobe_boundaries",
        "point",
    ),
    "monte_carlo.transition": ("monte_carlo_transitions series_lobes series_tips", "t"),
    "spectroscopy.bragg": ("spectroscopy_bragg", "corner"),
    "spectroscopy.gaps": ("spectroscopy_gaps", ""),
    "spectroscopy.modulation": ("spectroscopy_modulation", "depth_recoils"),
    "superfluid.cuts": ("superfluid_cuts", "t"),
    "superfluid.map": ("superfluid_map superfluid_lobes superfluid_tips", ""),
    "superfluid.spectra": ("superfluid_spectra superfluid_points superfluid_modes", "point"),
    "thermometry.runs": ("thermometry thermometry_profiles", "run"),
}
# These tables have a column of that name, but do not repeat it.
_NOT_REPEATED = {
    "filling": ("converged_points",),
    "t": ("series_lobes", "series_tips"),
    "depth_recoils": ("experiment_lattice",),
}
# The config allows names of up to 40 characters.
LONG_NAME = "{} deep in the Mott lobe, far from its tip"
_CORNERS = np.pi * np.array([[0, 0], [1, 1], [1, 0], [0, 0]])
# A text's box includes blank space around its letters, about this share of the font's size.
_BLANK_SHARE = 0.12


@cache
def _table(name):
    return pd.read_parquet(ROOT / f"tests/data/figure_tables/{name}.parquet")


def drawn(name, count=None, names="p{}", repeats=None, **style):
    """The finished figure, with `count` of each thing that it repeats."""
    table_names, usual_repeats = FIGURES[name]
    tables = {table: _table(table) for table in table_names.split()}
    settings = {
        "style": {"font_size": 8, "dpi": 50, "colormap": "magma"} | style,
        "lattice": "square",
        "filling": 1,
        "corners": _CORNERS.tolist(),
        "corner_labels": ["(0,0)", "(π,π)", "(π,0)", "(0,0)"],
    }
    labels = [names.format(index)[:40] for index in range(count or 0)]
    columns = (repeats or usual_repeats).split() if count else []
    for column in columns:
        if column == "corner":
            settings |= _with_corners(labels)
        else:
            tables = {key: _repeated(key, table, column, labels) for key, table in tables.items()}
    cluster = labels[0] if "cluster" in columns else "2x1"
    settings["featured"] = [(cluster, "mu"), (cluster, "mu, t")]
    settings["cluster"] = cluster
    if name.startswith("paper"):
        shape = {"sites": [[0, 0], [1, 0]], "superlattice": [[2, 0], [0, 1]]}
        settings["cluster"] = shape | {"name": cluster}
    draw = importlib.import_module(f"bosevca.plots.{name}").draw
    return finished_figure(draw, tables, settings)


def _with_corners(labels):
    """A straight path of the tables' length, with this many legs."""
    sampled = _table("momentum")["distance"].unique()
    distances = sampled[np.linspace(0, len(sampled) - 1, len(labels) + 1).astype(int)]
    return {"corners": [[x, 0] for x in distances], "corner_labels": [*labels, "end"]}


def _repeated(name, table, column, labels):
    """Copies of the rows of one value of the column, each changed a little."""
    if column not in table or name in _NOT_REPEATED.get(column, ()):
        return table
    # The last hopping has a transition, and the last cluster has the most lobes.
    values = table[column].sort_values() if column == "cluster" else table[column]
    rows = table[table[column] == values.iloc[-1 if column in ("t", "cluster") else 0]]
    copies = [_changed(rows.copy(), column, index, label) for index, label in enumerate(labels)]
    return pd.concat(copies, ignore_index=True)


def _changed(rows, column, index, label):
    def scale(names, factor):
        rows[rows.columns.intersection(names.split())] *= factor

    if column in ("point", "cluster", "run"):
        rows[column] = label
        scale("t n_k gap_deviation particle sound_velocity parity", 1 - 0.03 * index)
        scale("tip_relative_deviation worst_gap_deviation temperature_nk", 1 - 0.05 * index)
        scale("dos", 1 + 10 * index)
        if column == "cluster":
            scale("sites", 1 + index // 2)
    elif column == "filling":
        rows[rows.columns.intersection(["filling", "mu", "mu_minus", "mu_plus"])] += index
        scale("t", 1 / (1 + 0.7 * index))
    elif column == "order":
        rows[column] += index
    else:
        rows[column] = rows[column] * (1 + index / 8) + (index if column != "t" else 0)
        scale("density temperature uniform_khz cloud_khz", 1 + 0.1 * index)
    return rows


def drawn_texts(figure):
    """Each piece of text that really gets drawn, with its box in pixels."""
    boxes = {}

    def record(text, renderer):
        if text.get_visible():
            boxes[text] = Text.get_window_extent(text, renderer)

    with mock.patch.object(Text, "draw", record):
        figure.draw_without_rendering()
    return boxes


def text_faults(figure):
    """A description of each text that overlaps another or leaves the canvas."""
    boxes = {
        text: box.padded(-_BLANK_SHARE * text.get_fontsize() * figure.dpi / 72)
        for text, box in drawn_texts(figure).items()
        if text.get_text().strip()
    }
    faults = [
        f"{text.get_text()!r} leaves the canvas"
        for text, box in boxes.items()
        if not (figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max))
    ]
    corners = {text: box.extents.tolist() for text, box in boxes.items()}
    for first, second in itertools.combinations(corners, 2):
        left, bottom, right, top = corners[first]
        other_left, other_bottom, other_right, other_top = corners[second]
        if left < other_right and other_left < right and bottom < other_top and other_bottom < top:
            faults.append(f"{first.get_text()!r} overlaps {second.get_text()!r}")
    return faults
