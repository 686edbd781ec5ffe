"""Breaks a piece of text into lines that fit a given length."""

import re
from collections.abc import Iterator
from weakref import WeakKeyDictionary

from matplotlib.text import Text

# No line ends inside an escaped dollar sign, a formula, or an equals sign with its spaces.
_UNBREAKABLE = re.compile(r"\\\$|\$[^$]*\$| = |\S")
_WORD = re.compile(rf"(?:{_UNBREAKABLE.pattern})+")

# Close lines read as one label. This is their spacing, in units of the font's size.
_LINE_SPACING = 1.05
# A text that is wrapped once more starts from its first form, so that its lines come out even.
# This holds each text's first form, under the form that it was given here.
_first_forms: WeakKeyDictionary[Text, dict[str, str]] = WeakKeyDictionary()


def wrap(text: Text, room: float) -> float:
    """Wrap the text to `room` pixels along its lines, and return by how many pixels it thickens."""
    if not text.get_text():
        return 0
    length, thickness = _size(text)
    if length <= room:
        return 0
    first_form = _first_forms.get(text, {}).get(text.get_text(), text.get_text())
    paragraphs = first_form.split("\n")
    lines = [line for paragraph in paragraphs for line in _lines(text, paragraph, room)]
    text.set(text="\n".join(lines), linespacing=_LINE_SPACING)
    _first_forms[text] = {text.get_text(): first_form}
    _, new_thickness = _size(text)
    return new_thickness - thickness


def _size(text: Text) -> tuple[float, float]:
    """Measure the text along its lines and across them, in pixels."""
    box = text.get_window_extent()
    is_upright = text.get_rotation() % 180 == 90
    return (box.height, box.width) if is_upright else (box.width, box.height)


def _lines(text: Text, paragraph: str, room: float) -> Iterator[str]:
    """Fill one line after another. `text` serves to measure them, and is overwritten."""

    def fits(line: str) -> bool:
        text.set_text(line)
        length, _ = _size(text)
        return length <= room

    line = ""
    for word in _WORD.findall(paragraph):
        # A word that is too long for any line is broken between its letters.
        pieces = [word] if fits(word) else _UNBREAKABLE.findall(word)
        separator = " " if line else ""
        for piece in pieces:
            if line and not fits(line + separator + piece):
                yield line
                line = piece
            else:
                line += separator + piece
            separator = ""
    yield line
