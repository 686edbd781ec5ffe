"""Repeats what the jobs of a run have logged at its end, where it cannot be missed."""

import re
import sys
from pathlib import Path


def repeat_lines(pattern: str, folder: Path, log_names: str, since: float) -> None:
    """Print each match of `pattern` once, from the logs that were written since that time."""
    lines = set()
    for log in folder.glob(log_names):
        if log.stat().st_mtime >= since:
            lines.update(re.findall(pattern, log.read_text("utf-8", errors="replace")))
    for line in sorted(lines):
        print(line, file=sys.stderr)
