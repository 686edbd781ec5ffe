"""The threads and the memory that this process may use."""

import os
import resource
from contextlib import AbstractContextManager, suppress
from functools import cache
from pathlib import Path

import psutil
from threadpoolctl import ThreadpoolController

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


def serial_blas() -> AbstractContextManager:
    """Our matrices are small: BLAS threads would only spin and take cores from the kernels."""
    return _controller().limit(limits=1, user_api="blas")


def free_memory() -> int:
    """Bytes left under the tightest of the machine's, the cgroup's and `ulimit`'s limits."""
    used = psutil.Process().memory_info()
    room = [psutil.virtual_memory().available]
    room += [limit - used.rss for limit in _cgroup_limits()]
    for kind, taken in (
        (resource.RLIMIT_AS, used.vms),
        (resource.RLIMIT_DATA, getattr(used, "data", used.rss)),
    ):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            room.append(limit - taken)
    return max(min(room), 0)


def _cgroup_limits() -> list[int]:
    """Containers and batch schedulers set these, on the process's group or one above it."""
    files = []
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers in ("", "memory"):
                name = "memory.limit_in_bytes" if controllers else "memory.max"
                own = Path(group.lstrip("/"))
                files += [Path("/sys/fs/cgroup", controllers, g, name) for g in (own, *own.parents)]
    limits = []
    for file in files:
        with suppress(OSError, ValueError):  # no such file, or "max"
            limits.append(int(file.read_text()))
    return limits
