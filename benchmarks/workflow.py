"""The paper from an empty results/, against an earlier commit: the time, and the tables.

    python benchmarks/workflow.py [COMMIT]

Both run with this interpreter and 2 cores, in turns, after a first run that compiles the kernels.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import bosevca

ROOT = Path(__file__).resolve().parents[1]
REPEATS = 2


def build(checkout: Path, folder: Path, *arguments: str) -> float:
    places = ["--snakefile", str(checkout / "Snakefile"), "--directory", str(folder)]
    start = time.perf_counter()
    command = [sys.executable, "-m", "snakemake", *arguments, "--cores", "2", *places]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def compare_tables(earlier: Path, now: Path) -> None:
    for path in sorted(earlier.glob("*.parquet")):
        old, new = (bosevca.load_table(folder / path.name).data for folder in (earlier, now))
        assert list(old) == list(new) and len(old) == len(new), path.name
        changes = (new.select_dtypes("float") - old.select_dtypes("float")).abs().max()
        worst = ", ".join(f"{name} {change:.0e}" for name, change in changes.nlargest(4).items())
        print(f"{path.stem:22} largest changes: {worst}")


if __name__ == "__main__":
    commit = sys.argv[1] if len(sys.argv) > 1 else "7510b34"
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        subprocess.run(["git", "clone", "--quiet", ROOT, work / "checkout"], check=True)
        subprocess.run(["git", "checkout", "--quiet", commit], cwd=work / "checkout", check=True)
        checkouts = {commit: work / "checkout", "now": ROOT}
        seconds: dict[str, list[float]] = {label: [] for label in checkouts}
        for label, checkout in checkouts.items():
            build(checkout, work / label, "--configfile", str(ROOT / "tests/data/tiny.yaml"))
        for repeat in range(REPEATS):
            for label, checkout in checkouts.items():
                seconds[label].append(build(checkout, work / f"{label}{repeat}"))
                print(f"{label}: {seconds[label][-1]:.1f} s", flush=True)
        print(f"{min(seconds[commit]) / min(seconds['now']):.2f} times as fast")
        compare_tables(work / f"{commit}0/results", work / "now0/results")
