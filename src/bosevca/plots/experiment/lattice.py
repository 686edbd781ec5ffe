"""t, U and t/U against the depth, with the critical depth."""

import math

from matplotlib.figure import Figure

from bosevca.plots.style import Tables, label_panels, panels
from bosevca.support.style import COLOURS, EXACT_SHADE, PAGE

_PANELS = {"hopping_hz": "$t/h$ (Hz)", "interaction_hz": "$U/h$ (Hz)", "t_over_U": "$t/U$"}


def draw(tables: Tables, settings: dict) -> Figure:
    scan, own = tables["experiment_depths"], tables["experiment_lattice"].iloc[0]
    figure, (row,) = panels(PAGE, 2.2, 1, 3, sharex=True)
    depths, critical = scan["depth_recoils"], own["critical_depth_recoils"]
    for axes, (name, label) in zip(row, _PANELS.items(), strict=True):
        axes.plot(depths, scan[name], color=COLOURS[0])
        axes.plot(
            own["depth_recoils"],
            own[name],
            "o",
            color=COLOURS[1],
            label="this experiment",
            clip_on=False,
        )
        if not math.isnan(critical):
            text = f"critical depth, {critical:.2f} ± {own['critical_depth_recoils_error']:.2f}"
            axes.axvline(critical, color="k", linestyle="--", linewidth=0.7, label=text)
        if (doubtful := scan["note"] != "").any():
            shade = {"color": EXACT_SHADE, "linewidth": 0, "label": "the model is in doubt"}
            axes.fill_between(depths, 0, 1, doubtful, transform=axes.get_xaxis_transform(), **shade)
        axes.set(xlabel=r"depth ($E_\mathrm{R}$)", ylabel=label, xmargin=0)
        axes.set_yscale("linear" if name == "interaction_hz" else "log")
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    label_panels(row)
    return figure
