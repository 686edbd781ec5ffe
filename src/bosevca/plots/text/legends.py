"""Makes legends that fit the figure, however many entries they have."""

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation

from bosevca.plots.text.wrapping import wrap

# A legend stays inside its panel while it takes at most these shares of the panel's height and of
# its area. A larger one would hide the data.
_MAX_HEIGHT_SHARE = 0.75
_MAX_AREA_SHARE = 0.2
# A figure's height allows for a legend that is this tall, in inches, which is one row.
_ONE_ROW = 0.25
# A legend keeps this much of the figure's width free, in inches.
_SIDE_MARGINS = 0.15


def figure_legend(
    figure: Figure,
    handles: Sequence,
    labels: Sequence[str],
    *,
    loc: Any = "outside upper center",
    ncols: int | None = None,
    **options: Any,
) -> None:
    """Add a legend outside the panels, with as many of `ncols` columns as fit the figure's width.

    The figure grows by the legend's further rows, so the panels keep their height.
    """
    if not handles:
        return
    max_columns = min(ncols or len(handles), len(handles))

    def make_legend(column_count: int) -> Legend:
        return figure.legend(handles, labels, loc=loc, ncols=column_count, **options)

    room = figure.bbox.width - _SIDE_MARGINS * figure.dpi
    legend = _widest_that_fits(make_legend, max_columns, room)
    further_height = legend.get_window_extent().height / figure.dpi - _ONE_ROW
    is_above_or_below = str(loc).startswith(("outside upper", "outside lower"))
    if is_above_or_below and further_height > 0:
        figure.set_figheight(figure.get_figheight() + further_height)


def crowds_panel(legend: Legend, axes: Axes) -> bool:
    """Return whether a legend is too large to stand inside its panel, or covers an inset."""
    box = legend.get_window_extent()
    width_share = box.width / axes.bbox.width
    height_share = box.height / axes.bbox.height
    is_too_long = width_share > 0.95 or height_share > _MAX_HEIGHT_SHARE
    covers_inset = any(box.overlaps(inset.bbox) for inset in axes.child_axes)
    return is_too_long or covers_inset or width_share * height_share > _MAX_AREA_SHARE


def move_below_panel(legend: Legend, axes: Axes) -> float:
    """Replace a panel's legend by one under its x axis, and return that one's height in pixels."""
    handles, labels = axes.get_legend_handles_labels()
    if labels != [text.get_text() for text in legend.get_texts()]:
        # The legend was given its own entries. Its copies of them lack only the error bars.
        handles = [handle for handle in legend.legend_handles if handle]
        labels = [text.get_text() for text in legend.get_texts()]
    figure = axes.figure
    axis_box = axes.xaxis.get_tightbbox() or axes.bbox
    depth_in_inches = max(axes.bbox.y0 - axis_box.y0, 0) / figure.dpi
    under_the_axis = axes.transAxes + ScaledTranslation(0, -depth_in_inches, figure.dpi_scale_trans)

    def make_legend(column_count: int) -> Legend:
        return axes.legend(
            handles,
            labels,
            title=legend.get_title().get_text().replace("\n", " "),
            title_fontsize=legend.get_title().get_fontsize(),
            ncols=column_count,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=under_the_axis,
            borderaxespad=0.2,
            columnspacing=1,
            handletextpad=0.5,
        )

    new_legend = _widest_that_fits(make_legend, len(handles), axes.bbox.width)
    return new_legend.get_window_extent().height


def _widest_that_fits(
    make_legend: Callable[[int], Legend], max_columns: int, room: float
) -> Legend:
    """Make the legend with the most columns that fits `room` pixels, or else wrap its labels."""
    legend = make_legend(1)
    width = legend.get_window_extent().width
    if width > room:
        wrap(legend.get_title(), 0.9 * room)
        texts = legend.get_texts()
        longest_label = max(text.get_window_extent().width for text in texts)
        excess = legend.get_window_extent().width - room
        for text in texts:
            wrap(text, longest_label - excess)
        return legend
    # A legend's columns cannot be changed once it is made, so each number is tried in turn.
    column_count = 1
    while column_count < max_columns and width <= room:
        column_count += 1
        legend.remove()
        legend = make_legend(column_count)
        width = legend.get_window_extent().width
    if width > room:
        legend.remove()
        legend = make_legend(column_count - 1)
    return legend
