"""The one style of all figures, whether the workflow or a result draws them."""

import io
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

import matplotlib.style
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from bosevca.support.style_values import Style, installed_fonts, setting_value
from bosevca.support.widths import COLUMN as COLUMN
from bosevca.support.widths import PAGE as PAGE

# The first seven are Okabe and Ito's colours, which colour-blind readers can tell apart. The others
# serve figures with more curves, where dashes and markers help to tell them apart.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"),
    *("#882255", "#999933", "#332288", "#888888", "#8C510A"),
)
EXACT_SHADE = "0.86"  # This light grey marks a reference, and lets curves stand out on it.
# The figures are designed for these sizes, in points, and scale with a style that changes them.
LABEL_SIZE = 9
LINE_WIDTH = 1.1
MARKER_SIZE = 4
# Matplotlib embeds Type 3 fonts by default, which journals refuse. Type 42 is TrueType.
_TRUE_TYPE: dict[Any, int] = {"pdf.fonttype": 42, "ps.fonttype": 42}
# This font comes with Matplotlib, and supplies the letters that another font lacks.
_FALLBACK_FONT = "DejaVu Sans"

_chosen_width: ContextVar[float | None] = ContextVar("chosen_width", default=None)


class StandaloneFigure(Figure):
    """A figure to hand to a user, which needs neither pyplot nor any global setting."""

    _style_settings: Mapping[Any, Any] = _TRUE_TYPE

    def keep_style(self) -> None:
        """Remember the present style, and use it whenever the figure is drawn or saved."""
        self._style_settings = {
            name: matplotlib.rcParams[name]
            for name in matplotlib.rcParams
            if name != "backend"  # Reading this setting would start a graphical interface.
        }

    def styled(self) -> AbstractContextManager:
        """Return a context in which new lines, titles and legends get this figure's style."""
        return matplotlib.rc_context(dict(self._style_settings))

    def draw(self, renderer: RendererBase) -> None:
        """Draw the figure in its style. Matplotlib creates ticks and looks up fonts only now."""
        with matplotlib.rc_context(self._style_without_font_types()):
            super().draw(renderer)

    def savefig(self, fname: Any, **options: Any) -> None:
        """Save the figure as Matplotlib does, but in its style and with TrueType fonts."""
        # A document of several pages embeds its fonts when it is closed, under the user's settings,
        # and the text on each page must be encoded for those.
        is_page = isinstance(fname, PdfPages)
        settings = self._style_without_font_types() if is_page else dict(self._style_settings)
        with matplotlib.rc_context(settings):
            super().savefig(fname, **options)

    def _style_without_font_types(self) -> dict:
        settings = self._style_settings
        return {name: value for name, value in settings.items() if name not in _TRUE_TYPE}

    def _repr_png_(self) -> bytes:
        """Draw the figure for a notebook, which cannot do so by itself without pyplot."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


@contextmanager
def house_style(
    font_size: float,
    dpi: int,
    colormap: str,
    *,
    style: Style | None = None,
    width: float | None = None,
) -> Iterator[None]:
    """A context in which figures get our style, with `font_size` in points.

    It starts from Matplotlib's defaults, so that a user's matplotlibrc changes no figure. The
    checked settings in `style` are laid over ours. `width` is that of every figure, in inches.
    """
    user_settings = {name: setting_value(name, text) for name, text in (style or {}).items()}
    label_size = user_settings.get("font.size", font_size + 1)
    settings = _house_settings(label_size, dpi, colormap) | user_settings
    settings["font.family"] = [*_font_families(user_settings), _FALLBACK_FONT]
    previous_width = _chosen_width.set(width)
    try:
        with matplotlib.style.context(settings, after_reset=True):
            yield
    finally:
        _chosen_width.reset(previous_width)


def figure_width(default: float) -> float:
    """Return the width that the present style gives every figure, or else `default`, in inches."""
    return _chosen_width.get() or default


def _house_settings(label_size: float, dpi: int, colormap: str) -> dict[str, Any]:
    small_size = label_size - 1
    # With Matplotlib's fixed 3.5 points, large numbers would meet at the corner of a panel.
    tick_pad = 3.5 * max(1, label_size / LABEL_SIZE)
    return {
        "axes.linewidth": 0.6,
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.titlelocation": "left",
        "axes.titlepad": 3,
        "axes.titlesize": "medium",
        "font.size": label_size,
        "image.cmap": colormap,
        "legend.fontsize": small_size,
        "legend.frameon": False,
        "legend.labelspacing": 0.25,
        "lines.linewidth": LINE_WIDTH,
        "lines.markersize": MARKER_SIZE,
        "mathtext.fontset": "stix",
        "savefig.dpi": dpi,
        "xtick.direction": "in",
        "xtick.labelsize": small_size,
        "xtick.major.pad": tick_pad,
        "xtick.top": True,
        "ytick.direction": "in",
        "ytick.labelsize": small_size,
        "ytick.major.pad": tick_pad,
        "ytick.right": True,
        **_TRUE_TYPE,
    }


def _font_families(user_settings: Mapping[str, Any]) -> list[str]:
    """Choose the fonts of the text. A style that lists only sans-serif fonts means to use them."""
    if "font.family" in user_settings:
        # Matplotlib would warn of each missing font, for every piece of text.
        return installed_fonts(user_settings["font.family"])
    for family in ("sans-serif", "serif"):
        if f"font.{family}" in user_settings:
            return [family]
    return ["STIXGeneral"]
