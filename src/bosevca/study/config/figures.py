"""The config's `figures` section."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PrivateAttr, WithJsonSchema, model_validator

from bosevca.study.config.fields import Colormap, Section
from bosevca.support.widths import width_in_inches

_LOWEST_DPI = 50
_HIGHEST_DPI = 1200


def _as_style(value: Any) -> Any:
    """Accept one name or path, or a mapping whose values are texts or lists of texts."""
    if value is None:
        return {}
    if isinstance(value, str):
        return str(value)
    if isinstance(value, dict):
        return _flat_settings(value)
    raise ValueError("give settings as {font.size: 10}, or the path of one style file")


def _flat_settings(settings: dict, prefix: str = "") -> dict[str, str | list[str]]:
    """Join nested keys with dots, so that `font: {size: 10}` means `font.size: 10`."""
    flat_settings: dict[str, str | list[str]] = {}
    for key, value in settings.items():
        name = f"{prefix}{key}"
        if isinstance(value, dict):
            flat_settings |= _flat_settings(value, f"{name}.")
        elif value is None:
            raise ValueError(f"{name} has no value: put text with a # or a comma in quotes")
        elif isinstance(value, list):
            flat_settings[name] = [str(entry) for entry in value]
        else:
            flat_settings[name] = str(value)
    return flat_settings


def _as_width(value: Any) -> str | None:
    """Check a width, and keep it as it was typed."""
    if value is None:
        return None
    width_in_inches(value)
    return str(value)


StyleSource = Annotated[
    dict[str, str | list[str]] | str,
    BeforeValidator(_as_style),
    WithJsonSchema({"type": ["object", "string", "null"]}),
]
Width = Annotated[
    str | None, BeforeValidator(_as_width), WithJsonSchema({"type": ["number", "string", "null"]})
]


class Figures(Section):
    """This section sets the style of all figures. The page docs/figures.md has examples."""

    font_size: float = Field(8, ge=4, le=16)
    """The figures' ticks and legends have this size, in points. Labels are one point larger."""
    dpi: int = Field(250, ge=_LOWEST_DPI, le=_HIGHEST_DPI)
    """The PNG files, and the colour maps inside the PDF files, have this many dots per inch."""
    colormap: Colormap = "magma"
    """Intensities are drawn with this colour map. All the choices suit colour-blind readers."""
    style: StyleSource = {}
    """These settings of Matplotlib are laid over the house style and over the keys above. Give a
    mapping such as `{font.size: 10}`, the path of a style file from the working folder, or the name
    of one of Matplotlib's styles.
    """
    width: Width = None
    """Every figure gets this width: `column`, `page`, a number of inches, or a length such as
    `8.6cm`. By default each figure spans a column of 3.4 inches or a page of 7, as suits it.
    """

    _style_settings: dict = PrivateAttr(default_factory=dict)

    def for_jobs(self) -> dict:
        """Return the arguments of `house_style`, as a figure's job receives them.

        They hold a style file's settings and not its path, so an edit changes the job's digest.
        """
        width = width_in_inches(self.width) if self.width else None
        return self.model_dump() | {"style": self._style_settings, "width": width}

    @model_validator(mode="after")
    def _read_style(self) -> Self:
        if self.style == {}:
            return self
        # Matplotlib is slow to load, and the rules must be readable without it.
        from bosevca.support.style_reading import read_style

        try:
            self._style_settings = dict(read_style(self.style))
            self._adopt_resolution()
        except ValueError as error:
            source = f"style {self.style}" if isinstance(self.style, str) else "style"
            raise ValueError(f"{source}: {error}") from None
        return self

    def _adopt_resolution(self) -> None:
        """Let a style's `savefig.dpi` replace `dpi`, which the limits on a study's work read."""
        text = self._style_settings.pop("savefig.dpi", "figure")
        if text == "figure":
            return
        if not _LOWEST_DPI <= float(text) <= _HIGHEST_DPI:
            raise ValueError(f"choose a savefig.dpi from {_LOWEST_DPI} up to {_HIGHEST_DPI}")
        self.dpi = round(float(text))
