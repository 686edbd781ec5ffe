"""Converts the text of one of Matplotlib's settings to its value, without running any of it."""

import ast
import math
from collections.abc import Iterable, Mapping
from typing import Any

import matplotlib
from matplotlib.font_manager import font_family_aliases, fontManager
from matplotlib.rcsetup import cycler

from bosevca.support.checks import did_you_mean

# A style holds each setting as it was typed, which is text or a list of texts.
Style = Mapping[str, str | list[str]]

# Smaller text cannot be read in print, and larger text leaves no room for a panel. In points.
_FONT_SIZE_RANGE = (4, 30)
_CYCLE_ADVICE = "give a list of colours, or cycler(color=[...]) with the colours written out"


def setting_value(name: str, text: str | list[str]) -> Any:
    """Return the value of the setting `name`. A ValueError says what is wrong with the text."""
    try:
        if name == "axes.prop_cycle":
            return _colour_cycle(text)
        value = matplotlib.rcParams.validate[name](text)
    except (TypeError, RuntimeError, SyntaxError) as error:
        raise ValueError(str(error)) from None
    if isinstance(value, float):
        _check_number(name, value)
    if name == "image.cmap" and value not in matplotlib.colormaps:
        raise ValueError(f"there is no such colour map{did_you_mean(value, matplotlib.colormaps)}")
    if name == "font.family" and not installed_fonts(value):
        known_fonts = sorted({*fontManager.get_font_names(), *font_family_aliases})
        hint = did_you_mean(value[0], known_fonts) if value else ""
        raise ValueError(f"no such font is installed{hint}: serif and sans-serif always work")
    return value


def installed_fonts(families: Iterable[str]) -> list[str]:
    """Keep the fonts that Matplotlib can find, and general names such as "serif"."""
    known_fonts = {name.lower() for name in (*fontManager.get_font_names(), *font_family_aliases)}
    return [family for family in families if family.lower() in known_fonts]


def _check_number(name: str, value: float) -> None:
    """Refuse the numbers that Matplotlib accepts but cannot draw."""
    if not math.isfinite(value):
        raise ValueError("give a finite number")
    smallest, largest = _FONT_SIZE_RANGE
    is_font_size = name.endswith(("font.size", "fontsize", "labelsize", "titlesize"))
    if is_font_size and not smallest <= value <= largest:
        raise ValueError(f"choose a size from {smallest} up to {largest} points")
    if name.endswith(("size", "width")) and value < 0:
        raise ValueError("give a size that is not negative")


def _colour_cycle(text: str | list[str]) -> Any:
    """Read a cycle of colours. Older versions of Matplotlib would pass the text to `eval`."""
    is_expression = isinstance(text, str) and "(" in text
    colours = _colours_in_expression(str(text)) if is_expression else text
    if not colours:
        raise ValueError(_CYCLE_ADVICE)
    return cycler(color=colours)


def _colours_in_expression(expression: str) -> Any:
    """Pick the colours out of a sum or a product of calls to `cycler`."""
    try:
        properties = _cycled_properties(ast.parse(expression.strip(), mode="eval").body)
    except (ValueError, TypeError, SyntaxError, RecursionError):
        raise ValueError(_CYCLE_ADVICE) from None
    return properties.get("color", properties.get("c"))


def _cycled_properties(node: ast.expr) -> dict:
    """Collect the arguments of the calls to `cycler`, which must be plain values."""
    match node:
        case ast.BinOp(left, ast.Add() | ast.Mult(), right):
            return _cycled_properties(left) | _cycled_properties(right)
        case ast.Call(ast.Name("cycler"), [name, values], []):
            return {ast.literal_eval(name): ast.literal_eval(values)}
        case ast.Call(ast.Name("cycler"), [], keywords):
            return {keyword.arg: ast.literal_eval(keyword.value) for keyword in keywords}
    raise ValueError("this is no call to cycler")
