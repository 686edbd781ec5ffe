"""Two conventions that a file does not state: the order of flat images, and the colour of atoms.

The wrong choice spoils the cloud, so the mean of all shots often settles them. Else we ask. Each
message continues after the name of the files.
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
    """Tell in which order images were laid flat. They have been folded row by row so far.

    NumPy lays them flat row by row, and MATLAB column by column. But Python writes .mat files too,
    and MATLAB writes other formats.
    """
    mean = mean_image(stacks)
    rows, columns = mean.shape
    flat = mean.ravel()
    # Sites that lie one row, or one column, apart in the flat image should be neighbours.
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
    """Fold anew, column by column, images that were folded row by row."""
    shots, rows, columns = stack.shape
    return stack.reshape(shots, columns, rows).swapaxes(1, 2)


def zero_is_an_atom(stacks: list[np.ndarray], is_meaning_given: bool) -> bool:
    """Tell whether to swap atoms and holes in images that show the value 0 as bright.

    An atom may then be a large value or a bright site. It is whichever makes a cloud.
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
    inside = mean[1:-1, 1:-1]
    edge_filling = (mean.sum() - inside.sum()) / (mean.size - inside.size)
    least_inside = max(_MIN_FILLING_INSIDE, _MIN_CONTRAST * edge_filling)
    return bool(edge_filling < _MAX_FILLING_OF_EDGE and inside.mean() > least_inside)
