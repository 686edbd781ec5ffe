"""States, time and peak memory of one VCA point by cluster, each in a process of its own.

python benchmarks/clusters.py [CLUSTER:FILLING:T:TOLERANCE ...]
"""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor

from timing import best_time

import bosevca
from bosevca.geometry.tiling import Tiling
from bosevca.solver.counting import count_states

CASES = (
    "8-corner:1:0.06:1e-6 3x3:1:0.06:1e-6 10-tilted:1:0.06:1e-6 3x3:2:0.035:1e-6 4x3:1:0.06:1e-6 "
    "4x4:1:0.06:1e-3 4x4:1:0.06:1e-4"
)


def row(case: str) -> str:
    cluster, filling, t, tolerance = case.split(":")
    bosevca.solve(0.01)  # loads the kernels
    try:
        seconds, solution = best_time(
            lambda: bosevca.solve(float(t), int(filling), cluster, tolerance=float(tolerance)), 1
        )
    except bosevca.ProblemTooLarge as refusal:
        return f"{case}: {refusal}"
    cut = solution.diagnostics.cut
    states = count_states(Tiling("square", cluster).size, int(filling), cut)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    cells = *case.split(":"), cut, f"{states:.2g}", f"{seconds:.1f}", f"{gigabytes:.2f}"
    return "| " + " | ".join(map(str, cells)) + " |"


if __name__ == "__main__":
    print("| Cluster | n | t | Tolerance | Cut | States | Seconds | GB |")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for line in pool.map(row, sys.argv[1:] or CASES.split()):
            print(line, flush=True)
