"""Draws the Mott gap, which closes at the tip, and the amplitude mode, which opens past it."""

from matplotlib.figure import Figure

from bosevca.plots.drawings.error_bars import draw_band
from bosevca.plots.style import mark_critical_depth, mark_style, marker_size, new_figure
from bosevca.plots.tables import Tables, rows_with
from bosevca.support.style import COLUMN

_GAP_LABELS = {"superfluid": "amplitude mode", "mott": "Mott gap"}


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw both gaps against the depth of the lattice, with their error bands."""
    gaps = tables["spectroscopy_gaps"]
    figure = new_figure(COLUMN, 2.6)
    axes = figure.subplots()
    for index, (phase, label) in enumerate(_GAP_LABELS.items()):
        curve = rows_with(gaps, phase=phase).dropna(subset="gap_khz")
        style: dict = mark_style(index) | {"markersize": marker_size(2.5)}
        draw_band(axes, curve, "depth_recoils", "gap_khz", label=label, **style)
    mark_critical_depth(axes, gaps["critical_depth_recoils"].iloc[0], label="critical depth")
    axes.set(xlabel=r"depth ($E_\mathrm{R}$)", ylabel="frequency (kHz)", xmargin=0)
    axes.set_ylim(0, 1.35 * gaps["gap_khz"].max())  # This leaves room for the legend.
    axes.set_title("One atom per site")
    axes.legend(loc="upper right")
    return figure
