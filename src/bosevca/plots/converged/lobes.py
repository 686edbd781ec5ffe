"""The lobes of the linked-cluster expansion, beside the paper's and the series'."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots.shapes import draw_band, draw_lobes, frame_lobes, series_gap, shade_exact_lobes
from bosevca.plots.style import Tables, label_panels, panels, plain
from bosevca.support.style import COLOURS, EXACT_SHADE, PAGE

_PAPER: dict = {"color": COLOURS[1], "linestyle": "--"}
_LINEAR_BELOW = 1e-4


def draw(tables: Tables, settings: dict) -> Figure:
    lobes, paper = tables["converged_lobes"].dropna(subset="gap"), tables["lobe_boundaries"]
    paper = paper[paper["cluster"] == settings["cluster"]]
    fillings = lobes["filling"].unique()
    series = tables["series_lobes"][tables["series_lobes"]["filling"].isin(fillings)]
    figure, _ = panels(PAGE, max(3.4, 1.5 * len(fillings)))
    figure.clear()
    grid = figure.add_gridspec(len(fillings), 2)
    plane = figure.add_subplot(grid[:, 0])
    shade_exact_lobes(plane, series)
    draw_lobes(plane, paper, f"VCA, {plain(settings['cluster'])}", **_PAPER)
    for index, (filling, lobe) in enumerate(lobes.groupby("filling")):
        _draw_lobe(plane, lobe, tables.get("converged_tips"), None if index else "linked clusters")
        own = paper[paper["filling"] == filling], series[series["filling"] == filling]
        _draw_deviation(figure.add_subplot(grid[index, 1]), lobe, *own)
    for point in tables["converged_points"].itertuples():
        face = "k" if point.place == "inside" else "w"
        plane.plot(point.t, point.mu, "o", color="k", markerfacecolor=face, markersize=3)
        plane.annotate(
            plain(point.point),
            (point.t, point.mu),
            (-4, 0),
            textcoords="offset points",
            ha="right",
            va="center",
        )
    frame_lobes(plane, paper)
    plane.legend(loc="upper right")
    figure.axes[1].legend(loc="lower left")
    label_panels(figure.axes)
    return figure


def _draw_lobe(
    axes: Axes, lobe: pd.DataFrame, tips: pd.DataFrame | None, label: str | None
) -> None:
    if tips is not None:
        tip = tips[tips["filling"] == lobe["filling"].iloc[0]].iloc[0]
        axes.errorbar(tip.t, tip.mu, tip.mu_error, tip.t_error, color=COLOURS[0], linewidth=0.7)
        edges = {"mu_minus": tip.mu, "mu_plus": tip.mu}
        end = {"t": tip.t} | edges | {f"{edge}_error": tip.mu_error for edge in edges}
        lobe = pd.concat([lobe[lobe["t"] < tip.t], pd.DataFrame([end])])
    for edge in ("mu_minus", "mu_plus"):
        draw_band(axes, lobe["t"], lobe[edge], lobe[f"{edge}_error"], COLOURS[0], label)
        label = None


def _draw_deviation(
    axes: Axes, lobe: pd.DataFrame, paper: pd.DataFrame, series: pd.DataFrame
) -> None:
    doubt = series["gap_error"]
    axes.fill_between(series["t"], -doubt, doubt, color=EXACT_SHADE, label="doubt of the series")
    axes.plot(paper["t"], paper["gap"] - series_gap(series, paper["t"]), **_PAPER)
    deviation = lobe["gap"] - series_gap(series, lobe["t"])
    draw_band(axes, lobe["t"], deviation, lobe["gap_error"], COLOURS[0], marker=".")
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.5)
    axes.set_yticks([-1e-1, -1e-3, 0, 1e-3, 1e-1])
    axes.set(xlabel="$t/U$", ylabel=r"$(\Delta - \Delta_\mathrm{series})/U$", ylim=(-0.2, 0.2))
    axes.set(xlim=(0, series["t"].max()), title=f"Lobe {lobe['filling'].iloc[0]}")
