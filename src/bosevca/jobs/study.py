"""`study`, the one object that the rules call."""

import json
import re
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient
from snakemake.logging import logger

from bosevca.errors import DamagedTable
from bosevca.jobs import publishing
from bosevca.jobs.chain import Chain, MissingTable, Rule, Script, Settings, fill
from bosevca.jobs.data import as_list
from bosevca.jobs.interpreter import interpreter
from bosevca.jobs.publishing import Output
from bosevca.jobs.snakemake_config import SnakemakeConfig
from bosevca.study.cases import Case, NotInConfig
from bosevca.study.config.model import Config
from bosevca.study.config.reading import config_text
from bosevca.study.costs import Cost, cost_of
from bosevca.study.folder import workflow_root
from bosevca.study.paper.cases import Cases
from bosevca.support.checks import did_you_mean, truth_value
from bosevca.support.digest import digest

InputFunction = Callable[[Any], Any]
Work = str | Callable[[Mapping], Cost]  # a kind that `costs` knows, or a function of the wildcards
_PAPER = "diagonalization stationary_points lobes spectra series tables figures outputs"
_SHIPPED = *_PAPER.split(), *Config.study_kinds()  # the folders of scripts/ that are ours


class _Join(NamedTuple):
    rule_of: Callable[[Case], Rule]
    cases: Sequence[Case]
    summary: bool
    output: str | None


class Study:
    """Made once in the Snakefile. The config is checked here, before any job starts."""

    def __init__(self, workflow: Any, config: dict, rules: Any, is_module: bool) -> None:
        self._workflow, self._rules, self._started = workflow, rules, time.time()
        self._given = SnakemakeConfig(workflow, config, is_module)
        self.config, root = self._given.checked, self._given.folder
        self.cases = Cases(self.config)
        self.results, self.figures, self.logs = root / "results", root / "figures", root / "logs"
        self.steps = self.results / "steps"
        self._records = self.steps / "fingerprints"
        self.stamps = Path(".snakemake", "bosevca", digest(str(root)))
        self.environment = str(workflow_root() / "envs" / "environment.yaml")
        self._chain = Chain()
        self._joins: dict[str, _Join] = {}
        self._outputs: dict[str, Output] = {}
        self._captions: dict[str, tuple[str, str]] = {}
        self._left_out: dict[str, str] = {}  # outputs, each with the reason
        self._is_publishing = self._is_planning = False

    # What a rule's directives call.

    def made_by(
        self, rule: Rule, each: Any = None, output: str | None = None, **wildcards: Any
    ) -> InputFunction:
        """An input: the first or the named output of `rule`, for this job's wildcards and these.

        With `each`, a list of cases or a function of the wildcards that gives one, it is a list.
        """

        def file(own: Mapping) -> str:
            return self._output(rule, own, output)

        def files(own: Mapping) -> str | list[str]:
            if each is None:
                return file({**own, **wildcards})
            cases = each(own) if callable(each) else each
            return [file({**own, **wildcards, **case.wildcards}) for case in cases]

        return self._input(files)

    def table(self, name: str, optional: bool = False) -> InputFunction:
        """An input: the step that results/<name>.parquet is a copy of."""
        optional = truth_value("optional", optional)

        def file(own: Mapping) -> str | list[str]:
            table = fill(name, own)
            try:
                if output := self._outputs.get(f"table-{table}"):
                    return output.sources()["table"]
                raise MissingTable(self._left_out.get(f"table-{table}") or lack(table))
            except MissingTable:
                if optional:
                    return []
                raise

        def lack(table: str) -> str:
            rule = next((r.name for r in self._workflow.rules if function in list(r.input)), "?")
            made = [key.removeprefix("table-") for key in self._outputs if key.startswith("table-")]
            return (
                f"rule {rule} reads the table {table}{did_you_mean(table, made)}, which this "
                "config does not make. Use a config that does, or ask for the rule's output only "
                "under an `if`, such as `if study.config.paper:`"
            )

        return (function := self._input(file))

    def script(self, path: str) -> Script:
        """A param: the command for a script, in scripts/ beside the rule's file or among ours."""
        beside, ours = Path(str(self._workflow.current_basedir)), workflow_root() / "scripts"
        places = beside / "scripts", ours, *(ours / folder for folder in _SHIPPED)
        for file in (place / path for place in places):
            if file.is_file():
                is_our_rule = beside.resolve() == workflow_root() / "workflow" / "rules"
                is_shipped = is_our_rule and file.parent in places[2:]
                return Script(file, self._interpreter, self.cases.subject, self._chain, is_shipped)
        raise WorkflowError(f"There is no script {places[0] / path}")

    def settings(self, **own: Any) -> Settings:
        """A param: the lattice, what the job's wildcards stand for, and these values.

        A value may be a function of the wildcards.
        """
        return Settings(self.cases.settings, own)

    def threads(self, wildcards: Any) -> int:
        return self._cost("tip", wildcards).threads

    def threads_for(self, work: Work) -> Callable[[Any], int]:
        return lambda wildcards: self._cost(work, wildcards).threads

    def resources(self, work: Work = "light") -> dict[str, Callable]:
        """Memory and run time. A retry triples them, as one more shell of the basis may."""

        def mem_mb(wildcards: Any, attempt: int) -> int:
            return self._cost(work, wildcards).mem_mb * 3 ** (attempt - 1)

        def runtime(wildcards: Any, attempt: int) -> int:
            return self._cost(work, wildcards).minutes * 3 ** (attempt - 1)

        return {"mem_mb": mem_mb, "runtime": runtime}

    # What the study is to leave in results/ and figures/.

    def add_table(self, name: str, rule: Rule, **wildcards: Any) -> None:
        """results/<name>.parquet is the first output of `rule`."""
        self._add_table(name, lambda: self._output(rule, wildcards))

    def join_table(
        self,
        name: str,
        rule: Rule,
        cases: Sequence[Case],
        summary: bool = False,
        *,
        output: str | None = None,
    ) -> None:
        """results/<name>.parquet joins the tables of `rule`, or their one-row summaries.

        They are its first output, or this one. `rule` may be a function of the case. Without
        cases there is no table.
        """
        summary = truth_value("summary", summary)
        if cases:
            self._joins[name] = _Join(
                rule if callable(rule) else lambda _: rule, cases, summary, output
            )
            self._add_table(name, lambda: self._output(self._rules.join, {"table": name}))

    def add_figure(
        self, name: str, rule: Rule, *, caption_note: str = "", **wildcards: Any
    ) -> None:
        """figures/<name>.pdf and .png are the outputs `pdf` and `png` of `rule`.

        The rule's docstring is their caption in the report, followed by `caption_note`.
        """
        self._captions[name] = " ".join(f"{rule.rule.docstring or ''}".split()), caption_note
        paths = {form: self.figures / f"{name}.{form}" for form in ("pdf", "png")}
        self._add(f"figure-{name}", paths, lambda: self._chain.outputs(rule, wildcards))

    def add_validation(self, rule: Rule) -> None:
        forms = {"table": "parquet", "markdown": "md", "html": "html"}
        paths = {form: self.results / f"validation.{suffix}" for form, suffix in forms.items()}
        self._add("table-validation", paths, lambda: self._chain.outputs(rule, {}))

    def _add_table(self, name: str, step: Callable[[], str]) -> None:
        paths = {"table": self.results / f"{name}.parquet"}
        self._add(f"table-{name}", paths, lambda: {"table": step()})

    def _add(self, key: str, paths: dict[str, Path], sources: Callable[[], dict]) -> None:
        if not re.fullmatch(r"[\w-]+", key) or key in self._outputs:
            raise WorkflowError(
                f"{key}: give each output its own name, of letters, digits, _ and -"
            )
        self._outputs[key] = Output(paths, sources)

    def targets(self) -> list[str]:
        """Every file that the study asks for."""
        self._plan()
        paths = [path for output in self._outputs.values() for path in output.paths.values()]
        steps = (Path(step) for steps in self._chain.planned.values() for step in steps)
        for path in (*paths, *steps):
            if publishing.is_cut_off(path):
                raise WorkflowError(str(DamagedTable(path)))
        return [*map(str, paths), str(self.results / "config.yaml")]

    # What the rules in 6_tables.smk and 8_outputs.smk call.

    def parts(self, wildcards: Any) -> list[str]:
        def files(own: Mapping) -> list[str]:
            join = self._join(own)
            return [self._output(join.rule_of(x), x.wildcards, join.output) for x in join.cases]

        return self._input(files)(wildcards)

    def joining(self, wildcards: Any) -> dict:
        join = self._join(wildcards)
        labels = [list(case.labels.items()) for case in join.cases]
        is_ours = all(join.rule_of(case).params.script.is_shipped for case in join.cases)
        return {"labels": labels, "summary": join.summary, "needs_units": is_ours}

    def source(self, key: str, form: str) -> InputFunction:
        """An input: the step that one file of an output with a fixed name is to be a copy of."""

        def file(own: Mapping) -> str:
            if output := self._outputs.get(fill(key, own)):
                return output.sources()[form]
            if reason := self._left_out.get(fill(key, own)):
                raise MissingTable(reason)
            return f"(this config asks for no {fill(key, own)})"  # so that another rule may make it

        return self._input(file)

    def tables_behind(self, key: str) -> InputFunction:
        """An input: the tables in results/ that an output shows, so that they appear with it."""

        def files(own: Mapping) -> list[str]:
            if not (output := self._outputs.get(fill(key, own))):
                return []
            inputs = self._chain.inputs[next(iter(output.sources().values()))]
            tables = (other for other in self._outputs.values() if "table" in other.paths)
            return [str(x.paths["table"]) for x in tables if Path(x.sources()["table"]) in inputs]

        return self._input(files)

    def clock(self, wildcards: Any) -> str:
        """The input of a stamp; see `publishing`."""
        self._start_publishing()
        clock = str(self.stamps / "clock")
        return ancient(clock) if self._is_current(wildcards.name) else clock

    def stamp(self, key: str) -> InputFunction:
        """An input that is remade if this output is outdated."""

        def file(wildcards: Any) -> str:
            self._start_publishing()
            return str(self.stamps / f"{fill(key, wildcards)}.outdated")

        return file

    # These three take `input` to stay out of Snakemake's rerun triggers, as a Script does.
    def caption(self, wildcards: Any, input: Any) -> str:
        text, note = self._captions.get(wildcards.figure, ("", ""))
        # reStructuredText would take a first "(a)" for the start of a list.
        return f"\\ {text}\n\nOn the {self.config.lattice} lattice{note and ', '}{note}."

    def copying(self, wildcards: Any, input: Any) -> str:
        return json.dumps({"records": str(self._records)})

    def recording(self, wildcards: Any, input: Any) -> str:
        places = {"records": str(self._records), "figures": str(self.figures)}
        return json.dumps(places | {"text": config_text(self.config), "asked": self._asked()})

    def _asked(self) -> list[str]:
        firsts = (next(iter(output.paths.values())) for output in self._outputs.values())
        return sorted(map(publishing.record_name, firsts))

    def repeat_errors(self) -> None:
        """Print this run's errors once more, last, where they cannot be missed."""
        recent = (log for log in self.logs.glob("*.log") if log.stat().st_mtime >= self._started)
        texts = (log.read_text("utf-8", "replace") for log in recent)
        for error in sorted({found for text in texts for found in re.findall("ERROR: .*", text)}):
            print(error, file=sys.stderr)

    def _is_current(self, name: str) -> bool:
        if name == "points":
            return Path(self._output(self._rules.check_points, {})).exists()
        if name == "config":
            recorded = {path.name for path in self._records.glob("*")}
            file = self.results / "config.yaml"
            same = file.is_file() and file.read_bytes() == config_text(self.config).encode()
            return same and recorded <= set(self._asked())
        return name not in self._outputs or self._outputs[name].is_current()

    def _start_publishing(self) -> None:
        """Only the process that builds the whole DAG comes here, never a job on a node."""
        if not self._is_publishing:
            self._is_publishing = True
            self._given.require_unchanged()
            self._ignore_the_environment()
            names = [f"{name}.outdated" for name in (*self._outputs, "points", "config")]
            stamps = [self.stamps / name for name in (*names, "points.checked")]
            publishing.set_stamps(self.stamps / "clock", stamps)

    def _join(self, wildcards: Mapping) -> _Join:
        if wildcards["table"] not in self._joins:
            raise NotInConfig(wildcards["table"])
        return self._joins[wildcards["table"]]

    def _output(self, rule: Rule, wildcards: Mapping, name: str | None = None) -> str:
        """By default the first."""
        outputs = self._chain.outputs(rule, wildcards)
        return outputs[name or next(iter(outputs))]

    def _plan(self) -> None:
        """A user's output that this config cannot make must not hold up the others."""
        self._is_planning = True
        try:
            for key, output in list(self._outputs.items()):
                try:
                    output.sources()
                except MissingTable as reason:
                    self._left_out[key] = str(reason)
                    first = next(iter(self._outputs.pop(key).paths.values()))
                    logger.warning(f"{first} is left out: {reason}")
        except ValueError as error:
            raise WorkflowError(str(error)) from None
        finally:
            self._is_planning = False

    def _input(self, files: Callable[[Mapping], str | list[str]]) -> InputFunction:
        def function(wildcards: Any) -> Any:
            own = dict(wildcards.items())
            try:
                found = files(own)
            except NotInConfig:
                return []
            except MissingTable as reason:
                if self._is_planning:
                    raise
                sys.exit(f"Mistake in the Snakefile: {reason}")  # any other would get a traceback
            if self._was_planned_otherwise(own, found):
                return []  # the job finds that this is not what was planned, and says so
            # A step's time says nothing. But --forcerun is to reach all that follows a rule.
            if getattr(self._workflow.dag_settings, "forcerun", None):
                return found
            return ancient(found) if isinstance(found, str) else [ancient(f) for f in found]

        return function

    def _was_planned_otherwise(self, wildcards: Mapping, inputs: str | list[str]) -> bool:
        """On a node the Snakefile is read again, with the config and the code as they are then."""
        if "digest" not in wildcards or wildcards["digest"] in self._chain.planned:
            return False
        if all(Path(path).exists() for path in as_list(inputs)):
            return False
        self._plan()
        return wildcards["digest"] not in self._chain.planned

    def _interpreter(self, script: Script) -> list[str]:
        methods = self._workflow.deployment_settings.deployment_method
        in_conda = any(method.name == "CONDA" for method in methods) and any(
            rule.conda_env for rule in self._workflow.rules if script in list(rule.params)
        )
        return interpreter(in_conda, script.is_shipped, is_local=self._is_publishing)

    def _ignore_the_environment(self) -> None:
        """Snakemake would redo every step after a run with conda, or before one. This can be
        turned off only for all rules, so it stays on if any of the user's has its own software.
        """
        if not any(
            rule.conda_env not in (None, self.environment) or rule.container_img or rule.env_modules
            for rule in self._workflow.rules
        ):
            settings = self._workflow.dag_settings
            settings.rerun_triggers = {
                x for x in settings.rerun_triggers if x.name != "SOFTWARE_ENV"
            }

    def _cost(self, work: Work, wildcards: Any) -> Cost:
        own = dict(wildcards.items())
        try:
            if callable(work):
                return work(own)
            settings = self.cases.settings(own) | {"order": self.config.series.order}
            return cost_of(work, settings, self.cases.variation(own) if "model" in own else None)
        except NotInConfig:
            return Cost()
