"""Draw the experiment_cloud figure."""

from bosevca.plots.experiment.cloud import draw
from bosevca.plots.saving import run_figure

if __name__ == "__main__":
    run_figure(draw)
