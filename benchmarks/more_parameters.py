"""What varying the cluster's hopping as well costs, as a multiple of a μ-only point."""

from functools import partial

from timing import best_time

import bosevca

if __name__ == "__main__":
    for cluster in ("2x2", "4x2", "8-corner", "3x3"):
        for t in (0.03, 0.05, 0.06):
            plain, more = (
                best_time(partial(bosevca.solve, t, 1, cluster, vary=vary))[0]
                for vary in (["mu"], ["mu", "t"])
            )
            print(f"{cluster}, t = {t}: {plain:.2f} s and {more:.2f} s, {more / plain:.1f} times")
