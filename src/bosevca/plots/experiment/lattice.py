"""Draws t, U and t/U against the depth of the optical lattice."""

import math

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.grid import new_panels
from bosevca.plots.style import copy_legend, data_colour, label_panels, mark_critical_depth
from bosevca.plots.tables import Tables
from bosevca.support.style import EXACT_SHADE, PAGE

_Y_LABELS = {"hopping_hz": "$t/h$ (Hz)", "interaction_hz": "$U/h$ (Hz)", "t_over_U": "$t/U$"}


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw one panel for each quantity, and mark the experiment's depth and the critical one."""
    scan = tables["experiment_depths"]
    experiment = tables["experiment_lattice"].iloc[0]
    critical_depth = experiment["critical_depth_recoils"]
    figure, panels = new_panels(3, PAGE, 2.2, sharex=True)
    for axes, (column, y_label) in zip(panels, _Y_LABELS.items(), strict=True):
        axes.plot(scan["depth_recoils"], scan[column], color=data_colour(0))
        axes.plot(
            experiment["depth_recoils"],
            experiment[column],
            "o",
            color=data_colour(1),
            label="this experiment",
            clip_on=False,
        )
        if not math.isnan(critical_depth):
            error = experiment["critical_depth_recoils_error"]
            label = rf"critical depth, ({critical_depth:.2f} ± {error:.2f}) $E_\mathrm{{R}}$"
            mark_critical_depth(axes, critical_depth, label)
        _shade_doubtful_depths(axes, scan)
        axes.set(xlabel=r"depth ($E_\mathrm{R}$)", ylabel=y_label, xmargin=0)
        axes.set_yscale("linear" if column == "interaction_hz" else "log")
    copy_legend(figure, panels, ncols=3)
    label_panels(panels)
    return figure


def _shade_doubtful_depths(axes: Axes, scan: pd.DataFrame) -> None:
    """Shade the depths at which a note says that the Bose-Hubbard model may not hold."""
    has_note = scan["note"] != ""
    if has_note.any():
        # With this transform, y runs from 0 at the bottom of the panel to 1 at its top.
        axes.fill_between(
            scan["depth_recoils"],
            y1=0,
            y2=1,
            where=has_note,
            transform=axes.get_xaxis_transform(),
            color=EXACT_SHADE,
            linewidth=0,
            label="the Bose-Hubbard model may not hold",
        )
