"""Runs a kernel over ranges of rows, on several threads."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from threading import Thread
from typing import Any

# Fixed, so that sums are taken in one order and results do not depend on the thread count.
_CHUNK = 8192


class Workers:
    """Its threads end with each run, so none is left behind or goes missing in a fork."""

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def run(self, kernel: Callable, rows: int, *arguments: Any, first: int = 0) -> list:
        """The results of kernel(start, stop, *arguments) for each chunk of rows, in order."""
        results: list = [None] * -(-(rows - first) // _CHUNK)
        pending = iter(range(len(results)))
        errors: list[BaseException] = []

        def work() -> None:
            try:
                for chunk in pending:
                    start = first + chunk * _CHUNK
                    results[chunk] = kernel(start, min(start + _CHUNK, rows), *arguments)
            except BaseException as error:  # Ctrl-C too
                errors.append(error)
                deque(pending, maxlen=0)  # leaves the other threads nothing to do

        others = []
        with suppress(RuntimeError):  # the process may start no more threads
            for _ in range(min(self.threads, len(results)) - 1):
                (other := Thread(target=work)).start()
                others.append(other)
        work()
        for other in others:
            other.join()
        if errors:
            raise errors[0]
        return results
