"""Panels, lines, marks and labels, as all of the workflow's figures have them."""

import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.geometry.path import corner_distances
from bosevca.support.style import COLOURS

Tables = dict[str, pd.DataFrame]

_DASHES = ("-", (0, (4, 1.3)), (0, (4, 1, 1, 1)), (0, (1, 1)), (0, (7, 1.5)))
MARKERS = "os^Dv<>PX*"
DENSITIES = {
    "density": ("Density", "$n$"),
    "condensate_density": ("Condensate", "$n_0$"),
    "superfluid_density": ("Superfluid density", r"$\rho_s$"),
}


def panels(
    width: float, height: float, *shape: int, **options: object
) -> tuple[Figure, np.ndarray]:
    figure = Figure((width, height), layout="constrained")
    return figure, figure.subplots(*shape, squeeze=False, **options)  # type: ignore[call-overload]


def line_styles() -> Iterator[dict]:
    for colour, dashes in zip(itertools.cycle(COLOURS), itertools.cycle(_DASHES)):
        yield {"color": colour, "linestyle": dashes}


def mark_style(index: int) -> dict:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def cluster_styles(clusters: Sequence[str]) -> dict[str, dict]:
    """The last cluster, by custom the largest, gets the solid line."""
    return dict(zip(reversed(clusters), line_styles(), strict=False))


def plain(text: str) -> str:
    """A user's text, kept from being read as mathematics or as a hidden legend entry."""
    no_width_space = "\u200b" if text.startswith("_") else ""
    return no_width_space + text.replace("$", r"\$")


def letter(index: int) -> str:
    return f"({chr(ord('a') + index) if index < 26 else index + 1})"


def point_label(point: tuple, with_mu: bool = False) -> str:
    name, t, mu = (getattr(point, column) for column in ("point", "t", "mu"))
    # One formula sends a whole label through mathtext, which has escapes and no fallback font.
    in_math = re.fullmatch(r"[A-Za-z0-9][\w .,()+-]*", name, re.ASCII)
    t_name, mu_name = ("$t/U$", r"$\mu/U$") if in_math else ("t/U", "μ/U")
    return f"{plain(name)}: {t_name} = {t:g}" + (f", {mu_name} = {mu:g}" if with_mu else "")


def mark_k_path(axes: Axes, settings: dict, colour: str = "0.8") -> None:
    marks = corner_distances(np.array(settings["corners"]))
    axes.set_xticks(marks, map(plain, settings["corner_labels"]))
    axes.set_xlim(0, marks[-1])
    for mark in marks[1:-1]:
        axes.axvline(mark, color=colour, linewidth=0.4, zorder=1.5)


def label_panels(all_axes: Sequence[Axes] | np.ndarray) -> None:
    for index, axes in enumerate(all_axes):
        axes.set_title(f"{letter(index)} {axes.get_title('left')}")
