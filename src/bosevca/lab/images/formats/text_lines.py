"""From the bytes of a text file to lines of numbers and words."""

import codecs
import csv
import math
import re
import statistics
from functools import lru_cache
from typing import NamedTuple

from bosevca.lab.images.formats.stored import Unreadable

# None stands for whitespace. If two separators work equally well, the earlier one is taken.
_SEPARATORS = ";", "\t", ",", "|", None
# A few lines from all over a file show its separator, whatever its title holds.
_SAMPLED_LINES = 5
# This matches the ways to write a missing value: an empty field, na, n/a, n.a., <na>, #n/a, null,
# none, missing, -- and nan(ind). It does not match "-" or ".", since these stand for an empty site
# as often as for an unknown one.
_MISSING = re.compile(r"|n/?a|n\.a\.|<na>|#n/?a( n/a)?|null|none|missing|--|-?nan\(ind\)")
# Spreadsheets write true and false in the user's language.
_TRUTH_VALUES = {
    **dict.fromkeys(("true", "wahr", "vrai", "vero", "verdadero"), 1.0),
    **dict.fromkeys(("false", "falsch", "faux", "falso"), 0.0),
}
# This matches the error values of spreadsheets and other programs. In order, the alternatives are:
# # with Latin or Cyrillic capitals (#N/A); # with a final ! or ? (#DIV/0!); ### for a cell that is
# too narrow; LibreOffice's Err:502; and 1.#QNAN or 1.#IND from old C libraries.
_ERROR_VALUE = re.compile(r"#[A-ZА-Я][A-ZА-Я/_]+|#\S+[!?]|#{3,}|Err:\d+|-?1\.#(QNAN|IND)0*")


class TextLine(NamedTuple):
    """One line of a file. A blank line and a comment have no fields."""

    number: int
    text: str
    fields: list[str]
    values: list[float | None]
    """A missing value is NaN, and a word is None."""

    @property
    def words(self) -> list[str]:
        pairs = zip(self.fields, self.values, strict=True)
        return [field.strip() for field, value in pairs if value is None]

    @property
    def number_count(self) -> int:
        return sum(value is not None and not math.isnan(value) for value in self.values)

    @property
    def is_bare(self) -> bool:
        """Whether the line has nothing but separators."""
        return not any(map(str.strip, self.fields))


def parsed_lines(content: bytes) -> list[TextLine]:
    """Split a file into lines and fields, whatever its encoding and its separator."""
    # Python's csv module ends its lines in \r\r\n on Windows, unless it is told otherwise.
    texts = _decoded(content).replace("\r\r\n", "\n").splitlines()
    # Excel allows a first line such as "sep=;", perhaps in quotes, that names the separator.
    announcement = re.fullmatch(r'"?sep=(.)"?\W*', texts[0], re.IGNORECASE) if texts else None
    if announcement:
        separator = announcement[1].strip(" ") or None
        texts[0] = ""
    else:
        separator = _likeliest_separator(texts)
    lines = [_parsed(number, text, separator) for number, text in enumerate(texts, 1)]
    widths = [len(line.fields) for line in lines if not _starts_as_comment(line.text)]
    width = statistics.mode([width for width in widths if width] or [0])
    return [
        line._replace(fields=[], values=[]) if _is_comment(line, width) else line for line in lines
    ]


def _is_comment(line: TextLine, width: int) -> bool:
    """Whether a line is a comment.

    A row of data can also start with #, as in a spreadsheet's #N/A. Such a row is recognised by
    having mostly values, and about as many fields as the other rows.
    """
    if not _starts_as_comment(line.text):
        return False
    starts_with_error = bool(line.values) and line.values[0] is not None
    is_long = len(line.fields) >= max(3, width - 2)
    is_mostly_values = 2 * len(line.words) < len(line.fields)
    has_only_hashes = not line.text.strip("# ")
    return has_only_hashes or not (starts_with_error and is_long and is_mostly_values)


def _decoded(content: bytes) -> str:
    """Decode the bytes, guessing the encoding from a byte-order mark or from zero bytes."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif content[1:4:2] == b"\0\0":
        encoding = "utf-16-le"
    elif content[0:4:2] == b"\0\0":
        encoding = "utf-16-be"
    else:
        encoding = "utf-8"
    # Files that were joined have a byte-order mark in the middle, and DOS ends a file with Ctrl-Z.
    text = content.decode(encoding, "replace").replace("\ufeff", "").rstrip("\x1a")
    # The control characters 0 to 8 do not occur in text.
    if re.search("[\0-\x08]", text):
        raise Unreadable("holds binary data, and not text: save the images as .npy, for example")
    return text


def _likeliest_separator(texts: list[str]) -> str | None:
    """Find the separator that yields the most values."""
    filled = [text for text in texts if text.strip()]
    filled = [text for text in filled if not _starts_as_comment(text)] or filled
    sample = filled[:: max(1, len(filled) // _SAMPLED_LINES)] + filled[-1:]
    present = [mark for mark in _SEPARATORS if any((mark or " ") in text for text in sample)]
    if len(present) < 2:
        return present[0] if present else None

    def value_count(separator: str | None) -> int:
        fields = (field for text in sample for field in _split(text, separator) if field.strip())
        return sum(_value(field) is not None for field in fields)

    return max(present, key=value_count)


def _starts_as_comment(text: str) -> bool:
    return text.lstrip(" ").startswith(("#", "%"))


def _parsed(number: int, text: str, separator: str | None) -> TextLine:
    fields = _split(text, separator) if text.strip(" ") else []
    if "#" in text and fields and (_value(fields[0]) is not None or not _starts_as_comment(text)):
        fields = _split(text[: _start_of_comment(text)], separator)
    return TextLine(number, text, fields, list(map(_value, fields)))


def _start_of_comment(text: str) -> int:
    """Find the first # that is not part of a value."""
    # The pattern matches each field that contains a #, up to the nearest separator or quote.
    for match in re.finditer(r'[^\s,;|"]*#[^\s,;|"]*', text):
        if _value(match[0]) is None:
            return text.index("#", match.start())
    return len(text)


def _split(text: str, separator: str | None) -> list[str]:
    # A line of four or more zeros and ones without separators has one site for each digit.
    if re.fullmatch(r" *[01]{4,} *", text):
        return list(text.strip())
    if '"' in text:
        text = text if separator else text.strip()
        return next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True), [])
    return text.split(separator)


@lru_cache(maxsize=4096)
def _value(field: str) -> float | None:
    """Read one field as a number, as NaN if it is missing, or as None if it is a word.

    Images have few distinct fields, so nearly every call is answered from the cache.
    """
    field = field.strip().strip("'\"")
    word = field.lower()
    if _MISSING.fullmatch(word) or _ERROR_VALUE.fullmatch(field):
        return math.nan
    if word in _TRUTH_VALUES:
        return _TRUTH_VALUES[word]
    if "_" in word:  # Python would take the label 0_1 for a number.
        return None
    try:
        return float(word.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
