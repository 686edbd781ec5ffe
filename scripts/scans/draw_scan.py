"""Draw the figure of a scan."""

from bosevca.plots.saving import run_figure
from bosevca.plots.scans.figure import draw

if __name__ == "__main__":
    run_figure(draw)
