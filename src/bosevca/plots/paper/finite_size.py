"""Draws the tips of VCA and of cluster perturbation theory (CPT) against the cluster's size."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.model.fillings import filling_as_text
from bosevca.plots.drawings.names import name_marks
from bosevca.plots.style import foreground, line_width, mark_style, new_figure
from bosevca.plots.tables import Tables, rows_with
from bosevca.study.paper.published import EXACT_TIPS
from bosevca.support.style import COLUMN


def draw(tables: Tables, settings: dict) -> Figure:
    """Draw one curve for each method, over the exact tip."""
    tips = tables["finite_size"].sort_values("sites", kind="stable")
    filling = tips["filling"].iloc[0]
    figure = new_figure(COLUMN, 2.9)
    axes = figure.subplots()
    if "series_tips" in tables:
        _draw_exact_tip(axes, tables, settings["lattice"], filling)
    for index, method in enumerate(["VCA", "CPT"]):
        rows = rows_with(tips, method=method)
        axes.plot(
            rows["sites"], rows["t"], label=method, linewidth=line_width(0.6), **mark_style(index)
        )
    vca = rows_with(tips, method="VCA")
    above_the_mark = {"xytext": (0, 5), "ha": "center", "va": "bottom", "rotation": 90}
    name_marks(figure, axes, vca["cluster"], vca["sites"], vca["t"], size="small", **above_the_mark)
    axes.margins(y=0.2)
    axes.locator_params(axis="x", integer=True)
    axes.set_xlabel("sites in the cluster")
    axes.set_ylabel(f"$t/U$ at the tip of lobe {filling_as_text(filling)}")
    axes.legend(loc="lower right", ncols=2, columnspacing=1)
    return figure


def _draw_exact_tip(axes: Axes, tables: Tables, lattice: str, filling: int) -> None:
    """Draw the series' tip as a band as wide as its error, and the published tip, if any."""
    series_tip = rows_with(tables["series_tips"], filling=filling).iloc[0]
    lowest_t = series_tip["t"] - series_tip["t_error"]
    highest_t = series_tip["t"] + series_tip["t_error"]
    axes.axhspan(lowest_t, highest_t, color="0.75", linewidth=0, label="strong-coupling series")
    if (lattice, filling) in EXACT_TIPS:
        published_t, _source = EXACT_TIPS[lattice, filling]
        axes.axhline(
            published_t, color=foreground(), linestyle=":", linewidth=0.8, label="published tip"
        )
