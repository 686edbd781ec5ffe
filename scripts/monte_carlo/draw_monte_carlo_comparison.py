"""Draw the monte_carlo_comparison figure."""

from bosevca.plots.monte_carlo.comparison import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
