"""Moves the names of a panel's points to where they meet no other text."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

from bosevca.plots.text.wrapping import wrap

# These lengths are in points. The first is the spacing of the places that are tried for a name.
_SEARCH_STEP = 2
# A moved name keeps this far from a named point, so that it does not cover the point's mark.
_MARK_RADIUS = 3
# A name that ends up farther than this from its point is joined to it by a line.
_NEARBY = 7
# A name is wrapped at this share of the panel's width, which leaves it some room to move.
_MAX_WIDTH_SHARE = 0.8


def names_in(axes: Axes) -> list[Annotation]:
    """List the annotations that stand at an offset in points from a point of the data."""
    return [
        text
        for text in axes.texts
        if isinstance(text, Annotation)
        and text.xycoords == "data"
        and text.anncoords == "offset points"
        and text.arrow_patch is None
        and text.get_text()
    ]


def find_places(axes: Axes) -> dict[Annotation, Bbox] | None:
    """Choose a box in pixels for each name that must move. Return None if the panel is too full."""
    names = [name for name in names_in(axes) if axes.bbox.padded(1).contains(*_point(axes, name))]
    if not names:
        return {}
    pixels_per_point = axes.figure.dpi / 72
    other_artists = [text for text in axes.texts if text not in names_in(axes)]
    taken = [artist.get_window_extent() for artist in (*other_artists, *axes.child_axes)]
    legend = axes.get_legend()
    if legend:
        taken.append(legend.get_window_extent())
    radius = _MARK_RADIUS * pixels_per_point
    # A name without an offset stands for a region, and has no mark.
    marked_points = [_point(axes, name) for name in names if any(name.xyann)]
    marks = [Bbox([point, point]).padded(radius) for point in marked_points]

    places = {}
    for name in names:
        room = axes.bbox.height if name.get_rotation() else axes.bbox.width
        wrap(name, _MAX_WIDTH_SHARE * room)
        box = name.get_window_extent()
        is_inside = axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max)
        if not is_inside or box.count_overlaps(taken + marks):
            step = _SEARCH_STEP * pixels_per_point
            free_box = _nearest_free_box(box, _point(axes, name), axes.bbox, taken + marks, step)
            if free_box is None:
                return None
            box = free_box
            places[name] = box
        taken.append(box.padded(_SEARCH_STEP * pixels_per_point, 0))
    return places


def move_name(axes: Axes, name: Annotation, box: Bbox) -> None:
    """Move a name into the box, and draw a line to its point if that is not nearby."""
    points_per_pixel = 72 / axes.figure.dpi
    shift = np.array(box.min) - Text.get_window_extent(name).min
    name.xyann = tuple(name.xyann + shift * points_per_pixel)
    point = _point(axes, name)
    offset = (point.clip(box.min, box.max) - point) * points_per_pixel
    if np.hypot(*offset) > _NEARBY:
        line_style = {"arrowstyle": "-", "color": "0.6", "linewidth": 0.4, "shrinkA": 0}
        line = axes.annotate(
            "", name.xy, tuple(offset), textcoords="offset points", arrowprops=line_style, zorder=1
        )
        line.set_in_layout(False)


def _point(axes: Axes, name: Annotation) -> np.ndarray:
    return axes.transData.transform(name.xy)


def _nearest_free_box(
    box: Bbox, point: np.ndarray, panel: Bbox, taken: list[Bbox], step: float
) -> Bbox | None:
    """Slide the box over the panel, and return the free place that is nearest to the point."""
    left, bottom = np.meshgrid(
        np.arange(panel.x0 + step, panel.x1 - box.width - step, step),
        np.arange(panel.y0 + step, panel.y1 - box.height - step, step),
    )
    right = left + box.width
    top = bottom + box.height
    is_free = np.ones(left.shape, dtype=bool)
    for other in taken:
        is_free &= (right < other.x0) | (left > other.x1) | (top < other.y0) | (bottom > other.y1)
    if not is_free.any():
        return None
    x, y = point
    distances = np.hypot(np.clip(x, left, right) - x, np.clip(y, bottom, top) - y)
    nearest = np.where(is_free, distances, np.inf).argmin()
    return Bbox.from_bounds(left.flat[nearest], bottom.flat[nearest], box.width, box.height)
