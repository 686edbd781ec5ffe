"""The block kernels read LANES entries at a time, also where a row is shorter.

So the memory behind an array that they read must go on for LANES more entries. What they find
there reaches no result.
"""

import numpy as np
from numpy.typing import DTypeLike

LANES = 16


def padded(array: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """A flat copy, followed by that slack."""
    memory = np.zeros(array.size + LANES, dtype)
    memory[: array.size] = array.ravel()
    return memory
