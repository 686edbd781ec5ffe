"""The threads and the memory that this process may use."""

import os
import resource
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial

import psutil
from threadpoolctl import ThreadpoolController

from bosevca.support import cgroups
from bosevca.support.checks import whole_number


def usable_threads(requested: int | None = None) -> int:
    """The request, else NUMBA_NUM_THREADS or OMP_NUM_THREADS, capped by the cores at hand."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if requested is None:
        setting = os.environ.get("NUMBA_NUM_THREADS") or os.environ.get("OMP_NUM_THREADS", "")
        requested = max(int(setting), 1) if setting.isdigit() else cores
    return min(whole_number("threads", requested, least=1), cores or 1)


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller sees it)

    return ThreadpoolController()


class _SerialBlas:
    """One BLAS thread, from when the first of the user's threads enters until the last leaves.

    A BLAS keeps its count for the process or for each thread. The shared limit is set and lifted
    from a thread of its own, so that it touches only the first kind.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._shared = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        limit = partial(_controller().limit, limits=1, user_api="blas")
        with ExitStack() as stack:
            with self._lock:
                self._users += 1
                stack.callback(self._leave)
                if self._users == 1:
                    _in_a_thread(lambda: self._shared.enter_context(limit()))
            stack.enter_context(limit())
            yield

    def _leave(self) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                _in_a_thread(self._shared.close)


def _in_a_thread(task: Callable[[], object]) -> None:
    thread = threading.Thread(target=task)
    try:
        thread.start()
    except RuntimeError:  # the process may start no more threads
        task()
    else:
        thread.join()


# Our matrices are small: BLAS threads would only spin and take cores from the kernels.
serial_blas = _SerialBlas()


def free_memory() -> int:
    """Bytes left under the tightest of the machine's, the cgroup's and `ulimit`'s limits."""
    used = psutil.Process().memory_info()
    room = [psutil.virtual_memory().available]
    room += cgroups.memory_left(used.rss)
    for kind, taken in (
        (resource.RLIMIT_AS, used.vms),
        (resource.RLIMIT_DATA, getattr(used, "data", used.rss)),
    ):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            room.append(limit - taken)
    return max(min(room), 0)
