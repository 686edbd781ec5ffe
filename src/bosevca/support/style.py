"""The one style of all figures, be they the workflow's or a result's own."""

from contextlib import AbstractContextManager

import matplotlib.style

COLUMN, PAGE = 3.4, 7.0  # widths in inches
# Okabe and Ito's colours, which colour-blind readers can tell apart; dashes repeat the message.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
EXACT_SHADE = "0.86"


def house_style(font_size: float, dpi: int, colormap: str) -> AbstractContextManager:
    """Laid over Matplotlib's defaults, so that a user's matplotlibrc changes no figure."""
    return matplotlib.style.context(
        {
            "axes.linewidth": 0.6,
            "axes.titlelocation": "left",
            "axes.titlepad": 3,
            "axes.titlesize": "medium",
            "font.family": ["STIXGeneral", "DejaVu Sans"],
            "font.size": font_size + 1,
            "image.cmap": colormap,
            "legend.fontsize": font_size,
            "legend.frameon": False,
            "legend.labelspacing": 0.25,
            "lines.linewidth": 1.1,
            "lines.markersize": 4,
            "mathtext.fontset": "stix",
            "pdf.fonttype": 42,
            "savefig.dpi": dpi,
            "xtick.direction": "in",
            "xtick.labelsize": font_size,
            "xtick.top": True,
            "ytick.direction": "in",
            "ytick.labelsize": font_size,
            "ytick.right": True,
        },
        after_reset=True,
    )
