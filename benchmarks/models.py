"""What the general model costs: the plain lattices against an earlier commit, and kagome.

python benchmarks/models.py COMMIT

Each version of the package runs in a process of its own, and the two take turns at each case.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
REPEATS = 5
PLAIN_CASES = [
    "solve(0.05, cluster='2x2')",
    "solve(0.06, cluster='3x3')",
    "solve(0.05, cluster='3x2', vary=('mu', 't'))",
    "lobe_tip(2, '3x2')",
    "solve(0.1, lattice='chain')",
    "solve(0.03, cluster='hexagon', lattice='triangular')",
    "solve(0.07, lattice='honeycomb')",
    "solve(0.02, lattice='cubic')",
]
# Each of these clusters has 12 sites, and both lattices have four neighbours a site.
TWELVE_SITES = [
    "solve(0.05, cluster='4x3')",
    "solve(0.05, cluster='2x2', lattice='kagome')",
    "solve(0.05, cluster='star', lattice='kagome')",
    "solve(0.05, cluster='4x1', lattice='kagome')",
]


def serve() -> None:
    """Run each call that arrives, and answer with its CPU-seconds and its numbers."""
    import bosevca

    for call in sys.stdin:
        start = time.process_time()
        result = eval(call, {"solve": bosevca.solve, "lobe_tip": bosevca.lobe_tip})
        seconds = time.process_time() - start
        numbers = result.to_frame().select_dtypes("number").iloc[0].tolist()
        print(json.dumps([seconds, numbers]), flush=True)


def start_server(source: Path) -> subprocess.Popen:
    environment = os.environ | {"PYTHONPATH": str(source), "NUMBA_NUM_THREADS": "1"}
    command = [sys.executable, __file__, "--serve"]
    return subprocess.Popen(
        command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def best_in_turns(tasks: list[tuple[subprocess.Popen, str]], repeats: int) -> list[list]:
    """The fastest answer to each (server, call), where all take turns."""
    answers: list[list] = [[] for _ in tasks]
    for _ in range(repeats):
        for (server, call), earlier_answers in zip(tasks, answers, strict=True):
            print(call, file=server.stdin, flush=True)
            earlier_answers.append(json.loads(server.stdout.readline()))
    return [min(answers_to_one_task) for answers_to_one_task in answers]


def main(commit: str, folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", commit, "src"], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    with start_server(folder / "src") as earlier, start_server(ROOT / "src") as present:
        print("| Call | CPU-seconds before | Now | Ratio | Largest difference |")
        for call in PLAIN_CASES:
            before, now = best_in_turns([(earlier, call), (present, call)], REPEATS)
            difference = max(abs(old - new) for old, new in zip(before[1], now[1], strict=True))
            times = f"{before[0]:.3f} | {now[0]:.3f} | {now[0] / before[0]:.2f}"
            print(f"| `{call}` | {times} | {difference:g} |", flush=True)

        print("| Call | CPU-seconds | Ratio to 4x3 |")
        answers = best_in_turns([(present, call) for call in TWELVE_SITES], 2)
        for call, (seconds, _) in zip(TWELVE_SITES, answers, strict=True):
            print(f"| `{call}` | {seconds:.2f} | {seconds / answers[0][0]:.2f} |")


if __name__ == "__main__":
    if sys.argv[1] == "--serve":
        serve()
    else:
        with tempfile.TemporaryDirectory() as temporary_folder:
            main(sys.argv[1], Path(temporary_folder))
