"""The styles of lines and marks, and the labels, that all of the workflow's figures share."""

import itertools
import math
import re
import string
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from bosevca.geometry.path import corner_distances
from bosevca.plots.text.legends import figure_legend
from bosevca.support.style import (
    LABEL_SIZE,
    LINE_WIDTH,
    MARKER_SIZE,
    StandaloneFigure,
    figure_width,
)


class DensityLabel(NamedTuple):
    """What a figure calls one kind of density, in words and as a symbol."""

    title: str
    symbol: str


DENSITY_LABELS = {
    "density": DensityLabel("Density", "$n$"),
    "condensate_density": DensityLabel("Condensate", "$n_0$"),
    "superfluid_density": DensityLabel("Superfluid density", r"$\rho_s$"),
}
METHOD_LABELS = {"linked": "linked clusters", "qmc": "Monte Carlo"}

# To Matplotlib, a number in a string is a grey, from "0" for black to "1" for white.
# Black ticks would not show on the dark background of a colour map.
TICKS_ON_COLOUR_MAP = "0.7"
MARKERS = ("o", "s", "^", "D", "v", "<", ">", "P", "X", "*", "p", "d")
# A dash pattern is an offset, followed by the lengths of the dashes and of the gaps between them.
_DASH_PATTERNS = (
    "-",  # solid
    (0, (4, 1.3)),  # dashed
    (0, (4, 1, 1, 1)),  # dash-dotted
    (0, (1, 1)),  # dotted
    (0, (7, 1.5)),  # long dashes
)
_ZERO_WIDTH_SPACE = "\u200b"


def new_figure(width: float, height: float) -> Figure:
    """Make an empty figure that lays out its own panels. The sizes are in inches.

    The config's `figures.width` replaces the width. A wider figure, or one with larger text, is
    made taller too.
    """
    chosen_width = figure_width(width)
    # With the full ratio, a figure made for a column would fill most of a page.
    stretch = math.sqrt(max(1, chosen_width / width, text_scale()))
    figure = StandaloneFigure((chosen_width, stretch * height), layout="constrained")
    FigureCanvasAgg(figure)  # A canvas lets the text be measured while the figure is drawn.
    return figure


def figure_of_remark(width: float, remark: str) -> Figure:
    """Make a figure that only says why there is nothing to draw."""
    figure = new_figure(width, 2.6)
    axes = figure.subplots()
    axes.text(0.5, 0.5, remark, ha="center")
    axes.set_axis_off()
    return figure


def text_scale() -> float:
    """Return how many times larger the present style's text is than the house style's."""
    label_size = FontProperties(size=rcParams["axes.labelsize"]).get_size_in_points()
    return max(label_size, rcParams["font.size"]) / LABEL_SIZE


def data_colour(index: int) -> str:
    """Return the colour with this index in the present style's cycle."""
    colours = _colours()
    return colours[index % len(colours)]


def foreground() -> str:
    """Return the colour of neutral lines and marks, which is black unless the style is dark."""
    return rcParams["text.color"]


def background() -> str:
    """Return the colour inside an open mark, which is that of the panel."""
    return rcParams["axes.facecolor"]


def line_width(points: float) -> float:
    """Scale a width that suits the house style by the present style's `lines.linewidth`."""
    return points * rcParams["lines.linewidth"] / LINE_WIDTH


def marker_size(points: float) -> float:
    """Scale a size that suits the house style by the present style's `lines.markersize`."""
    return points * rcParams["lines.markersize"] / MARKER_SIZE


def line_styles() -> Iterator[dict]:
    """Yield one line style after another, without end. Each has a colour and a dash pattern."""
    for index in itertools.count():
        yield {"color": data_colour(index), "linestyle": _paired_with_colour(_DASH_PATTERNS, index)}


def mark_style(index: int) -> dict:
    """Choose the colour and the marker for the data set with this index."""
    return {"color": data_colour(index), "marker": _paired_with_colour(MARKERS, index)}


def vca_style() -> dict:
    """Return the line style of VCA, in the figures that compare it with other methods."""
    return {"color": data_colour(1), "linestyle": "--"}


def _colours() -> list[str]:
    return rcParams["axes.prop_cycle"].by_key()["color"]


def _paired_with_colour(choices: Sequence, index: int) -> Any:
    """Go through the choices, and skip one whenever a pair of choice and colour would repeat."""
    period = math.lcm(len(choices), len(_colours()))
    return choices[(index + index // period) % len(choices)]


def cluster_styles(clusters: Sequence[str]) -> dict[str, dict]:
    """Give each cluster a line style. The last one, usually the largest, gets the solid line."""
    return dict(zip(reversed(clusters), line_styles(), strict=False))


def verbatim(text: str) -> str:
    """Escape a user's text, so that Matplotlib draws it as it was typed."""
    # Matplotlib reads text between dollar signs as a formula.
    escaped = text.replace("$", r"\$")
    if text.startswith("_"):
        # It also leaves a label that starts with an underscore out of the legend.
        return _ZERO_WIDTH_SPACE + escaped
    return escaped


def point_label(point: Any, with_mu: bool = False) -> str:
    """Label a point of the phase diagram. `point` is a row with the columns point, t and mu."""
    name = point.point
    # One formula sends the whole label through Matplotlib's mathtext, which interprets backslashes
    # and has no fallback font. So the symbols are set as formulas only beside a simple name.
    is_simple_name = re.fullmatch(r"[A-Za-z0-9][\w .,()+-]*", name, re.ASCII)
    t_symbol = "$t/U$" if is_simple_name else "t/U"
    mu_symbol = r"$\mu/U$" if is_simple_name else "μ/U"
    label = f"{verbatim(name)}: {t_symbol} = {point.t:g}"
    if with_mu:
        label += f", {mu_symbol} = {point.mu:g}".replace("= -", "= −")
    return label


def panel_letter(index: int) -> str:
    """Name a panel "(a)" to "(z)", and by its number once the letters have run out."""
    if index < len(string.ascii_lowercase):
        return f"({string.ascii_lowercase[index]})"
    return f"({index + 1})"


def label_panels(panels: Iterable[Axes]) -> None:
    """Put (a), (b), and so on in front of the panels' titles."""
    for index, axes in enumerate(panels):
        title = axes.get_title(rcParams["axes.titlelocation"])
        axes.set_title(f"{panel_letter(index)} {title}")


def mark_k_path(axes: Axes, settings: dict, colour: str = "0.8") -> None:
    """Label the corners of the k path on the x axis, and draw a line at each inner corner."""
    distances = corner_distances(np.array(settings["corners"]))
    labels = [verbatim(label) for label in settings["corner_labels"]]
    axes.set_xticks(distances, labels)
    axes.set_xlim(0, distances[-1])
    for distance in distances[1:-1]:
        axes.axvline(distance, color=colour, linewidth=0.4, zorder=1.5)


def remark_on_colour_map(axes: Axes, remark: str) -> None:
    """Write a small remark at the bottom of a spectrum, in white unless the map is light there."""
    red, green, blue, _ = axes.images[0].cmap(0)
    is_light = red + green + blue > 1.5
    axes.text(
        0.5,
        0.03,
        remark,
        color="black" if is_light else "white",
        size="x-small",
        ha="center",
        transform=axes.transAxes,
    )


def mark_critical_depth(axes: Axes, depth: float, label: str | None = None) -> None:
    """Draw a dashed vertical line at the lattice depth of the Mott transition."""
    axes.axvline(depth, color=foreground(), linestyle="--", linewidth=line_width(0.7), label=label)


def copy_legend(figure: Figure, panels: Iterable[Axes], **options: Any) -> None:
    """Give the figure one legend, with the entries of the panel that has the most of them.

    It stands above the panels unless `loc` says otherwise, in as many of `ncols` columns as fit.
    """

    def entry_count(axes: Axes) -> int:
        _, labels = axes.get_legend_handles_labels()
        return len(labels)

    fullest_panel = max(panels, key=entry_count)
    handles, labels = fullest_panel.get_legend_handles_labels()
    figure_legend(figure, handles, labels, **options)


def merge_legends(figure: Figure, panels: Iterable[Axes], **options: Any) -> None:
    """Give the figure one legend like that of `copy_legend`, with the entries of all the panels."""
    handles = []
    labels = []
    for axes in panels:
        panel_handles, panel_labels = axes.get_legend_handles_labels()
        handles += panel_handles
        labels += panel_labels
    figure_legend(figure, handles, labels, **options)
