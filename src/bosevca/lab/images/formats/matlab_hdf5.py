"""MATLAB's own conventions in .mat files of version 7.3, which are HDF5 files."""

from typing import Any

import numpy as np

from bosevca.lab.images.formats.stored import Arrays, Stored, in_memory, unreadable

# These hold the entries of cells and the insides of objects.
INTERNAL_GROUPS = "#refs#", "#subsystem#"
MATLAB_OBJECT = "a MATLAB object, such as a table: save the images as a plain array"
_SPECIAL_ATTRIBUTES = "MATLAB_sparse", "MATLAB_empty", "MATLAB_object_decode"


def _matlab_class(item: Any) -> str:
    name = item.attrs.get("MATLAB_class", "")
    return name.decode() if isinstance(name, bytes) else str(name)


def is_special(item: Any) -> bool:
    """Whether a group or a dataset stands for text, an object, or a sparse or empty array."""
    if "MATLAB_class" not in item.attrs:
        return False
    return _matlab_class(item) == "char" or any(key in item.attrs for key in _SPECIAL_ATTRIBUTES)


def is_field_of_struct_array(references: Any) -> bool:
    """Whether a dataset of references is one field of an array of structs.

    Unlike a cell array, such a field has no MATLAB class of its own.
    """
    return not _matlab_class(references) and _matlab_class(references.parent) == "struct"


def special_array(name: str, item: Any) -> Arrays:
    """Describe an item for which `is_special` holds. Text is not listed."""
    if _matlab_class(item) == "char":
        return {}
    if "MATLAB_empty" in item.attrs:
        return {name: in_memory(np.empty((0, 0)))}
    if "MATLAB_sparse" not in item.attrs:
        return {name: unreadable(MATLAB_OBJECT)}
    # A sparse array is stored by columns: "ir" holds the row indices, and "jc" says where each
    # column starts. The attribute holds the number of rows.
    shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1

    def load() -> np.ndarray:
        from scipy import sparse

        if "data" not in item:  # MATLAB leaves it out if every entry is 0.
            return np.zeros(shape)
        columns = item["data"][()], item["ir"][()].astype(int), item["jc"][()].astype(int)
        matrix = sparse.csc_array(columns, shape)
        matrix.check_format()
        return matrix.toarray()

    return {name: Stored(shape, load, is_from_matlab=True)}
