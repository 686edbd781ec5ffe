"""The one place that imports the compiled kernels: on first use, so that no refusal waits."""

from functools import cache
from types import ModuleType
from typing import Any

from bosevca.support.compilation import compiling


@cache
def basis() -> ModuleType:
    with compiling():
        from bosevca.solver import basis_kernels
    return basis_kernels


@cache
def vector() -> ModuleType:
    with compiling():
        from bosevca.solver import vector_kernels
    return vector_kernels


@cache
def block(itemsize: int) -> Any:
    """For single or double precision, by the bytes of a number."""
    with compiling():
        from bosevca.solver import block_kernels

        return block_kernels.compile_for(itemsize)


@cache
def source() -> ModuleType:
    with compiling():
        from bosevca.solver import source_kernels
    return source_kernels
