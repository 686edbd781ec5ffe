"""Turns a config into jobs: which script runs, on which inputs, with which settings.

A step's file name holds a digest of its settings, its code and its inputs' names. A change
therefore gives new names to exactly the steps that it affects, and old results stay to be reused.
"""

import json
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

from bosevca.geometry.tiling import Tiling
from bosevca.jobs.costs import Cost, job_count, solve_cost
from bosevca.jobs.fingerprint import PACKAGE, code_digest, digest
from bosevca.study.config.model import Config
from bosevca.vca import resolution
from bosevca.vca.variation import Variation


@dataclass(frozen=True)
class Job:
    script: Path
    path: Path  # of its first output
    settings: dict
    inputs: tuple["Job", ...]
    fingerprint: str
    cost: Callable[[], Cost] = Cost
    subject: str = ""  # for messages only, so that renaming a point recomputes nothing

    @property
    def settings_json(self) -> str:
        return json.dumps(self.settings, sort_keys=True)


@dataclass(frozen=True)
class PointJobs:
    """A point's Mott state. It depends on μ only through the filling."""

    poles: Job
    stationary: Job


class Plan:
    """Collects jobs by (kind, name); `kind` is the wildcard that names the job in its rule."""

    def __init__(self, config: Config, scripts: Path) -> None:
        self.config, self.scripts = config, scripts
        root = Path(config.output_dir).expanduser()
        self.results, self.figures, self.logs = root / "results", root / "figures", root / "logs"
        self.steps = self.results / "steps"
        self.jobs: dict[tuple[str, str], Job] = {}

    def _fingerprint(self, code: Sequence[Path], settings: dict, inputs: Sequence[Job]) -> str:
        return digest([code_digest(*code), settings, [job.fingerprint for job in inputs]])

    def step(
        self,
        step: str,
        label: str,
        settings: dict,
        inputs: Sequence[Job] = (),
        cost: Callable[[], Cost] = Cost,
        subject: str = "",
    ) -> Job:
        script = self.scripts / f"{step}.py"
        fingerprint = self._fingerprint([script], settings, inputs)
        name = f"{re.sub('[^A-Za-z0-9.]+', '-', label).strip('-.')}-{fingerprint}"
        path = self.steps / step / f"{name}.parquet"
        job = Job(script, path, settings, tuple(inputs), fingerprint, cost, subject)
        return self.jobs.setdefault(("step", name), job)

    def result(self, script: str, path: Path, settings: dict, inputs: Sequence[Job] = ()) -> Job:
        """An output with a fixed name."""
        code = [self.scripts / f"{script}.py"]
        kind = "figure" if script == "plot" else "table"
        if kind == "figure":
            code.append(PACKAGE / "plots" / f"{settings['figure']}.py")
        job = Job(code[0], path, settings, tuple(inputs), self._fingerprint(code, settings, inputs))
        self.jobs[kind, path.stem] = job
        return job

    def model(self, cluster: str, filling: int, vary: Sequence[str]) -> dict:
        """The settings that define one variational problem."""
        return {
            "lattice": self.config.lattice,
            "cluster": asdict(self.config.tiling(cluster).cluster),
            "filling": filling,
            "vary": list(vary),
            "tolerance": self.config.tolerance,
        }

    def _lobe_problem(
        self, cluster: str, filling: int, vary: Sequence[str]
    ) -> tuple[Variation, tuple[Tiling, int, float, float], str]:
        tiling = self.config.tiling(cluster)
        variation = Variation(tiling, filling, vary)
        end = resolution.expected_end(tiling, filling, variation.varies_mu)
        subject = f"lobe {filling} of cluster {cluster}"
        return variation, (tiling, filling, end, self.config.tolerance), subject

    def lobe(self, cluster: str, filling: int, vary: Sequence[str], t_points: int) -> Job:
        variation, problem, subject = self._lobe_problem(cluster, filling, vary)
        model, label = self.model(cluster, filling, vary), f"{cluster}-n{filling}"
        search = 2 * variation.count + 1
        cost = partial(solve_cost, *problem)
        survey = self.step("survey_lobe", label, model, (), partial(cost, 8 * search), subject)
        settings = model | {"t_points": t_points}
        if not variation.has_one_hopping:
            solves = 10 * search * t_points
            return self.step(
                "search_lobe", label, settings, [survey], partial(cost, solves), subject
            )
        parts = job_count(*problem)
        poles = [
            self.step(
                "diagonalize_lobe",
                label,
                model | {"part": part, "parts": parts},
                [survey],
                partial(cost, 14 // parts + 1),
                subject,
            )
            for part in range(parts)
        ]
        return self.step("trace_lobe", label, settings, [survey, *poles], subject=subject)

    def tip(self, cluster: str, filling: int, vary: Sequence[str]) -> Job:
        variation, problem, subject = self._lobe_problem(cluster, filling, vary)
        cost = partial(solve_cost, *problem, 8 * (2 * variation.count + 1))
        model = self.model(cluster, filling, vary)
        return self.step("find_tip", f"{cluster}-n{filling}", model, (), cost, subject)

    def point(self, name: str, filling: int, t: float) -> PointJobs:
        config, cluster = self.config, self.config.spectra.cluster
        model = self.model(cluster, filling, config.vary) | {"t": t}
        label, subject = f"{cluster}-n{filling}-t{t:g}", f"point {name}"
        solves = 4 + 20 * Variation(config.tiling(cluster), filling, config.vary).count
        cost = partial(solve_cost, config.tiling(cluster), filling, t, config.tolerance, solves)
        settings = model | {"lanczos_blocks": config.spectra.lanczos_blocks}
        poles = self.step("diagonalize_point", label, settings, (), cost, subject)
        stationary = self.step("stationary_point", label, model, [poles], subject=subject)
        return PointJobs(poles, stationary)
