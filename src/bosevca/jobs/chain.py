"""Gives each step its file name, by following the rules back from outputs to their inputs.

A step is a file that a rule makes. Its name ends in a digest of its code, its settings and its
inputs' names. So a step that exists is current, whatever its file time. A change gives new names to
exactly the steps that it affects, and the old steps stay to be reused.
"""

import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from bosevca.jobs.data import Files, RuleInputs, as_list
from bosevca.jobs.fingerprint import Sources, step_digest

# A rule is an entry of Snakemake's `rules`, whose class is not public.
Rule = Any
_WILDCARD = re.compile(r"\{(\w+)\}")


class Wildcards(dict):
    """A stand-in for Snakemake's wildcards, whose values can be read as attributes too."""

    __getattr__ = dict.__getitem__


class StepPlanner:
    """Works out the names of the steps, and remembers those that it has planned so far.

    Attributes
    ----------
    planned
        The files that each job makes, by its digest.
    named_inputs
        Each job's inputs under the rule's names for them, by the job's first output.
    """

    def __init__(self) -> None:
        self.planned: dict[str, list[str]] = {}
        self.named_inputs: dict[str, dict[str, Files]] = {}
        self._sources = Sources()
        self._outputs_by_job: dict[tuple, dict[str, str]] = {}
        self._inputs_by_rule: dict[str, RuleInputs] = {}
        self._inputs_by_step: dict[Path, set[Path]] = {}

    def outputs(self, rule: Rule, wildcards: Mapping) -> dict[str, str]:
        """Return the files that `rule` makes for these wildcards, with this config and code."""
        patterns = {name: str(pattern) for name, pattern in rule.output.items()}
        first_pattern = next(iter(patterns.values()), "")
        has_params = {"script", "settings"}.issubset(rule.params.keys())
        if "{digest}" not in first_pattern or not has_params:
            raise ValueError(
                f"the rule that makes {rule.output} needs named outputs with _{{digest}} before "
                "their suffix, and the params `script` and `settings`"
            )
        wildcard_names = [name for name in _WILDCARD.findall(first_pattern) if name != "digest"]
        job_wildcards = Wildcards({name: str(wildcards[name]) for name in wildcard_names})
        job = (first_pattern, *job_wildcards.values())
        if job not in self._outputs_by_job:
            self._outputs_by_job[job] = self._plan_job(rule, patterns, job_wildcards)
        return self._outputs_by_job[job]

    def output(self, rule: Rule, wildcards: Mapping, name: str | None = None) -> str:
        """Return the output of this name, or else the rule's first."""
        outputs = self.outputs(rule, wildcards)
        first_name = next(iter(outputs))
        return outputs[name or first_name]

    def is_step(self, path: Path) -> bool:
        return path in self._inputs_by_step

    def inputs_of_step(self, step: str) -> set[Path]:
        return self._inputs_by_step[Path(step)]

    def ancestors(self, steps: Iterable[str]) -> set[Path]:
        """Return these steps, their inputs, the inputs of those, and so on."""
        files: set[Path] = set()
        pending = [Path(step) for step in steps]
        while pending:
            file = pending.pop()
            if file not in files:
                files.add(file)
                pending += self._inputs_by_step.get(file, ())
        return files

    def _plan_job(
        self, rule: Rule, patterns: dict[str, str], wildcards: Wildcards
    ) -> dict[str, str]:
        """Compute a job's digest, and put it into the names of its outputs."""
        # Asking for the inputs plans the jobs that make them, and so on up the chain.
        named_inputs = self._inputs_of(rule).files(wildcards)
        paths_by_name = {
            name: [Path(file) for file in as_list(files)] for name, files in named_inputs.items()
        }
        input_paths = {path for paths in paths_by_name.values() for path in paths}
        digest = step_digest(
            code=self._sources.digest(rule.params.script.path),
            settings=json.loads(rule.params.settings(wildcards)),
            inputs=paths_by_name,
            data={path for path in input_paths if not self.is_step(path)},
        )
        with_digest = wildcards | {"digest": digest}
        outputs = {name: fill(pattern, with_digest) for name, pattern in patterns.items()}

        files = list(outputs.values())
        self.planned[digest] = files
        self.named_inputs[files[0]] = named_inputs
        self._inputs_by_step |= {Path(file): input_paths for file in files}
        return outputs

    def _inputs_of(self, rule: Rule) -> RuleInputs:
        name = rule.rule.name
        if name not in self._inputs_by_rule:
            self._inputs_by_rule[name] = RuleInputs(rule, self.is_step)
        return self._inputs_by_rule[name]


def fill(pattern: object, wildcards: Mapping) -> str:
    """Replace each {name} in a pattern by that wildcard's value."""
    return _WILDCARD.sub(lambda braces: wildcards[braces[1]], str(pattern))
