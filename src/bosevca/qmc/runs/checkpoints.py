"""Checkpoints, from which Monte Carlo goes on after its process was killed.

A call such as `simulate` runs many chains one after the other, and may run a chain several times.
Each such stretch of running is a *turn*. Inside `keeping_checkpoints`, every chain is saved now and
then, with the turns that it has had. If the call is made again with the same seed, it makes the
same chains. Those are restored, their finished turns are skipped, and the last turn goes on. So the
calls themselves need to know nothing of checkpoints.
"""

import copy
import logging
import shutil
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from weakref import WeakKeyDictionary

from bosevca.errors import DamagedTable
from bosevca.qmc.runs.chain_files import StoredChain, mismatch, read_chain
from bosevca.qmc.worm.chain import MarkovChain
from bosevca.qmc.worm.record import Record
from bosevca.support.digest import digest

_log = logging.getLogger("bosevca")
# The time between checkpoints is this share of the run time so far. A killed job loses that much.
_RISKED_SHARE = 0.05
# The interval stays within these bounds. A very short chain needs no checkpoint, and one that runs
# for days should lose only minutes.
_SHORTEST_INTERVAL_SECONDS = 2
_LONGEST_INTERVAL_SECONDS = 300
# On a slow disk it is longer still, so that writing takes at most this share of the time.
_WRITING_SHARE = 0.02

_active_keeper: ContextVar["Keeper | None"] = ContextVar("keeper of checkpoints", default=None)


class Schedule:
    """Says when the next checkpoint is due, counting from now."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._due_time = self._start + _SHORTEST_INTERVAL_SECONDS

    @property
    def is_due(self) -> bool:
        return time.monotonic() > self._due_time

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Enclose the writing of a checkpoint. Its end sets the time of the next one."""
        writing_start = time.monotonic()
        yield
        writing_seconds = time.monotonic() - writing_start
        interval = max(_RISKED_SHARE * (writing_start - self._start), _SHORTEST_INTERVAL_SECONDS)
        interval = min(interval, _LONGEST_INTERVAL_SECONDS)
        self._due_time = writing_start + max(interval, writing_seconds / _WRITING_SHARE)


def resume(chain: MarkovChain, checkpoint: Path, sampled: dict) -> StoredChain | None:
    """Restore a chain and return its checkpoint, unless that is missing, damaged or another's."""
    if not checkpoint.exists():
        return None
    try:
        stored = read_chain(checkpoint)
    except DamagedTable:
        _log.warning("%s is damaged, so this chain starts again", checkpoint)
        return None
    difference = mismatch(stored.sampled, sampled)
    if difference:
        _log.warning("%s %s, so this chain starts again", checkpoint, difference)
        return None
    chain.restore(stored.under_way, stored.record)
    if chain.share_done:
        _log.info("resuming at %.0f%%", 100 * chain.share_done)
    else:
        _log.info("resuming after %.1f s", sum(stored.finished_turns) + stored.seconds_of_turn)
    return stored


@dataclass
class _History:
    """What a keeper knows of one chain. The turns of killed processes are included."""

    checkpoint: Path
    sampled: dict
    schedule: Schedule
    finished_turns: list[float] = field(default_factory=list)
    seconds_of_killed_turn: float = 0.0
    turns_begun: int = 0  # This counts only the turns of the present process.


class Keeper:
    """Saves the chains of one call in a folder, and restores those that it finds there.

    Attributes
    ----------
    skipped_seconds
        The wall time of the turns, and the parts of turns, that a killed process had done.
    """

    def __init__(self, folder: Path) -> None:
        self.skipped_seconds = 0.0
        self._folder = folder
        self._histories: WeakKeyDictionary[MarkovChain, _History] = WeakKeyDictionary()
        self._times_made: Counter[str] = Counter()
        # Finished turns wait here until a checkpoint is due, so a short call writes no file at all.
        self._unwritten: dict[Path, StoredChain] = {}
        self._schedule = Schedule()
        self._lock = threading.RLock()

    def history_of(self, chain: MarkovChain) -> _History:
        """The history of a chain. A new chain is first restored, if it has a checkpoint."""
        with self._lock:
            if chain not in self._histories:
                self._histories[chain] = self._first_history(chain)
            return self._histories[chain]

    def _first_history(self, chain: MarkovChain) -> _History:
        sampled = chain.description()
        name = digest(sampled)
        # A user's function may make the same chain twice, and run it for different times.
        self._times_made[name] += 1
        checkpoint = self._folder / f"{name}-{self._times_made[name]}.checkpoint"
        # Only the thread that runs a chain can save it, so each chain has its own schedule.
        history = _History(checkpoint, sampled, schedule=copy.copy(self._schedule))
        stored = resume(chain, checkpoint, sampled)
        if stored:
            history.finished_turns = list(stored.finished_turns)
            history.seconds_of_killed_turn = stored.seconds_of_turn
        return history

    def keep(self, checkpoint: Path, stored: StoredChain, at_once: bool) -> None:
        """Take a chain's state. Write all that are waiting if it is urgent, or if they are due."""
        from bosevca.support.tables import write_table  # Arrow is slow to load.

        with self._lock:
            self._unwritten[checkpoint] = stored
            if at_once or self._schedule.is_due:
                with self._schedule.writing():
                    for path, waiting in self._unwritten.items():
                        write_table(path, settings={}, **waiting.table())
                self._unwritten.clear()


class Turn:
    """One stretch of running a chain. Without a keeper, nothing is saved or skipped.

    Attributes
    ----------
    was_finished
        Whether a killed process has already finished this turn.
    earlier_seconds
        The wall time that killed processes have spent on this turn.
    """

    def __init__(self, chain: MarkovChain, start: float, keeper: Keeper | None) -> None:
        self.was_finished = False
        self.earlier_seconds = 0.0
        self._chain = chain
        self._start = start
        self._keeper = keeper
        if keeper is None:
            return
        history = keeper.history_of(chain)
        self._history = history
        self.was_finished = history.turns_begun < len(history.finished_turns)
        if self.was_finished:
            self.earlier_seconds = history.finished_turns[history.turns_begun]
        else:
            self.earlier_seconds = history.seconds_of_killed_turn
            history.seconds_of_killed_turn = 0.0
        history.turns_begun += 1

    @property
    def seconds(self) -> float:
        """The wall time that this turn has taken so far, in all processes together."""
        return self.earlier_seconds + time.monotonic() - self._start

    def save_if_due(self) -> None:
        if self._keeper and self._history.schedule.is_due:
            with self._history.schedule.writing():
                state = self._state(seconds_of_turn=self.seconds)
                self._keeper.keep(self._history.checkpoint, state, at_once=True)

    def finish(self) -> None:
        if self._keeper:
            self._history.finished_turns.append(self.seconds)
            state = self._state(seconds_of_turn=0.0)
            self._keeper.keep(self._history.checkpoint, state, at_once=False)

    def _state(self, seconds_of_turn: float) -> StoredChain:
        """A copy of the chain, which stays as it is when the chain runs on."""
        record = self._chain.record
        return StoredChain(
            record=Record(record.bin_steps, list(record.bins)),
            sampled=self._history.sampled,
            under_way={name: array.copy() for name, array in self._chain.stored().items()},
            finished_turns=list(self._history.finished_turns),
            seconds_of_turn=seconds_of_turn,
        )


@contextmanager
def keeping_checkpoints(folder: Path) -> Iterator[None]:
    """Keep checkpoints of the Monte Carlo that this thread starts. Success deletes the folder."""
    token = _active_keeper.set(Keeper(folder))
    try:
        yield
    finally:
        _active_keeper.reset(token)
    shutil.rmtree(folder, ignore_errors=True)


def active_keeper() -> Keeper | None:
    """The keeper of the enclosing `keeping_checkpoints`, if there is one."""
    return _active_keeper.get()


def clock() -> float:
    """The time in seconds. A skipped turn moves it on, so that a time limit holds across a kill."""
    keeper = active_keeper()
    skipped_seconds = keeper.skipped_seconds if keeper else 0.0
    return time.monotonic() + skipped_seconds
