"""Draw the thermometry figure."""

from bosevca.plots.saving import run_figure
from bosevca.plots.thermometry.runs import draw

if __name__ == "__main__":
    run_figure(draw)
