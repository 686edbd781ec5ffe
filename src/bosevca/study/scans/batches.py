"""Shares the points of a scan among jobs. The points of one job are a batch.

Points are grouped by the first bits of their keys, and a group that is too large is split by the
next bit. So a new point changes one batch and leaves the others as they are.
"""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from bosevca.study.scans.batch_names import bits_of, name_of_group, name_when_alone
from bosevca.study.scans.grid import ScanPoint
from bosevca.study.scans.section import Scan

# Starting a job takes a second or two. So cheap points get only about 8 jobs, which fill a desktop.
# A batch may hold this share of them, and the splitting leaves it between half full and full.
_LARGEST_SHARE = 1 / 5
# A cheap point may take a second, and a batch should end within the half hour that a job asks for.
_MOST_POINTS_IN_BATCH = 1000
# A batch's points are part of its command. With the scan's fixed arguments they must fit in 128 kB.
_MOST_CHARACTERS_IN_BATCH = 60_000
# Snakemake plans this many jobs in seconds. If there are more costly points, they share jobs.
_MOST_COSTLY_JOBS = 1000
# They then get batches of this largest share, which makes about 600 of them.
_LARGEST_COSTLY_SHARE = 1 / 400

# From about these sizes on, a point takes ten seconds, beside which the start of a job is short.
_COSTLY_SECONDS = 10
_COSTLY_CLUSTER_SITES = 12
_COSTLY_ORDER = 5
_COSTLY_SWEEPS_TIMES_CELLS = 10_000_000
_USUAL_CELLS = 1000  # This stands for the size of a sample that the call chooses itself.
_SAMPLING_CALLS = ("qmc.simulate", "qmc.critical_temperature", "lab.thermometry")


class _Entry(NamedTuple):
    bits: str
    share_of_batch: float
    point: ScanPoint


def batches_of(scan: Scan, points: Sequence[ScanPoint], dimension: int) -> dict[str, list]:
    """The points of each batch, by the batch's name. `dimension` is that of the lattice."""
    shared_arguments = scan.shared_arguments
    asks_for_resources = bool(scan.threads or scan.mem_mb or scan.runtime)
    costly = [
        asks_for_resources or is_costly(shared_arguments | point.varied, dimension)
        for point in points
    ]
    cheap_per_job = min(math.ceil(_LARGEST_SHARE * len(points)), _MOST_POINTS_IN_BATCH)
    costly_per_job = 1
    if sum(costly) > _MOST_COSTLY_JOBS:
        costly_per_job = math.ceil(_LARGEST_COSTLY_SHARE * sum(costly))

    batches = {}
    entries = []
    for point, point_is_costly in zip(points, costly, strict=True):
        per_job = scan.points_per_job or (costly_per_job if point_is_costly else cheap_per_job)
        if per_job == 1:
            batches[name_when_alone(point.key)] = [point]
            continue
        characters = len(json.dumps([point.key, point.varied, point.seed]))
        share_of_batch = max(1 / per_job, characters / _MOST_CHARACTERS_IN_BATCH)
        entries.append(_Entry(bits_of(point.key), share_of_batch, point))
    entries.sort(key=lambda entry: entry.bits)
    return batches | dict(_groups(entries, prefix=""))


def _groups(entries: list[_Entry], prefix: str) -> Iterator[tuple[str, list[ScanPoint]]]:
    """Split the entries whose keys start with these bits, until each part fits into a batch."""
    points = [entry.point for entry in entries]
    if len(points) == 1:
        yield name_when_alone(points[0].key), points
    elif points and math.fsum(entry.share_of_batch for entry in entries) <= 1:
        yield name_of_group(prefix), points
    elif points:
        for bit in "01":
            half = [entry for entry in entries if entry.bits[len(prefix)] == bit]
            yield from _groups(half, prefix + bit)


def is_costly(arguments: Mapping[str, Any], dimension: int) -> bool:
    """Guess from its arguments whether a point deserves a job of its own."""
    if _is_number(arguments.get("seconds")):
        return arguments["seconds"] >= _COSTLY_SECONDS
    if _is_number(arguments.get("sweeps")):
        cells = _cells(arguments.get("size"), dimension)
        return arguments["sweeps"] * cells >= _COSTLY_SWEEPS_TIMES_CELLS
    if arguments["call"] in _SAMPLING_CALLS or arguments.get("method") == "qmc":
        return True  # Without a limit, Monte Carlo runs until it has converged.
    if _is_number(arguments.get("order")):
        return arguments["order"] >= _COSTLY_ORDER
    if isinstance(arguments.get("cluster"), str | int):
        # The numbers in a name such as 4x3 or 10-tilted multiply to the cluster's size.
        sides = re.findall(r"\d{1,3}", str(arguments["cluster"]))
        return math.prod(map(int, sides)) >= _COSTLY_CLUSTER_SITES
    return False


def _cells(size: Any, dimension: int) -> float:
    sides = size if isinstance(size, list) else [size] * dimension
    return math.prod(sides) if all(map(_is_number, sides)) else _USUAL_CELLS


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)
