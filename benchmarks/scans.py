"""What the workflow adds to the cost of a scan, on 2 cores.

    python benchmarks/scans.py

Each scan starts from an empty folder. The plain loop runs in two new processes of one thread each.
"""

import compileall
import multiprocessing
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import yaml

from bosevca import linked
from bosevca.study.ranges import evenly_spaced

ROOT = Path(__file__).resolve().parents[1]
HOPPINGS = {"from": 0.001, "to": 0.04, "points": 200}


@contextmanager
def timed(title: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    print(f"{title:44} {time.perf_counter() - start:6.1f} s", flush=True)


def run_scan(title: str, scan: dict, *arguments: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "free.py").write_text("def f(a, b):\n    return {'sum': a + b}\n")
        (folder / "scan.yaml").write_text(yaml.safe_dump({"paper": False, "scans": {"s": scan}}))
        command = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")]
        command += ["--configfile", "scan.yaml", "--cores", "2", *arguments]
        with timed(title):
            subprocess.run(command, cwd=folder, check=True, capture_output=True)


def free_scan(rows: int, columns: int) -> dict:
    axes = {"a": {"from": 0, "to": 1, "points": rows}, "b": {"from": 0, "to": 1, "points": columns}}
    return {"call": "free.py:f", "over": axes}


def gap(t: float) -> float:
    return linked.mott(t, threads=1).gap


def main() -> None:
    compileall.compile_dir(ROOT / "src", quiet=1)  # An installed package has its bytecode.
    gap(0.01)  # This compiles the kernels, if they are not in the cache yet.
    run_scan("3,000 points of no cost", free_scan(60, 50))
    run_scan("planning 100,000 cheap points", free_scan(400, 250), "--dry-run")
    costly = {"call": "qmc.simulate", "with": {"t": 0.1, "mu": 0.4, "temperature": 0.1, "size": 8}}
    run_scan("planning 100,000 costly points", costly | {"repeats": 100_000}, "--dry-run")

    hoppings = evenly_spaced(HOPPINGS["from"], HOPPINGS["to"], HOPPINGS["points"])
    fresh_processes = multiprocessing.get_context("spawn")
    with timed("200 points of linked.mott in a plain loop"), fresh_processes.Pool(2) as pool:
        pool.map(gap, hoppings, chunksize=1)
    run_scan(
        "200 points of linked.mott as a scan", {"call": "linked.mott", "over": {"t": HOPPINGS}}
    )


if __name__ == "__main__":
    main()
