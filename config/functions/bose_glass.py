"""A function of one's own, which the scan `bose_glass` of config/scans.yaml averages over seeds."""

import numpy as np

from bosevca import Model, qmc


def disordered_sample(
    t: float,
    mu: float,
    disorder: float,
    temperature: float,
    size: int,
    sweeps: int,
    model: Model,
    seed: int,
) -> dict[str, float]:
    """Sample a lattice on which each site's energy is drawn evenly from ±`disorder`."""
    site_energies = np.random.default_rng(seed).uniform(-disorder, disorder, (size, size))
    state = qmc.simulate(
        t, mu - site_energies, temperature, size, model=model, sweeps=sweeps, seed=seed
    )
    return {
        "density": state.density,
        "compressibility": state.compressibility,
        "superfluid_density": state.superfluid_density,
    }
