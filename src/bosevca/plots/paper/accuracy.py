"""The errors of VCA's gap and n(k = 0) against the strong-coupling series."""

from matplotlib.figure import Figure

from bosevca.plots import style
from bosevca.plots.style import Tables
from bosevca.support.style import COLUMN, EXACT_SHADE, PAGE

_FLOOR = 1e-6


def draw(tables: Tables, settings: dict) -> Figure:
    lobes = tables["accuracy"].query("t > 0").groupby("filling")
    width = COLUMN if len(lobes) == 1 else PAGE
    figure, grid = style.panels(width, 4.0, 2, len(lobes), sharex="col", sharey="row")
    for (filling, rows), (gap, peak) in zip(lobes, grid.T, strict=True):
        for cluster, line in reversed(
            style.cluster_styles(rows["cluster"].unique().tolist()).items()
        ):
            own = rows[rows["cluster"] == cluster]
            gap.semilogy(own["t"], own["gap_deviation"].abs(), label=style.plain(cluster), **line)
            peak.semilogy(own["t"], own["n_k0_relative_deviation"].abs(), **line)
        rows = rows.sort_values("t")
        shade = {"color": EXACT_SHADE, "linewidth": 0, "label": "uncertainty of the series"}
        gap.fill_between(rows["t"], _FLOOR / 10, rows["gap_exact_error"], **shade)
        doubt = rows["n_k0_exact_error"] / rows["n_k0_exact"]
        peak.fill_between(rows["t"], _FLOOR / 10, doubt, **shade)
        gap.set(title=f"Lobe {filling}", ylim=(_FLOOR, 1))
        peak.locator_params(axis="x", nbins=6)
        peak.set(xlabel="$t/U$", xlim=(0, None), ylim=(_FLOOR, 1))
    grid[0, 0].set_ylabel(r"$|\Delta - \Delta_\mathrm{series}|/U$")
    grid[1, 0].set_ylabel(r"$|n(0)/n_\mathrm{series}(0) - 1|$")
    figure.legend(
        *grid[0, 0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=3 if len(lobes) == 1 else 6,
    )
    style.label_panels(grid.ravel())
    return figure
