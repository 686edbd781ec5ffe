"""Reads the one-row summary that a step stores beside its table."""

import math
from pathlib import Path

from bosevca.support.tables import load_table


def summary_in(metadata: dict) -> dict:
    """The summary in a table's metadata. A missing number, stored as None, is returned as NaN."""
    return {name: math.nan if value is None else value for name, value in metadata["summary"]}


def read_summary(path: Path) -> dict:
    return summary_in(load_table(path).metadata)
