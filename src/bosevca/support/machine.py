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
    """Return the number of threads to use, which is never more than the available cores.

    Without a request it is NUMBA_NUM_THREADS, else OMP_NUM_THREADS, else the number of cores.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if requested is None:
        setting = os.environ.get("NUMBA_NUM_THREADS") or os.environ.get("OMP_NUM_THREADS", "")
        requested = max(int(setting), 1) if setting.isdigit() else cores
    return min(whole_number("threads", requested, least=1), cores or 1)


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (This loads SciPy's BLAS, so that the controller sees it.)

    return ThreadpoolController()


class _SerialBlas:
    """Holds BLAS to one thread for as long as any of the user's threads is inside this context.

    Some BLAS libraries keep one thread count for the whole process, and others one for each calling
    thread. The process-wide limit is set by the first to enter, and lifted by the last to leave.
    Both are done in a temporary thread, so that no per-thread count of the user's is changed.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._threads_inside = 0
        self._process_limit = ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        limit = partial(_controller().limit, limits=1, user_api="blas")
        with ExitStack() as stack:
            with self._lock:
                self._threads_inside += 1
                stack.callback(self._leave)
                if self._threads_inside == 1:
                    _run_in_new_thread(lambda: self._process_limit.enter_context(limit()))
            # This second limit serves the libraries that keep a count for each thread.
            stack.enter_context(limit())
            yield

    def _leave(self) -> None:
        with self._lock:
            self._threads_inside -= 1
            if self._threads_inside == 0:
                _run_in_new_thread(self._process_limit.close)


def _run_in_new_thread(task: Callable[[], object]) -> None:
    thread = threading.Thread(target=task)
    try:
        thread.start()
    except RuntimeError:  # The process may start no more threads.
        task()
    else:
        thread.join()


# Our matrices are small: BLAS threads would only spin and take cores from the kernels.
serial_blas = _SerialBlas()


def free_memory() -> int:
    """Return the free bytes under the tightest limit: the machine's, a cgroup's or `ulimit`'s."""
    usage = psutil.Process().memory_info()
    free_bytes = [psutil.virtual_memory().available]
    free_bytes += cgroups.memory_left(usage.rss)
    usage_by_limit = {
        resource.RLIMIT_AS: usage.vms,
        resource.RLIMIT_DATA: getattr(usage, "data", usage.rss),
    }
    for kind, used_bytes in usage_by_limit.items():
        soft_limit, _ = resource.getrlimit(kind)
        if soft_limit != resource.RLIM_INFINITY:
            free_bytes.append(soft_limit - used_bytes)
    return max(min(free_bytes), 0)
