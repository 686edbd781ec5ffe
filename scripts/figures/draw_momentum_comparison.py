"""Draw the momentum_comparison figure."""

from bosevca.plots.paper.momentum_comparison import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
