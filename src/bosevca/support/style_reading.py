"""Reads and checks a user's style: a mapping of Matplotlib's settings, a file, or a built-in name.

Matplotlib's own reader is not used. It only logs a mistake, downloads a URL, and imports the
package that a dotted name such as "a.b" begins with.
"""

import re
import warnings
from pathlib import Path

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from bosevca.support.checks import did_you_mean
from bosevca.support.style import house_style
from bosevca.support.style_values import Style, setting_value

# The list of all of Matplotlib's settings, with its comments, has a fifth of this many bytes.
_LARGEST_FILE = 250_000
# A comment starts at a # that does not stand between double quotes.
_BEFORE_COMMENT = re.compile(r'(?:"[^"]*"|[^#])*')

# These settings never take effect, for the reasons given. Each name also stands for every longer
# name that starts with it.
_FIXED_SETTINGS = {
    "it would run another program or load code, which a style may not do": (
        "animation.",
        "backend",
        "figure.hooks",
        "path.effects",
        "pgf.",
        "ps.usedistiller",
        "text.latex.",
        "text.usetex",
    ),
    "the workflow sizes and lays out each figure, so use figures.width": (
        "figure.autolayout",
        "figure.constrained_layout.use",
        "figure.figsize",
        "figure.subplot.",
        "savefig.bbox",
        "savefig.pad_inches",
    ),
    "use figures.dpi": ("figure.dpi",),
    "the labels hold formulas": ("text.parse_math",),
    "it has no effect on a PDF or PNG file of the workflow": (
        "_internal.",
        "date.epoch",
        "docstring.",
        "figure.max_open_warning",
        "figure.raise_window",
        "interactive",
        "savefig.directory",
        "savefig.format",
        "timezone",
        "tk.",
        "toolbar",
        "webagg.",
    ),
}
# A built-in style is chosen for its look, so it leaves the fonts' format and the resolution alone.
_NOT_FROM_BUILT_IN = ("pdf.fonttype", "ps.fonttype", "savefig.dpi")


def read_style(source: Style | str) -> Style:
    """Return the settings of a style that take effect. A ValueError names the first mistake."""
    if isinstance(source, str):
        style = _read_named_style(source)
    else:
        style = {name: text for name, text in source.items() if _takes_effect(name, text)}
    _check_by_drawing(style)
    return style


def _read_named_style(name: str) -> Style:
    if "://" in name:
        raise ValueError("a style is never downloaded: save it as a file, and give that path")
    path = Path(name).expanduser()
    if path.is_file():
        return _read_file(path)
    built_in_files = Path(matplotlib.get_data_path(), "stylelib").glob("[!_]*.mplstyle")
    built_in = {file.stem: file for file in built_in_files}
    if name in built_in:
        style = _read_file(built_in[name])
        return {key: text for key, text in style.items() if key not in _NOT_FROM_BUILT_IN}
    files_nearby = [str(file) for file in path.parent.glob("*") if file.is_file()]
    hint = did_you_mean(name, sorted([*files_nearby, *built_in]))
    raise ValueError(
        f"there is no such file in {Path.cwd()}, and Matplotlib has no style of this name{hint}"
    )


def _read_file(path: Path) -> Style:
    """Read lines of the form `name: value`, as Matplotlib's style files have them."""
    style: dict[str, str] = {}
    for number, line in enumerate(_lines_of(path), start=1):
        content = _BEFORE_COMMENT.findall(line)[0].strip()
        if not content:
            continue
        name, colon, text = (part.strip() for part in content.partition(":"))
        if text.startswith('"') and text.endswith('"'):
            text = text[1:-1]
        try:
            if not colon:
                raise ValueError("write a setting as `name: value`")
            if _takes_effect(name, text, is_from_file=True):
                style[name] = text
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    return style


def _lines_of(path: Path) -> list[str]:
    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise ValueError(f"a style file may have at most {_LARGEST_FILE:,} bytes")
        return path.read_text(encoding="utf-8-sig").splitlines()
    except UnicodeDecodeError:
        raise ValueError("this file is not UTF-8 text: save it as UTF-8") from None
    except OSError as error:
        raise ValueError(f"this file cannot be read: {error.strerror}") from None


def _takes_effect(name: str, text: str | list[str], is_from_file: bool = False) -> bool:
    """Check one setting, and return whether it is to be laid over the house style."""
    if name not in matplotlib.rcParams.validate:
        hint = did_you_mean(name, matplotlib.rcParams.validate)
        raise ValueError(f"Matplotlib has no setting {name!r}{hint}")
    reasons = [reason for reason, names in _FIXED_SETTINGS.items() if name.startswith(names)]
    # A file also serves its owner's other plots, so its fixed settings are skipped. Only a request
    # for LaTeX is refused, since the text would not look as the owner expects.
    if reasons and is_from_file and name != "text.usetex":
        return False
    if not reasons:
        _named_value(name, text)
        return True
    defaults: dict = matplotlib.rcParamsDefault
    # Matplotlib would look for a backend's module merely to check its name.
    if name == "backend" or _named_value(name, text) != defaults.get(name):
        raise ValueError(f"remove {name}: {reasons[0]}")
    return False


def _named_value(name: str, text: str | list[str]) -> object:
    try:
        return setting_value(name, text)
    except ValueError as error:
        raise ValueError(f"{name} cannot be {text!r}: {error}") from None


def _check_by_drawing(style: Style) -> None:
    """Find a value that Matplotlib accepts at first, but that fails once something is drawn."""
    if _drawing_error(style) is None:
        return
    for name, text in style.items():
        error = _drawing_error({name: text})
        if error:
            raise ValueError(f"{name} cannot be {text!r}: {error}")
    raise ValueError(f"Matplotlib cannot draw with these settings: {_drawing_error(style)}")


def _drawing_error(style: Style) -> Exception | None:
    """Draw a small figure in this style, and return the error if that fails."""
    try:
        with warnings.catch_warnings(action="ignore"), house_style(8, 50, "magma", style=style):
            figure = Figure((2, 2), dpi=50)
            axes = figure.add_subplot(title="title", xlabel="$x$")
            axes.imshow([[0, 1]])
            axes.errorbar([0, 1], [0, 1], 0.1, marker="o", linestyle="--", label="label")
            axes.legend()
            FigureCanvasAgg(figure).draw()
    except Exception as error:  # Matplotlib raises errors of many kinds.
        return error
    return None
