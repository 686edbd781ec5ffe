"""The one place that imports the compiled kernels: on first use, so that no refusal waits."""

from functools import cache
from types import ModuleType
from typing import Any

from bosevca.support.compilation import compiling


@cache
def basis() -> ModuleType:
    with compiling():
        from bosevca.solver.kernels import basis_loops
    return basis_loops


@cache
def vector() -> ModuleType:
    with compiling():
        from bosevca.solver.kernels import vector_loops
    return vector_loops


@cache
def block(itemsize: int) -> Any:
    """For single or double precision, by the bytes of a number."""
    with compiling():
        from bosevca.solver.kernels import block_loops

        return block_loops.compile_for(itemsize)


@cache
def source() -> ModuleType:
    with compiling():
        from bosevca.solver.kernels import source_loops
    return source_loops
