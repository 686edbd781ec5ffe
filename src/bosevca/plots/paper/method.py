"""The method: the restricted search space, the tiling, and a computed Ω(μ′)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.shapes import draw_cluster
from bosevca.plots.style import Tables, label_panels, panels, plain, point_label
from bosevca.support.style import COLOURS, PAGE


def draw(tables: Tables, settings: dict) -> Figure:
    figure, ((sketch, tiling, curve),) = panels(PAGE, 2.2, 1, 3, width_ratios=[1, 0.9, 1.15])
    _sketch(sketch)
    draw_cluster(tiling, settings, copies=4)
    tiling.set_title(f"Tiling by cluster {plain(settings['cluster']['name'])}")

    points = tables["stationary_points"]
    lowest = points[points["filling"] == points["filling"].min()].sort_values("t")
    point = list(lowest.itertuples())[len(lowest) // 2]
    rows = tables["grand_potential"][tables["grand_potential"]["point"] == point.point]
    curve.plot(rows["delta_mu"], rows["energy"], color=COLOURS[0])
    label = "stationary point" if point.delta_mu else r"$\mu' = \mu$"
    curve.plot(point.delta_mu, point.energy, "o", color=COLOURS[1], label=label)
    curve.set(xlabel=r"$(\mu' - \mu)/U$", ylabel=r"$(\Omega + \mu N)/U$ per site")
    curve.set_title(point_label(point))
    curve.legend(loc="lower center")
    label_panels([sketch, tiling, curve])
    return figure


def _sketch(axes: Axes) -> None:
    angle = np.linspace(0, 2 * np.pi, 200)
    radius = 1 + 0.07 * np.cos(3 * angle) + 0.05 * np.sin(2 * angle)
    axes.fill(1.25 * radius * np.cos(angle), radius * np.sin(angle), color="0.92")
    exact = np.array([0.2, 0.33])
    for size in (0.17, 0.34, 0.51):
        ring = exact[:, None] + size * np.array([1.3 * np.cos(angle), np.sin(angle)])
        axes.plot(*ring, color="0.7", linewidth=0.5)
    x = np.linspace(-0.95, 1.0, 50)
    axes.plot(x, -0.18 - 0.28 * (x - exact[0]) ** 2, color=COLOURS[0], linewidth=1.6)
    axes.plot(*exact, "*", color="black", markersize=7)
    axes.plot(exact[0], -0.18, "o", color=COLOURS[1])
    axes.annotate("exact", tuple(exact), (5, 2), textcoords="offset points")
    axes.text(exact[0], -0.28, "VCA", color=COLOURS[1], ha="center", va="top")
    axes.text(-0.72, -0.62, r"cluster's $\Sigma(\mathbf{x})$", color=COLOURS[0], va="top")
    axes.text(-1.03, 0.1, r"all $\Sigma$")
    axes.set(aspect="equal", title="Restricted self-energies")
    axes.set_axis_off()
