"""The one style of all figures, whether the workflow or a result draws them."""

import io
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

# These are the widths of a journal's column and of its page, in inches.
COLUMN = 3.4
PAGE = 7.0
# These are Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
EXACT_SHADE = "0.86"  # This light grey marks a reference, and lets curves stand out on it.
# Matplotlib embeds Type 3 fonts by default, which journals refuse. Type 42 is TrueType.
_TRUE_TYPE: dict[Any, int] = {"pdf.fonttype": 42, "ps.fonttype": 42}


class StandaloneFigure(Figure):
    """A figure to hand to a user, which needs neither pyplot nor any global setting."""

    def savefig(self, fname: Any, **options: Any) -> None:
        """Save the figure as Matplotlib does, but with TrueType fonts in PDF, PS and EPS files."""
        # A document of several pages embeds its fonts when it is closed, under the user's settings,
        # and the text on each page must be encoded for those.
        settings = {} if isinstance(fname, PdfPages) else _TRUE_TYPE
        with matplotlib.rc_context(settings):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        """Draw the figure for a notebook, which cannot do so by itself without pyplot."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def house_style(font_size: float, dpi: int, colormap: str) -> AbstractContextManager:
    """A context in which figures get our style, with `font_size` in points.

    It starts from Matplotlib's defaults, so that a user's matplotlibrc changes no figure.
    """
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
            "savefig.dpi": dpi,
            "xtick.direction": "in",
            "xtick.labelsize": font_size,
            "xtick.top": True,
            "ytick.direction": "in",
            "ytick.labelsize": font_size,
            "ytick.right": True,
            **_TRUE_TYPE,
        },
        after_reset=True,
    )
