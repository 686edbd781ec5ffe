"""Lists the points of a scan, each with its seed and with a key that its arguments determine."""

import hashlib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from bosevca.study.scans.values import identity, values_of

# Among the most points that a scan may have, two share a key this long with a chance of 2e-14.
KEY_DIGITS = 20
_SEED_DIGITS = 8  # These are 32 bits, which is all that numpy.random.seed takes.


class ScanPoint(NamedTuple):
    """One call of a scan's function.

    Attributes
    ----------
    key
        A hash of all the arguments and of the seed. It does not depend on the other points, so a
        result can be found again when the grid has changed.
    varied
        The arguments that come from `over` and `cases`.
    repeat
        Which of the point's repeats this is, counted from 0.
    seed
        The seed for the function, or None if it is not to get one.
    """

    key: str
    varied: dict[str, Any]
    repeat: int
    seed: int | None


@dataclass(frozen=True)
class Grid:
    """All that determines the points of a scan. JSON can hold every field.

    Attributes
    ----------
    fixed, cases, repeats, seed
        These are the scan's keys, and `fixed` includes its call.
    axes
        The entries of `over`, as pairs, since their order is that of the table.
    seeded_calls
        The calls that take a seed, or may do so.
    clusters
        The config's `custom_clusters`, by their names in lower case.
    """

    fixed: dict[str, Any]
    axes: list
    cases: list[dict[str, Any]]
    repeats: int
    seed: int
    seeded_calls: list[str]
    clusters: dict[str, dict]

    def points(self) -> Iterator[ScanPoint]:
        """Yield the points in the table's order: the cases change slowest, and repeats fastest."""
        axis_keys = [key for key, _ in self.axes]
        # Each value is hashed once here, and not again at every point.
        axes = [
            [(value, self._hash_of(key, value)) for value in values_of(axis)]
            for key, axis in self.axes
        ]
        fixed_hashes = {key: self._hash_of(key, value) for key, value in self.fixed.items()}
        for case in self.cases or [{}]:
            case_hashes = {key: self._hash_of(key, value) for key, value in case.items()}
            shared_hashes = list((fixed_hashes | case_hashes).values())
            for combination in itertools.product(*axes):
                values = [value for value, _ in combination]
                hashes = shared_hashes + [value_hash for _, value_hash in combination]
                varied = dict(zip(axis_keys, values, strict=True)) | case
                yield from self._repeats_of(varied, arguments_hash="".join(sorted(hashes)))

    def _repeats_of(self, varied: dict[str, Any], arguments_hash: str) -> Iterator[ScanPoint]:
        call = varied.get("call", self.fixed.get("call"))
        has_given_seed = "seed" in varied or "seed" in self.fixed
        for repeat in range(self.repeats):
            seed = None
            if call in self.seeded_calls and not has_given_seed:
                seed_hash = _hashed(f"{arguments_hash} {self.seed} {repeat}")
                seed = int(seed_hash[:_SEED_DIGITS], base=16)
            # The repeat enters too, because two of very many repeats may draw the same seed.
            yield ScanPoint(_hashed(f"{arguments_hash} {seed} {repeat}"), varied, repeat, seed)

    def with_clusters(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """The arguments, with a custom cluster's definition in place of its name."""
        resolved = dict(arguments)
        if "cluster" in arguments:
            name = str(arguments["cluster"]).casefold()
            resolved["cluster"] = self.clusters.get(name, arguments["cluster"])
        return resolved

    def as_in_config(self) -> dict[str, Any]:
        """The scan's keys, for the settings of its table."""
        fixed = self.with_clusters(self.fixed)
        return {
            "call": fixed.pop("call", None),
            "with": fixed,
            "over": dict(self.axes),
            "cases": self.cases,
            "repeats": self.repeats,
            "seed": self.seed,
        }

    def _hash_of(self, key: str, value: Any) -> str:
        return _hashed(identity(self.with_clusters({key: value})))


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:KEY_DIGITS]
