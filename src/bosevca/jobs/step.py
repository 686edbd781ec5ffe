"""What every script shares: its command line, its log, and errors without a traceback."""

import argparse
import json
import logging
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bosevca.errors import NotConverged
from bosevca.study.tables.files import load_table, write_table

_log = logging.getLogger("bosevca")


@dataclass(frozen=True)
class Step:
    settings: dict[str, Any]
    inputs: list[Path]
    outputs: list[Path]
    threads: int

    def tables(self) -> dict[str, pd.DataFrame]:
        """The inputs, by the names of their files."""
        return {path.stem: load_table(path).data for path in self.inputs}

    def write(self, data: pd.DataFrame | dict | list[dict], **metadata: Any) -> None:
        write_table(self.outputs[0], pd.DataFrame(data), self.settings, **metadata)


def run(main: Callable[[Step], None]) -> None:
    parser = argparse.ArgumentParser(description=sys.modules[main.__module__].__doc__)
    parser.add_argument("--settings", type=json.loads, required=True, help="as JSON")
    parser.add_argument("--subject", default="", help="what to call this job in messages")
    parser.add_argument("--inputs", type=Path, nargs="*", default=[])
    parser.add_argument("--outputs", type=Path, nargs="+", required=True)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    arguments = parser.parse_args()
    subject = f"{arguments.subject}: " if arguments.subject else ""
    try:
        _start_log(arguments.log, subject)
        _log.info("started")
        main(Step(arguments.settings, arguments.inputs, arguments.outputs, arguments.threads))
        _log.info("finished")
    except (ValueError, NotConverged, MemoryError, OSError) as error:
        _log.error("%s", str(error) or "out of memory: loosen the tolerance")
        sys.exit(1)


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
