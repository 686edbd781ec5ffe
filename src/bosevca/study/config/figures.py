"""The config's `figures` section."""

from pydantic import Field

from bosevca.study.config.fields import Colormap, Section


class Figures(Section):
    """This section sets the style of all figures."""

    font_size: float = Field(8, ge=4, le=16)
    """The figures' text has this size, in points."""
    dpi: int = Field(250, ge=50, le=1200)
    """The PNG files, and the colour maps inside the PDF files, have this many dots per inch."""
    colormap: Colormap = "magma"
    """Intensities are drawn with this colour map. All the choices suit colour-blind readers."""
