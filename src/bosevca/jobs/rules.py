"""What the Snakemake rules call: the inputs, command and resources of each job."""

import os
import re
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient

from bosevca.errors import DamagedTable
from bosevca.jobs.fingerprint import PACKAGE
from bosevca.jobs.outputs import make_plan
from bosevca.jobs.plan import Job
from bosevca.study.config.reading import ConfigError, load_config
from bosevca.study.folder import workflow_root


class Study:
    """Made once in the Snakefile. The config is checked here, before any job starts."""

    def __init__(self, workflow: Any, config: dict) -> None:
        self._workflow, self._started = workflow, time.time()
        try:
            self.plan = make_plan(load_config(*self._layers(config)), workflow_root() / "scripts")
            self._check_existing_tables()
        except ConfigError as error:
            raise WorkflowError(f"Mistake in the config: {error}") from None
        except DamagedTable as error:
            raise WorkflowError(str(error)) from None
        config.update(self.plan.config.model_dump())  # for the report's captions
        self.results, self.figures = self.plan.results, self.plan.figures
        self.steps, self.logs = self.plan.steps, self.plan.logs

    def _layers(self, config: Mapping) -> tuple[list[Path], Mapping]:
        """We read the files ourselves: Snakemake keeps the last of two equal keys, unasked."""
        shipped = workflow_root() / "config" / "config.yaml"
        if self._workflow.modifier.parent_modifier is not None:  # used as a module
            return [shipped], config
        own = (Path(folder, "config", "config.yaml") for folder in (".", self._workflow.basedir))
        base = next((file for file in own if file.exists()), shipped)
        command_line = self._workflow.config_settings
        return [base, *map(Path, command_line.configfiles)], command_line.config

    def _check_existing_tables(self) -> None:
        """A cut-off file is named before Snakemake clears away the figures that were made of it."""
        for job in self.plan.jobs.values():
            if job.path.suffix == ".parquet" and job.path.is_file():
                with job.path.open("rb") as file:
                    file.seek(max(job.path.stat().st_size - 4, 0))
                    if file.read() != b"PAR1":
                        raise DamagedTable(job.path)

    def _job(self, wildcards: Mapping) -> Job:
        (key,) = wildcards.items()
        return self.plan.jobs[key]

    def wildcard(self, script: str) -> str:
        """A wildcard that matches just the outputs which this script makes for this config."""
        keys = [key for key, job in self.plan.jobs.items() if job.script.stem == script]
        return f"{{{keys[0][0]},{'|'.join(name for _, name in keys)}}}"

    def targets(self) -> list[str]:
        return [str(job.path) for (kind, _), job in self.plan.jobs.items() if kind != "step"]

    def inputs(self, wildcards: Any) -> dict[str, Any]:
        job = self._job(wildcards)
        inputs: dict[str, Any] = {"tables": [str(source.path) for source in job.inputs]}
        fixed_name = ("step", job.path.stem) not in self.plan.jobs
        current = job.path.exists()
        if fixed_name:
            inputs["fingerprint"] = str(file := self._fingerprint_file(job))
            current = current and file.stat().st_mtime_ns <= job.path.stat().st_mtime_ns
        gate = self.plan.jobs["table", "points_checked"]
        if job is not gate and (fixed_name or "mu" in job.settings):
            # Nothing is replaced until every point is known to lie in its lobe. A new check must
            # not rebuild a current output, hence `ancient`; but Snakemake then skips the job's own
            # reasons to run, so an output that is out of date needs a plain input.
            inputs["gate"] = ancient(str(gate.path)) if current else str(gate.path)
        return inputs

    def _fingerprint_file(self, job: Job) -> Path:
        """A fixed name cannot tell what its file was made from, so this input tells.

        It changes, and so is newer than the output, exactly when the output is out of date. That
        needs none of Snakemake's own records.
        """
        file = self.steps / "fingerprints" / job.path.name.replace(".", "_")
        current = file.is_file() and file.read_text() == job.fingerprint
        if not current and self._workflow.is_main_process:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(job.fingerprint)
        return file

    # Snakemake leaves a function of `input` out of its own rerun triggers. That is wanted here:
    # the fingerprints decide, and moving the folder or renaming a point recomputes nothing.
    def command(self, wildcards: Any, input: Any) -> list[str]:
        job = self._job(wildcards)
        conda = any(m.name == "CONDA" for m in self._workflow.deployment_settings.deployment_method)
        # The job's threads go to our kernels; on our small matrices BLAS threads only spin.
        environment = ["OPENBLAS_NUM_THREADS=1", "MKL_NUM_THREADS=1"]
        if PACKAGE.parent.name == "src":  # a checkout runs its own code, whatever is installed
            search_path = filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")])
            environment.append(f"PYTHONPATH={os.pathsep.join(search_path)}")
        interpreter = ["env", *environment, "python" if conda else sys.executable]
        options = [f"--settings={job.settings_json}", f"--subject={job.subject}"]
        return [*interpreter, str(job.script), *options]

    def repeat_errors(self) -> None:
        """Print this run's errors once more, last, where they cannot be missed."""
        recent = (log for log in self.logs.glob("*.log") if log.stat().st_mtime >= self._started)
        texts = (log.read_text("utf-8", "replace") for log in recent)
        for error in sorted({found for text in texts for found in re.findall("ERROR: .*", text)}):
            print(error, file=sys.stderr)

    def threads(self, wildcards: Any) -> int:
        return self._job(wildcards).cost().threads

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        """One more shell of the basis takes up to three times the memory."""
        return self._job(wildcards).cost().mem_mb * 3 ** (attempt - 1)

    def runtime(self, wildcards: Any, attempt: int) -> int:
        return self._job(wildcards).cost().minutes * 3 ** (attempt - 1)
