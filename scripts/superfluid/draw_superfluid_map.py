"""Draw the superfluid_map figure."""

from bosevca.plots.saving import run_figure
from bosevca.plots.superfluid.map import draw

if __name__ == "__main__":
    run_figure(draw)
