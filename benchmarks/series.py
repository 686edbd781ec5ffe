"""Time and peak memory of the strong-coupling series, as Markdown rows.

python benchmarks/series.py                        # every lattice, from order 8 to its limit
python benchmarks/series.py square --orders 8 10
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from bosevca.geometry.lattice import LATTICES
from bosevca.series import strong_coupling_series
from bosevca.series.limits import DEFAULT_ORDER, estimated_cost, largest_order


def measure(lattice: str, order: int) -> tuple[float, float]:
    """Seconds and peak megabytes, with the kernels already loaded."""
    strong_coupling_series(order=1)
    start = time.perf_counter()
    strong_coupling_series(1, lattice, order)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def measure_in_new_process(lattice: str, order: int) -> tuple[float, float]:
    """Peak memory never falls, so each measurement needs a process of its own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(measure, lattice, order).result()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("lattices", nargs="*", default=list(LATTICES))
    parser.add_argument("--orders", nargs="+", type=int)
    arguments = parser.parse_args()

    measure_in_new_process("chain", 1)  # Fills the cache: compiling would count as peak memory.
    print("| lattice | order | seconds | MB | estimated seconds | estimated MB |")
    print("|---|---|---|---|---|---|")
    for lattice in arguments.lattices:
        for order in arguments.orders or range(DEFAULT_ORDER, largest_order(lattice) + 1):
            figures = *measure_in_new_process(lattice, order), *estimated_cost(lattice, order)
            row = "| {} | {} | {:.2f} | {:.0f} | {:.0f} | {:.0f} |"
            print(row.format(lattice, order, *figures), flush=True)


if __name__ == "__main__":
    main()
