"""Where compiled kernels are kept, in files that are either whole or ignored.

A file is written under a name of its own and then renamed, and it starts with a checksum. So
writers that race, die or fill the disk do no harm, on any file system and without a lock.
"""

import fcntl
import hashlib
import os
import stat
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import platformdirs

_CHECKSUM_BYTES = hashlib.sha256().digest_size
# A job that was suspended while it compiled must not hold up the others for longer.
_PATIENCE_SECONDS = 60


def read(name: str) -> bytes | None:
    for folder in _folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(content).digest():
                return content
    return None


def write(name: str, content: bytes) -> None:
    """Into the first folder that takes it. If none does, the next process compiles again."""
    for folder in _writable_folders():
        partial = folder / f"{name}.{uuid.uuid4().hex}.partial"
        try:
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            partial.replace(folder / name)
            return
        except OSError:
            with suppress(OSError):
                partial.unlink()


def writable_folder() -> Path | None:
    return next(_writable_folders(), None)


@contextmanager
def taking_turns(name: str) -> Iterator[None]:
    """Lets one job compile while the others wait. It only saves work, so it may fail."""
    with ExitStack() as stack:
        with suppress(OSError):
            if folder := writable_folder():
                lock = stack.enter_context((folder / f"{name}.lock").open("ab"))
                deadline = time.monotonic() + _PATIENCE_SECONDS
                while time.monotonic() < deadline:
                    with suppress(BlockingIOError):
                        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(0.05)
        yield


def _folders(create: bool = False) -> Iterator[Path]:
    """The user's cache folder, then a private temporary one."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "bosevca")
    else:
        with suppress(KeyError, RuntimeError):  # a container's user may have no home
            if (cache := platformdirs.user_cache_path("bosevca")).is_absolute():
                yield cache
    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"bosevca-kernels-{os.getuid()}")
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        # The files hold machine code, so never load one that another user could have written.
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
            yield folder


def _writable_folders() -> Iterator[Path]:
    for folder in _folders(create=True):
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if os.access(folder, os.W_OK | os.X_OK):
                yield folder
