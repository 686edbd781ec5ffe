"""The values of one page of a TIFF, as they are stored, whichever library decodes them."""

from contextlib import ExitStack
from typing import Any

import numpy as np

from bosevca.lab.images.formats.stored import Unreadable

# These are values of the tag PhotometricInterpretation.
WHITE_IS_ZERO = 0
BLACK_IS_ZERO = 1
PALETTE = 3


class Decoder(ExitStack):
    """Decodes with tifffile where it can, and else with Pillow.

    For LZW, zstd and some others, tifffile would need a large package of codecs.
    """

    def __init__(self) -> None:
        super().__init__()
        self._pillow_images: dict[str, Any] = {}

    def values(self, page: Any) -> np.ndarray:
        import tifffile

        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
        if max(ends, default=0) > page.parent.filehandle.size:
            raise EOFError(f"it breaks off within page {page.index}")
        has_codec = page.compression in tifffile.TIFF.DECOMPRESSORS
        if has_codec and page.predictor in tifffile.TIFF.UNPREDICTORS:
            try:
                return page.asarray()
            except (ImportError, NotImplementedError):
                pass  # tifffile lists some codecs that it turns out to lack.
        try:
            return self._by_pillow(page)
        except (OSError, ValueError, EOFError, SyntaxError, UserWarning):
            codec = getattr(page.compression, "name", page.compression)
            raise Unreadable(
                f"has a page of {page.dtype} with the compression {codec} and the predictor "
                f"{int(page.predictor)}, which could not be decoded: install imagecodecs, or save "
                "the file without compression"
            ) from None

    def _by_pillow(self, page: Any) -> np.ndarray:
        from PIL import Image

        if page.bitspersample > 8 and page.samplesperpixel > 1:
            raise ValueError("Pillow would cut these colours down to 8 bits")
        if page.bitspersample > 16 and page.parent.byteorder == ">":
            raise ValueError("Pillow would swap the bytes of these numbers twice")
        path = page.parent.filehandle.path
        if path not in self._pillow_images:
            self._pillow_images[path] = self.enter_context(Image.open(path))
        image = self._pillow_images[path]
        image.seek(page.index)
        values = np.array(image)
        if page.photometric == WHITE_IS_ZERO and image.mode in ("1", "L"):
            values = ~values  # Pillow has inverted the stored values for display, so undo that.
        if page.axes.startswith("S"):
            values = np.moveaxis(values, -1, 0)
        if values.shape != page.shape:
            raise ValueError("Pillow has turned the page, or has left out a channel")
        return values.astype(page.dtype)


def is_by_tifffile(page: Any) -> bool:
    """Whether the page is part of an array that Python's tifffile saved."""
    return page.parent.is_shaped or page.parent.pages.first.software == "tifffile.py"


def shows_zero_bright(page: Any, values: np.ndarray) -> bool:
    """Whether a viewer shows the page's zeros brighter than its other values."""
    if page.photometric == WHITE_IS_ZERO:
        # tifffile gives this tag to every array of booleans, so there it carries no information.
        is_default = page.bitspersample == 1 and is_by_tifffile(page)
        return "PhotometricInterpretation" in page.tags and not is_default
    if page.photometric != PALETTE or page.colormap is None:
        return False
    brightness = page.colormap.sum(axis=0, dtype=float)
    others = values[values > 0].astype(int)
    if not others.size:
        return bool(brightness[0] > brightness.max() / 2)
    return bool(brightness[0] > brightness[others].min())
