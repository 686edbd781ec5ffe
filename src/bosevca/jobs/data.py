"""Hides the file times of a step's data from Snakemake. Data are the inputs that are not steps.

The content of the data is already part of the step's digest. Left to itself, Snakemake would also
rerun a step when a large file is merely touched, and would take the braces in a path such as run{1}
for a wildcard. So we change the list of inputs that it sees, and hand the full list to the script.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from snakemake.io import ancient

_WILDCARD = re.compile(r"\{(\w+)(?:,[^{}]*)?\}")  # A constraint may follow the name.

# One named input stands for a file or for a list of files.
Files = str | list[str]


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
        """Return each input's files for these wildcards, and filter Snakemake's view of data."""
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
        """Replace one input of the rule by a function that gives only its visible files."""

        def visible_files(wildcards: Any) -> Files:
            files = _files_of(self._entries[name], wildcards)
            visible = [path for path in as_list(files) if not self._is_hidden(path)]
            visible = [self._without_file_time(path) for path in visible]
            if visible and isinstance(files, str):
                return visible[0]
            return visible

        named_inputs = dict(self._rule.input.items())
        named_count = sum(len(as_list(files)) for files in named_inputs.values())
        # Python's syntax puts the inputs without a name first.
        unnamed_count = len(self._rule.input) - named_count
        unnamed_inputs = list(self._rule.input)[:unnamed_count]
        named_inputs[name] = visible_files
        self._rule.input.clear()
        self._rule.set_input(*unnamed_inputs, **named_inputs)
        self._filtered_names.add(name)

    def _is_hidden(self, path: str) -> bool:
        """Return whether Snakemake must not see this input.

        A user's data stay in view where they can, since the rule may use `{input}` itself.
        """
        if self._is_step(Path(path)):
            return False
        return self._is_shipped or "{" in path

    def _without_file_time(self, path: str) -> str:
        """Have Snakemake ignore a file's time, unless a rule makes the file and so may renew it."""
        is_made = any(rule.is_producer(path) for rule in self._rule.workflow.rules)
        return path if is_made else ancient(path)


def _files_of(entry: Any, wildcards: Mapping) -> Files:
    """Return the files of one input, which is a function, a pattern or a list of patterns.

    Braces are part of a path, unless they name one of the job's wildcards in a pattern.
    """

    def fill(pattern: str) -> str:
        values = dict(wildcards.items())
        return _WILDCARD.sub(lambda braces: values.get(braces[1], braces[0]), pattern)

    def as_string(path: object) -> str:
        # A string may carry Snakemake's flags, which str() would drop.
        return path if isinstance(path, str) else str(path)

    if callable(entry):
        return _for_each_file(as_string, entry(wildcards))
    return _for_each_file(fill, entry)


def _for_each_file(convert: Callable[[Any], str], files: Any) -> Files:
    return [convert(path) for path in files] if _is_list(files) else convert(files)


def as_list(files: Any) -> list:
    """Return one file or several as a list."""
    return list(files) if _is_list(files) else [files]


def _is_list(files: Any) -> bool:
    return isinstance(files, Iterable) and not isinstance(files, str)
