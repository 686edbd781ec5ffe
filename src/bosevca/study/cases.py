"""How every study lists the jobs that its config asks for."""

from typing import Any, NamedTuple


class Case(NamedTuple):
    """One job of a rule.

    Attributes
    ----------
    labels
        The columns that stand before this job's rows when several jobs' tables are joined.
    wildcards
        The values of the rule's wildcards.
    """

    labels: dict[str, Any]
    wildcards: dict[str, Any]

    @classmethod
    def of(cls, **wildcards: Any) -> "Case":
        """A case that is labelled with its own wildcards."""
        return cls(labels=wildcards, wildcards=wildcards)

    def labelled(self, **labels: Any) -> "Case":
        """The same case with further labels."""
        return Case(self.labels | labels, self.wildcards)


class NotInConfig(LookupError):
    """A wildcard names something that this config lacks, as when another config planned the job."""


def without_negative_zero(value: float) -> float:
    """Turn −0.0 into 0.0, so that both name the same job. Any other value stays as it is."""
    return value + 0.0
