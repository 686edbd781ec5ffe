"""Gives each step its file name, by following the chain that the rules state.

A step's name ends in a digest of its code, its settings and its inputs' names. So a step that
exists is current, whatever its file time; a change gives new names to exactly the steps that it
affects; and old ones stay to be reused.
"""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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
    is_step: Callable[[Path], bool]
    is_shipped: bool  # both the script and its rule

    # Snakemake leaves a function of `input` out of its own rerun triggers. That is wanted here:
    # moving the folder or renaming a point must recompute nothing.
    def __call__(self, wildcards: Any, input: Any, output: Any, threads: int) -> list[str]:
        known = dict(wildcards.items())
        command = [*self.start(self), str(self.path), f"--threads={threads}"]
        command.append(f"--subject={self.subject(known)}")
        command += ["--shipped"] * self.is_shipped
        if "digest" in known:
            command.append(f"--digest={known['digest']}")
            command += [f"--data={path}" for path in input if not self.is_step(Path(path))]
        for flag, files in (("--input", input), ("--output", output)):
            for name, paths in files.items():
                single = isinstance(paths, str)
                command += [flag, name, paths] if single else [f"{flag}s", name, *paths]
        return command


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
        self._steps: set[Path] = set()
        self.planned: dict[str, list[str]] = {}  # the outputs of each digest so far
        self.inputs: dict[str, set[Path]] = {}  # of each of those steps, by its first output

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
            inputs, code = self._inputs(rule, own), self._sources.digest(rule.params.script.path)
            paths = set().union(*inputs.values())
            settings = json.loads(rule.params.settings(own))
            digest = step_digest(code, settings, inputs, paths - self._steps)
            filled = {name: fill(path, own | {"digest": digest}) for name, path in patterns.items()}
            self._outputs[key], self.planned[digest] = filled, list(filled.values())
            self.inputs[self.planned[digest][0]] = paths
            self._steps.update(map(Path, filled.values()))
        return self._outputs[key]

    def is_step(self, path: Path) -> bool:
        return path in self._steps

    def _inputs(self, rule: Rule, wildcards: Wildcards) -> dict[str, list[Path]]:
        inputs = {}
        for name, entry in rule.input.items():
            entries = as_list(entry)
            found = (
                as_list(e(wildcards)) if callable(e) else [fill(e, wildcards)] for e in entries
            )
            inputs[name] = [Path(path) for paths in found for path in paths]
        return inputs


def fill(pattern: object, wildcards: Mapping) -> str:
    return _WILDCARD.sub(lambda found: wildcards[found[1]], str(pattern))


def as_list(files: Any) -> list:
    return list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]
