"""Draw the converged_orders figure."""

from bosevca.plots.converged.orders import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
