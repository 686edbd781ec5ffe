"""Progress of a long solve: a bar in a terminal, and a line now and then in the log."""

import logging
import threading
import time

from tqdm import tqdm

_log = logging.getLogger("bosevca")
_QUIET_SECONDS, _LOG_SECONDS = 2, 10


class _Bar(tqdm):
    """tqdm's defaults start a thread that stays, and fix multiprocessing's start method."""

    monitor_interval = 0
    _lock = threading.RLock()


class Progress:
    """A context manager that is called once for each step; short solves show nothing."""

    def __init__(self, task: str, steps: int | None = None) -> None:
        self._task, self._steps, self._done = task, steps, 0
        self._logged = time.monotonic()
        self._bar = _Bar(desc=task, total=steps, delay=_QUIET_SECONDS, leave=False, disable=None)

    def __call__(self) -> None:
        self._done += 1
        self._bar.update()
        if time.monotonic() - self._logged > _LOG_SECONDS:
            self._logged = time.monotonic()
            total = f" of {self._steps}" if self._steps else ""
            _log.info("%s: step %d%s", self._task, self._done, total)

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()
