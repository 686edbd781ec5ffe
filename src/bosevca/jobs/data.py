"""Keeps Snakemake from judging a step's data, which are the inputs that are no steps.

Data count by their content, which is part of the step's name. Left to itself, Snakemake would also
redo a step when a large file is touched, and would take the braces of a path such as run{1} for a
wildcard. So we change the list of inputs that it sees, and hand the full list to the script.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from snakemake.io import ancient

_WILDCARD = re.compile(r"\{(\w+)(?:,[^{}]*)?\}")  # A constraint may follow the name.

Files = str | list[str]  # what one named input stands for


class RuleInputs:
    """The named inputs of one rule, as its author wrote them."""

    def __init__(self, rule: Any, is_step: Callable[[Path], bool]) -> None:
        self._rule = rule.rule
        self._is_step = is_step
        self._is_shipped = rule.params.script.is_shipped
        self._filtered_names: set[str] = set()
        # The entry of `rules` makes every function callable, but cuts a path's {a,b} down to {a}.
        functions = {name: entry for name, entry in rule.input.items() if callable(entry)}
        self._entries = dict(self._rule.input.items()) | functions

    def files(self, wildcards: Any) -> dict[str, Files]:
        """Each input's files for these wildcards. From here on, Snakemake sees data filtered."""
        inputs = {name: _files_of(entry, wildcards) for name, entry in self._entries.items()}
        for name, files in inputs.items():
            data = [path for path in as_list(files) if not self._is_step(Path(path))]
            for path in data:
                if self._is_hidden(path) and not Path(path).exists():
                    raise ValueError(f"rule {self._rule.name} reads {path}, which does not exist")
            if data and name not in self._filtered_names:
                self._filter(name)
        return inputs

    def _filter(self, name: str) -> None:
        def visible_files(wildcards: Any) -> Files:
            files = _files_of(self._entries[name], wildcards)
            visible = [self._marked(path) for path in as_list(files) if not self._is_hidden(path)]
            return visible[0] if visible and isinstance(files, str) else visible

        named = dict(self._rule.input.items())
        # Python's syntax puts the inputs without a name first.
        unnamed_count = len(self._rule.input) - sum(len(as_list(x)) for x in named.values())
        unnamed = list(self._rule.input)[:unnamed_count]
        self._rule.input.clear()
        self._rule.set_input(*unnamed, **named | {name: visible_files})
        self._filtered_names.add(name)

    def _is_hidden(self, path: str) -> bool:
        """A user's data stay in view where they can, since the rule may use `{input}` itself."""
        if self._is_step(Path(path)):
            return False
        return self._is_shipped or "{" in path

    def _marked(self, path: str) -> str:
        """A file's time is ignored, unless a rule makes that file and so may renew it."""
        is_made = any(rule.is_producer(path) for rule in self._rule.workflow.rules)
        return path if is_made else ancient(path)


def _files_of(entry: Any, wildcards: Mapping) -> Files:
    """Braces are part of a path, unless they name one of the job's wildcards in a pattern."""

    def fill(pattern: str) -> str:
        values = dict(wildcards.items())
        return _WILDCARD.sub(lambda braces: values.get(braces[1], braces[0]), pattern)

    def text(path: object) -> str:
        return path if isinstance(path, str) else str(path)  # A string keeps Snakemake's flags.

    files = entry(wildcards) if callable(entry) else entry
    convert = text if callable(entry) else fill
    return [convert(path) for path in files] if _is_list(files) else convert(files)


def as_list(files: Any) -> list:
    return list(files) if _is_list(files) else [files]


def _is_list(files: Any) -> bool:
    return isinstance(files, Iterable) and not isinstance(files, str)
