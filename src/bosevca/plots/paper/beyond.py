"""Compares the lobes of several choices of cluster and variational parameters with the series."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.drawings.lobes import draw_lobes, frame_lobes, shade_series_lobes
from bosevca.plots.grid import new_panels
from bosevca.plots.style import (
    copy_legend,
    data_colour,
    foreground,
    label_panels,
    line_styles,
    mark_style,
    merge_legends,
    verbatim,
)
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import PAGE

# The shaded regions show the accuracy that an improved choice aims for.
_TARGET_GAP_ERROR = 0.01
_TARGET_TIP_ERROR_PERCENT = 2
_TARGET_LABEL = rf"gap within ${_TARGET_GAP_ERROR}\,U$, tip within {_TARGET_TIP_ERROR_PERCENT}%"
# With more lobes than this, each is named by its bare number.
_MAX_LOBES_IN_WORDS = 3


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw the lobes, the errors of their gaps, and the scores if there are more than two.

    `settings["featured"]` lists the (cluster, varied parameters) of the first two panels.
    """
    first_filling = tables["beyond"]["filling"].iloc[0]
    scores = rows_with(tables["beyond"], filling=first_filling)
    scores = scores.dropna(subset=["tip_relative_deviation", "worst_gap_deviation"])
    show_scores = len(scores) > 2

    figure, panels = new_panels(3 if show_scores else 2, PAGE, 3.1)
    _draw_featured_lobes(panels[0], tables, settings["featured"])
    _draw_gap_errors(panels[1], tables["beyond_accuracy"], settings["featured"])
    merge_legends(figure, panels[:2], ncols=4)
    if show_scores:
        _draw_scores(panels[2], scores)
        copy_legend(figure, [panels[2]], loc="outside lower right", handlelength=1, columnspacing=1)
    label_panels(panels)
    return figure


def _parameters_label(vary: str) -> str:
    """Name the varied parameters. With none, the method is cluster perturbation theory."""
    return f"varying {vary}" if vary else "CPT"


def _target_style() -> dict:
    return {"color": data_colour(2), "alpha": 0.15, "linewidth": 0}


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
    axes.axhspan(-_TARGET_GAP_ERROR, _TARGET_GAP_ERROR, label=_TARGET_LABEL, **_target_style())

    # Each lobe is named at the end of the baseline's curve.
    baseline_cluster, baseline_vary = featured[0]
    baseline = rows_with(accuracy, cluster=baseline_cluster, vary=baseline_vary)
    prefix = "lobe " if baseline["filling"].nunique() <= _MAX_LOBES_IN_WORDS else ""
    for filling, lobe in baseline.groupby("filling"):
        last_row = lobe.iloc[-1]
        axes.annotate(
            f"{prefix}{filling}",
            (last_row["t"], last_row["gap_deviation"]),
            xytext=(0, 4),
            textcoords="offset points",
            ha="right",
        )
    axes.set(xlabel="$t/U$", ylabel=r"$(\Delta - \Delta_\mathrm{series})/U$", xlim=(0, None))
    axes.margins(y=0.12)


def _draw_scores(axes: Axes, scores: pd.DataFrame) -> None:
    """Draw one mark for each choice. Its colour shows the parameters, and its shape the cluster."""
    colours = {vary: data_colour(index) for index, vary in enumerate(scores["vary"].unique())}
    clusters = scores["cluster"].unique()
    markers = {cluster: mark_style(index)["marker"] for index, cluster in enumerate(clusters)}
    tip_range = [-_TARGET_TIP_ERROR_PERCENT, _TARGET_TIP_ERROR_PERCENT]
    axes.fill_between(tip_range, -_TARGET_GAP_ERROR, _TARGET_GAP_ERROR, **_target_style())
    for score in scores.itertuples():
        axes.plot(
            100 * score.tip_relative_deviation,
            score.worst_gap_deviation,
            markers[score.cluster],
            color=colours[score.vary],
            fillstyle="none",
        )
    _add_score_entries(axes, colours, markers)
    axes.set(xlabel="error of the tip (%)", ylabel=r"worst error of $\Delta/U$")


def _add_score_entries(axes: Axes, colours: dict[str, str], markers: dict[str, str]) -> None:
    """Give the legend an entry for each colour and each marker, by empty plots."""
    for vary, colour in colours.items():
        axes.plot([], [], color=colour, label=_parameters_label(vary))
    for cluster, marker in markers.items():
        axes.plot([], [], marker, color=foreground(), fillstyle="none", label=verbatim(cluster))
