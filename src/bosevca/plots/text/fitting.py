"""Fits all the text of a finished figure into it.

Matplotlib's constrained layout makes room around each panel. It does not keep text apart within a
panel, and it ignores how long a title or a label is. Here such text is wrapped, thinned out or
moved. The figure grows taller where that takes room, and its width and its fonts never change.
"""

import warnings
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text

from bosevca.plots.text.legends import crowds_panel, move_below_panel
from bosevca.plots.text.names import find_places, move_name, names_in
from bosevca.plots.text.ticks import fix_tick_count, separate_ticks, shown_labels
from bosevca.plots.text.wrapping import wrap

# One change may call for another, as when a wrapped label narrows a panel. Few need three rounds.
_MAX_ROUNDS = 4
# A figure whose names find no place grows by this factor, and they try again.
_GROWTH = 1.25
# Text keeps this far from the figure's edge, and a title this far from the next text, in inches.
_CLEARANCE = 0.05
_TITLE_GAP = 0.15

# A step of the fitting returns the height in pixels that it has added around each changed panel.
AddedHeights = dict[Axes, float]


def fit_text(figure: Figure) -> None:
    """Keep the text of a figure with a constrained layout from colliding. Leave any other alone."""
    if not isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine):
        return
    if not hasattr(figure.canvas, "get_renderer"):
        FigureCanvasAgg(figure)  # Without a renderer of its own, each measurement would make one.
    for axes in figure.axes:
        # Until they have been fitted, these could squeeze their panel to nothing.
        remarks = [text for text in axes.texts if axes.bbox.overlaps(text.get_window_extent())]
        for artist in (*remarks, *names_in(axes), *_inner_legends(axes)):
            artist.set_in_layout(False)
    _lay_out_with_short_titles(figure)
    for axes in figure.axes:
        fix_tick_count(axes.xaxis)
    for _ in range(_MAX_ROUNDS):
        if not _run_steps(figure, _fit_titles, _fit_ticks, _fit_labels):
            break
    if _run_steps(figure, _fit_legends):
        _run_steps(figure, _fit_ticks)
    _fit_names(figure)


def _run_steps(figure: Figure, *steps: Callable[[Figure], AddedHeights]) -> bool:
    """Run each step, make room for its changes, and return whether there were any."""
    has_changed = False
    for step in steps:
        added_heights = step(figure)
        if added_heights:
            has_changed = True
            _grow(figure, added_heights)
            _lay_out(figure)
    return has_changed


def _lay_out(figure: Figure) -> None:
    engine = figure.get_layout_engine()
    assert engine
    with warnings.catch_warnings():
        # If the panels still have no room once the text is fitted, saving the figure says so.
        warnings.filterwarnings("ignore", "constrained_layout not applied")
        engine.execute(figure)
    for axes in _with_insets(figure):
        # A panel of fixed shape, or an inset, takes its final place only when it is drawn.
        locator: Any = axes.get_axes_locator()
        axes.apply_aspect(locator(axes, None) if locator else None)


def _lay_out_with_short_titles(figure: Figure) -> None:
    """The layout makes room up to the middle of each title, so a long one would squeeze a panel."""
    titles = {title: title.get_text() for axes in figure.axes for title in titles_of(axes)}
    for title, text in titles.items():
        title.set_text("\n".join(line[:1] for line in text.split("\n")))
    _lay_out(figure)
    for title, text in titles.items():
        title.set_text(text)


def _grow(figure: Figure, added_heights: AddedHeights) -> None:
    """Make the figure taller, by the most that was added in each row of panels."""
    heights_by_row = defaultdict(list)
    for axes, height in added_heights.items():
        heights_by_row[round(axes.bbox.y1)].append(height)
    pixels = sum(max(heights) for heights in heights_by_row.values())
    figure.set_figheight(figure.get_figheight() + pixels / figure.dpi)


def _with_insets(figure: Figure) -> list[Axes]:
    """List the panels and their insets, which include some colour bars."""
    insets: list = [inset for axes in figure.axes for inset in axes.child_axes]
    return [*figure.axes, *insets]


def _fit_ticks(figure: Figure) -> AddedHeights:
    heights = {axes: separate_ticks(axes) for axes in _with_insets(figure)}
    return {axes: height for axes, height in heights.items() if height is not None}


def _fit_labels(figure: Figure) -> AddedHeights:
    """Wrap the labels of the axes, and the remarks inside the panels."""
    added_heights: AddedHeights = {}
    overhang = 2 * _CLEARANCE * figure.dpi
    for axes in _with_insets(figure):
        for text in set(axes.texts).difference(names_in(axes)):
            wrap(text, axes.bbox.width)
        added_width = wrap(axes.yaxis.label, axes.bbox.height + overhang)
        added_height = wrap(axes.xaxis.label, axes.bbox.width + overhang)
        if added_width or added_height:
            added_heights[axes] = added_height
    return added_heights


def _fit_titles(figure: Figure) -> AddedHeights:
    # All the rooms are measured first, since wrapping one title changes its box.
    rooms = [
        (axes, title, _room_for_title(figure, axes, title))
        for axes in figure.axes
        for title in titles_of(axes)
    ]
    added_heights = {axes: wrap(title, room) for axes, title, room in rooms}
    return {axes: height for axes, height in added_heights.items() if height}


def titles_of(axes: Axes) -> list[Text]:
    """List a panel's titles. Matplotlib has no public name for those at the left and right."""
    texts = [child for child in axes.get_children() if isinstance(child, Text)]
    return [text for text in texts if text not in axes.texts and text.get_text()]


def _room_for_title(figure: Figure, axes: Axes, title: Text) -> float:
    """A title at the left may run on past its panel, up to the next text or the figure's edge."""
    box = title.get_window_extent()
    if box.width <= axes.bbox.width or title.get_horizontalalignment() != "left":
        return axes.bbox.width
    clearance = _CLEARANCE * figure.dpi
    # The title's middle must stay above its panel, or the layout would make the panel narrower.
    limit = min(figure.bbox.x1 - clearance, box.x0 + 2 * axes.bbox.width)
    for other_axes in _with_insets(figure):
        if other_axes.bbox.x0 < axes.bbox.x1:
            continue
        if other_axes.bbox.y0 > box.y1 or other_axes.bbox.y1 < axes.bbox.y0:
            continue
        for text in (*titles_of(other_axes), *shown_labels(other_axes.yaxis).values()):
            other_box = text.get_window_extent()
            if other_box.y1 > box.y0 and other_box.y0 < box.y1:
                limit = min(limit, other_box.x0 - _TITLE_GAP * figure.dpi)
    return max(axes.bbox.width, limit - box.x0)


def _inner_legends(axes: Axes) -> list[Legend]:
    """List the panel's legend, unless it has none or has been anchored elsewhere on purpose."""
    legend = axes.get_legend()
    if legend and legend.get_texts() and legend.get_bbox_to_anchor().bounds == axes.bbox.bounds:
        return [legend]
    return []


def _fit_legends(figure: Figure) -> AddedHeights:
    return {
        axes: move_below_panel(legend, axes)
        for axes in figure.axes
        for legend in _inner_legends(axes)
        if crowds_panel(legend, axes)
    }


def _fit_names(figure: Figure) -> None:
    for _ in range(_MAX_ROUNDS):
        if all(find_places(axes) is not None for axes in figure.axes):
            break
        figure.set_figheight(_GROWTH * figure.get_figheight())
        _lay_out(figure)
    for axes in figure.axes:
        places = find_places(axes)
        if places is None:
            warnings.warn("a panel has too many names, so some of them overlap", stacklevel=1)
            continue
        for name, box in places.items():
            move_name(axes, name, box)
