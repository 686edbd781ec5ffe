"""From an array as it was saved to one of shape (shots, rows, columns)."""

import math
from typing import NamedTuple

import numpy as np

from bosevca.lab.images.formats.stored import Stored

# An image has at least this many rows and columns. A shorter axis must be something else.
MIN_SIDE = 4
# No microscope sees this many sites in a row, so a longer axis holds a whole flattened image.
_MAX_SIDE = 1000
# A single grid that is longer than this, and far from square, may have a shot in each row.
_MAX_PLAIN_SIDE = 255
# One measure of roughness is clearly below another if their ratio is below this. Noise alone
# gives ratios near 1, and a cloud gives less than a half.
CLEARLY_LESS = 0.6
# This many values are enough to compare the axes, and take only milliseconds.
_SAMPLED_VALUES = 2_000_000


class ImageLayout(NamedTuple):
    """The user's options that describe the axes of an array.

    The caller puts the array's name in front of each error message.
    """

    shot_axis: int | None = None
    image: int | None = None
    frame: tuple[int, int] | None = None

    def resolve_pages(self, values: np.ndarray, stored: Stored) -> tuple[np.ndarray, "ImageLayout"]:
        """Choose a TIFF's colour channel and join its blocks of pages.

        Also return the layout with the options that remain to be applied.
        """
        layout = self
        axis = stored.colour_axis
        if axis is not None and (self.shot_axis is None or values.ndim > 3):
            channels = values.shape[axis]
            if self.image is None or not -channels <= self.image < channels:
                raise ValueError(
                    f"has {channels} colour channels that differ: choose one with image=, from 0 "
                    f"to {channels - 1}, or give shot_axis={axis} if each channel is a shot"
                )
            values = values.take(self.image, axis)
            layout = self._replace(image=None)
        if stored.is_in_blocks and layout.image is None:
            blocks, pages = values.shape[:2]
            if 1 < pages < MIN_SIDE and self.shot_axis is None:
                raise ValueError(
                    f"holds {blocks} blocks of {pages} pages: choose one page of each block with "
                    "image=, or give shot_axis=0 if every page is a shot"
                )
            values = np.concatenate(values)
        return values, layout

    def stack(self, array: np.ndarray, shots_come_first: bool) -> tuple[np.ndarray, bool]:
        """Bring the array into the shape (shots, rows, columns).

        Also return whether the images were flattened. If so, they have been reshaped row by row.
        """
        message_start = f"holds an array of shape {array.shape}"
        if self.shot_axis is not None and not -array.ndim <= self.shot_axis < array.ndim:
            raise ValueError(f"{message_start}, which has no shot_axis = {self.shot_axis}")
        array, shot_axis, is_flat = self._one_image_per_shot(array)
        if self.frame and is_flat:
            sites = math.prod(self.frame)
            fitting = [axis for axis in range(array.ndim) if array.shape[axis] == sites]
            site_axis = max(axis for axis in fitting if axis != shot_axis)
            return np.moveaxis(array, site_axis, -1).reshape(-1, *self.frame), True

        if array.ndim == 2 and shot_axis is None:
            may_be_flat = max(array.shape) > max(_MAX_PLAIN_SIDE, 2 * min(array.shape))
            if self.frame or not may_be_flat:
                array = array[None]
        elif array.ndim == 3:
            if shot_axis is None:
                shot_axis = self._find_shot_axis(array, shots_come_first)
            array = np.moveaxis(array, shot_axis, 0)
        if array.ndim != 3 or not all(MIN_SIDE <= side <= _MAX_SIDE for side in array.shape[1:]):
            raise ValueError(
                f"{message_start}, which is no stack of images. If each image lies flat along one "
                "axis, give frame=(rows, columns); if a shot has several, choose one with image="
            )
        return array, False

    def _one_image_per_shot(self, array: np.ndarray) -> tuple[np.ndarray, int | None, bool]:
        """Drop axes of length 1, and the axis that counts the images of a shot.

        The result is the array, the new place of the user's shot axis, and whether images lie flat.
        """
        shape = array.shape
        shot_axis = None if self.shot_axis is None else self.shot_axis % array.ndim
        other_axes = [axis for axis in range(array.ndim) if shape[axis] > 1 and axis != shot_axis]
        is_flat = self._lies_flat(shape, [shape[axis] for axis in other_axes])
        axes = other_axes if shot_axis is None else sorted([*other_axes, shot_axis])
        # These are the axes that run over shots or over images, rather than over sites.
        extra_axis_count = len(axes) - (1 if is_flat else 2)
        if extra_axis_count > 2:
            raise ValueError(f"holds an array of shape {shape}, which has too many axes")
        if extra_axis_count > 0 and other_axes:
            shortest = min(reversed(other_axes), key=lambda axis: shape[axis])
            # A file of a single shot has no axis of shots, but may have one of images.
            is_one_shot = self.image is not None and shape[shortest] < MIN_SIDE
            if extra_axis_count == 2 or is_one_shot:
                array = array.take([self._checked_image(shape, shortest)], shortest)
                axes.remove(shortest)
        array = array.reshape([shape[axis] for axis in axes])
        return array, None if shot_axis is None else axes.index(shot_axis), is_flat

    def _lies_flat(self, shape: tuple[int, ...], sides: list[int]) -> bool:
        """Whether the user's `frame` shows that each image is flattened along one axis."""
        if self.frame is None or list(self.frame) in (sides[:2], sides[-2:]):
            return False
        if math.prod(self.frame) not in sides:
            raise ValueError(
                f"holds an array of shape {shape}, and no axis fits frame={self.frame}"
            )
        return True

    def _checked_image(self, shape: tuple[int, ...], axis: int) -> int:
        if self.image is None or not -shape[axis] <= self.image < shape[axis]:
            raise ValueError(
                f"holds an array of shape {shape}, whose axis {axis} seems to count {shape[axis]} "
                f"images of each shot: choose one with image=, from 0 to {shape[axis] - 1}"
            )
        return self.image

    def _find_shot_axis(self, array: np.ndarray, shots_come_first: bool) -> int:
        """Decide whether the first axis (0) or the last (-1) runs over the shots.

        The evidence is the user's `frame`, then the shape, and then which slices look alike.
        """
        first, middle, last = array.shape
        is_cube = first == middle == last
        if self.frame in ((first, middle), (middle, last)) and not is_cube:
            return 0 if self.frame == (middle, last) else -1
        if is_cube and shots_come_first:
            return 0
        if max(array.shape) > _MAX_SIDE and middle < MIN_SIDE:
            return 0  # These are flat images, which the caller refuses.
        if last == 3 and first >= MIN_SIDE and _is_grey_in_colour(array):
            raise ValueError(
                f"holds an array of shape {array.shape}, whose three equal slices may be the "
                "colour channels of one shot: give image=0 if so, and else shot_axis=-1"
            )
        if min(first, last) < MIN_SIDE:
            return 0 if first < last else -1
        if not is_cube:
            # Different shots look alike, whereas different rows of a cloud do not. So the axis
            # along which the array changes less runs over the shots.
            atoms = array[:, :: math.ceil(array.size / _SAMPLED_VALUES)] > 0
            change_along_first = _change_along(atoms, 0)
            change_along_last = _change_along(atoms, -1)
            if change_along_first < CLEARLY_LESS * change_along_last:
                return 0
            if change_along_last < CLEARLY_LESS * change_along_first:
                return -1
            if shots_come_first or middle == last:
                return 0
            if middle == first:
                return -1
        raise ValueError(
            f"holds an array of shape {array.shape}, whose shots may come first or last: give "
            "shot_axis=0 or shot_axis=-1"
        )


def _change_along(atoms: np.ndarray, axis: int) -> float:
    """The share of sites that differ between slices a half and a quarter of the axis apart."""
    shifts = atoms.shape[axis] // 2, atoms.shape[axis] // 4
    return float(np.mean([(atoms != np.roll(atoms, shift, axis)).mean() for shift in shifts]))


def _is_grey_in_colour(array: np.ndarray) -> bool:
    """Whether the three slices along the last axis seem to be the colours of one grey image.

    Three real shots can be equal if they are empty or perfect, but would not share their defects.
    """
    return bool((array == array[:, :, :1]).all() and lone_sites(array[:, :, 0] > 0).any())


def lone_sites(atoms: np.ndarray) -> np.ndarray:
    """Mark the holes among atoms and the atoms among holes in one shot.

    They differ from at least seven of their eight neighbours. No site of a perfect disc, of stripes
    or of a checkerboard does.
    """
    rows, columns = atoms.shape
    padded = np.pad(atoms, 1, "edge")
    unlike_neighbours = np.zeros(atoms.shape, int)
    for row, column in np.ndindex(3, 3):
        unlike_neighbours += padded[row : row + rows, column : column + columns] != atoms
    return unlike_neighbours >= 7
