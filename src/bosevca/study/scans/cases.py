"""The jobs that the config's `scans` section asks for."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from functools import cached_property
from pathlib import Path

from bosevca.study.cases import Case, NotInConfig
from bosevca.study.config.model import Config
from bosevca.study.costs import Cost
from bosevca.study.scans.arguments import data_files
from bosevca.study.scans.batches import batches_of
from bosevca.study.scans.checks import parameters_of
from bosevca.study.scans.grid import Grid, ScanPoint
from bosevca.study.scans.section import Scan, is_range
from bosevca.study.scans.users_function import UsersFunction, names_a_file
from bosevca.study.scans.values import describe

# A job asks for this much time for each point that states none. That suits all but the costliest
# points, and a retry asks for more and goes on where the job stopped.
_SECONDS_PER_POINT = 10
_TIME_MARGIN = 1.5  # A call keeps to its `seconds`, but must also analyse its run.


class _PlannedScan:
    """One scan, with its points and batches worked out when they are first needed."""

    def __init__(self, scan: Scan, config: Config) -> None:
        self.scan = scan
        self.users_calls = sorted(filter(names_a_file, scan.calls))
        self._config = config

    @cached_property
    def grid(self) -> Grid:
        scan = self.scan
        seeded_calls = []
        for call in scan.calls:
            parameters = parameters_of(call)
            if parameters is None or "seed" in parameters.names:
                seeded_calls.append(call)
        used_clusters = {str(name).casefold() for name in scan.every_value("cluster")}
        clusters = {
            cluster.name.casefold(): cluster.model_dump()
            for cluster in self._config.custom_clusters
            if cluster.name.casefold() in used_clusters
        }
        return Grid(
            fixed=scan.shared_arguments,
            axes=list(scan.over.items()),
            cases=scan.cases,
            repeats=scan.repeats,
            seed=scan.seed,
            seeded_calls=seeded_calls,
            clusters=clusters,
        )

    @cached_property
    def batches(self) -> dict[str, list[ScanPoint]]:
        dimension = self._config.hamiltonian.lattice.dimension
        return batches_of(self.scan, list(self.grid.points()), dimension)

    @cached_property
    def users_files(self) -> list[str]:
        files = [Path(path).expanduser() for path in self.scan.data]
        for call in self.users_calls:
            files += UsersFunction.named_by(call).source_files()
        return [str(file) for file in files]


class ScanCases:
    """The cases, settings and costs that workflow/rules/scans.smk uses.

    The wildcard `scan` is a scan's name, and `batch` names the points of one job.
    """

    def __init__(self, config: Config) -> None:
        self._scans = {name: _PlannedScan(scan, config) for name, scan in config.scans.items()}

    def _planned(self, wildcards: Mapping) -> _PlannedScan:
        if wildcards["scan"] not in self._scans:
            raise NotInConfig(wildcards["scan"])
        return self._scans[wildcards["scan"]]

    def _points(self, wildcards: Mapping) -> list[ScanPoint]:
        batches = self._planned(wildcards).batches
        if wildcards["batch"] not in batches:
            raise NotInConfig(wildcards["batch"])
        return batches[wildcards["batch"]]

    def users_calls(self, wildcards: Mapping) -> list[str]:
        """The user's functions that the scan calls."""
        return self._planned(wildcards).users_calls

    def runs_users_code(self, wildcards: Mapping) -> bool:
        planned = self._scans.get(wildcards["scan"])
        return bool(planned and planned.users_calls)

    def users_files(self, wildcards: Mapping) -> list[str]:
        """The user's source files and data, on which every point of the scan depends."""
        planned = self._scans.get(wildcards["scan"])
        return planned.users_files if planned else []

    def batches(self, wildcards: Mapping) -> list[Case]:
        """One case for each job that computes points."""
        return [Case({}, {"batch": name}) for name in sorted(self._planned(wildcards).batches)]

    def batch(self, wildcards: Mapping) -> dict:
        """What a job needs to know of its points."""
        planned = self._planned(wildcards)
        grid = planned.grid
        return {
            "fixed": grid.with_clusters(grid.fixed),
            "points": [
                [point.key, grid.with_clusters(point.varied), point.seed]
                for point in self._points(wildcards)
            ],
            # A point that was refused as too large for the memory is tried again if that changes.
            "mem_mb": planned.scan.mem_mb,
        }

    def measured_files(self, wildcards: Mapping) -> list[str]:
        """The images and potentials that the public calls of a batch read."""
        try:
            points = self._points(wildcards)
        except NotInConfig:
            return []
        fixed = self._planned(wildcards).grid.fixed
        files = {str(file) for point in points for file in data_files(fixed | point.varied)}
        return sorted(files)

    def cost(self, wildcards: Mapping) -> Cost:
        """The cost of one batch."""
        scan = self._planned(wildcards).scan
        points = self._points(wildcards)
        if scan.runtime:
            minutes = scan.runtime * len(points)
        else:
            seconds = sum(_expected_seconds(scan.fixed | point.varied) for point in points)
            minutes = Cost().minutes + math.ceil(seconds / 60)
        return Cost(threads=scan.threads or 1, mem_mb=scan.mem_mb or Cost().mem_mb, minutes=minutes)

    def table(self, wildcards: Mapping) -> dict:
        """What the job that writes a scan's table needs to know."""
        planned = self._planned(wildcards)
        return {
            "grid": asdict(planned.grid),
            "varied_keys": planned.scan.varied_keys,
            "units": planned.scan.units,
            "calls": planned.scan.calls,
        }

    def figure(self, wildcards: Mapping) -> dict:
        """What the job that draws a scan needs to know."""
        planned = self._planned(wildcards)
        scan = planned.scan
        if scan.plot is None:
            raise NotInConfig(wildcards["scan"])
        plot = scan.plot.model_dump()
        if plot["log"] is None:
            ranges = {key: axis for key, axis in scan.over.items() if is_range(axis)}
            plot["log"] = [key for key, axis in ranges.items() if axis.get("log")]
        return plot | {
            "columns": scan.plot.columns,
            "varied_keys": scan.varied_keys,
            "units": scan.units,
            "calls": scan.calls,
        }

    def caption(self, name: str) -> str:
        """The caption of a scan's figure in the report."""
        scan = self._scans[name].scan
        sentences = [f"The scan ``{name}`` calls ``{'`` and ``'.join(scan.calls)}``"]
        if scan.fixed:
            sentences[0] += f" with ``{describe(scan.fixed).replace('`', '')}``"
        if scan.repeats > 1:
            sentences.append(f"Each point is the mean of {scan.repeats} seeds")
        sentences.append("A cross marks a point that has not converged")
        return ". ".join(sentences) + "."


def _expected_seconds(arguments: Mapping) -> float:
    seconds = arguments.get("seconds")
    if isinstance(seconds, int | float):
        return _TIME_MARGIN * max(seconds, 0)
    return _SECONDS_PER_POINT
