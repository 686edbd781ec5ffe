"""Compares the lobes of several choices of cluster and variational parameters with the series."""

import itertools

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.drawings.lobes import draw_lobes, frame_lobes, shade_series_lobes
from bosevca.plots.style import MARKERS, label_panels, line_styles, new_figure, verbatim
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import COLOURS, PAGE

# The shaded regions show the accuracy that an improved choice aims for.
_TARGET_GAP_ERROR = 0.01
_TARGET_TIP_ERROR_PERCENT = 2
_TARGET_LABEL = rf"within ${_TARGET_GAP_ERROR}\,U$ and {_TARGET_TIP_ERROR_PERCENT}%"
_TARGET_STYLE: dict = {"color": COLOURS[2], "alpha": 0.15, "linewidth": 0}
_COMPACT_LEGEND: dict = {
    "handlelength": 0.9,
    "handletextpad": 0.4,
    "labelspacing": 0.1,
    "borderaxespad": 0.3,
}


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw the lobes, the errors of their gaps, and the scores if there are more than two.

    `settings["featured"]` lists the (cluster, varied parameters) of the first two panels.
    """
    first_filling = tables["beyond"]["filling"].iloc[0]
    scores = rows_with(tables["beyond"], filling=first_filling)
    scores = scores.dropna(subset=["tip_relative_deviation", "worst_gap_deviation"])
    show_scores = len(scores) > 2

    figure = new_figure(PAGE, 3.1)
    panels = figure.subplots(1, 3 if show_scores else 2)
    _draw_featured_lobes(panels[0], tables, settings["featured"])
    _draw_gap_errors(panels[1], tables["beyond_accuracy"], settings["featured"])
    # The figure's legend collects every label so far, so it comes before the scores' own legends.
    figure.legend(loc="outside upper center", ncols=4)
    if show_scores:
        _draw_scores(panels[2], scores)
    label_panels(panels)
    return figure


def _parameters_label(vary: str) -> str:
    """Name the varied parameters. With none, the method is cluster perturbation theory."""
    return f"[{vary}]" if vary else "CPT"


def _draw_featured_lobes(axes: Axes, tables: Tables, featured: list) -> None:
    shade_series_lobes(axes, tables["series_lobes"])
    for (cluster, vary), line_style in zip(featured, line_styles(), strict=False):
        lobes = rows_with(tables["beyond_lobes"], cluster=cluster, vary=vary)
        label = f"{verbatim(cluster)}, {_parameters_label(vary)}"
        draw_lobes(axes, lobes, label, **line_style)
    frame_lobes(axes, tables["beyond_lobes"])


def _draw_gap_errors(axes: Axes, accuracy: pd.DataFrame, featured: list) -> None:
    for (cluster, vary), line_style in zip(featured, line_styles(), strict=False):
        lobes = rows_with(accuracy, cluster=cluster, vary=vary)
        for _, lobe in lobes.groupby("filling"):
            axes.plot(lobe["t"], lobe["gap_deviation"], **line_style)
    axes.axhspan(-_TARGET_GAP_ERROR, _TARGET_GAP_ERROR, label=_TARGET_LABEL, **_TARGET_STYLE)

    # Each lobe is named at the end of the baseline's curve.
    baseline_cluster, baseline_vary = featured[0]
    baseline = rows_with(accuracy, cluster=baseline_cluster, vary=baseline_vary)
    for filling, lobe in baseline.groupby("filling"):
        last_row = lobe.iloc[-1]
        axes.annotate(
            f"lobe {filling}",
            (last_row["t"], last_row["gap_deviation"]),
            xytext=(0, 4),
            textcoords="offset points",
            ha="right",
        )
    axes.set(xlabel="$t/U$", ylabel=r"$(\Delta - \Delta_\mathrm{series})/U$", xlim=(0, None))
    axes.margins(y=0.12)


def _draw_scores(axes: Axes, scores: pd.DataFrame) -> None:
    """Draw one mark for each choice. Its colour shows the parameters, and its shape the cluster."""
    colours = dict(zip(scores["vary"].unique(), itertools.cycle(COLOURS)))
    markers = dict(zip(scores["cluster"].unique(), itertools.cycle(MARKERS)))
    tip_range = [-_TARGET_TIP_ERROR_PERCENT, _TARGET_TIP_ERROR_PERCENT]
    axes.fill_between(tip_range, -_TARGET_GAP_ERROR, _TARGET_GAP_ERROR, **_TARGET_STYLE)
    for score in scores.itertuples():
        axes.plot(
            100 * score.tip_relative_deviation,
            score.worst_gap_deviation,
            markers[score.cluster],
            color=colours[score.vary],
            fillstyle="none",
        )
    _add_score_legends(axes, colours, markers)
    axes.set(xlabel="error of the tip (%)", ylabel=r"worst error of $\Delta/U$")


def _add_score_legends(axes: Axes, colours: dict[str, str], markers: dict[str, str]) -> None:
    """Add one legend for the colours and one for the markers. Their entries are empty plots."""
    colour_entries = []
    for vary, colour in colours.items():
        colour_entries += axes.plot([], [], color=colour, label=_parameters_label(vary))
    marker_entries = []
    for cluster, marker in markers.items():
        label = verbatim(cluster)
        marker_entries += axes.plot([], [], marker, color="black", fillstyle="none", label=label)
    colour_legend = axes.legend(handles=colour_entries, loc="lower right", **_COMPACT_LEGEND)
    # The second legend would replace the first, unless that is added as an artist of its own.
    axes.add_artist(colour_legend)
    axes.legend(handles=marker_entries, loc="upper left", **_COMPACT_LEGEND)
