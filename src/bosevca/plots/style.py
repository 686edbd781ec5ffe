"""The styles of lines and marks, and the labels, that all of the workflow's figures share."""

import itertools
import re
import string
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.geometry.path import corner_distances
from bosevca.support.style import COLOURS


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
MARKERS = ("o", "s", "^", "D", "v", "<", ">", "P", "X", "*")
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
    """Make an empty figure that lays out its own panels. The sizes are in inches."""
    return Figure((width, height), layout="constrained")


def line_styles() -> Iterator[dict]:
    """Yield one line style after another, without end. Each has a colour and a dash pattern."""
    for colour, dashes in zip(itertools.cycle(COLOURS), itertools.cycle(_DASH_PATTERNS)):
        yield {"color": colour, "linestyle": dashes}


def mark_style(index: int) -> dict:
    """Choose the colour and the marker for the data set with this index."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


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
        label += f", {mu_symbol} = {point.mu:g}"
    return label


def panel_letter(index: int) -> str:
    """Name a panel "(a)" to "(z)", and by its number once the letters have run out."""
    if index < len(string.ascii_lowercase):
        return f"({string.ascii_lowercase[index]})"
    return f"({index + 1})"


def label_panels(panels: Iterable[Axes]) -> None:
    """Put (a), (b), and so on in front of the panels' titles."""
    for index, axes in enumerate(panels):
        axes.set_title(f"{panel_letter(index)} {axes.get_title('left')}")


def mark_k_path(axes: Axes, settings: dict, colour: str = "0.8") -> None:
    """Label the corners of the k path on the x axis, and draw a line at each inner corner."""
    distances = corner_distances(np.array(settings["corners"]))
    labels = [verbatim(label) for label in settings["corner_labels"]]
    axes.set_xticks(distances, labels)
    axes.set_xlim(0, distances[-1])
    for distance in distances[1:-1]:
        axes.axvline(distance, color=colour, linewidth=0.4, zorder=1.5)


def mark_critical_depth(axes: Axes, depth: float, label: str | None = None) -> None:
    """Draw a dashed vertical line at the lattice depth of the Mott transition."""
    axes.axvline(depth, color="black", linestyle="--", linewidth=0.7, label=label)


def copy_legend(figure: Figure, panels: Iterable[Axes], **options: Any) -> None:
    """Give the figure one legend, with the entries of the panel that has the most of them."""

    def entry_count(axes: Axes) -> int:
        _, labels = axes.get_legend_handles_labels()
        return len(labels)

    fullest_panel = max(panels, key=entry_count)
    handles, labels = fullest_panel.get_legend_handles_labels()
    figure.legend(handles, labels, **options)
