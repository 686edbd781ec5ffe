"""Draw the superfluid_cuts figure."""

from bosevca.plots.saving import run_figure
from bosevca.plots.superfluid.cuts import draw

if __name__ == "__main__":
    run_figure(draw)
