"""Progress of a long call: a bar in a terminal, and a line now and then in the log."""

import logging
import threading
import time
from contextvars import ContextVar
from functools import cache
from typing import Any

_log = logging.getLogger("bosevca")
# A call that ends sooner than this needs no bar, since nobody has begun to wait for it.
_QUIET_SECONDS = 2
# The bar is redrawn often enough to look alive, and seldom enough to cost no time.
_REDRAW_SECONDS = 0.1
# The log keeps every line, so it is written far less often than the bar.
_LOG_SECONDS = 10
_innermost: ContextVar["Progress | None"] = ContextVar("progress", default=None)


@cache
def _bar_type() -> type:
    """Import tqdm on first use, so that the rules can be linted where it is not installed."""
    from tqdm import tqdm

    class Bar(tqdm):
        """A bar with no side effects. tqdm's own would leave a thread running, and would fix the
        start method of `multiprocessing`.
        """

        monitor_interval = 0
        _lock = threading.RLock()

    return Bar


class Progress:
    """A context manager that reports a task's progress. Call it once for each step.

    A short task shows nothing. Only the outermost task has a bar. The tasks inside it show their
    steps as text beside that bar, however short each of them is.
    """

    def __init__(self, task: str, steps: int | None = None) -> None:
        self._task = task
        self._total_steps = steps
        self._steps_done = 0
        self._last_log_time = time.monotonic()

    def __enter__(self) -> "Progress":
        self._outer = _innermost.get()
        self._reset_token = _innermost.set(self)
        self._bar: Any = self._outer._bar if self._outer else self._new_bar()
        return self

    def _new_bar(self) -> Any:
        bar_class = _bar_type()
        return bar_class(
            desc=self._task,
            total=self._total_steps,
            bar_format=None if self._total_steps else "{desc}: {n} steps in {elapsed}{postfix}",
            delay=_QUIET_SECONDS,
            mininterval=_REDRAW_SECONDS,
            miniters=0,
            leave=False,
            disable=None,  # With None, tqdm draws only in a terminal.
        )

    def __call__(self, steps: int = 1) -> None:
        self._steps_done += steps
        text = f"{self._task}: step {self._steps_done}"
        if self._total_steps:
            text += f" of {self._total_steps}"
        if self._outer:
            self._bar.set_postfix_str(text, refresh=False)
        if self._outer and self._bar.total:
            self._bar.update(0)  # This bar counts the outer task's steps, so it is only redrawn.
        else:
            self._bar.update(steps)
        if time.monotonic() - self._last_log_time > _LOG_SECONDS:
            self._last_log_time = time.monotonic()
            _log.info("%s", text)

    def __exit__(self, *_: object) -> None:
        _innermost.reset(self._reset_token)
        if not self._outer:
            self._bar.close()


def tick() -> None:
    """Report one step of whichever task is under way, for code that serves several tasks."""
    if progress := _innermost.get():
        progress()
