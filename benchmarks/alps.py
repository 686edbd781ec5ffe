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

_LATTICES = {"square": "square lattice", "cubic": "simple cubic lattice"}


def directed_loop(
    lattice: str, side: int, t: float, mu: float, temperature: float, sweeps: int, seed: int = 1
) -> tuple[float, dict[str, tuple[float, float]]]:
    """CPU seconds, and the density and the superfluid density, each with its error."""
    parameters = {"LATTICE": _LATTICES[lattice], "L": side, "MODEL": "boson Hubbard", "Nmax": 5}
    parameters |= {"t": t, "U": 1.0, "mu": mu, "T": temperature, "SEED": seed}
    parameters |= {"SWEEPS": sweeps, "THERMALIZATION": max(sweeps // 10, 300)}
    program = shutil.which("dirloop_sse", path=Path(sys.executable).parent)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with contextlib.redirect_stdout(io.StringIO()):
            job = pyalps.writeInputFiles("run", [parameters])
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        subprocess.run([program, "--Tmin", "1", job], check=True, capture_output=True)
        seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
        (found,) = pyalps.loadMeasurements(["run.task1.out.h5"], ["Density", "Stiffness"])
    values = {x.props["observable"]: x.y[0] for x in found}
    per_site = 1 / (2 * t * side ** (1 if lattice == "cubic" else 0))
    density, stiffness = values["Density"], values["Stiffness"] * per_site
    return seconds, {
        "density": (density.mean, density.error),
        "superfluid_density": (stiffness.mean, stiffness.error),
    }
