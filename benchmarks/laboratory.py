"""Exact clouds, and thermometry on their images.

    python benchmarks/laboratory.py [clouds] [bias] [scatter] [sizes] [alarms]

`bias` fits 4,000 shots of each kind, and `scatter` many stacks of 200. `alarms` counts the
warnings about good stacks and about spoilt ones. Each takes some minutes.
"""

import resource
import sys
import time
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from bosevca import lab
from bosevca.lab.fitting.potentials.harmonic import HarmonicPotential
from bosevca.lab.trap import Trap
from bosevca.model.thermal_site import ThermalSite


class Experiment(NamedTuple):
    hopping_hz: float
    interaction_hz: float
    atoms: int
    trap_hz: float | tuple[float, float]
    temperature_nk: float
    fidelity: float


KINDS = {
    "deep": Experiment(13, 766, atoms=440, trap_hz=50, temperature_nk=2.5, fidelity=1),
    "two shells": Experiment(
        18, 720, atoms=740, trap_hz=(62, 78), temperature_nk=3.1, fidelity=0.99
    ),
    "near the limit": Experiment(24, 650, atoms=450, trap_hz=48, temperature_nk=1.9, fidelity=0.97),
    "shallow": Experiment(31, 620, atoms=470, trap_hz=46, temperature_nk=1.5, fidelity=1),
    "superfluid": Experiment(50, 560, atoms=450, trap_hz=46, temperature_nk=3.0, fidelity=0.98),
}


def timed(call, *arguments, **options):
    """The result of the call, and the seconds that it took."""
    start = time.perf_counter()
    result = call(*arguments, **options)
    return result, time.perf_counter() - start


def simulated(kind: Experiment):
    """The optical lattice of this kind of experiment, and its exact cloud."""
    optical = lab.OpticalLattice(
        "Rb-87", 1064, hopping_hz=kind.hopping_hz, interaction_hz=kind.interaction_hz
    )
    cloud = lab.cloud(
        optical, kind.atoms, kind.trap_hz, kind.temperature_nk, method="qmc", sweeps=6000, seed=1
    )
    return optical, cloud


def clouds() -> None:
    for lattice, depth, atoms, trap, temperature in (
        ("square", 15, 500, 50, 3),
        ("square", 11, 500, 50, 1.5),
        ("square", 8, 500, 50, 4),
        ("cubic", 12, 10_000, 60, 6),
    ):
        optical = lab.OpticalLattice("Rb-87", 1064, depth, lattice)
        cloud, seconds = timed(lab.cloud, optical, atoms, trap, temperature, method="qmc", seed=1)
        flight, flight_seconds = timed(cloud.time_of_flight, 15)
        print(cloud, flight, sep="\n")
        worst = cloud.sites["density_error"].max()
        usual = cloud.sites.query("density > 0.1")["density_error"].median()
        print(f"{usual:.4f} in the median where the density is over 0.1")
        print(f"{seconds:.0f} s for {worst:.4f} on {len(cloud.sites)} sites")
        print(f"{flight_seconds:.1f} s for the flight")


def bias() -> None:
    for name, kind in KINDS.items():
        optical, cloud = simulated(kind)
        shots = cloud.snapshots(4000, kind.fidelity, seed=2)
        fit, seconds = timed(lab.thermometry, shots, optical, kind.trap_hz, kind.fidelity)
        miss = fit.temperature_nk / cloud.temperature_nk - 1
        error = fit.errors["temperature_nk"] / cloud.temperature_nk
        print(f"{name}: {fit.method}, {miss:+.1%} ± {error:.1%} in {seconds:.0f} s", flush=True)


def scatter(stacks: int = 30) -> None:
    for name in ("deep", "two shells"):
        kind = KINDS[name]
        optical, cloud = simulated(kind)
        shots = cloud.snapshots(200 * stacks, kind.fidelity, seed=3)
        fits = [
            lab.thermometry(stack, optical, kind.trap_hz, kind.fidelity)
            for stack in np.split(shots, stacks)
        ]
        for quantity in ("temperature_nk", "entropy_per_atom", "atoms", "mu"):
            deviation = np.std([getattr(fit, quantity) for fit in fits], ddof=1)
            error = np.mean([fit.errors[quantity] for fit in fits])
            print(f"{name}, {quantity}: the scatter is {deviation / error:.2f} errors")


def sizes() -> None:
    """A cloud that fills the frame. Its sites are drawn independently, which is quicker."""
    optical = lab.OpticalLattice("Rb-87", 1064, 20)
    random = np.random.default_rng(1)
    cloud = lab.cloud(optical, 9000, 12, 3)
    rows, columns = np.indices((160, 160)) - 79.5
    local_mu = Trap(optical, 12).local_mu(cloud.mu, 0.532 * np.hypot(rows, columns))
    rising_mu = cloud.profile["mu"][::-1]
    shots = np.empty((2000, *local_mu.shape), bool)
    for index, drift in enumerate(random.normal(0, 0.04, len(shots))):
        parity = np.interp(local_mu + drift, rising_mu, cloud.parity[::-1])
        shots[index] = random.random(parity.shape) < parity
    for count in (200, 2000):
        fit, seconds = timed(lab.thermometry, shots[:count], optical, 12)
        gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(f"{count} shots: {fit.temperature_nk:.3f} nK, {seconds:.1f} s, {gigabytes:.2f} GB")


def random_stack(fault: str, random: np.random.Generator) -> dict:
    """Fits a random cloud without hopping, and tells how the fit has fared."""
    lattice = str(random.choice(["square", "triangular"]))
    optical = lab.OpticalLattice("Rb-87", 1064, None, lattice, hopping_hz=0.01, interaction_hz=800)
    shots = int(random.choice([20, 60, 200, 600, 2000]))
    mu = random.choice([0.1, 0.3, 0.6, 1.3])
    temperature = random.uniform(0.05, 0.11)
    fidelity = random.choice([1, 0.98, 0.9])
    side = int(random.choice([25, 37, 49]))
    edge = mu + 7 * temperature  # The cloud has died away at this potential.
    trap_hz = 2900 * edge**0.5 / side
    geometry = np.r_[side / 2 + random.uniform(-1, 0, 2), random.uniform(-0.1, 0.1, 2)]
    trap = Trap(optical, trap_hz)
    potential = HarmonicPotential(trap, (side, side)).values(geometry)
    true_fidelity = fidelity
    if fault == "Gaussian beam":
        depth = edge * random.uniform(2, 8)
        potential = -depth * np.expm1(-potential / depth)
    elif fault == "quartic term":
        potential += random.uniform(0.05, 0.5) * potential**2 / edge
    elif fault == "walls":
        potential[potential > mu + random.uniform(0, 3) * temperature] = 100
    elif fault == "fidelity":
        true_fidelity *= random.uniform(0.8, 0.98)
    grid = np.linspace(-3, 3, 6000)
    local_mu = random.normal(mu, 0.02, (shots, 1)) - potential
    parity = ThermalSite(trap.model.site, grid, temperature).parity
    chances = true_fidelity * np.interp(local_mu, grid, parity)
    images = (random.random(chances.shape) < chances).reshape(shots, side, side)
    with warnings.catch_warnings(action="ignore"):
        fit = lab.thermometry(images, optical, trap_hz, fidelity, method="linked")
    miss = abs(fit.temperature_nk - temperature * optical.interaction_nk)
    is_wrong = miss > 3.5 * fit.errors["temperature_nk"]
    verdicts = {"warned": not fit.converged, "silently wrong": fit.converged and is_wrong}
    return {"fault": fault, "shots": shots, "stacks": 1, "note": fit.note} | verdicts


def alarms(stacks: int = 100) -> pd.DataFrame:
    random = np.random.default_rng(1)
    faults = ["none"] * 4 + ["Gaussian beam", "quartic term", "walls", "fidelity"]
    table = pd.DataFrame([random_stack(fault, random) for fault in faults * stacks])
    print(table.groupby(["fault", "shots"]).sum(numeric_only=True).to_string())
    return table


if __name__ == "__main__":
    warnings.simplefilter("always")
    parts = {part.__name__: part for part in (sizes, clouds, bias, scatter, alarms)}
    for name in sys.argv[1:] or parts:
        parts[name]()
