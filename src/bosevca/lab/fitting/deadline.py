"""The wall time that a fit may take."""

import time


class Deadline:
    """A time limit of `seconds` from now, which records whether it has cut any work short."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.has_cut_short = False
        self._end = time.monotonic() + seconds

    @property
    def seconds_left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    def forbids(self, seconds: float = 0.0) -> bool:
        """Whether too little time is left for work of `seconds`. If so, set `has_cut_short`."""
        is_too_late = self.seconds_left <= seconds
        self.has_cut_short |= is_too_late
        return is_too_late
