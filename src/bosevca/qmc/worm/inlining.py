"""How the small functions of the kernel are compiled: into one loop, with no calls left."""

from numba import njit

# The kernel never divides by zero and never allocates an array. So it does without Python's check
# of each division, and without counting the references to arrays.
KERNEL_OPTIONS = {"error_model": "numpy", "_nrt": False}

# The kernel's functions turn an index into `uint64` before they use it. That spares the check for a
# negative index, which would count from the array's end.
inline = njit(forceinline=True, **KERNEL_OPTIONS)
