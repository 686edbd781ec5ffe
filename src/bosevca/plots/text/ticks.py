"""Keeps the labels of an axis's ticks apart."""

import copy
import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.text import Text
from matplotlib.ticker import (
    FixedFormatter,
    FixedLocator,
    FuncFormatter,
    MaxNLocator,
    NullFormatter,
)

from bosevca.plots.text.wrapping import wrap

# Labels side by side need this gap to be read as two, in units of their font's size.
_GAP = 0.3
# The boxes of two labels may overlap by this much before their letters touch, in the same units.
_BLANK_SPACE = 0.2
# A name that stands upright is wrapped at this length, in units of its font's size.
_LONGEST_UPRIGHT_NAME = 10
# A label of up to this many characters is no wider than it is tall, so turning it gains nothing.
_SHORT_LABEL = 2
# Matplotlib divides an axis into at most this many intervals.
_MAX_INTERVALS = 9


def shown_labels(axis: Axis, minor: bool = False) -> dict[float, Text]:
    """Return the labels that the axis draws, by their ticks' positions."""
    if not (axis.get_visible() and axis.axes.axison):
        return {}
    low, high = sorted(axis.get_view_interval())
    rounding = 1e-10 * (high - low)
    positions = axis.get_ticklocs(minor=minor)
    if len(positions) == 0:
        return {}
    # The labels are missing if the axis shows none, and come twice if it shows them on both sides.
    labels = zip(positions, axis.get_ticklabels(minor=minor), strict=False)
    return {
        position: label
        for position, label in labels
        if label.get_text() and low - rounding <= position <= high + rounding
    }


def fix_tick_count(axis: Axis) -> None:
    """Stop Matplotlib from choosing other ticks whenever the panel's size changes.

    Otherwise the layout could make room for one set of labels, and the panel then show another.
    """
    locator = axis.get_major_locator()
    if isinstance(locator, MaxNLocator):
        interval_count = int(np.clip(axis.get_tick_space(), 1, _MAX_INTERVALS))
        trial = copy.copy(locator)
        trial.set_params(nbins=interval_count)
        # If the ticks differ, the figure has chosen their number itself.
        if np.array_equal(trial(), locator()):
            locator.set_params(nbins=interval_count)


def separate_ticks(axes: Axes) -> float | None:
    """Keep the labels of a panel's ticks apart.

    Return the height in pixels that this takes from the panel, or None if nothing had to change.
    """
    heights = [_separate_along(axes.yaxis), _separate_along(axes.xaxis), _clear_corner(axes)]
    added_heights = [height for height in heights if height is not None]
    return sum(added_heights) if added_heights else None


def _clear_corner(axes: Axes) -> float | None:
    """Lower the x axis's labels if the first one meets the lowest label of the y axis."""
    x_labels = shown_labels(axes.xaxis)
    y_labels = shown_labels(axes.yaxis) if x_labels else {}
    if not y_labels:
        return None
    x_label = x_labels[min(x_labels)]
    x_box = x_label.get_window_extent()
    y_box = y_labels[min(y_labels)].get_window_extent()
    overlap = x_box.y1 - y_box.y0
    if not x_box.overlaps(y_box) or overlap < _BLANK_SPACE * _font_pixels(x_label):
        return None
    first_tick: Any = axes.xaxis.get_major_ticks()[0]  # Matplotlib's stub of get_pad is wrong.
    pad = first_tick.get_pad()
    axes.xaxis.set_tick_params(pad=pad + overlap * 72 / axes.figure.dpi)
    return overlap


def _separate_along(axis: Axis) -> float | None:
    """Make room by fewer ticks, by turning names upright, or by leaving some labels out."""
    is_named = isinstance(axis, XAxis) and _has_names(axis)
    if not _is_crowded(axis) and not (is_named and _has_long_name(axis)):
        return None
    axis.set_minor_formatter(NullFormatter())
    added_height = _turn_names_upright(axis) if is_named else 0
    locator = axis.get_major_locator()
    if isinstance(locator, MaxNLocator):
        for interval_count in range(len(shown_labels(axis)) - 1, 0, -1):
            if _is_crowded(axis):
                locator.set_params(nbins=interval_count)
    if _is_crowded(axis):
        _leave_out_labels(axis)
    return added_height


def _has_names(axis: Axis) -> bool:
    """Return whether the labels were given as text, and are not formatted from the positions."""
    is_given = isinstance(axis.get_major_formatter(), FixedFormatter | FuncFormatter)
    return is_given and isinstance(axis.get_major_locator(), FixedLocator)


def _is_crowded(axis: Axis) -> bool:
    labels = shown_labels(axis) | shown_labels(axis, minor=True)
    in_order = [labels[position] for position in sorted(labels)]
    return any(_collide(axis, first, second) for first, second in itertools.pairwise(in_order))


def _has_long_name(axis: Axis) -> bool:
    """A name at the end of the axis would squeeze the panel, even if it met no other name."""
    widths = [label.get_window_extent().width for label in shown_labels(axis).values()]
    return len(widths) > 1 and max(widths) > axis.axes.bbox.width / 2


def _collide(axis: Axis, first: Text, second: Text) -> bool:
    is_side_by_side = isinstance(axis, XAxis) and first.get_rotation() == 0
    gap = _GAP * _font_pixels(first) if is_side_by_side else 0
    return first.get_window_extent().padded(gap, 0).overlaps(second.get_window_extent())


def _font_pixels(text: Text) -> float:
    assert text.figure
    return float(text.get_fontsize()) * text.figure.dpi / 72


def _turn_names_upright(axis: Axis) -> float:
    """Turn and wrap the names along an x axis, and return the height that they gain in pixels."""
    labels = shown_labels(axis)
    if all(len(label.get_text()) <= _SHORT_LABEL for label in labels.values()):
        return 0
    old_height = max(label.get_window_extent().height for label in labels.values())
    axis.set_tick_params(labelrotation=90)
    one_line_names = [label.get_text() for label in labels.values()]
    for label in labels.values():
        wrap(label, _LONGEST_UPRIGHT_NAME * _font_pixels(label))
    axis.set_ticks(list(labels), [label.get_text() for label in labels.values()])
    if _is_crowded(axis):
        # Wrapped names are too thick here, and long ones are better than missing ones.
        axis.set_ticks(list(labels), one_line_names)
    new_height = max(label.get_window_extent().height for label in shown_labels(axis).values())
    return new_height - old_height


def _leave_out_labels(axis: Axis) -> None:
    """Keep only the labels that clear the one before them."""
    labels = shown_labels(axis)
    kept: list[float] = []
    for position in sorted(labels):
        if not kept or not _collide(axis, labels[kept[-1]], labels[position]):
            kept.append(position)
    if _has_names(axis):
        names = [label.get_text() if position in kept else "" for position, label in labels.items()]
        axis.set_ticks(list(labels), names)
    else:
        # The axis still formats its numbers, since they may share a factor such as 1e-6.
        axis.set_ticks(kept)
