"""What every script shares: its command line, its log, and errors without a traceback."""

import argparse
import json
import logging
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd

from bosevca.errors import NotConverged
from bosevca.jobs.fingerprint import Sources, step_digest
from bosevca.support.result import Result
from bosevca.support.tables import load_table, write_table
from bosevca.support.units import unit_of

_log = logging.getLogger("bosevca")


class Step:
    """One job, as its rule states it. `run` passes it to a script's `main`.

    Attributes
    ----------
    input, output
        The rule's files, as attributes with the rule's names for them. Each is a path, or for an
        input it may be a list of paths.
    settings
        The rule's param `settings`, as a dictionary.
    threads
        The number of threads that the job may use.
    needs_units
        Whether `write` refuses a numeric column without a unit, as it does in shipped scripts.
    """

    def __init__(self, script: Path, arguments: argparse.Namespace) -> None:
        self.settings: dict[str, Any] = arguments.settings
        self.needs_units: bool = arguments.shipped
        self.threads: int = arguments.threads
        single_inputs = {name: Path(path) for name, path in arguments.input}
        list_inputs = {name: [Path(path) for path in paths] for name, *paths in arguments.inputs}
        outputs = {name: Path(path) for name, path in arguments.output}
        self.input = SimpleNamespace(**single_inputs, **list_inputs)
        self.output = SimpleNamespace(**outputs)
        self._script = script
        self._planned_digest = arguments.digest
        self._inputs = list_inputs | {name: [path] for name, path in single_inputs.items()}
        self._data = set(arguments.data)
        self._checked_modules: set[str] = set()

    def read(self, name: str) -> pd.DataFrame:
        """Read one input table.

        Parameters
        ----------
        name
            The rule's name for the input.

        Returns
        -------
        pandas.DataFrame
            The table, without its metadata.
        """
        return load_table(getattr(self.input, name)).data

    def tables(self) -> dict[str, pd.DataFrame]:
        """Read all the inputs, by name. An optional one that is absent is left out."""
        return {name: self.read(name) for name, paths in self._inputs.items() if paths}

    def write(self, path: Path, data: Any, settings: dict | None = None, **metadata: Any) -> None:
        """Write a table as a Parquet file.

        Parameters
        ----------
        path
            The file, which is one of `step.output`.
        data
            A result, or anything that a DataFrame can be made of.
        settings
            The settings to store with the table. By default they are the job's.
        **metadata
            Further entries to store. `units` gives the unit of each column whose name does not
            tell it. `summary` is one more row, as a DataFrame or as (name, value) pairs, for
            `study.join_table(summary=True)`.

        Raises
        ------
        ValueError
            If the config or the code has changed since the run began, or if a unit that is needed
            is missing.
        """
        self.require_unchanged()
        frame = data.to_frame() if isinstance(data, Result) else pd.DataFrame(data)
        summary = metadata.get("summary")
        if isinstance(summary, pd.DataFrame):
            first_row = summary.to_dict("records")[0]
            metadata["summary"] = list(first_row.items())
        if self.needs_units:
            summary_row = dict(metadata.get("summary", ()))
            _require_units(frame, summary_row, metadata.get("units", {}))
        metadata["made_from"] = self._planned_digest
        write_table(path, frame, settings or self.settings, **metadata)

    def require_unchanged(self) -> None:
        """Stop if the code, the settings or the inputs no longer match the digest in the file name.

        Loaded code cannot change, so the check is repeated only if more modules have been loaded.
        """
        loaded_modules = {name for name in sys.modules if name.startswith("bosevca")}
        if self._planned_digest is None or loaded_modules == self._checked_modules:
            return
        code_digest = Sources().digest(self._script)
        present_digest = step_digest(code_digest, self.settings, self._inputs, self._data)
        if present_digest != self._planned_digest:
            raise ValueError(
                "the config or the code has changed since this run began, so this job stops "
                "without a result: run snakemake again"
            )
        self._checked_modules = loaded_modules


def _require_units(frame: pd.DataFrame, summary: dict, declared: dict[str, str]) -> None:
    summary_frame = pd.DataFrame([summary])
    numeric_columns = [*frame.select_dtypes("number"), *summary_frame.select_dtypes("number")]
    without_unit = [column for column in numeric_columns if not unit_of(column, declared)]
    if without_unit:
        raise ValueError(f"no unit is declared for {', '.join(without_unit)}: pass units= to write")


def run(main: Callable[[Step], None]) -> None:
    """Run a script's job, as its command line describes it.

    An error goes to the job's log and to the terminal, and ends the process with status 1.

    Parameters
    ----------
    main
        The function that does the work. It is called with the job's `Step`.
    """
    arguments = _parser().parse_args()
    subject = f"{arguments.subject}: " if arguments.subject else ""
    try:
        _start_log(arguments.log, subject)
        _log.info("started")
        step = Step(Path(sys.argv[0]), arguments)
        step.require_unchanged()
        main(step)
        _log.info("finished")
    except (ValueError, NotConverged, MemoryError, OSError) as error:
        _log.error("%s", str(error) or "out of memory: loosen the tolerance")
        sys.exit(1)
    except Exception as error:
        _log.exception("%s failed: %r", Path(sys.argv[0]).name, error)
        sys.exit(1)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    named_files: dict = {"action": "append", "default": [], "metavar": ("NAME", "PATH")}
    parser.add_argument("--input", nargs=2, **named_files)
    parser.add_argument("--inputs", nargs="+", help="a list of files under one name", **named_files)
    parser.add_argument(
        "--data", type=Path, action="append", default=[], help="an input that is not a step"
    )
    parser.add_argument("--output", nargs=2, **named_files)
    parser.add_argument("--settings", type=json.loads, default={}, help="as JSON")
    parser.add_argument("--digest", help="of the code, settings and inputs that the run planned")
    parser.add_argument("--subject", default="", help="what to call this job in messages")
    parser.add_argument("--shipped", action="store_true", help="refuse a column without a unit")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    return parser


def _start_log(path: Path, subject: str) -> None:
    """Send every message to the job's log, and warnings and errors to the terminal too."""
    logging.raiseExceptions = False  # A full disk is reported once, by the write that fails.
    warnings.showwarning = lambda message, *_, **__: _log.warning("%s", message)
    line_format = "{levelname}: {subject}{message}"
    fields = {"subject": subject}

    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    terminal.setFormatter(logging.Formatter(line_format, style="{", defaults=fields))
    logging.root.addHandler(terminal)

    log_file = logging.FileHandler(path, "w", "utf-8")
    log_file.setFormatter(logging.Formatter("{asctime} " + line_format, style="{", defaults=fields))
    logging.root.addHandler(log_file)
    _log.setLevel(logging.INFO)
