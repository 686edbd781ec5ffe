"""Where compiled kernels are kept, in files that are either whole or ignored.

A file is written under a unique name and then renamed, and it starts with a checksum. So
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
from typing import BinaryIO

import platformdirs

_CHECKSUM_BYTES = hashlib.sha256().digest_size
# A job waits at most this long for another to compile, since that one may have been suspended.
_PATIENCE_SECONDS = 60
# A waiting job tries the lock this often, which costs little and is short beside a compilation.
_RETRY_SECONDS = 0.05


def read(name: str) -> bytes | None:
    """Return the content of the first undamaged file of this name, or None if there is none."""
    for folder in _folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            checksum = stored[:_CHECKSUM_BYTES]
            content = stored[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(content).digest():
                return content
    return None


def write(name: str, content: bytes) -> None:
    """Store a file in the first folder that takes it. If none does, the next process compiles."""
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
    """Return the folder that new kernels go to, or None if none can be written."""
    return next(_writable_folders(), None)


@contextmanager
def taking_turns(name: str) -> Iterator[None]:
    """Let one job compile while the others wait. This only saves work, so the lock may fail."""
    with ExitStack() as open_files:
        with suppress(OSError):
            if folder := writable_folder():
                lock_file = open_files.enter_context((folder / f"{name}.lock").open("ab"))
                _wait_for_lock(lock_file)
        yield


def _wait_for_lock(lock_file: BinaryIO) -> None:
    """Lock the file until it is closed, or give up after `_PATIENCE_SECONDS`."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while time.monotonic() < deadline:
        try:
            fcntl.flock(lock_file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        except BlockingIOError:
            time.sleep(_RETRY_SECONDS)


def _folders(create: bool = False) -> Iterator[Path]:
    """Yield the user's cache folder, and then a private temporary one."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "bosevca")
    else:
        with suppress(KeyError, RuntimeError):  # A container's user may have no home.
            cache = platformdirs.user_cache_path("bosevca")
            if cache.is_absolute():
                yield cache
    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"bosevca-kernels-{os.getuid()}")
        if create:
            folder.mkdir(mode=0o700, exist_ok=True)
        # The files hold machine code, so never load one that another user could have written.
        status = folder.lstat()
        is_ours = status.st_uid == os.getuid()
        others_can_write = status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
        if is_ours and not others_can_write:
            yield folder


def _writable_folders() -> Iterator[Path]:
    for folder in _folders(create=True):
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if os.access(folder, os.W_OK | os.X_OK):
                yield folder
