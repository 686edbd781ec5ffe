"""Runs chains side by side, for a number of sweeps or for a time."""

import math
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.runs.checkpoints import Turn, active_keeper, clock
from bosevca.qmc.worm.chain import MarkovChain, load_kernel
from bosevca.qmc.worm.memory import require_memory
from bosevca.qmc.worm.record import Record, Wanted
from bosevca.qmc.worm.weights import steps_per_sweep
from bosevca.support.checks import brief, real_number, whole_number
from bosevca.support.machine import usable_threads
from bosevca.support.progress import Progress

# Each chain must warm up, and its bins cost time in Python, so it may not be too short.
_FEWEST_SWEEPS_PER_CHAIN = 2000
_FEWEST_STEPS_PER_CHAIN = 5e6
_MOST_CHAINS = 64  # This many fill the largest nodes.
_FEWEST_BINS = 2  # One is for the warm-up, and one gives a value.
_WAKE_SECONDS = 0.2  # The progress bar moves, and Ctrl-C is seen, this often.
_SHORTEST_SECONDS = 1e-3  # A run gets this much even when the time is up.
_SEED_BITS = 53  # A seed that we draw must survive a table's conversion to floats.


@dataclass(frozen=True)
class Effort:
    """A run ends after `sweeps`, summed over its chains, or after `seconds`, whichever is first."""

    seed: np.random.SeedSequence
    threads: int
    sweeps: float | None = None
    seconds: float = math.inf

    def chains(self, ensemble: Ensemble) -> int:
        """The number of chains in a run.

        With a set number of sweeps and no time limit, it does not depend on the number of threads.
        So a seed gives the same result on any number of threads.
        """
        if self.sweeps is None:
            return self.threads
        sweeps_for_fewest_steps = _FEWEST_STEPS_PER_CHAIN / steps_per_sweep(ensemble)
        sweeps_per_chain = max(_FEWEST_SWEEPS_PER_CHAIN, sweeps_for_fewest_steps)
        # A power of two, from 2 on, divides evenly among the usual numbers of threads.
        doublings = math.floor(math.log2(max(self.sweeps / sweeps_per_chain, 2)))
        most_chains = self.threads if self.has_time_limit else _MOST_CHAINS
        return min(2**doublings, most_chains)

    @property
    def first_seed(self) -> int:
        """The number from which all its random streams follow."""
        assert isinstance(self.seed.entropy, int)
        return self.seed.entropy

    @property
    def has_time_limit(self) -> bool:
        return math.isfinite(self.seconds)

    @property
    def is_limited(self) -> bool:
        return self.sweeps is not None or self.has_time_limit

    def share(self, share: float) -> "Effort":
        """An effort with this share of the sweeps and of the time, and the same source of seeds."""
        sweeps = None if self.sweeps is None else self.sweeps * share
        return replace(self, sweeps=sweeps, seconds=self.seconds * share)

    def require_memory(self, ensemble: Ensemble, wanted: Wanted) -> None:
        """Refuse a run whose chains would not fit into the memory."""
        chains = self.chains(ensemble)
        require_memory(ensemble, wanted, chains, running=min(chains, self.threads))

    def chain_makers(self, ensemble: Ensemble, wanted: Wanted) -> list[Callable[[], MarkovChain]]:
        """One function for each chain, which makes it. Every call gives new random streams."""
        self.require_memory(ensemble, wanted)
        load_kernel(ensemble.sample.lattice)
        seeds = self.seed.spawn(self.chains(ensemble))
        # A chain with a set length has long bins from the start, and so could overrun a time limit.
        set_length = None
        if self.sweeps and not self.has_time_limit:
            set_length = self.sweeps / len(seeds)
        return [partial(MarkovChain, ensemble, wanted, seed, set_length) for seed in seeds]

    def run(self, ensemble: Ensemble, wanted: Wanted) -> list[Record]:
        """Spend the effort on new chains, and return their records."""
        makers = self.chain_makers(ensemble, wanted)
        most_steps = math.inf
        if self.sweeps is not None and self.has_time_limit:
            most_steps = self.sweeps * steps_per_sweep(ensemble) / len(makers)
        return advance(makers, self.threads, self.seconds, most_steps)


class Countdown:
    """Keeps a series of runs within the time of one effort, counted from now."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self._deadline = clock() + effort.seconds

    @property
    def is_over(self) -> bool:
        return clock() >= self._deadline

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - clock(), _SHORTEST_SECONDS)

    def rest(self) -> Effort:
        """The effort, with the time that is left."""
        return replace(self._effort, seconds=self.seconds_left)

    def limit(self, effort: Effort) -> Effort:
        """Another effort, with no more time than is left."""
        return replace(effort, seconds=min(effort.seconds, self.seconds_left))


def checked_effort(seconds: object, sweeps: object, seed: object, threads: int | None) -> Effort:
    """The effort for a user's arguments. Without a seed it draws one."""
    if seconds is not None and sweeps is not None:
        raise ValueError("give either seconds or sweeps, and not both")
    if seed is None:
        seed = secrets.randbits(_SEED_BITS)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise ValueError(f"seed must be a whole number from 0, not {brief(seed)}")
    if seconds is not None:
        seconds = real_number("seconds", seconds, least=_SHORTEST_SECONDS)
    return Effort(
        seed=np.random.SeedSequence(int(seed)),
        threads=usable_threads(threads),
        sweeps=None if sweeps is None else whole_number("sweeps", sweeps, least=1),
        seconds=math.inf if seconds is None else seconds,
    )


def advance(
    chain_makers: Sequence[Callable[[], MarkovChain]],
    threads: int,
    seconds: float,
    most_steps: float = math.inf,
) -> list[Record]:
    """Run each chain until it has ended, has made `most_steps`, or the time is up.

    Each chain is made only when its turn comes, which saves memory. No thread is left running, not
    even after Ctrl-C.
    """
    start = time.monotonic()
    is_stopped = threading.Event()
    shares_done = [0.0] * len(chain_makers)
    earlier_seconds = [0.0] * len(chain_makers)
    keeper = active_keeper()

    def has_run_enough(chain: MarkovChain, turn: Turn) -> bool:
        is_spent = turn.seconds > seconds or chain.record.steps >= most_steps
        return chain.has_ended or (is_spent and len(chain.record.bins) >= _FEWEST_BINS)

    def run_one(index: int) -> Record:
        chain = chain_makers[index]()
        turn = Turn(chain, start, keeper)
        earlier_seconds[index] = turn.earlier_seconds
        if turn.was_finished:
            return chain.record
        while not has_run_enough(chain, turn):
            if is_stopped.is_set():
                return chain.record
            chain.advance()
            turn.save_if_due()
            shares_done[index] = chain.share_done
        turn.finish()
        return chain.record

    def percent_done() -> int:
        by_steps = sum(shares_done) / len(shares_done)
        by_time = (time.monotonic() - start) / seconds
        return min(int(100 * max(by_steps, by_time)), 100)

    with ThreadPoolExecutor(threads) as pool, Progress("Monte Carlo", 100) as progress:
        try:
            futures = [pool.submit(run_one, index) for index in range(len(chain_makers))]
            percent_shown = 0
            while True:
                finished, unfinished = wait(futures, _WAKE_SECONDS, FIRST_EXCEPTION)
                for future in finished:
                    future.result()  # This raises the exception of a chain that has failed.
                if not unfinished:
                    break
                percent = percent_done()
                progress(percent - percent_shown)
                percent_shown = percent
        finally:
            is_stopped.set()
            pool.shutdown(cancel_futures=True)
    if keeper:
        keeper.skipped_seconds += max(earlier_seconds)
    return [future.result() for future in futures]
