"""The memory left in the control groups that containers and batch schedulers put a process in."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class _CgroupFiles(NamedTuple):
    """Where one version of Linux's control groups reports on memory."""

    mount: str
    limit: str
    usage: str
    # These entries of memory.stat can be freed. Shared memory and tmpfs cannot.
    reclaimable: tuple[str, ...]


_VERSION_1 = _CgroupFiles(
    mount="memory",
    limit="memory.limit_in_bytes",
    usage="memory.usage_in_bytes",
    reclaimable=("total_active_file", "total_inactive_file"),
)
_VERSION_2 = _CgroupFiles(
    mount="",
    limit="memory.max",
    usage="memory.current",
    reclaimable=("active_file", "inactive_file", "slab_reclaimable"),
)


def memory_left(process_usage: int, root: Path = Path("/")) -> list[int]:
    """Return the free bytes of each group that holds this process and has a memory limit.

    `process_usage`, in bytes, stands in for the usage of a group that does not report it.
    """
    free_bytes = []
    for folder, files in _groups(root):
        # A group without a limit has no such file, or has the word "max" in it.
        with suppress(OSError, ValueError):
            limit = int((folder / files.limit).read_text())
            free_bytes.append(limit - _usage(folder, files, process_usage))
    return free_bytes


def _groups(root: Path) -> Iterator[tuple[Path, _CgroupFiles]]:
    """Yield the folder of this process's group, and of every group above it."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers:
                files = _VERSION_2
            elif "memory" in controllers.split(","):
                files = _VERSION_1
            else:
                continue
            innermost = Path(path.lstrip("/"))
            for group in (innermost, *innermost.parents):
                yield root / "sys/fs/cgroup" / files.mount / group, files


def _usage(folder: Path, files: _CgroupFiles, process_usage: int) -> int:
    """Return the bytes that a group uses, not counting the caches that Linux can free."""
    try:
        usage = int((folder / files.usage).read_text())
    except (OSError, ValueError):
        return process_usage
    with suppress(OSError, ValueError):
        lines = (folder / "memory.stat").read_text().splitlines()
        statistics = dict(line.split() for line in lines)
        usage -= sum(int(statistics.get(name, 0)) for name in files.reclaimable)
    return max(usage, 0)
