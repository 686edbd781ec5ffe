"""`study`, the one object that the rules call. The other modules of this folder do its work."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from snakemake.io import ancient
from snakemake.logging import logger

from bosevca.jobs import publishing, software
from bosevca.jobs.chain import Rule, StepPlanner, fill
from bosevca.jobs.data import Files
from bosevca.jobs.inputs import InputFactory, InputFunction
from bosevca.jobs.interpreter import interpreter
from bosevca.jobs.joins import JoinedTable
from bosevca.jobs.logs import repeat_lines
from bosevca.jobs.outputs import RequestedOutputs
from bosevca.jobs.params import Script, Settings, find_script
from bosevca.jobs.resources import JobCosts, Work
from bosevca.jobs.snakemake_config import SnakemakeConfig
from bosevca.study.cases import Case, NotInConfig
from bosevca.study.config.model import Config
from bosevca.study.config.reading import config_text
from bosevca.study.folder import workflow_root
from bosevca.study.hamiltonian import in_words
from bosevca.study.paper.cases import Cases
from bosevca.support.checks import truth_value
from bosevca.support.digest import digest


class Study:
    """The Snakefile makes one of these, which checks the config before any job starts.

    Attributes
    ----------
    config
        The checked config.
    plain_config
        The same, if its model is the plain one. Otherwise a config that asks for nothing stands in,
        so that the rules of the studies that need the plain model can still be read.
    cases
        The jobs of the paper that the config asks for.
    results, figures, logs, steps
        The folders of the tables, the figures, the jobs' logs and the steps.
    stamps
        The scratch folder that `bosevca.jobs.publishing` describes.
    environment
        The file that describes the conda environment of the shipped scripts.
    """

    def __init__(self, workflow: Any, config: dict, rules: Any, is_module: bool) -> None:
        self._workflow = workflow
        self._rules = rules
        self._start_time = time.time()
        self._snakemake_config = SnakemakeConfig(workflow, config, is_module)
        self.config = self._snakemake_config.checked
        self.plain_config = self.config if self.config.is_plain else Config(paper=False)
        self.cases = Cases(self.config)

        root = self._snakemake_config.folder
        self.results = root / "results"
        self.figures = root / "figures"
        self.logs = root / "logs"
        self.steps = self.results / "steps"
        self.stamps = Path(".snakemake", "bosevca", digest(str(root)))
        self.environment = str(workflow_root() / "envs" / "environment.yaml")
        self._records = self.steps / "fingerprints"

        self._planner = StepPlanner()
        self._outputs = RequestedOutputs(self._planner)
        self._inputs = InputFactory(workflow, self._planner, self._outputs)
        self._costs = JobCosts(self.config, self.cases)
        self._joined_tables: dict[str, JoinedTable] = {}
        self._captions: dict[str, str] = {}
        self._guarded_keys: set[str] = set()
        self._is_publishing = False

    # A rule's directives call the following methods.

    def made_by(
        self, rule: Rule, each: Any = None, output: str | None = None, **wildcards: Any
    ) -> InputFunction:
        """Name another rule's output as an input, for the same wildcards as the reading job's.

        Parameters
        ----------
        rule
            The rule that makes the file, as `rules.<name>`.
        each
            A list of cases, or a function of the wildcards that gives one. The input is then a
            list, with one file for each case.
        output
            The name of the output. By default it is the rule's first.
        **wildcards
            Values that add to the reading job's wildcards, or replace them.

        Returns
        -------
        callable
            An input function for Snakemake.
        """

        def files_for(job_wildcards: Mapping) -> Files:
            all_wildcards = {**job_wildcards, **wildcards}
            if each is None:
                return self._planner.output(rule, all_wildcards, output)
            cases = each(job_wildcards) if callable(each) else each
            return [
                self._planner.output(rule, {**all_wildcards, **case.wildcards}, output)
                for case in cases
            ]

        return self._inputs.from_files(files_for)

    def table(self, name: str, optional: bool = False) -> InputFunction:
        """Name a table as an input. The job reads the step that the table is a copy of.

        Parameters
        ----------
        name
            The table results/<name>.parquet. The name may hold wildcards in braces.
        optional
            Whether the job runs without the table, if the config does not make it.

        Returns
        -------
        callable
            An input function for Snakemake.
        """
        optional = truth_value("optional", optional)
        return self._inputs.from_table(name, optional)

    def script(
        self, path: str, *, runs_users_code: Callable[[Mapping], bool] | None = None
    ) -> Script:
        """Return the param `script` of a rule, which is the command that runs its script.

        Parameters
        ----------
        path
            The script's file, within scripts/ beside the rule's file or within the package's.
        runs_users_code
            For a shipped script, a function of the wildcards that says whether the job calls a
            function of the user's. Such a job always gets a fresh process.

        Raises
        ------
        WorkflowError
            If there is no such script.
        """
        rule_folder = Path(str(self._workflow.current_basedir))
        file, is_shipped = find_script(path, rule_folder)
        return Script(
            path=file,
            is_shipped=is_shipped,
            interpreter=self._interpreter,
            runs_users_code=runs_users_code,
            subject=self.cases.subject,
            planner=self._planner,
        )

    def settings(self, **values: Any) -> Settings:
        """Return the param `settings` of a rule, which its script reads as `step.settings`.

        Parameters
        ----------
        **values
            The settings to add to the lattice and to what the job's wildcards stand for. Each is
            anything that JSON can hold, or a function of the wildcards that gives it.
        """
        return Settings(of_wildcards=self.cases.settings, of_rule=values)

    def threads(self, wildcards: Any) -> int:
        """Return the threads of a job that solves the cluster that its wildcards name."""
        return self._costs.estimate("tip", wildcards).threads

    def threads_for(self, work: Work) -> Callable[[Any], int]:
        """Return a rule's `threads` for this kind of work."""
        return lambda wildcards: self._costs.estimate(work, wildcards).threads

    def resources(self, work: Work = "light") -> dict[str, Callable]:
        """Return a rule's `resources` for this kind of work. They grow with each retry."""
        return self._costs.resources(work)

    # The following methods say what the study is to leave in results/ and figures/.

    def add_table(
        self, name: str, rule: Rule, *, output: str | None = None, **wildcards: Any
    ) -> None:
        """Ask for a table in results/.

        Parameters
        ----------
        name
            The table is results/<name>.parquet. The name may hold letters, digits, _ and -.
        rule
            The rule that makes the table, as `rules.<name>`.
        output
            The name of the output that holds the table. By default it is the rule's first.
        **wildcards
            The value of each of the rule's wildcards, other than `digest`.
        """
        self._add_table(name, lambda: self._planner.output(rule, wildcards, output))

    def join_table(
        self,
        name: str,
        rule: Rule,
        cases: Sequence[Case],
        summary: bool = False,
        *,
        output: str | None = None,
    ) -> None:
        """Ask for a table in results/ that joins the tables of many jobs.

        Parameters
        ----------
        name
            The table is results/<name>.parquet.
        rule
            The rule that makes each part, or a function of the case that gives the rule.
        cases
            The jobs to join. Without any, there is no table.
        summary
            Whether to join the parts' one-row summaries, in place of the parts themselves.
        output
            The name of the output that holds a part. By default it is the rule's first.
        """
        summary = truth_value("summary", summary)
        if cases:
            self._joined_tables[name] = JoinedTable(rule, cases, summary, output)
            self._add_table(name, lambda: self._planner.output(self._rules.join, {"table": name}))

    def add_figure(
        self, name: str, rule: Rule, *, caption: str = "", caption_note: str = "", **wildcards: Any
    ) -> None:
        """Ask for a figure in figures/.

        Parameters
        ----------
        name
            The files are figures/<name>.pdf and figures/<name>.png.
        rule
            The rule whose outputs `pdf` and `png` are the figure. Its docstring is the caption in
            the report.
        caption
            The whole caption, in place of the docstring and the name of the lattice.
        caption_note
            Words that end the caption, after the name of the lattice.
        **wildcards
            The value of each of the rule's wildcards, other than `digest`.
        """
        if not caption:
            docstring = " ".join((rule.rule.docstring or "").split())
            note = f", {caption_note}" if caption_note else ""
            caption = f"{docstring}\n\nOn {in_words(self.config.hamiltonian)}{note}."
        self._captions[name] = caption
        paths = {form: self.figures / f"{name}.{form}" for form in ("pdf", "png")}
        self._outputs.add(f"figure-{name}", paths, lambda: self._planner.outputs(rule, wildcards))

    def add_validation(self, rule: Rule) -> None:
        """Ask for the verdicts on the paper's claims, which `rule` writes in three forms."""
        suffixes = {"table": "parquet", "markdown": "md", "html": "html"}
        paths = {form: self.results / f"validation.{suffix}" for form, suffix in suffixes.items()}
        self._outputs.add("table-validation", paths, lambda: self._planner.outputs(rule, {}))

    def targets(self) -> list[str]:
        """Return every file that the study asks for, as the input of the rule `all`."""
        self._outputs.plan()
        paths = [*self._outputs.checked_paths(), self.results / "config.yaml"]
        return [str(path) for path in paths]

    def _add_table(self, name: str, source_step: Callable[[], str]) -> None:
        paths = {"table": self.results / f"{name}.parquet"}
        self._outputs.add(f"table-{name}", paths, lambda: {"table": source_step()})

    # Only the shipped rules in all.smk, 6_tables.smk and 8_outputs.smk call the following methods.

    def parts(self, wildcards: Any) -> list[str]:
        """Return the input of the rule `join`, which is one step for each case."""

        def files_for(job_wildcards: Mapping) -> list[str]:
            return self._joined_table(job_wildcards).parts(self._planner)

        input_function = self._inputs.from_files(files_for)
        return input_function(wildcards)

    def joining(self, wildcards: Any) -> dict:
        """Return the settings of the rule `join`."""
        return self._joined_table(wildcards).settings()

    def source(self, key: str, form: str) -> InputFunction:
        """Name as an input the step that one file of a table or a figure is to be a copy of."""
        return self._inputs.from_output(key, form)

    def tables_behind(self, key: str) -> InputFunction:
        """Name as an input the tables that an output shows, so that they appear together."""

        def files_for(job_wildcards: Mapping) -> list[str]:
            return self._outputs.tables_behind(fill(key, job_wildcards))

        return self._inputs.from_files(files_for)

    def guard_outputs(self) -> None:
        """Make the outputs that were asked for so far, the paper's, wait for `check_points`."""
        self._guarded_keys = {*self._outputs.all_keys(), "config"}

    def checked_points(self, key: str) -> InputFunction:
        """Name as an input the check of the paper's points, if this output has to wait for it.

        The paper's outputs wait, and so does any other that is made from one of its points.
        """

        def check_file(wildcards: Any) -> Files:
            if not self.cases.points:
                return []
            filled_key = fill(key, wildcards)
            if filled_key in self._guarded_keys or self._is_made_from_points(filled_key):
                return ancient(str(self.stamps / "points.checked"))
            return []

        return check_file

    def _is_made_from_points(self, key: str) -> bool:
        rule = self._rules.stationary_point
        points = {Path(self._planner.output(rule, case.wildcards)) for case in self.cases.points}
        return not points.isdisjoint(self._outputs.steps_behind(key))

    def clock(self, wildcards: Any) -> str:
        """Return the input of an output's stamp; see `bosevca.jobs.publishing`."""
        self._start_publishing()
        clock = str(self.stamps / "clock")
        return ancient(clock) if self._is_current(wildcards.name) else clock

    def stamp(self, key: str) -> InputFunction:
        """Name as an input the stamp that is remade whenever this output is outdated."""

        def stamp_file(wildcards: Any) -> str:
            self._start_publishing()
            return str(self.stamps / f"{fill(key, wildcards)}.outdated")

        return stamp_file

    # Snakemake does not rerun a job when a param that takes `input` as an argument changes. That is
    # the only reason why the next three take it.

    def caption(self, wildcards: Any, input: Any) -> str:
        """Return a figure's caption in the report."""
        # Without the backslash, reStructuredText would take a first "(a)" for the start of a list.
        return f"\\ {self._captions.get(wildcards.figure, '')}"

    def copying(self, wildcards: Any, input: Any) -> str:
        """Return the settings of a job that copies a step to its fixed name."""
        return json.dumps({"records": str(self._records)})

    def recording(self, wildcards: Any, input: Any) -> str:
        """Return the settings of the job that records the config and retires old outputs."""
        settings = {
            "records": str(self._records),
            "figures": str(self.figures),
            "text": config_text(self.config),
            "asked": self._outputs.record_names(),
        }
        return json.dumps(settings)

    def repeat_errors(self) -> None:
        """Print this run's errors once more at its end, where they cannot be missed."""
        repeat_lines("ERROR: .*", self.logs, "*.log", since=self._start_time)

    def repeat_doubts(self) -> None:
        """Print at the end of the run how many points of each scan have no converged result."""
        repeat_lines("WARNING: .*", self.logs, "tabulate_scan_*.log", since=self._start_time)

    def _joined_table(self, wildcards: Mapping) -> JoinedTable:
        name = wildcards["table"]
        if name not in self._joined_tables:
            raise NotInConfig(name)
        return self._joined_tables[name]

    def _is_current(self, key: str) -> bool:
        """Return whether an output, the check of the points or the recorded config is current."""
        if key == "points":
            return Path(self._planner.output(self._rules.check_points, {})).exists()
        if key == "config":
            file = self.results / "config.yaml"
            is_recorded = file.is_file() and file.read_bytes() == config_text(self.config).encode()
            records = {path.name for path in self._records.glob("*")}
            records_to_retire = records.difference(self._outputs.record_names())
            return is_recorded and not records_to_retire
        return self._outputs.is_current(key)

    def _start_publishing(self) -> None:
        """Prepare the stamps, once. Only Snakemake's main process calls this, and no remote job."""
        if self._is_publishing:
            return
        self._is_publishing = True
        self._snakemake_config.require_unchanged()
        if self.config.paper and not self.config.is_plain:
            logger.info(
                "The series, the scaling ansatz and the paper's claims are left out, since they "
                "exist only for the plain model on the five lattices that every method treats."
            )
        software.ignore_environment_changes(self._workflow, self.environment)
        keys = [*self._outputs.all_keys(), "points", "config"]
        stamps = [self.stamps / f"{key}.outdated" for key in keys]
        stamps.append(self.stamps / "points.checked")
        publishing.set_stamps(self.stamps / "clock", stamps)

    def _interpreter(self, script: Script, runs_users_code: bool) -> list[str]:
        return interpreter(
            in_conda=software.runs_in_conda(self._workflow, script),
            is_shipped=script.is_shipped,
            # Only the main process publishes, and a remote job has no server to fork from.
            may_fork=self._is_publishing and not runs_users_code,
        )
