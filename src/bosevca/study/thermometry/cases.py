"""The jobs that the config's `thermometry` section asks for."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

from bosevca.lab.images.files import image_files
from bosevca.study.cases import Case, NotInConfig
from bosevca.study.config.model import Config
from bosevca.study.costs import Cost
from bosevca.study.thermometry.section import ImageRun
from bosevca.support.digest import digest

# This is twice what 2,000 shots of 160×160 sites need.
_JOB_COST = Cost(threads=2, mem_mb=4000, minutes=60)


class ThermometryCases:
    """The cases, settings and costs that workflow/rules/thermometry.smk uses.

    The wildcard `image_run` is a run's name, in a form that can stand in a file's name.
    """

    def __init__(self, config: Config) -> None:
        section = config.thermometry
        runs = [section.completed(run) for run in section.runs] if section else []
        self._runs = {_as_wildcard(run.name): run for run in runs}

        self.runs = []
        self.fits = []
        for wildcard, run in self._runs.items():
            case = Case({"run": run.name}, {"image_run": wildcard})
            true_temperature = run.simulate.temperature_nk if run.simulate else math.nan
            self.runs.append(case)
            self.fits.append(case.labelled(simulated_temperature_nk=true_temperature))

    def _run(self, wildcards: Mapping) -> ImageRun:
        if wildcards["image_run"] not in self._runs:
            raise NotInConfig(wildcards["image_run"])
        return self._runs[wildcards["image_run"]]

    def setup(self, wildcards: Mapping) -> dict:
        """The settings that describe a run's lattice, trap and microscope."""
        run = self._run(wildcards)
        return {"optical": run.optical, "trap_hz": run.trap_hz, "fidelity": run.fidelity or 1.0}

    def fitting(self, wildcards: Mapping) -> dict:
        """The options of a run's fit."""
        run = self._run(wildcards)
        return {"seconds": run.seconds, "seed": run.seed or 0}

    def simulation(self, wildcards: Mapping) -> dict:
        """The keys under a run's `simulate`."""
        return self._run(wildcards).model_dump()["simulate"]

    def reading(self, wildcards: Mapping) -> dict:
        """The options for reading a run's files. Simulated images need none."""
        run = self._run(wildcards)
        if run.images and run.reading:
            return run.reading.model_dump()
        return {}

    def files(self, wildcards: Mapping) -> list[str]:
        """The files that hold a run's measured images."""
        run = self._runs.get(wildcards["image_run"])
        if run is None or run.images is None:
            return []
        return [str(path) for path in image_files(run.images)]

    def potential(self, wildcards: Mapping) -> list[str]:
        """A list with the run's file for `potential_hz`, or an empty list if it has none."""
        run = self._runs.get(wildcards["image_run"])
        if run is None or run.potential_file is None:
            return []
        return [str(run.potential_file)]

    def if_simulated(self, wildcards: Mapping) -> list[Case]:
        """One case if the run's images are simulated, and none if they are measured."""
        if self._run(wildcards).simulate:
            return [Case({}, {})]
        return []

    def cost(self, wildcards: Mapping) -> Cost:
        return _JOB_COST

    def fit_cost(self, wildcards: Mapping) -> Cost:
        """The cost of a fit, which includes the time that the config gives to its Monte Carlo."""
        sampling_seconds = self._run(wildcards).seconds or 0
        return replace(_JOB_COST, minutes=_JOB_COST.minutes + math.ceil(sampling_seconds / 60))


def _as_wildcard(name: str) -> str:
    """The name, with dashes for the characters that a wildcard cannot hold."""
    safe_name = re.sub("[^A-Za-z0-9.-]", "-", name)
    if safe_name == name:
        return name
    # The digest keeps apart two names that differ only in such characters.
    return f"{safe_name}.{digest(name)[:6]}"
