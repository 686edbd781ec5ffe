"""Spare memory behind the arrays that the block kernels read.

These kernels read LANES entries at a time, even where a row is shorter. So the memory behind an
array must go on for LANES more entries. What the kernels find there reaches no result.
"""

import numpy as np
from numpy.typing import DTypeLike

# This many numbers in single precision fill a cache line, or the widest vector register.
LANES = 16


def padded(array: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """A flat copy of the array, followed by LANES zeros."""
    memory = np.zeros(array.size + LANES, dtype)
    memory[: array.size] = array.ravel()
    return memory
