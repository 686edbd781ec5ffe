"""Runs chains side by side, for a number of sweeps or for a time."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bosevca.qmc.chain import Chain, load_kernel, require_memory
from bosevca.qmc.model import Model
from bosevca.qmc.record import Record, Wanted
from bosevca.support.checks import brief, real_number, whole_number
from bosevca.support.machine import usable_threads
from bosevca.support.progress import Progress

# Each chain must warm up, and its bins cost time in Python, so it may not be too short.
_SWEEPS_A_CHAIN, _STEPS_A_CHAIN, _MOST_CHAINS = 2000, 5e6, 64
_LEAST_BINS = 2
_WAKE_SECONDS = 0.2


@dataclass(frozen=True)
class Effort:
    """A run ends after `sweeps`, summed over its chains, or else after `seconds`."""

    seed: np.random.SeedSequence
    threads: int
    sweeps: float | None = None
    seconds: float = math.inf

    def chains(self, model: Model) -> int:
        """With a number of sweeps it must not follow the threads, or the result would."""
        if self.sweeps is None:
            return self.threads
        least = max(_SWEEPS_A_CHAIN, _STEPS_A_CHAIN / model.steps_a_sweep)
        doublings = math.floor(math.log2(max(self.sweeps / least, 2)))
        return min(2**doublings, _MOST_CHAINS)

    @property
    def is_limited(self) -> bool:
        return self.sweeps is not None or math.isfinite(self.seconds)

    def share(self, share: float) -> "Effort":
        return replace(
            self, sweeps=self.sweeps and self.sweeps * share, seconds=self.seconds * share
        )

    def require_memory(self, model: Model, wanted: Wanted) -> None:
        require_memory(model, wanted, self.chains(model), min(self.chains(model), self.threads))

    def start(self, model: Model, wanted: Wanted) -> list[Callable[[], Chain]]:
        """What makes each chain. Every call gives new random streams."""
        self.require_memory(model, wanted)
        load_kernel(model.sample.lattice)
        seeds = self.seed.spawn(self.chains(model))
        sweeps = self.sweeps and self.sweeps / len(seeds)
        return [partial(Chain, model, wanted, seed, sweeps) for seed in seeds]

    def run(self, model: Model, wanted: Wanted) -> list[Record]:
        return advance(self.start(model, wanted), self.threads, self.seconds)


def checked_effort(seconds: object, sweeps: object, seed: object, threads: int | None) -> Effort:
    if seconds is not None and sweeps is not None:
        raise ValueError("give either seconds or sweeps, and not both")
    if not isinstance(seed, int | np.integer | None) or (seed or 0) < 0:
        raise ValueError(f"seed must be a whole number from 0, not {brief(seed)}")
    return Effort(
        np.random.SeedSequence(None if seed is None else int(seed)),
        usable_threads(threads),
        None if sweeps is None else whole_number("sweeps", sweeps, least=1),
        math.inf if seconds is None else real_number("seconds", seconds, least=1e-3),
    )


def advance(chains: Sequence[Callable[[], Chain]], threads: int, seconds: float) -> list[Record]:
    """Until each has ended or the time is up. No thread is left running, after Ctrl-C either."""
    start, is_stopped, shares = time.monotonic(), threading.Event(), [0.0] * len(chains)

    def work(index: int) -> Record:
        chain = chains[index]()
        while not (chain.has_ended or is_stopped.is_set()):
            if time.monotonic() - start > seconds and len(chain.record.bins) >= _LEAST_BINS:
                break
            chain.advance()
            shares[index] = chain.share_done
        return chain.record

    with ThreadPoolExecutor(threads) as pool, Progress("Monte Carlo", 100) as progress:
        try:
            futures, shown = [pool.submit(work, index) for index in range(len(chains))], 0
            while (waited := wait(futures, _WAKE_SECONDS, FIRST_EXCEPTION)).not_done:
                for future in waited.done:
                    future.result()
                done = min(
                    int(100 * max(sum(shares) / len(shares), (time.monotonic() - start) / seconds)),
                    100,
                )
                progress(done - shown)
                shown = done
            return [future.result() for future in futures]
        finally:
            is_stopped.set()
            pool.shutdown(cancel_futures=True)
