"""Each run's temperature and entropy, and the first runs' profiles."""

import math

from matplotlib.figure import Figure

from bosevca.plots.shapes import draw_marks
from bosevca.plots.style import Tables, label_panels, mark_style, plain
from bosevca.support.style import COLOURS, PAGE

_METHODS = {"linked": "linked clusters", "qmc": "Monte Carlo"}
_MOST_NAMES, _MOST_UPRIGHT = 20, 40  # runs that are named, and their letters that fit side by side


def draw(tables: Tables, settings: dict) -> Figure:
    fits, profiles = tables["thermometry"], tables["thermometry_profiles"]
    figure = Figure((PAGE, 3.2), layout="constrained")
    axes = figure.subplot_mosaic([["T", "profiles"], ["S", "profiles"]])
    axes["T"].sharex(axes["S"])
    for index, (method, label) in enumerate(_METHODS.items()):
        if len(own := fits[fits["method"] == method]):
            style = mark_style(index) | {"color": "k"}
            draw_marks(axes["T"], own.index, own, "temperature_nk", label, **style)
            draw_marks(axes["S"], own.index, own, "entropy_per_atom", **style)
    if (truth := fits["simulated_temperature_nk"]).notna().any():
        axes["T"].plot(truth, "_", color=COLOURS[1], markersize=14, label="simulated", zorder=1)
    axes["T"].set(ylabel="$T$ (nK)", ylim=(0, 1.15 * fits["temperature_nk"].max()))
    axes["T"].tick_params(labelbottom=False)
    figure.legend(*axes["T"].get_legend_handles_labels(), loc="outside upper left", ncols=3)
    entropies = 0, 1.15 * fits["entropy_per_atom"].max() + 0.01
    axes["S"].set(ylabel=r"$S/N$ ($k_\mathrm{B}$)", ylim=entropies, xlim=(-0.5, len(fits) - 0.5))
    named = fits["run"][:: math.ceil(len(fits) / _MOST_NAMES)]
    turn = 90 * (named.str.len().max() * len(named) > _MOST_UPRIGHT)
    axes["S"].set_xticks(named.index, map(plain, named), rotation=turn)

    for index, name in enumerate(fits["run"][: len(COLOURS)]):
        own, style = profiles[profiles["run"] == name], mark_style(index)
        axes["profiles"].plot(own["radius_um"], own["fitted_parity"], color=style["color"], lw=0.8)
        columns = (own[x] for x in ("radius_um", "parity", "parity_error"))
        axes["profiles"].errorbar(*columns, ls="", ms=2.5, lw=0.7, label=plain(name), **style)
    axes["profiles"].set(xlabel="$r$ (µm)", ylabel="parity", xlim=(0, None), ylim=(-0.03, 1.03))
    axes["profiles"].legend()
    label_panels([axes["T"], axes["S"], axes["profiles"]])
    return figure
