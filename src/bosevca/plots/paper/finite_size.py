"""The tips of VCA and CPT against the size of the cluster."""

from matplotlib.figure import Figure

from bosevca.plots import style
from bosevca.plots.style import Tables
from bosevca.study.paper.published import EXACT_TIPS
from bosevca.support.style import COLOURS, COLUMN


def draw(tables: Tables, settings: dict) -> Figure:
    figure, ((axes,),) = style.panels(COLUMN, 2.9)
    tips = tables["finite_size"].sort_values("sites", kind="stable")
    filling = tips["filling"].iloc[0]
    exact = tables["series_tips"].set_index("filling").loc[filling]
    band = exact["t"] - exact["t_error"], exact["t"] + exact["t_error"]
    axes.axhspan(*band, color="0.75", linewidth=0, label="strong-coupling series")
    if known := EXACT_TIPS.get((settings["lattice"], filling)):
        axes.axhline(known[0], color="black", linestyle=":", linewidth=0.8, label="published")
    for index, method in enumerate(("VCA", "CPT")):
        rows = tips[tips["method"] == method]
        look = {"color": COLOURS[index], "marker": style.MARKERS[index], "linewidth": 0.6}
        axes.plot(rows["sites"], rows["t"], label=method, **look)
    for tip in tips[tips["method"] == "VCA"].itertuples():
        place = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center", "rotation": 90}
        axes.annotate(style.plain(tip.cluster), (tip.sites, tip.t), fontsize="small", **place)
    axes.margins(y=0.2)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="sites in the cluster", ylabel=f"$t/U$ at the tip of lobe {filling}")
    axes.legend(loc="lower right", ncols=2, columnspacing=1)
    return figure
