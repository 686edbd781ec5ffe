"""The tables and figures that a study asks for, and the step that each one is copied from."""

import re
from collections.abc import Callable
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

from bosevca.errors import DamagedTable
from bosevca.jobs import publishing
from bosevca.jobs.chain import StepPlanner
from bosevca.jobs.publishing import Output


class MissingTable(LookupError):
    """A rule reads a table that this config does not make."""


class RequestedOutputs:
    """The outputs with fixed names. Each has a key, such as "table-dos" or "figure-method"."""

    def __init__(self, planner: StepPlanner) -> None:
        self._planner = planner
        self._outputs: dict[str, Output] = {}
        self._reasons_left_out: dict[str, str] = {}
        self.is_planning = False

    def add(self, key: str, paths: dict[str, Path], sources: Callable[[], dict[str, str]]) -> None:
        """Ask for an output. `sources` names its steps, and is called once all rules are read."""
        if not re.fullmatch(r"[\w-]+", key) or key in self._outputs:
            raise WorkflowError(
                f"{key}: give each output its own name, of letters, digits, _ and -"
            )
        self._outputs[key] = Output(paths, sources)

    def all_keys(self) -> list[str]:
        return list(self._outputs)

    def table_names(self) -> list[str]:
        return [key.removeprefix("table-") for key in self._outputs if key.startswith("table-")]

    def record_names(self) -> list[str]:
        """Return the names of the records that mark these outputs as made by the workflow."""
        first_paths = [output.first_path for output in self._outputs.values()]
        return sorted(publishing.record_name(path) for path in first_paths)

    def plan(self) -> None:
        """Name every step behind the outputs.

        A user's output that this config cannot make is left out, so that the others are still made.
        """
        self.is_planning = True
        try:
            for key, output in list(self._outputs.items()):
                try:
                    output.sources()
                except MissingTable as reason:
                    del self._outputs[key]
                    self._reasons_left_out[key] = str(reason)
                    logger.warning(f"{output.first_path} is left out: {reason}")
        except ValueError as error:
            raise WorkflowError(str(error)) from None
        finally:
            self.is_planning = False

    def checked_paths(self) -> list[Path]:
        """Return the outputs' files, after checking that no output and no step is truncated."""
        paths = [path for output in self._outputs.values() for path in output.paths.values()]
        steps = [Path(step) for files in self._planner.planned.values() for step in files]
        for path in (*paths, *steps):
            if publishing.is_cut_off(path):
                raise WorkflowError(str(DamagedTable(path)))
        return paths

    def source(self, key: str, form: str) -> str | None:
        """Return the step behind one file of an output, or None if it was never asked for.

        `form` says which file, such as "table" or "png". An output that had to be left out raises
        MissingTable.
        """
        if key in self._outputs:
            return self._outputs[key].sources()[form]
        if key in self._reasons_left_out:
            raise MissingTable(self._reasons_left_out[key])
        return None

    def tables_behind(self, key: str) -> list[str]:
        """Return the tables in results/ whose steps this output is made from."""
        if key not in self._outputs:
            return []
        first_step, *_ = self._outputs[key].sources().values()
        step_inputs = self._planner.inputs_of_step(first_step)
        return [
            str(output.paths["table"])
            for output in self._outputs.values()
            if "table" in output.paths and Path(output.sources()["table"]) in step_inputs
        ]

    def steps_behind(self, key: str) -> set[Path]:
        """Return the steps of an output, and all the files that they are made from."""
        if key not in self._outputs:
            return set()
        return self._planner.ancestors(self._outputs[key].sources().values())

    def is_current(self, key: str) -> bool:
        """Return whether an output is up to date. One that is not asked for always is."""
        return key not in self._outputs or self._outputs[key].is_current()
