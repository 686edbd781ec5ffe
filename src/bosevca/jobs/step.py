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
    """A job as its rule states it. `input` and `output` hold the rule's files, by its names."""

    def __init__(self, script: Path, arguments: argparse.Namespace) -> None:
        self.settings: dict[str, Any] = arguments.settings
        self.needs_units: bool = arguments.shipped
        self.threads: int = arguments.threads
        single = {name: Path(path) for name, path in arguments.input}
        lists = {name: list(map(Path, paths)) for name, *paths in arguments.inputs}
        self.input = SimpleNamespace(**single, **lists)
        self.output = SimpleNamespace(**{name: Path(path) for name, path in arguments.output})
        self._script, self._digest = script, arguments.digest
        self._inputs = lists | {name: [path] for name, path in single.items()}
        self._data = set(arguments.data)
        self._checked_modules: set[str] = set()

    def read(self, name: str) -> pd.DataFrame:
        """The table that the rule calls `name`."""
        return load_table(getattr(self.input, name)).data

    def tables(self) -> dict[str, pd.DataFrame]:
        """All the inputs, by name. An optional one that is absent is left out."""
        return {name: self.read(name) for name, paths in self._inputs.items() if paths}

    def write(self, path: Path, data: Any, settings: dict | None = None, **metadata: Any) -> None:
        """A table, from a result or anything that a DataFrame can be made of.

        `units=` gives those of the columns whose names do not tell theirs. `summary=` is one more
        row, as a DataFrame or as pairs, for `study.join_table(summary=True)`.
        """
        self.require_unchanged()
        frame = data.to_frame() if isinstance(data, Result) else pd.DataFrame(data)
        if isinstance(summary := metadata.get("summary"), pd.DataFrame):
            metadata["summary"] = list(summary.to_dict("records")[0].items())
        if self.needs_units:
            _require_units(frame, dict(metadata.get("summary", ())), metadata.get("units", {}))
        metadata["made_from"] = self._digest
        write_table(path, frame, settings or self.settings, **metadata)

    def require_unchanged(self) -> None:
        """Stop if the result would not be what its name says.

        Loaded code cannot change, so this looks again only if more was loaded since it last did.
        """
        loaded = {name for name in sys.modules if name.startswith("bosevca")}
        if self._digest is None or loaded == self._checked_modules:
            return
        if (
            step_digest(Sources().digest(self._script), self.settings, self._inputs, self._data)
            != self._digest
        ):
            raise ValueError(
                "the config or the code has changed since this run began, so this job stops "
                "without a result: run snakemake again"
            )
        self._checked_modules = loaded


def _require_units(frame: pd.DataFrame, summary: dict, declared: dict[str, str]) -> None:
    numbers = [*frame.select_dtypes("number"), *pd.DataFrame([summary]).select_dtypes("number")]
    if lacking := [name for name in numbers if not unit_of(name, declared)]:
        raise ValueError(f"no unit is declared for {', '.join(lacking)}: pass units= to write")


def run(main: Callable[[Step], None]) -> None:
    """Call `main` with the job that the command line describes."""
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
    repeated: dict = {"action": "append", "default": [], "metavar": ("NAME", "PATH")}
    parser.add_argument("--input", nargs=2, **repeated)
    parser.add_argument("--inputs", nargs="+", help="a list of files under one name", **repeated)
    parser.add_argument("--data", type=Path, action="append", default=[], help="an input, no step")
    parser.add_argument("--output", nargs=2, **repeated)
    parser.add_argument("--settings", type=json.loads, default={}, help="as JSON")
    parser.add_argument("--digest", help="of the code, settings and inputs that the run planned")
    parser.add_argument("--subject", default="", help="what to call this job in messages")
    parser.add_argument("--shipped", action="store_true", help="refuse a column without a unit")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    return parser


def _start_log(path: Path, subject: str) -> None:
    """Everything goes to the job's log; warnings and errors go to the terminal too."""
    logging.raiseExceptions = False  # a full disk is reported once, by the write that fails
    warnings.showwarning = lambda message, *_, **__: _log.warning("%s", message)
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.WARNING)
    form = "{levelname}: {subject}{message}"
    terminal.setFormatter(logging.Formatter(form, style="{", defaults={"subject": subject}))
    logging.root.addHandler(terminal)
    file = logging.FileHandler(path, "w", "utf-8")
    file.setFormatter(
        logging.Formatter("{asctime} " + form, style="{", defaults={"subject": subject})
    )
    logging.root.addHandler(file)
    _log.setLevel(logging.INFO)
