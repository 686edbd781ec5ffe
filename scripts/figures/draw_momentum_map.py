"""Draw the momentum_map figure."""

from bosevca.plots.paper.momentum_map import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
