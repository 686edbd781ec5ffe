"""Makes numba's on-disk cache safe for jobs that start at the same moment."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from filelock import FileLock


@contextmanager
def compiling(*dependencies: ModuleType) -> Iterator[None]:
    """Wrap the import of a kernel module, whose explicit signatures compile there and then.

    The cache is kept on the node's own disk and written under a lock, because numba does not
    guard its index against two writers. NUMBA_CACHE_DIR overrides the place. numba notices
    an edit to a kernel's own file only, so name the other modules that are compiled into it.
    """
    import numba

    setting = numba.config.CACHE_DIR
    sources = b"".join(Path(str(module.__file__)).read_bytes() for module in dependencies)
    folder = Path(setting or _private_folder()) / hashlib.sha256(sources).hexdigest()[:12]
    folder.mkdir(parents=True, exist_ok=True)
    numba.config.CACHE_DIR = str(folder)
    try:
        with FileLock(folder / "bosevca.lock", is_singleton=True):
            yield
    finally:
        numba.config.CACHE_DIR = setting


def _private_folder() -> Path:
    folder = Path(tempfile.gettempdir()) / f"bosevca-numba-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    # A cache holds machine code, so never load one that another user could have written.
    if folder.lstat().st_uid != os.getuid():
        return Path(tempfile.mkdtemp(prefix="bosevca-numba-"))
    return folder
