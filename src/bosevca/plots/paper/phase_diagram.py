"""The Mott lobes of every cluster over the exact ones, and the points within them."""

from matplotlib.figure import Figure

from bosevca.plots.shapes import draw_cluster, draw_lobes, frame_lobes, shade_exact_lobes
from bosevca.plots.style import Tables, cluster_styles, label_panels, panels, plain
from bosevca.study.paper.published import EXACT_TIPS
from bosevca.support.style import COLOURS, PAGE


def draw(tables: Tables, settings: dict) -> Figure:
    lobes, main = tables["lobe_boundaries"], settings["cluster"]["name"]
    figure, ((every, marked),) = panels(PAGE, 3.1, 1, 2, sharex=True, sharey=True)
    fillings = lobes["filling"].unique()
    shade_exact_lobes(
        every, tables["series_lobes"][tables["series_lobes"]["filling"].isin(fillings)]
    )
    styles = cluster_styles(lobes["cluster"].unique().tolist())
    for cluster, rows in lobes.groupby("cluster", sort=False):
        draw_lobes(every, rows, plain(cluster), **styles[cluster])
    # The literature gives t only, so a mark stands at the μ of our series.
    known = [
        (EXACT_TIPS[settings["lattice"], tip.filling][0], tip.mu)
        for tip in tables["series_tips"].itertuples()
        if (settings["lattice"], tip.filling) in EXACT_TIPS and tip.filling in fillings
    ]
    if known:
        every.plot(*zip(*known, strict=True), "k+", markersize=6, label="published exact tips")
    every.legend(loc="upper right", handlelength=1.6, handletextpad=0.5, borderaxespad=0.4)
    draw_cluster(every.inset_axes((0.77, 0.36, 0.21, 0.21)), settings)

    draw_lobes(marked, lobes[lobes["cluster"] == main], plain(main), **styles[main])
    points = tables["stationary_points"]
    marked.plot(points["t"], points["mu"], "o", color=COLOURS[1], clip_on=False)
    for point in points.itertuples():
        near_edge = point.t < 0.15 * lobes["t"].max()
        marked.annotate(
            plain(point.point),
            (point.t, point.mu),
            (4 if near_edge else -4, 0),
            textcoords="offset points",
            ha="left" if near_edge else "right",
            va="center",
        )
    is_open = lobes.groupby(["cluster", "filling"])["gap"].min().max() > 1e-9
    marked.legend(loc="upper right", title="open lobes have no tip" if is_open else None)
    for axes in (every, marked):
        frame_lobes(axes, lobes)
        axes.set_xlim(0, 1.14 * lobes["t"].max())  # room for the legend
        axes.label_outer()
    lowest, highest = every.get_ylim()
    every.set_ylim(min(lowest, points["filling"].min() - 1), max(highest, points["filling"].max()))
    label_panels([every, marked])
    return figure
