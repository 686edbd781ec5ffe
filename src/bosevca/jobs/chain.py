"""Gives each step its file name, by following the chain that the rules state.

A step's name ends in a digest of its code, its settings and its inputs' names. So a step that
exists is current, whatever its file time; a change gives new names to exactly the steps that it
affects; and old ones stay to be reused.
"""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bosevca.jobs.data import Files, RuleInputs, as_list
from bosevca.jobs.fingerprint import Sources, step_digest
from bosevca.study.cases import NotInConfig

Rule = Any  # an entry of Snakemake's `rules`
_WILDCARD = re.compile(r"\{(\w+)\}")


class Wildcards(dict):
    """Stands in for Snakemake's, when we call a rule's functions."""

    __getattr__ = dict.__getitem__


class MissingTable(LookupError):
    """A rule reads a table that this config does not make."""


@dataclass(frozen=True, eq=False)
class Script:
    """The `script` param of a rule: a command that passes on its files, by their names."""

    path: Path
    start: Callable[["Script"], list[str]]
    subject: Callable[[Mapping], str]
    chain: "Chain"
    is_shipped: bool  # both the script and its rule

    # Snakemake leaves a function of `input` out of its own rerun triggers. That is wanted here:
    # moving the folder or renaming a point must recompute nothing.
    def __call__(self, wildcards: Any, input: Any, output: Any, threads: int) -> list[str]:
        known = dict(wildcards.items())
        command = [*self.start(self), str(self.path), f"--threads={threads}"]
        command.append(f"--subject={self.subject(known)}")
        if self.is_shipped:
            command.append("--shipped")
        inputs = dict(input.items())
        if "digest" in known:
            # Snakemake does not see all of a step's data; see `bosevca.jobs.data`.
            inputs = self.chain.named_inputs.get(output[0], inputs)
            paths = [path for files in inputs.values() for path in as_list(files)]
            command.append(f"--digest={known['digest']}")
            command += [f"--data={path}" for path in paths if not self.chain.is_step(Path(path))]
        for flag, named_files in (("--input", inputs), ("--output", output)):
            for name, files in named_files.items():
                command += [flag if isinstance(files, str) else f"{flag}s", name]
                command += [_as_argument(path) for path in as_list(files)]
        return command


def _as_argument(path: str) -> str:
    """A script would take a path that starts with a dash for an option."""
    return f"./{path}" if path.startswith("-") else path


@dataclass(frozen=True, eq=False)
class Settings:
    """The `settings` param of a rule: what its wildcards stand for, and its own values, as JSON."""

    of_wildcards: Callable[[Mapping], dict]
    own: dict[str, Any]

    def __call__(self, wildcards: Any) -> str:
        try:
            own = {name: x(wildcards) if callable(x) else x for name, x in self.own.items()}
            return json.dumps(self.of_wildcards(dict(wildcards.items())) | own, sort_keys=True)
        except NotInConfig:
            return "{}"  # the job finds that this is not what was planned, and says so


class Chain:
    def __init__(self) -> None:
        self._sources = Sources()
        self._outputs: dict[tuple, dict[str, str]] = {}
        self._rule_inputs: dict[str, RuleInputs] = {}
        self._steps: set[Path] = set()
        self.planned: dict[str, list[str]] = {}  # the outputs of each digest so far
        # The inputs of each of those steps, by its first output.
        self.inputs: dict[str, set[Path]] = {}
        self.named_inputs: dict[str, dict[str, Files]] = {}

    def outputs(self, rule: Rule, wildcards: Mapping) -> dict[str, str]:
        """The files that `rule` makes for these wildcards, under the present config and code."""
        patterns = {name: str(pattern) for name, pattern in rule.output.items()}
        first = next(iter(patterns.values()), "")
        if "{digest}" not in first or not {"script", "settings"} <= set(rule.params.keys()):
            raise ValueError(
                f"the rule that makes {rule.output} needs named outputs with _{{digest}} before "
                "their suffix, and the params `script` and `settings`"
            )
        names = (name for name in _WILDCARD.findall(first) if name != "digest")
        own = Wildcards({name: str(wildcards[name]) for name in names})
        if (key := (first, *own.values())) not in self._outputs:
            named = self._inputs_of(rule).files(own)
            inputs = {name: list(map(Path, as_list(files))) for name, files in named.items()}
            code = self._sources.digest(rule.params.script.path)
            paths = set().union(*inputs.values())
            settings = json.loads(rule.params.settings(own))
            digest = step_digest(code, settings, inputs, paths - self._steps)
            filled = {name: fill(path, own | {"digest": digest}) for name, path in patterns.items()}
            self._outputs[key], self.planned[digest] = filled, list(filled.values())
            self.inputs[self.planned[digest][0]] = paths
            self.named_inputs[self.planned[digest][0]] = named
            self._steps.update(map(Path, filled.values()))
        return self._outputs[key]

    def is_step(self, path: Path) -> bool:
        return path in self._steps

    def _inputs_of(self, rule: Rule) -> RuleInputs:
        name = rule.rule.name
        if name not in self._rule_inputs:
            self._rule_inputs[name] = RuleInputs(rule, self.is_step)
        return self._rule_inputs[name]


def fill(pattern: object, wildcards: Mapping) -> str:
    return _WILDCARD.sub(lambda found: wildcards[found[1]], str(pattern))
