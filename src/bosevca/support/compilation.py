"""Compiles kernels with numba, and caches them by their content and the machine.

numba's own cache goes by path and file time, fails for good on a damaged file, has an index that
two writers can spoil, and is placed by a setting that the whole process shares.
"""

import hashlib
import inspect
import logging
import pickle
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache
from types import ModuleType
from typing import Any

from bosevca.support import kernel_files

_log = logging.getLogger("bosevca")
_importing, _cache_is_broken = threading.RLock(), threading.Event()
_USUAL_SECONDS = 15
# The settings of numba that change the machine code.
_SETTINGS = ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")


@contextmanager
def compiling() -> Iterator[None]:
    """Wrap the import of a module of kernels, which are loaded or compiled there and then.

    NUMBA_DISABLE_JIT is meant for the user's own code. Ours holds machine operations that Python
    does not have, so it is compiled all the same.
    """
    from numba import config

    with _importing:
        disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
        try:
            yield
        finally:
            config.DISABLE_JIT = disabled


def kernel(signature: Any, uses: Sequence[ModuleType] = (), **options: Any) -> Callable:
    """As `numba.njit(signature, cache=True)`. `uses` names other modules that are compiled in."""
    import numba

    def decorate(function: Callable) -> Callable:
        jit = numba.njit(no_cfunc_wrapper=True, **options)
        modules = (sys.modules[function.__module__], sys.modules[__name__], *uses)
        dispatcher, failure = None, None
        if not _cache_is_broken.is_set():
            try:
                dispatcher = _compile_cached(jit(function), signature, modules)
            except Exception as error:  # the cache rests on parts of numba that are private
                failure = error
        if dispatcher is None:
            (dispatcher := jit(function)).compile(signature)  # raises if the kernel is at fault
        if failure:
            _cache_is_broken.set()
            _log.warning(
                "bosevca's kernel cache does not work with numba %s (%r), so each process compiles "
                "its kernels anew: upgrade bosevca, or install an earlier numba",
                numba.__version__,
                failure,
            )
        dispatcher.disable_compile()
        return dispatcher

    return decorate


def _compile_cached(dispatcher: Any, signature: Any, modules: Sequence[ModuleType]) -> Any:
    key = _digest(str(signature), _machine(dispatcher), *map(_source, modules))
    with ExitStack() as turn:
        dispatcher._cache = _Cache(f"{dispatcher.__name__}-{key}", turn)
        dispatcher.compile(signature)
    return dispatcher


class _Cache:
    """Stands in for numba's, with the two methods that a dispatcher calls as it compiles."""

    cache_path = None

    def __init__(self, name: str, turn: ExitStack) -> None:
        self._name, self._turn = name, turn

    def load_overload(self, _signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        if (content := kernel_files.read(self._name)) is None:
            _announce()
            self._turn.enter_context(kernel_files.taking_turns(self._name))
            if (content := kernel_files.read(self._name)) is None:
                return None
        context.refresh()
        return CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, _signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        if not result.library.has_dynamic_globals:  # addresses that only this process can use
            kernel_files.write(self._name, dumps(result._reduce()))


@cache
def _announce() -> None:
    folder = kernel_files.writable_folder()
    _log.warning(
        "bosevca is compiling its kernels, which takes about %d s. %s",
        _USUAL_SECONDS,
        f"They are kept in {folder}." if folder else "To keep them, set NUMBA_CACHE_DIR.",
    )


def _machine(dispatcher: Any) -> tuple:
    """All that the machine code depends on, beside the source."""
    import llvmlite
    import numba
    import numpy

    return (
        dispatcher.targetctx.codegen().magic_tuple(),  # system, CPU and its features
        sys.implementation.cache_tag,
        sys.abiflags,
        [package.__version__ for package in (numba, llvmlite, numpy)],
        [repr(getattr(numba.config, name, None)) for name in _SETTINGS],
    )


@cache
def _source(module: ModuleType) -> str:
    return inspect.getsource(module)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
