"""The jobs that the config's `thermometry` section asks for."""

import math
import re
from collections.abc import Mapping

from bosevca.lab.images.files import image_files
from bosevca.study.cases import Case, NotInConfig
from bosevca.study.config.model import Config
from bosevca.study.costs import Cost
from bosevca.study.thermometry.section import Run
from bosevca.support.digest import digest

_FIT = Cost(threads=2, mem_mb=4000, minutes=60)  # twice what 2,000 shots of 160×160 need


class ThermometryCases:
    """The wildcard `image_run` is a run's name, as far as a file's name can hold it."""

    def __init__(self, config: Config) -> None:
        section = config.thermometry
        runs = map(section.completed, section.runs) if section else ()
        self._runs = {_wildcard(run.name): run for run in runs}
        self.runs, self.fits = [], []
        for name, run in self._runs.items():
            self.runs.append(case := Case({"run": run.name}, {"image_run": name}))
            truth = run.simulate.temperature_nk if run.simulate else math.nan
            self.fits.append(case.labelled(simulated_temperature_nk=truth))

    def _run(self, wildcards: Mapping) -> Run:
        if wildcards["image_run"] not in self._runs:
            raise NotInConfig(wildcards["image_run"])
        return self._runs[wildcards["image_run"]]

    def setup(self, wildcards: Mapping) -> dict:
        run = self._run(wildcards)
        return {"optical": run.optical, "trap_hz": run.trap_hz, "fidelity": run.fidelity or 1.0}

    def fitting(self, wildcards: Mapping) -> dict:
        run = self._run(wildcards)
        return {"seconds": run.seconds, "seed": run.seed or 0}

    def simulation(self, wildcards: Mapping) -> dict:
        return self._run(wildcards).model_dump()["simulate"]

    def reading(self, wildcards: Mapping) -> dict:
        run = self._run(wildcards)
        return run.reading.model_dump() if run.reading and run.images else {}

    def files(self, wildcards: Mapping) -> list[str]:
        run = self._runs.get(wildcards["image_run"])
        return [str(path) for path in image_files((run and run.images) or ())]

    def potential(self, wildcards: Mapping) -> list[str]:
        """The run's file for `potential_hz`, if it has one."""
        run = self._runs.get(wildcards["image_run"])
        return [str(run.potential_file)] if run and run.potential_file else []

    def if_simulated(self, wildcards: Mapping) -> list[Case]:
        return [Case({}, {})] * bool(self._run(wildcards).simulate)

    def cost(self, wildcards: Mapping) -> Cost:
        return _FIT

    def fit_cost(self, wildcards: Mapping) -> Cost:
        """A scheduler must allow for the time that the config gives to the Monte Carlo."""
        sampling_minutes = math.ceil((self._run(wildcards).seconds or 0) / 60)
        return Cost(_FIT.threads, _FIT.mem_mb, _FIT.minutes + sampling_minutes)


def _wildcard(name: str) -> str:
    plain = re.sub("[^A-Za-z0-9.-]", "-", name)
    return plain if plain == name else f"{plain}.{digest(name)[:6]}"
