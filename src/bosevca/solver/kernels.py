"""The one place that imports the compiled kernels."""

from bosevca.solver import counting, intrinsics
from bosevca.support.compilation import compiling

with compiling(counting, intrinsics):
    from bosevca.solver import basis_kernels, lanczos_kernels

__all__ = ["basis_kernels", "lanczos_kernels"]
