"""The paper from an empty results/, against an earlier commit: the time, and the tables.

    python benchmarks/workflow.py [COMMIT]

Both run with this interpreter and 2 cores, in turns, after a first run that compiles the kernels.
That one builds every study on a small grid, and its tables are compared too.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import bosevca

ROOT = Path(__file__).resolve().parents[1]
REPEATS = 4


def build(checkout: Path, folder: Path, *arguments: str) -> float:
    places = ["--snakefile", str(checkout / "Snakefile"), "--directory", str(folder)]
    start = time.perf_counter()
    command = [sys.executable, "-m", "snakemake", *arguments, "--cores", "2", *places]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def compare_tables(earlier: Path, now: Path) -> None:
    """Every earlier column must still be there, with its unit and its text."""
    for path in sorted(earlier.glob("*.parquet")):
        (old, was), (new, known) = (bosevca.load_table(x / path.name) for x in (earlier, now))
        assert len(old) == len(new) and was["units"].items() <= known["units"].items(), path.name
        numbers = old.select_dtypes("float").columns
        changes = (new[numbers] - old[numbers]).abs().max()
        worst = ", ".join(f"{name} {x:.0e}" for name, x in changes.nlargest(4).items() if x)
        others = [name for name in old if name not in numbers and not old[name].equals(new[name])]
        added = [name for name in new if name not in old]
        print(f"{path.stem:22} {worst or 'equal'}", *others, *(f"+{name}" for name in added))


if __name__ == "__main__":
    commit = sys.argv[1] if len(sys.argv) > 1 else "c160483"
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        subprocess.run(["git", "clone", "--quiet", ROOT, work / "checkout"], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=work / "checkout", check=True)
        checkouts = {commit: work / "checkout", "now": ROOT}
        seconds: dict[str, list[float]] = {label: [] for label in checkouts}
        for label, checkout in checkouts.items():
            build(
                checkout,
                work / label,
                "--configfile",
                str(work / "checkout/tests/data/every_rule.yaml"),
            )
        for repeat in range(REPEATS):
            # In both orders, since the machine's speed drifts.
            for label, checkout in list(checkouts.items())[:: (-1) ** repeat]:
                seconds[label].append(build(checkout, work / f"{label}{repeat}"))
                print(f"{label}: {seconds[label][-1]:.1f} s", flush=True)
        print(f"{sum(seconds[commit]) / sum(seconds['now']):.2f} times as fast")
        compare_tables(work / commit / "results", work / "now/results")
        compare_tables(work / f"{commit}0/results", work / "now0/results")
