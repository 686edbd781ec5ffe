"""Time and peak memory of the linked-cluster calls, each in a process of its own.

python benchmarks/linked_costs.py [CALL ...], as in "mott(0.05, order=5)"
"""

import resource
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from timing import best_time

from bosevca import lab, linked

CALLS = [
    *(f"mott(0.04, order={order})" for order in range(1, 6)),
    "mott(0.05, order=6, tolerance=1e-4)",
    "tip()",
    *(f"ground_state(0.1, 0.4, order={order})" for order in (2, 3, 4)),
    "thermal_state(0.03, linspace(-0.5, 2.5, 200)[:, None], linspace(0.05, 0.3, 200))",
    *(f"cloud(OpticalLattice('Rb-87', 1064, 15), 1000, 60, {nk})" for nk in (3, 0)),
]


def row(call: str) -> str:
    warnings.simplefilter("ignore")
    names = {name: getattr(module, name) for module in (lab, linked) for name in module.__all__}
    linked.ground_state(0.03, 0.8, order=2)  # loads the kernels
    linked.mott(0.01, order=1)
    seconds, _ = best_time(lambda: eval(call, names | {"linspace": np.linspace}), 1)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return f"| `{call}` | {seconds:.2g} | {gigabytes:.1f} |"


if __name__ == "__main__":
    print("| Call | Seconds | GB |")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for line in pool.map(row, sys.argv[1:] or CALLS):
            print(line, flush=True)
