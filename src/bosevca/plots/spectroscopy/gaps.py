"""The Mott gap that closes at the tip, and the amplitude mode that opens past it."""

from matplotlib.figure import Figure

from bosevca.plots.shapes import draw_band
from bosevca.plots.style import Tables, mark_style, panels
from bosevca.support.style import COLUMN

_LABELS = {"superfluid": "amplitude mode", "mott": "Mott gap"}


def draw(tables: Tables, settings: dict) -> Figure:
    gaps = tables["spectroscopy_gaps"]
    figure, ((axes,),) = panels(COLUMN, 2.6)
    for index, (phase, label) in enumerate(_LABELS.items()):
        own, style = gaps[gaps["phase"] == phase].dropna(subset="gap_khz"), mark_style(index)
        columns = own["depth_recoils"], own["gap_khz"], own["gap_khz_error"]
        draw_band(axes, *columns, style.pop("color"), label, markersize=2.5, **style)
    critical = gaps["critical_depth_recoils"].iloc[0]
    axes.axvline(critical, color="k", linestyle="--", linewidth=0.7, label="critical depth")
    axes.set(xlabel=r"depth ($E_\mathrm{R}$)", ylabel="frequency (kHz)", xmargin=0)
    axes.set(ylim=(0, 1.35 * gaps["gap_khz"].max()), title="One atom a site")
    axes.legend(loc="upper right")
    return figure
