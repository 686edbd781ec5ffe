"""The solver's compiled loops, which are called kernels.

Importing a module of kernels loads or compiles them, which takes time. So the functions here import
them on first use, and a call with bad input is refused without that wait.

Each kernel works on the rows from `start` up to `stop`, and releases Python's global lock, so that
`workers` can run it on several threads. It returns its rows' share of any sum.
"""

from functools import cache
from types import ModuleType
from typing import Any

from bosevca.support.compilation import compiling


@cache
def basis() -> ModuleType:
    """The kernels that build a basis and its matrix."""
    with compiling():
        from bosevca.solver.kernels import basis_loops
    return basis_loops


@cache
def vector() -> ModuleType:
    """The kernels that act on a single vector."""
    with compiling():
        from bosevca.solver.kernels import vector_loops
    return vector_loops


@cache
def block(itemsize: int) -> Any:
    """The kernels that act on a block of vectors, whose numbers have 4 or 8 bytes."""
    with compiling():
        from bosevca.solver.kernels import block_loops

        return block_loops.compile_for(itemsize)


@cache
def source() -> ModuleType:
    """The kernel for a basis without number conservation."""
    with compiling():
        from bosevca.solver.kernels import source_loops
    return source_loops
