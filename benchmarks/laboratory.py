"""Exact clouds, and thermometry on their images.

    python benchmarks/laboratory.py [clouds] [bias] [scatter] [sizes] [alarms]

`bias` fits 4,000 shots of each kind, and `scatter` many stacks of 200. `alarms` counts the
warnings about good stacks and about spoilt ones. Each takes some minutes.
"""

import resource
import sys
import time
import warnings

import numpy as np
import pandas as pd
from bosevca.qmc.entropy import atomic_limit

from bosevca import lab
from bosevca.lab.fitting.potentials.harmonic import HarmonicPotential
from bosevca.lab.trap import Trap

# t and U in hertz, atoms, the trap, T in nanokelvin and the fidelity.
KINDS = {
    "deep": (13, 766, 440, 50, 2.5, 1),
    "two shells": (18, 720, 740, (62, 78), 3.1, 0.99),
    "near the limit": (24, 650, 450, 48, 1.9, 0.97),
    "shallow": (31, 620, 470, 46, 1.5, 1),
    "superfluid": (50, 560, 450, 46, 3.0, 0.98),
}


def timed(call, *arguments, **options):
    start = time.perf_counter()
    return call(*arguments, **options), time.perf_counter() - start


def setting(kind: str):
    hopping, interaction, atoms, trap, temperature, fidelity = KINDS[kind]
    optical = lab.OpticalLattice("Rb-87", 1064, hopping_hz=hopping, interaction_hz=interaction)
    cloud = lab.cloud(optical, atoms, trap, temperature, method="qmc", sweeps=6000, seed=1)
    return cloud, (optical, trap, fidelity)


def clouds() -> None:
    for lattice, depth, atoms, trap, temperature in (
        ("square", 15, 500, 50, 3),
        ("square", 11, 500, 50, 1.5),
        ("square", 8, 500, 50, 4),
        ("cubic", 12, 10_000, 60, 6),
    ):
        optical = lab.OpticalLattice("Rb-87", 1064, depth, lattice)
        cloud, seconds = timed(lab.cloud, optical, atoms, trap, temperature, method="qmc", seed=1)
        flight, more = timed(cloud.time_of_flight, 15)
        print(cloud, flight, sep="\n")
        worst = cloud.sites["density_error"].max()
        usual = cloud.sites.query("density > 0.1")["density_error"].median()
        print(f"{usual:.4f} in the median where the density is over 0.1")
        print(f"{seconds:.0f} s for {worst:.4f} on {len(cloud.sites)} sites; flight {more:.1f} s")


def bias() -> None:
    for kind in KINDS:
        cloud, given = setting(kind)
        fit, seconds = timed(lab.thermometry, cloud.snapshots(4000, given[2], seed=2), *given)
        ratio, error = (
            x / cloud.temperature_nk for x in (fit.temperature_nk, fit.errors["temperature_nk"])
        )
        print(
            f"{kind}: {fit.method}, {ratio - 1:+.1%} ± {error:.1%} in {seconds:.0f} s", flush=True
        )


def scatter(stacks: int = 30) -> None:
    for kind in ("deep", "two shells"):
        cloud, given = setting(kind)
        shots = cloud.snapshots(200 * stacks, given[2], seed=3)
        fits = [lab.thermometry(own, *given) for own in np.split(shots, stacks)]
        for name in ("temperature_nk", "entropy_per_atom", "atoms", "mu"):
            values, errors = np.transpose([(getattr(x, name), x.errors[name]) for x in fits])
            print(f"{kind}, {name}: the scatter is {values.std(ddof=1) / errors.mean():.2f} errors")


def sizes() -> None:
    """A cloud that fills the frame. Its sites are drawn independently, which is quicker."""
    optical, random = lab.OpticalLattice("Rb-87", 1064, 20), np.random.default_rng(1)
    cloud = lab.cloud(optical, 9000, 12, 3)
    radii = 0.532 * np.hypot(*np.indices((160, 160)) - 79.5)
    mu = cloud.mu - np.polyfit(cloud.radius_um**2, -cloud.profile["mu"], 1)[0] * radii**2
    curve = cloud.profile["mu"][::-1], cloud.parity[::-1]
    shifts = random.normal(0, 0.04, 2000)
    shots = np.array([random.random(mu.shape) < np.interp(mu + x, *curve) for x in shifts])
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
    potential = HarmonicPotential(Trap(optical, trap_hz), (side, side)).values(geometry)
    seen = fidelity
    if fault == "Gaussian beam":
        depth = edge * random.uniform(2, 8)
        potential = -depth * np.expm1(-potential / depth)
    elif fault == "quartic term":
        potential += random.uniform(0.05, 0.5) * potential**2 / edge
    elif fault == "walls":
        potential[potential > mu + random.uniform(0, 3) * temperature] = 100
    elif fault == "fidelity":
        seen *= random.uniform(0.8, 0.98)
    grid = np.linspace(-3, 3, 6000)
    local_mu = random.normal(mu, 0.02, (shots, 1)) - potential
    chances = seen * np.interp(local_mu, grid, atomic_limit(grid, temperature)["parity"])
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
