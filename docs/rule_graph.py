"""Writes the paper's rule graph into workflow.md: `make docs`."""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs/workflow.md"
_BOOKKEEPING = {"all", "find_outdated", "wait_for_points", "record_config"}


def updated_page() -> str:
    with tempfile.TemporaryDirectory() as folder:
        places = ["--snakefile", str(ROOT / "Snakefile"), "--directory", folder]
        command = [sys.executable, "-m", "snakemake", *places, "--rulegraph"]
        dot = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', dot))
    followers: dict[str, list[str]] = {}
    for first, second in sorted(
        (names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", dot)
    ):
        if not _BOOKKEEPING & {first, second}:
            followers.setdefault(first, []).append(second)
    lines = "".join(f"  {rule} --> {' & '.join(after)}\n" for rule, after in followers.items())
    block = f"```mermaid\nflowchart LR\n{lines}```"
    return re.sub(r"```mermaid.*?```", block, PAGE.read_text(encoding="utf-8"), flags=re.DOTALL)


if __name__ == "__main__":
    PAGE.write_text(updated_page(), encoding="utf-8")
