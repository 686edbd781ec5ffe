"""From an array as it was saved to (shots, rows, columns)."""

import math
from typing import NamedTuple

import numpy as np

_LEAST_SIDE = 4  # of an image; a shorter axis counts something else
_LONGEST_ROW = 1000  # sites, past which an axis is a whole image laid flat
_WIDE = 255  # a single grid that is longer, and far from square, may have a shot in each row
_CLEARLY_LESS = 0.6
_SAMPLED_VALUES = 2_000_000


class Layout(NamedTuple):
    """What the user has said about the axes."""

    shot_axis: int | None = None
    image: int | None = None
    frame: tuple[int, int] | None = None

    def stack(self, array: np.ndarray, shots_come_first: bool) -> np.ndarray:
        found = f"holds an array of shape {array.shape}"
        if self.shot_axis is not None and not -array.ndim <= self.shot_axis < array.ndim:
            raise ValueError(f"{found}, which has no shot_axis = {self.shot_axis}")
        shots = None if self.shot_axis is None else self.shot_axis % array.ndim
        axes = [axis for axis, n in enumerate(array.shape) if n > 1 or axis == shots]
        sites = self._site_axes(array.shape, [axis for axis in axes if axis != shots])
        if len(axes) > sites + 1:
            extra = min((x for x in reversed(axes) if x != shots), key=array.shape.__getitem__)
            array = array.take([self._image(array.shape, extra, len(axes) - sites)], extra)
            axes.remove(extra)
        is_shot_axis = [axis == shots for axis in axes]
        array = array.reshape([array.shape[axis] for axis in axes])
        if self.frame and sites == 1:
            flat = max(
                i
                for i, n in enumerate(array.shape)
                if n == math.prod(self.frame) and not is_shot_axis[i]
            )
            return np.moveaxis(array, flat, -1).reshape(-1, *self.frame)
        may_be_flat = max(array.shape, default=0) > max(_WIDE, 2 * min(array.shape, default=0))
        if array.ndim == 2 and shots is None and (self.frame or not may_be_flat):
            array = array[None]
        elif array.ndim == 3:
            axis = (
                is_shot_axis.index(True)
                if shots is not None
                else _shot_axis(array, shots_come_first)
            )
            array = np.moveaxis(array, axis, 0)
        if (
            array.ndim != 3
            or min(array.shape[1:]) < _LEAST_SIDE
            or max(array.shape[1:]) > _LONGEST_ROW
        ):
            raise ValueError(
                f"{found}, which is no stack of images. If each image lies flat along one axis, "
                "give frame=(rows, columns); if a shot has several, choose one with image="
            )
        return array

    def _site_axes(self, shape: tuple[int, ...], axes: list[int]) -> int:
        sides = [shape[axis] for axis in axes]
        if self.frame is None or list(self.frame) in (sides[:2], sides[-2:]):
            return 2
        if math.prod(self.frame) not in sides:
            raise ValueError(
                f"holds an array of shape {shape}, and no axis fits frame={self.frame}"
            )
        return 1

    def _image(self, shape: tuple[int, ...], axis: int, others: int) -> int:
        if others > 2:
            raise ValueError(f"holds an array of shape {shape}, which has too many axes")
        if self.image is None or not -shape[axis] <= self.image < shape[axis]:
            raise ValueError(
                f"holds an array of shape {shape}, whose axis {axis} seems to count {shape[axis]} "
                f"images of each shot: choose one with image=, from 0 to {shape[axis] - 1}"
            )
        return self.image


def _shot_axis(array: np.ndarray, shots_come_first: bool) -> int:
    """The first or the last. Shots are alike, and a cloud's rows are not."""
    first, middle, last = array.shape
    if shots_come_first and first == middle == last:
        return 0
    if max(array.shape) > _LONGEST_ROW and middle < _LEAST_SIDE:
        return 0  # which the caller refuses
    if min(first, last) < _LEAST_SIDE:
        return 0 if first < last else -1
    if not first == middle == last:
        seen = array[:, :: math.ceil(array.size / _SAMPLED_VALUES)] > 0
        unlike = [
            np.mean([(seen != np.roll(seen, n // part, axis)).mean() for part in (2, 4)])
            for axis, n in ((0, first), (-1, last))
        ]
        if min(unlike) < _CLEARLY_LESS * max(unlike):
            return 0 if unlike[0] < unlike[1] else -1
        if shots_come_first or middle in (first, last):
            return 0 if shots_come_first or middle == last else -1
    raise ValueError(
        f"holds an array of shape {array.shape}, whose shots may come first or last: give "
        "shot_axis=0 or shot_axis=-1"
    )
