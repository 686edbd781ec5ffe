"""Text files: grids of numbers, perhaps with titles and with labels for the rows and columns.

A field is the text between two separators. A "bare" row has only separators, such as ",,,".
"""

from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bosevca.lab.images.formats.stored import (
    Arrays,
    Unreadable,
    in_memory,
    require_equal_size,
    require_room,
)
from bosevca.lab.images.formats.text_lines import TextLine, parsed_lines
from bosevca.lab.images.layout import MIN_SIDE
from bosevca.lab.images.names import accessory_words, unnumbered

Frame = tuple[int, int] | None

# Labels that are positions in µm are rounded, so their steps differ by up to this share.
_STEP_TOLERANCE = 0.25


class _RowBlock(NamedTuple):
    """The rows of one grid, and the lines of words and the comments above them."""

    captions: list[TextLine]
    rows: list[TextLine]


def read_text(path: Path, frame: Frame) -> Arrays:
    """Read the grids of a file as one array of shape (grids, rows, columns)."""
    require_room(path, (path.stat().st_size,))
    lines = parsed_lines(path.read_bytes())
    if all(line.is_bare for line in lines):
        return {"": in_memory(np.empty((0, 0)))}
    blocks = _blocks(lines)
    if len(blocks) > 1:
        _require_only_shots(blocks)
        blocks = _joined_fragments(blocks)
    if len(blocks) == 1:
        blocks = _split_at_bare_rows(blocks[0], frame)
    grids = [_sites(block) for block in blocks]
    require_equal_size(grid.shape for grid in grids)
    stack = np.array(grids)
    if _has_trailing_separator(blocks, stack, frame):
        stack = stack[:, :, :-1]
    return {"": in_memory(stack)._replace(shots_come_first=True)}


def _form_of_rows(lines: list[TextLine]) -> tuple[int, str | None]:
    """Find the number of fields in a row of the grid, and the pattern of the rows' labels.

    For labels such as "row1" and "row2" the pattern is "row*". It is None if there are no such
    labels.
    """
    rows = [line for line in lines if None not in line.values[1:] and not line.is_bare]
    rows = [line for line in rows if line.values[0] is not None or line.number_count]
    if not rows:
        likeliest_row = max(lines, key=lambda line: line.number_count)
        if likeliest_row.number_count:
            raise _unknown_word(likeliest_row)
        raise Unreadable("holds no numbers")
    # Choose the width that accounts for the most values, not the most lines. Otherwise many short
    # lines of settings could outnumber the rows of the grid.
    widths = Counter(len(line.fields) for line in rows)
    width = max(widths, key=lambda count: count * widths[count])
    rows = [line for line in rows if len(line.fields) == width]
    labels = [line.fields[0] for line in rows if line.values[0] is None]
    has_labels = 2 * len(labels) > len(rows) and len(set(labels)) > 1
    label_form = Counter(map(unnumbered, labels)).most_common(1)[0][0] if has_labels else None
    return width, label_form


def _blocks(lines: list[TextLine]) -> list[_RowBlock]:
    """Group the rows into blocks. Blank lines, comments and lines of words separate them."""
    width, label_form = _form_of_rows(lines)
    blocks = [_RowBlock([], [])]
    for line in lines:
        is_row = _is_row(line, width, label_form)
        rows = blocks[-1].rows
        if rows and (not is_row or _starts_again(rows[0], line)):
            blocks.append(_RowBlock([], []))
        if is_row:
            blocks[-1].rows.append(line)
        elif line.text.strip():
            blocks[-1].captions.append(line)
    captions = [line for block in blocks for line in block.captions]
    if any(len(line.fields) == width and not _is_header(line, width) for line in captions):
        # A spreadsheet pads its titles with separators to the full width, and writes the blank
        # lines around them as bare rows. Those rows are not part of a grid.
        blocks = [_RowBlock(block.captions, _without_bare_ends(block.rows)) for block in blocks]
    return [block for block in blocks if not all(row.is_bare for row in block.rows)]


def _without_bare_ends(rows: list[TextLine]) -> list[TextLine]:
    filled = [index for index, row in enumerate(rows) if not row.is_bare]
    return rows[filled[0] : filled[-1] + 1] if filled else []


def _starts_again(first_row: TextLine, row: TextLine) -> bool:
    """Whether a row starts a new grid, by repeating the first label or the column numbers."""
    if row.fields[0] != first_row.fields[0]:
        return False
    if row.values[0] is None:
        return True
    return not row.fields[0] and row.fields == first_row.fields and _is_numbering(row.values[1:])


def _is_row(line: TextLine, width: int, label_form: str | None) -> bool:
    """Tell a row of values from a title or a header, and refuse a line that is neither."""
    is_full = len(line.fields) == width
    if line.is_bare:
        return is_full
    if None not in line.values:
        if is_full:
            return True
        if len(line.fields) == width - 1 and _is_numbering(line.values):
            # This line numbers the columns, and has no field above the column of row labels.
            return False
        raise Unreadable(
            f"holds shots of unequal size, or a broken row: line {line.number} has "
            f"{len(line.fields)} values, and most lines have {width}"
        )
    words = line.words
    if is_full and len(words) == 1 and line.values[0] is None:
        if _is_numbering(line.values[1:]):
            return True
        if label_form is not None:
            is_like_a_label = unnumbered(line.fields[0]) == label_form or len(words[0]) < 3
            return is_like_a_label or line.number_count > 1
    is_mostly_numbers = line.number_count > len(words) and 2 * line.number_count >= width
    repeats_a_word = is_full and 2 * len(set(words)) <= len(words)
    if is_mostly_numbers or repeats_a_word:
        raise _unknown_word(line)
    return False


def _unknown_word(line: TextLine) -> Unreadable:
    return Unreadable(
        f"has {line.words[-1][:30]!r} in line {line.number}, which is no number: write a number "
        "for each site, or nan for one that was not seen, and start a comment with #"
    )


def _is_header(line: TextLine, width: int) -> bool:
    """Whether a line labels the columns with words."""
    return len(line.fields) >= width - 1 and 2 * len(line.words) > width


def _header(captions: list[TextLine], width: int) -> TextLine | None:
    return captions[-1] if captions and _is_header(captions[-1], width) else None


def _require_only_shots(blocks: list[_RowBlock]) -> None:
    """Refuse a file in which some grids, but not all, have a title such as `mask`."""
    titles = []
    for block in blocks:
        texts = (line.text.replace("name:", "").strip('#%:,;" \t') for line in block.captions)
        titles += [text for text in texts if text.isidentifier() and accessory_words(text)][:1]
    if 0 < len(titles) < len(blocks):
        raise Unreadable(f"holds a grid {titles[0]!r} among the shots: move it to another file")


def _joined_fragments(blocks: list[_RowBlock]) -> list[_RowBlock]:
    """Join blocks that are too short to be shots, as when every row is followed by a blank line."""
    heights = {len(block.rows) for block in blocks}
    if heights == {1}:
        return [_RowBlock(blocks[0].captions, [block.rows[0] for block in blocks])]
    if len(heights) == 1:
        return blocks
    joined = blocks[:1]
    for block in blocks[1:]:
        if len(joined[-1].rows) < MIN_SIDE and not block.captions:
            joined[-1] = _RowBlock(joined[-1].captions, joined[-1].rows + block.rows)
        else:
            joined.append(block)
    return joined


def _split_at_bare_rows(block: _RowBlock, frame: Frame) -> list[_RowBlock]:
    """Split a block at its bare rows, if these separate shots.

    A bare row can be either a spreadsheet's blank line between two shots, or a row of masked sites
    within one shot. `frame` decides if it is given, and otherwise the heights of the parts do.
    """
    runs = groupby(block.rows, key=lambda row: row.is_bare)
    parts = [list(rows) for is_bare, rows in runs if not is_bare]
    heights = {len(part) for part in parts}
    height = len(block.rows)
    width = len(block.rows[0].fields)
    if len(parts) == 1 or max(heights) < MIN_SIDE:
        return [block]
    split_blocks = [_RowBlock(block.captions, part) for part in parts]
    if frame:
        is_a_shot = len(_without_labels(split_blocks[0])) == frame[0] and len(heights) == 1
        return split_blocks if is_a_shot else [block]
    if len(heights) == 1 and len(parts) > 2 and height > 2 * width:
        return split_blocks
    # Parts of unequal height suggest one image with masked rows. But if there are many parts and
    # the grid is tall, they could be several shots that also have masked rows.
    is_one_frame = len(heights) > 1 and (len(parts) == 2 or height <= 2 * width)
    if height == width or is_one_frame:
        return [block]
    raise Unreadable(
        "has rows of bare separators, which may be blank lines between shots or masked sites: "
        "give the size of one shot as frame=(rows, columns)"
    )


def _is_numbering(values: list | np.ndarray) -> bool:
    """Whether the values rise or fall in equal steps, as labels do and occupations never do."""
    if len(values) < 3 or values[0] == values[1]:
        return False
    numbers = np.array(values, float)
    if np.isnan(numbers[-1]):  # The line may end in a separator.
        numbers = numbers[:-1]
    if len(numbers) < 3 or not np.isfinite(numbers).all():
        return False
    steps = np.diff(numbers)
    return bool((abs(steps - steps[0]) <= _STEP_TOLERANCE * abs(steps[0])).all())


def _starts_with_labels(grid: np.ndarray) -> bool:
    """Whether the first row holds the numbers of the columns.

    A tilted potential also rises in equal steps, but does so in the second row as well.
    """
    if min(grid.shape) < 2 or grid.shape[1] < MIN_SIDE or not _is_numbering(grid[0]):
        return False
    direction = np.sign(grid[0, 1] - grid[0, 0])
    steps_below = direction * np.diff(grid[1, np.isfinite(grid[1])])
    return len(steps_below) < 2 or bool((steps_below <= 0).any())


def _sites(block: _RowBlock) -> np.ndarray:
    """The grid of values in one block. If the rows have labels, bare rows are dropped."""
    filled_rows = [row for row in block.rows if not row.is_bare]
    if len(filled_rows) < len(block.rows):
        grid = _without_labels(_RowBlock(block.captions, filled_rows))
        if grid.shape[1] < len(filled_rows[0].fields):
            return grid
    return _without_labels(block)


def _without_labels(block: _RowBlock) -> np.ndarray:
    """Cut off a first row and a first column that label the others, by words or by numbers."""
    grid = np.array([row.values for row in block.rows], float)
    header = _header(block.captions, grid.shape[1])
    has_word_labels = any(row.values[0] is None for row in block.rows[1:])
    if grid.shape[1] >= MIN_SIDE and np.isnan(grid[0, 0]) and _is_numbering(grid[0, 1:]):
        # The corner above the labels of the rows is empty, or it has a word.
        is_tilted = len(grid) > 1 and _is_numbering(grid[1, 1:])
        if not is_tilted or _is_numbering(grid[1:, 0]) or block.rows[0].values[0] is None:
            return grid[1:, 1:]
    if has_word_labels or (header and len(header.fields) > 1 and not header.fields[0].strip()):
        return grid[:, 1:]
    if _starts_with_labels(grid[:, 1:]) and _starts_with_labels(grid[1:].T):
        return grid[1:, 1:]
    if _starts_with_labels(grid):
        return grid[1:]
    if _starts_with_labels(grid.T):
        return grid[:, 1:]
    return grid


def _has_trailing_separator(blocks: list[_RowBlock], stack: np.ndarray, frame: Frame) -> bool:
    """Whether every row ends in a spare separator, so that the last column must be dropped.

    Some programs end each row that way. But an empty last field could also be a masked site.
    """
    rows = [row for block in blocks for row in block.rows]
    if any(row.fields[-1].strip() for row in rows):
        return False
    header = _header(blocks[0].captions, len(rows[0].fields))
    if header:
        return not header.fields[-1].strip()
    if _is_numbering(rows[0].values[1:]):
        return True
    _, height, width = stack.shape
    if frame:
        return width not in (frame[1], frame[0] * frame[1])
    masks_elsewhere = any(not field.strip() for row in rows for field in row.fields[1:-1])
    if not masks_elsewhere or height == width - 1:
        return True
    if height == width:
        return False
    raise Unreadable(
        "has rows that all end in a separator, which may or may not stand for a masked last "
        f"column: give frame=({height}, {width}) to keep it, or frame=({height}, {width - 1})"
    )
