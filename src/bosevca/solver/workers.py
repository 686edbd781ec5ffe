"""Runs a kernel over ranges of rows, on several threads."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

# Fixed, so that sums are taken in one order and results do not depend on the thread count.
_CHUNK = 16384


class Workers:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(threads)

    def run(self, kernel: Callable, rows: int, *arguments: Any) -> list:
        """The results of kernel(start, stop, *arguments) for each chunk of rows, in order."""
        results: list = [None] * -(-rows // _CHUNK)
        pending = iter(range(len(results)))

        def work() -> None:
            for chunk in pending:
                start = chunk * _CHUNK
                results[chunk] = kernel(start, min(start + _CHUNK, rows), *arguments)

        others = [self._pool.submit(work) for _ in range(min(self.threads, len(results)) - 1)]
        work()
        for other in others:
            other.result()
        return results
