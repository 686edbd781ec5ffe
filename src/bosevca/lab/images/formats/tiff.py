"""TIFF files. Every page except thumbnails is read once, even if the metadata omits it."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bosevca.lab.images.formats.stored import (
    Arrays,
    Unreadable,
    in_memory,
    require_equal_size,
    require_room,
)
from bosevca.lab.images.formats.tiff_pages import (
    BLACK_IS_ZERO,
    WHITE_IS_ZERO,
    Decoder,
    is_by_tifffile,
    shows_zero_bright,
)
from bosevca.lab.images.layout import lone_sites
from bosevca.lab.images.names import is_accessory


class _PageBlock(NamedTuple):
    """Pages that the metadata declares to be one array, or a single page."""

    values: np.ndarray
    axes: str
    """One letter for each axis, as tifffile names them. The colour channels are S."""
    pages: list


def read_tiff(path: Path, has_shot_axis: bool) -> Arrays:
    """Join the pages of a file into one array.

    If the user has named a shot axis, a lone colour image keeps its channels, which are the shots.
    """
    import tifffile

    with _complaints() as complaints, tifffile.TiffFile(path) as file, Decoder() as decoder:
        pages = [page.aspage() for page in file.pages]
        if complaints or not pages:
            raise OSError(complaints[0] if complaints else "it has no page")
        require_room(path, (sum(page.size for page in pages),))
        if not any(page.size for page in pages):
            return {"": in_memory(np.empty((0, 0)))}
        blocks = _blocks(file, pages, decoder)
        # Some programs write a whole stack behind the header of one page, and give its length only
        # in the metadata. If that is damaged and the file has room for more images, shots would be
        # lost.
        if complaints and len(pages) == 1 and file.filehandle.size > _end_of_second_image(pages[0]):
            raise OSError(complaints[0])
        page_files = {page.parent.filehandle.path for block in blocks for page in block.pages}
        other_files = frozenset(Path(name) for name in page_files - {file.filehandle.path})
        zero_is_bright = _zero_is_bright(blocks)
        is_ome = file.is_ome
        grey_arrays = [_without_colour(block) for block in blocks]

    if has_shot_axis and len(blocks) == 1 and blocks[0].values.ndim == 3:
        grey_arrays = [blocks[0].values]
    arrays = [array for array in grey_arrays if array is not None]
    colour_axis = None
    if len(arrays) < len(blocks):
        arrays = [block.values for block in blocks]
        axes = next(block.axes for block in blocks if "S" in block.axes)
        colour_axis = axes.index("S") - len(axes)
    are_alike = len(arrays) > 1 and len({array.shape for array in arrays}) == 1
    values = np.stack(arrays) if are_alike else _concatenated(arrays, colour_axis)
    page_count = sum(len(block.pages) for block in blocks)
    stored = in_memory(values)._replace(
        # The pages are not always shots: a program that saves a whole array may write each of its
        # rows as a page.
        shots_come_first=len(blocks) > 1 or page_count == len(values),
        is_in_blocks=are_alike and not is_ome and arrays[0].ndim == (4 if colour_axis else 3),
        colour_axis=colour_axis,
        zero_is_bright=zero_is_bright,
        other_files=other_files,
    )
    return {"": stored}


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """Collect the errors that tifffile logs.

    For a truncated file it raises no exception, but logs a message and returns the earlier pages.
    """
    messages = []

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR or "fail" in record.getMessage():
            messages.append(record.getMessage())
        return False

    logger = logging.getLogger("tifffile")
    logger.addFilter(collect)
    try:
        yield messages
    finally:
        logger.removeFilter(collect)


def _end_of_second_image(page: Any) -> int:
    """The place in the file at which a second image right behind this page's would end."""
    return page.dataoffsets[0] + 2 * page.nbytes


def _blocks(file: Any, pages: list, decoder: Decoder) -> list[_PageBlock]:
    """Read the arrays that the metadata declares, and then each page that they leave out."""
    previews = {page.index for page in pages if page.is_reduced or page.is_mask}
    if len(previews) == len(pages):
        previews.clear()
    try:
        all_series = file.series
    except (RuntimeError, ValueError):  # The pages are not as alike as the metadata says.
        all_series = []
    index_by_offset = {page.offset: page.index for page in pages}

    def page_indices(series: Any) -> list[int]:
        if series.keyframe.is_subifd:  # These are sub-images of other pages, not main pages.
            return []
        pages_in_this_file = (page for page in series if page is not None and page.parent is file)
        return [
            index_by_offset[page.offset]
            for page in pages_in_this_file
            if page.offset in index_by_offset
        ]

    accessories = [series.name for series in all_series if is_accessory(series.name)]
    blocks = {}
    done = set(previews)
    for series in all_series:
        for smaller_copy in series.levels[1:]:
            done.update(page_indices(smaller_copy))
        indices = page_indices(series)
        # A "generic" or "uniform" series is only a guess by tifffile, which may reorder the pages.
        is_declared = series.kind not in ("generic", "uniform")
        if is_declared and series.name in accessories and len(accessories) < len(all_series):
            logging.getLogger("bosevca").warning(
                "Left out the pages named %r in %s.", series.name, file.filehandle.path
            )
            done.update(indices)
        elif is_declared and indices and done.isdisjoint(indices):
            blocks[min(indices)] = _declared_block(file, series, pages, decoder)
            done.update(indices)
    for page in pages:
        if page.index not in done and page.size:
            blocks[page.index] = _PageBlock(decoder.values(page), page.axes, [page])
    return [blocks[index] for index in sorted(blocks)]


def _declared_block(file: Any, series: Any, pages: list, decoder: Decoder) -> _PageBlock:
    require_room(file.filehandle.path, series.shape)
    if series.is_truncated:  # The whole stack follows the header of its first page.
        return _PageBlock(series.asarray(), series.axes, [series.keyframe])
    members = []
    arrays = []
    for page in series:
        if page is None:
            raise Unreadable(
                "is part of a series of which pages are missing: put all of its files in one "
                "folder, under the names with which they were saved"
            )
        if page.parent is file:
            members.append(pages[page.index])
            arrays.append(decoder.values(members[-1]))
        else:
            with _reopened(page.parent.filehandle):
                members.append(page.aspage())
                arrays.append(decoder.values(members[-1]))
    require_equal_size(array.shape for array in arrays)
    return _PageBlock(np.reshape(arrays, series.shape), series.axes, members)


@contextmanager
def _reopened(handle: Any) -> Iterator[None]:
    """Open another file of a series again, since tifffile closes it after listing its pages."""
    handle.open()
    try:
        yield
    finally:
        handle.close()


def _zero_is_bright(blocks: list[_PageBlock]) -> bool:
    answers = {shows_zero_bright(page, block.values) for block in blocks for page in block.pages}
    if len(answers) > 1:
        raise Unreadable(
            "shows 0 as white on some pages and as black on others, by its palettes or its "
            "photometric tags: save all pages alike"
        )
    return answers.pop()


def _without_colour(block: _PageBlock) -> np.ndarray | None:
    """Reduce equal colour channels to one grey image. Return None for true colours that differ.

    If the supposed channels are really an axis of shots, the values are returned unchanged.
    """
    page = block.pages[0]
    is_grey = page.photometric in (WHITE_IS_ZERO, BLACK_IS_ZERO)
    # A grey page with two channels has brightness and opacity. If it has more, the channels are
    # really an axis of the saved array.
    if "S" not in block.axes or (is_grey and page.samplesperpixel != 2):
        return block.values
    channels = list(np.moveaxis(block.values, block.axes.index("S"), 0))
    is_uniform = [channel.min() == channel.max() for channel in channels]
    is_opaque = bool(page.extrasamples) and is_uniform[-1] and channels[-1].any()
    colours = channels[:-1] if is_opaque else channels
    are_equal = [np.array_equal(*pair, equal_nan=True) for pair in combinations(colours, 2)]
    is_planar = page.axes.startswith("S")
    if all(are_equal):
        # If the opacity channel equals the three colours, the four are more likely to be four
        # identical shots without defects.
        is_perfect = colours[0].ndim == 2 and not lone_sites(colours[0] > 0).any()
        are_shots = len(colours) == 4 and not is_uniform[0] and is_perfect and is_by_tifffile(page)
        return block.values if are_shots else colours[0]
    # By default, tifffile saves any array with an axis of length 3 or 4 as a colour image.
    if not is_by_tifffile(page) or is_opaque:
        return None
    if len(channels) == 4 and not np.array_equal(channels[0], channels[2], equal_nan=True):
        return block.values
    return block.values if is_planar and not any(are_equal) and not any(is_uniform) else None


def _concatenated(arrays: list[np.ndarray], colour_axis: int | None) -> np.ndarray:
    """Join blocks of unequal length, some of which may be single images."""
    if len(arrays) == 1:
        return arrays[0]
    image_axes = 3 if colour_axis else 2
    stacks = [array[None] if array.ndim == image_axes else array for array in arrays]
    require_equal_size(stack.shape[1:] for stack in stacks)
    return np.concatenate(stacks)
