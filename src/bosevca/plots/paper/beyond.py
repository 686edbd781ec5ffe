"""The baseline's lobes, the improved ones and the exact ones; and every choice that was scored."""

import itertools

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bosevca.plots import style
from bosevca.plots.shapes import draw_lobes, frame_lobes, shade_exact_lobes
from bosevca.plots.style import Tables
from bosevca.support.style import COLOURS, PAGE

_AIM: dict = {"color": COLOURS[2], "alpha": 0.15, "linewidth": 0}


def draw(tables: Tables, settings: dict) -> Figure:
    scores = tables["beyond"].dropna(subset=["tip_relative_deviation", "worst_gap_deviation"])
    scores = scores[scores["filling"] == tables["beyond"]["filling"].iloc[0]]
    count = 3 if len(scores) > 2 else 2
    figure, (row,) = style.panels(PAGE, 3.1, 1, count)
    lobes, errors = row[:2]
    shade_exact_lobes(lobes, tables["series_lobes"])
    for (cluster, vary), line in zip(settings["featured"], style.line_styles(), strict=False):
        own = "cluster == @cluster and vary == @vary"
        label = f"{style.plain(cluster)}, {_choice(vary)}"
        draw_lobes(lobes, tables["beyond_lobes"].query(own), label, **line)
        for _, rows in tables["beyond_accuracy"].query(own).groupby("filling"):
            errors.plot(rows["t"], rows["gap_deviation"], **line)
    frame_lobes(lobes, tables["beyond_lobes"])
    errors.axhspan(-0.01, 0.01, **_AIM, label=r"within $0.01\,U$ and 2%")
    for filling, rows in tables["beyond_accuracy"].groupby("filling"):
        cluster, vary = settings["featured"][0]
        last = rows[(rows["cluster"] == cluster) & (rows["vary"] == vary)].iloc[-1]
        place = {"xytext": (0, 4), "textcoords": "offset points", "ha": "right"}
        errors.annotate(f"lobe {filling}", (last["t"], last["gap_deviation"]), **place)
    errors.set(xlabel="$t/U$", ylabel=r"$(\Delta - \Delta_\mathrm{series})/U$", xlim=(0, None))
    errors.margins(y=0.12)
    figure.legend(loc="outside upper center", ncols=4)
    if count == 3:
        _scatter(row[2], scores)
    style.label_panels(row)
    return figure


def _choice(vary: str) -> str:
    return f"[{vary}]" if vary else "CPT"


def _scatter(axes: Axes, scores: pd.DataFrame) -> None:
    colours = dict(zip(scores["vary"].unique(), itertools.cycle(COLOURS)))
    markers = dict(zip(scores["cluster"].unique(), itertools.cycle(style.MARKERS)))
    axes.fill_between([-2, 2], -0.01, 0.01, **_AIM)
    for score in scores.itertuples():
        place = 100 * score.tip_relative_deviation, score.worst_gap_deviation
        axes.plot(*place, markers[score.cluster], color=colours[score.vary], fillstyle="none")
    by_choice = [axes.plot([], [], color=c, label=_choice(v))[0] for v, c in colours.items()]
    by_cluster = [
        axes.plot([], [], marker, color="black", fillstyle="none", label=style.plain(cluster))[0]
        for cluster, marker in markers.items()
    ]
    tight: dict = {
        "handlelength": 0.9,
        "handletextpad": 0.4,
        "labelspacing": 0.1,
        "borderaxespad": 0.3,
    }
    axes.add_artist(axes.legend(handles=by_choice, loc="lower right", **tight))
    axes.legend(handles=by_cluster, loc="upper left", **tight)
    axes.set(xlabel="error of the tip (%)", ylabel=r"worst error of $\Delta/U$")
