"""The time and memory of the pair spectra, and one cluster's modes beside the linked clusters'.

python benchmarks/spectroscopy.py
"""

import resource
import time
import warnings

import numpy as np

import bosevca
from bosevca import linked

OMEGA, K = np.linspace(0, 2, 401), np.linspace((0, 0), (np.pi, np.pi), 100)


def costs() -> None:
    for order, t in ((4, 0.03), (4, 0.05), (5, 0.05)):
        state, times = linked.mott(t, order=order), [time.perf_counter()]
        values, errors = state.modulation_spectrum(OMEGA, return_error=True)
        times.append(time.perf_counter())
        state.structure_factor(K, OMEGA, return_error=True)
        modulation, bragg = np.diff([*times, time.perf_counter()])
        gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(
            f"order {order}, t = {t}: {modulation:.1f} s, 100 k {bragg:.1f} s, {gigabytes:.1f} GB"
        )
        print(f"  error {errors.max() / values.max():.1%}, missing {state.missing_weight()}")


def modes() -> None:
    tip = linked.tip()
    for ratio in (1.02, 1.05, 1.1, 1.2, 1.5):
        point = ratio * tip.t, tip.mu
        state = linked.ground_state(*point)
        clusters = (
            bosevca.superfluid(*point, "3x2", matched=x, tolerance=1e-4) for x in (False, True)
        )
        cells = [f"{x.amplitude_gap:.3f}, {x.sound_velocity:.3f}" for x in (state, *clusters)]
        print(ratio, f"± {state.errors['amplitude_gap']:.3f}", *cells, sep=" | ", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", bosevca.ConvergenceWarning)
    costs()
    modes()
