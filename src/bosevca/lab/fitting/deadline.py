"""The wall time that a fit may take."""

import time


class Deadline:
    """Counts `seconds` from now, and remembers whether any work was left undone for them."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.has_cut_short = False
        self._end = time.monotonic() + seconds

    @property
    def seconds_left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    def forbids(self, seconds: float = 0.0) -> bool:
        """Whether work that takes so long must be left undone. If so, the fit is cut short."""
        is_too_late = self.seconds_left <= seconds
        self.has_cut_short |= is_too_late
        return is_too_late
