"""Runs a kernel over ranges of rows, on several threads."""

from collections.abc import Callable
from contextlib import suppress
from threading import Thread
from typing import Any

# A thread takes this many rows at a time. The number is fixed, so that sums are taken in one order
# and no result depends on the number of threads. Smaller chunks would spend more time in Python,
# and larger ones would share the work less evenly.
_CHUNK_ROWS = 8192


class Workers:
    """Shares rows among threads.

    The threads end with each run, so none is left behind or goes missing when the process forks.
    """

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def run(self, kernel: Callable, rows: int, *arguments: Any, first: int = 0) -> list:
        """Call kernel(start, stop, *arguments) on chunks of the rows from `first` up to `rows`.

        The results are returned in the order of the chunks.
        """
        starts = range(first, rows, _CHUNK_ROWS)
        results: list = [None] * len(starts)
        # All threads draw from this one iterator, so each chunk is taken once.
        pending = enumerate(starts)
        errors: list[BaseException] = []

        def work() -> None:
            try:
                for chunk, start in pending:
                    if errors:
                        return
                    stop = min(start + _CHUNK_ROWS, rows)
                    results[chunk] = kernel(start, stop, *arguments)
            except BaseException as error:  # This includes Ctrl-C.
                errors.append(error)

        other_threads = []
        # If the process may start no more threads, those that have started do all the work.
        with suppress(RuntimeError):
            for _ in range(min(self.threads, len(starts)) - 1):
                thread = Thread(target=work)
                thread.start()
                other_threads.append(thread)
        work()
        for thread in other_threads:
            thread.join()
        if errors:
            raise errors[0]
        return results
