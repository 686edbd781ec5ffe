"""Writes names beside marks, or numbers with a key below the figure if the names are too long."""

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bosevca.plots.style import verbatim
from bosevca.plots.text.legends import figure_legend

# Names are replaced by numbers if one of them is longer than the first limit, and all together are
# longer than the second. Both count characters. Such names would cover the data.
_MAX_NAME_LENGTH = 12
_MAX_TOTAL_LENGTH = 40


def name_marks(
    figure: Figure,
    axes: Axes,
    names: Iterable[str],
    x: Iterable[float],
    y: Iterable[float],
    **text_style: Any,
) -> None:
    """Name the marks at (x, y). A name stands to the left, unless `text_style` says otherwise.

    It is moved later if it meets other text or leaves the panel.
    """
    labels = [verbatim(name) for name in names]
    lengths = [len(label) for label in labels]
    if sum(lengths) > _MAX_TOTAL_LENGTH and max(lengths) > _MAX_NAME_LENGTH:
        numbers = [str(index + 1) for index in range(len(labels))]
        key = [f"{number}: {label}" for number, label in zip(numbers, labels, strict=True)]
        blanks = [Line2D([], [], linestyle="") for _ in key]
        figure_legend(figure, blanks, key, loc="outside lower center", handlelength=0)
        labels = numbers
        text_style.pop("rotation", None)
    text_style = {"xytext": (-4, 0), "ha": "right", "va": "center"} | text_style
    for label, mark_x, mark_y in zip(labels, x, y, strict=True):
        axes.annotate(label, (mark_x, mark_y), textcoords="offset points", **text_style)
