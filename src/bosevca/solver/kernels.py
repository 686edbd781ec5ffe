"""The one place that imports the compiled kernels: on first use, so that no refusal waits."""

from functools import cache
from types import ModuleType

from bosevca.support.compilation import compiling


@cache
def basis() -> ModuleType:
    with compiling():
        from bosevca.solver import basis_kernels
    return basis_kernels


@cache
def lanczos() -> ModuleType:
    with compiling():
        from bosevca.solver import lanczos_kernels
    return lanczos_kernels
