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
    lattice: str, side: int, t: float, mu: float, temperature: float, sweeps: int, seed: int
) -> tuple[float, float, float]:
    """CPU seconds, the density and the superfluid density. Its warm-up is left out of the time."""
    name, dimension = {"square": ("square lattice", 2), "cubic": ("simple cubic lattice", 3)}[
        lattice
    ]
    warm_up = max(sweeps // 10, 200)
    parameters = {"LATTICE": name, "L": side, "MODEL": "boson Hubbard", "Nmax": 4}
    parameters |= {"t": t, "U": 1.0, "mu": mu, "T": temperature, "SEED": seed}
    parameters |= {"SWEEPS": sweeps, "THERMALIZATION": warm_up}
    program = shutil.which("dirloop_sse", path=Path(sys.executable).parent)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with contextlib.redirect_stdout(io.StringIO()):
            job = pyalps.writeInputFiles("run", [parameters], baseseed=seed)
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.run([program, "--Tmin", "1", job], check=True, capture_output=True)
        seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
        (found,) = pyalps.loadMeasurements(["run.task1.out.h5"], ["Density", "Stiffness"])
    means = {x.props["observable"]: x.y[0] for x in found}
    done = means["Density"].count  # it looks at the clock only now and then, and runs on till then
    stiffness = means["Stiffness"].mean / (2 * t * side ** (dimension - 2))
    return seconds * done / (done + warm_up), means["Density"].mean, stiffness
