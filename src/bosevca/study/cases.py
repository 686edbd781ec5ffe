"""What every study lists its jobs with."""

from typing import Any, NamedTuple


class Case(NamedTuple):
    labels: dict[str, Any]  # its first columns in a joined table
    wildcards: dict[str, Any]

    def labelled(self, **more: Any) -> "Case":
        return Case(self.labels | more, self.wildcards)


class NotInConfig(LookupError):
    """A job was planned under another config."""
