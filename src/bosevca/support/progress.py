"""Progress of a long call: a bar in a terminal, and a line now and then in the log."""

import logging
import threading
import time
from contextvars import ContextVar
from functools import cache
from typing import Any

_log = logging.getLogger("bosevca")
_QUIET_SECONDS, _REDRAW_SECONDS, _LOG_SECONDS = 2, 0.1, 10
_innermost: ContextVar["Progress | None"] = ContextVar("progress", default=None)


@cache
def _bar_type() -> type:
    """Only on use, so that the rules can be read and linted with Snakemake's own dependencies."""
    from tqdm import tqdm

    class Bar(tqdm):
        """tqdm's defaults start a thread that stays, and fix multiprocessing's start method."""

        monitor_interval = 0
        _lock = threading.RLock()

    return Bar


class Progress:
    """A context manager that is called once for each step; a short task shows nothing.

    The outermost one has the bar, and those inside it show there, however short each of them is.
    """

    def __init__(self, task: str, steps: int | None = None) -> None:
        self._task, self._steps, self._done = task, steps, 0
        self._logged = time.monotonic()

    def __enter__(self) -> "Progress":
        self._outer, self._token = _innermost.get(), _innermost.set(self)
        self._bar: Any = (
            self._outer._bar
            if self._outer
            else _bar_type()(
                desc=self._task,
                total=self._steps,
                bar_format=None if self._steps else "{desc}: {n} steps in {elapsed}{postfix}",
                delay=_QUIET_SECONDS,
                mininterval=_REDRAW_SECONDS,
                miniters=0,
                leave=False,
                disable=None,
            )
        )
        return self

    def __call__(self, steps: int = 1) -> None:
        self._done += steps
        text = f"{self._task}: step {self._done}" + (f" of {self._steps}" if self._steps else "")
        if self._outer:
            self._bar.set_postfix_str(text, refresh=False)
        self._bar.update(0 if self._outer and self._bar.total else steps)
        if time.monotonic() - self._logged > _LOG_SECONDS:
            self._logged = time.monotonic()
            _log.info("%s", text)

    def __exit__(self, *_: object) -> None:
        _innermost.reset(self._token)
        if not self._outer:
            self._bar.close()


def tick() -> None:
    """A step of whichever task is under way, for code that serves many."""
    if progress := _innermost.get():
        progress()
