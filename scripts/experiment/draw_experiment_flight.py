"""Draw the experiment_flight figure."""

from bosevca.plots.experiment.flight import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
