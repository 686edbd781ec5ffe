"""Runs ALPS's directed-loop quantum Monte Carlo. Needs benchmarks/requirements.txt."""

import contextlib
import io
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pyalps


def directed_loop(
    side: int, t: float, mu: float, temperature: float, sweeps: int, seed: int = 1
) -> tuple[float, float]:
    """CPU seconds on the square lattice, and the relative error of the stiffness."""
    parameters = {"LATTICE": "square lattice", "L": side, "MODEL": "boson Hubbard", "Nmax": 5}
    parameters |= {"t": t, "U": 1.0, "mu": mu, "T": temperature, "SEED": seed}
    parameters |= {"SWEEPS": sweeps, "THERMALIZATION": max(sweeps // 10, 300)}
    program = shutil.which("dirloop_sse", path=Path(sys.executable).parent)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with contextlib.redirect_stdout(io.StringIO()):
            job = pyalps.writeInputFiles("run", [parameters])
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.run([program, "--Tmin", "1", job], check=True, capture_output=True)
        seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
        ((stiffness,),) = pyalps.loadMeasurements(["run.task1.out.h5"], ["Stiffness"])
    return seconds, stiffness.y[0].error / stiffness.y[0].mean
