"""The figure of a scan: lines with error bars, or colour maps."""

import numpy as np
from matplotlib.figure import Figure

from bosevca.plots.scans.lines import draw_lines
from bosevca.plots.scans.maps import draw_maps
from bosevca.plots.tables import Tables
from bosevca.study.scans.columns import require_columns


def draw(tables: Tables, settings: dict) -> Figure:
    table = tables["table"]
    plot = settings["plot"]
    every_point_was_refused = set(table) <= {*plot["varied_keys"], "seed", "converged", "note"}
    if every_point_was_refused:
        table = table.assign(**{name: np.nan for name in plot["columns"] if name not in table})
    require_columns(plot["columns"], table)
    return draw_maps(table, plot) if plot["z"] else draw_lines(table, plot)
