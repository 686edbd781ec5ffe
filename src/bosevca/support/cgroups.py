"""The memory left in the control groups that containers and batch schedulers put a process in."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class _Names(NamedTuple):
    mount: str
    limit: str
    usage: str
    reclaimable: tuple[str, ...]  # in memory.stat; shared memory and tmpfs are not among these


_VERSION_1 = _Names(
    "memory",
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    ("total_active_file", "total_inactive_file"),
)
_VERSION_2 = _Names(
    "", "memory.max", "memory.current", ("active_file", "inactive_file", "slab_reclaimable")
)


def memory_left(own_usage: int, root: Path = Path("/")) -> list[int]:
    """Bytes under each limit, on this process's group or one above it, after all their members."""
    room = []
    for folder, names in _groups(root):
        with suppress(OSError, ValueError):  # no such file, or "max"
            limit = int((folder / names.limit).read_text())
            room.append(limit - _usage(folder, names, own_usage))
    return room


def _groups(root: Path) -> Iterator[tuple[Path, _Names]]:
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                names, own = _VERSION_1 if controllers else _VERSION_2, Path(path.lstrip("/"))
                for group in (own, *own.parents):
                    yield root / "sys/fs/cgroup" / names.mount / group, names


def _usage(folder: Path, names: _Names, own_usage: int) -> int:
    """Without the page cache, which the kernel gives up before it kills anything."""
    try:
        usage = int((folder / names.usage).read_text())
    except (OSError, ValueError):
        return own_usage
    with suppress(OSError, ValueError):
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        usage -= sum(int(counts.get(name, 0)) for name in names.reclaimable)
    return max(usage, 0)
