"""Draw the monte_carlo_transition figure."""

from bosevca.plots.monte_carlo.transition import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
