"""Draw the momentum_distribution figure."""

from bosevca.plots.paper.momentum_distribution import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
