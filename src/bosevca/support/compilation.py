"""Compiles kernels with numba, and caches them by their content and the machine.

We do not use numba's cache, for four reasons. It identifies a kernel by its path and file time.
It never recovers from a damaged file. Two writers can spoil its index. And its folder is a setting
that the whole process shares.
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
_import_lock = threading.RLock()
_cache_is_broken = threading.Event()
# This rough figure appears only in the message that announces the compilation.
_USUAL_SECONDS = 15
# These are the settings of numba that change the machine code.
_SETTINGS = ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")


@contextmanager
def compiling() -> Iterator[None]:
    """Wrap the import of a module of kernels, which are loaded or compiled there and then.

    NUMBA_DISABLE_JIT is meant for the user's own code. Our kernels hold machine operations that
    Python does not have, so they are compiled all the same.
    """
    from numba import config

    with _import_lock:
        users_setting = config.DISABLE_JIT
        config.DISABLE_JIT = 0
        try:
            yield
        finally:
            config.DISABLE_JIT = users_setting


def kernel(signature: Any, uses: Sequence[ModuleType] = (), **options: Any) -> Callable:
    """Return a decorator that acts like `numba.njit(signature, cache=True)`, with our cache.

    `uses` lists the other modules whose code is compiled into the kernel, so that an edit to one
    of them compiles it again. `options` go to numba.
    """
    import numba

    def decorate(function: Callable) -> Callable:
        jit = numba.njit(no_cfunc_wrapper=True, **options)
        modules = (sys.modules[function.__module__], sys.modules[__name__], *uses)
        dispatcher = None
        cache_failure = None
        if not _cache_is_broken.is_set():
            try:
                dispatcher = _compile_cached(jit(function), signature, modules)
            except Exception as error:  # The cache rests on parts of numba that are private.
                cache_failure = error
        if dispatcher is None:
            # If the fault lies in the kernel and not in the cache, this raises it again.
            dispatcher = jit(function)
            dispatcher.compile(signature)
        if cache_failure:
            _cache_is_broken.set()
            _log.warning(
                "bosevca's kernel cache does not work with numba %s (%r), so each process compiles "
                "its kernels anew: upgrade bosevca, or install an earlier numba",
                numba.__version__,
                cache_failure,
            )
        dispatcher.disable_compile()
        return dispatcher

    return decorate


def _compile_cached(dispatcher: Any, signature: Any, modules: Sequence[ModuleType]) -> Any:
    """Load the kernel from our cache, or compile it and store it there."""
    sources = [_source(module) for module in modules]
    key = _cache_key(str(signature), _machine(dispatcher), *sources)
    with ExitStack() as held_locks:
        # numba has no public way to replace a dispatcher's cache.
        dispatcher._cache = _KernelCache(f"{dispatcher.__name__}-{key}", held_locks)
        dispatcher.compile(signature)
    return dispatcher


class _KernelCache:
    """A stand-in for numba's cache, with the two methods that numba calls as it compiles."""

    cache_path = None

    def __init__(self, name: str, held_locks: ExitStack) -> None:
        self._name = name
        self._held_locks = held_locks

    def load_overload(self, _signature: Any, context: Any) -> Any:
        """Return the stored kernel, or None to have numba compile it."""
        from numba.core.compiler import CompileResult

        content = kernel_files.read(self._name)
        if content is None:
            _announce_compilation()
            self._held_locks.enter_context(kernel_files.taking_turns(self._name))
            # Another process may have stored the kernel while this one waited for its turn.
            content = kernel_files.read(self._name)
        if content is None:
            return None
        context.refresh()
        return CompileResult._rebuild(context, *pickle.loads(content))

    def save_overload(self, _signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        # Dynamic globals are addresses that only this process can use.
        if not result.library.has_dynamic_globals:
            kernel_files.write(self._name, dumps(result._reduce()))


@cache
def _announce_compilation() -> None:
    """Tell the user why the call is slow, once in each process."""
    folder = kernel_files.writable_folder()
    _log.warning(
        "bosevca is compiling its kernels, which takes about %d s. %s",
        _USUAL_SECONDS,
        f"They are kept in {folder}." if folder else "To keep them, set NUMBA_CACHE_DIR.",
    )


def _machine(dispatcher: Any) -> tuple:
    """Return all that the machine code depends on, apart from the source."""
    import llvmlite
    import numba
    import numpy

    return (
        dispatcher.targetctx.codegen().magic_tuple(),  # This names the system and the CPU.
        sys.implementation.cache_tag,
        sys.abiflags,
        [package.__version__ for package in (numba, llvmlite, numpy)],
        [repr(getattr(numba.config, name, None)) for name in _SETTINGS],
    )


@cache
def _source(module: ModuleType) -> str:
    return inspect.getsource(module)


def _cache_key(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
