"""Two conventions that a file does not state: the order of flat images, and the colour of atoms.

A flat image is one that was saved as a one-dimensional array. With the wrong convention, the mean
of all shots does not look like a cloud, which often settles the matter. Otherwise an error asks the
user. The caller puts the name of the files in front of each error message.
"""

import logging

import numpy as np

from bosevca.lab.images.layout import CLEARLY_LESS
from bosevca.lab.images.meaning import ATOM, EMPTY

ORDERS = "rows", "columns"
# Around a cloud, only stray atoms lie on the edge of the frame, on a few percent of its sites.
_MAX_FILLING_OF_EDGE = 0.1
# A cloud fills the inside of the frame several times as densely as strays fill the edge.
_MIN_CONTRAST = 3
_MIN_FILLING_INSIDE = 0.05


def mean_image(stacks: list[np.ndarray]) -> np.ndarray:
    """The share of the shots that have an atom on each site."""
    atoms = np.sum([(stack == ATOM).sum(axis=0) for stack in stacks], axis=0)
    return atoms / sum(len(stack) for stack in stacks)


def find_order(stacks: list[np.ndarray], is_from_matlab: bool) -> str:
    """Decide whether the images were flattened by "rows" or by "columns".

    `stacks` were reshaped on the assumption of rows. NumPy flattens row by row, and MATLAB column
    by column. The file format alone does not decide, because Python can write .mat files and MATLAB
    can write other formats.
    """
    mean = mean_image(stacks)
    rows, columns = mean.shape
    flat = mean.ravel()
    # In the right order, entries that are one row length (or one column length) apart in the flat
    # image are neighbouring sites, so their mean fillings are similar.
    roughness_by_rows = np.mean((flat - np.roll(flat, columns)) ** 2)
    roughness_by_columns = np.mean((flat - np.roll(flat, rows)) ** 2)
    if roughness_by_rows < CLEARLY_LESS * roughness_by_columns:
        return "rows"
    suggests_columns = roughness_by_columns < CLEARLY_LESS * roughness_by_rows
    if suggests_columns and is_from_matlab:
        return "columns"
    if not suggests_columns and not is_from_matlab:
        return "rows"
    raise ValueError(
        'holds flat images whose sites may run column by column: give order="columns" if so, as '
        "after MATLAB's image(:), or order=\"rows\", as after NumPy's ravel()"
    )


def folded_by_columns(stack: np.ndarray) -> np.ndarray:
    """Reshape the images column by column, where they had been reshaped row by row."""
    shots, rows, columns = stack.shape
    return stack.reshape(shots, columns, rows).swapaxes(1, 2)


def zero_is_an_atom(stacks: list[np.ndarray], is_meaning_given: bool) -> bool:
    """Decide whether to swap atoms and holes in images that display the value 0 as white.

    In such a file, an atom could be either a nonzero value or a white pixel. We take the reading in
    which the mean image looks like a cloud.
    """
    mean = mean_image(stacks)
    is_inverted = _is_cloud(mean_image([swapped(stack) for stack in stacks]))
    if is_meaning_given:
        if is_inverted:
            logging.getLogger("bosevca").warning(
                "These images show 0 as white, and occupied= refers to the stored values. With "
                "it, atoms fill the edge of the frame: check that they are not the holes."
            )
        return False
    if is_inverted or _is_cloud(mean):
        return is_inverted
    raise ValueError(
        "shows the value 0 as white, by its palette or its photometric tag: give occupied=0 if "
        'the white sites are the atoms, or occupied="positive" if the dark ones are'
    )


def swapped(stack: np.ndarray) -> np.ndarray:
    """Exchange atoms and empty sites."""
    result = stack.copy()
    result[stack == ATOM] = EMPTY
    result[stack == EMPTY] = ATOM
    return result


def _is_cloud(mean: np.ndarray) -> bool:
    """Whether the mean image is almost empty along its edge and clearly fuller inside."""
    inside = mean[1:-1, 1:-1]
    edge_filling = (mean.sum() - inside.sum()) / (mean.size - inside.size)
    min_inside_filling = max(_MIN_FILLING_INSIDE, _MIN_CONTRAST * edge_filling)
    return bool(edge_filling < _MAX_FILLING_OF_EDGE and inside.mean() > min_inside_filling)
