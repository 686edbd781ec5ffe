"""The entropy of a sample, by integrating its kinetic energy from the atomic limit.

At one μ and T, ln Z grows with the scale λ of all hoppings as ⟨hops⟩/λ, and at λ = 0 it is a sum
over sites. Then S = ln Z + ⟨H − μN⟩/T. Unlike a start at a high temperature, this one is exact in
any potential, and no run on the way has to search for μ.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import entr, logsumexp, softmax

from bosevca.qmc.aims import Run, converged_run, run_sample
from bosevca.qmc.layout import PLAIN
from bosevca.qmc.model import Model
from bosevca.qmc.observables import estimates
from bosevca.qmc.running import Effort
from bosevca.qmc.statistics import Estimate

_INTERVALS = 8  # of Clenshaw and Curtis's rule, whose every other node gives a rougher one
_RULE_GAIN = 10  # on four sites, down to T = 0.01, the finer rule was at least 15 times better


def atomic_limit(mu: np.ndarray, temperature: float, most: float = math.inf) -> dict:
    """For each of these sites, without hopping."""
    highest = min(max(mu.max(), 0) + 8 * math.sqrt(temperature) + 3, most)
    n = np.arange(int(highest) + 1)
    exponents = (mu[..., None] * n - n * (n - 1) / 2) / temperature
    shares = softmax(exponents, axis=-1)
    found = {"density": shares @ n, "parity": shares @ (n % 2), "entropy": entr(shares).sum(-1)}
    return found | {"log_partition": logsumexp(exponents, axis=-1)}


def grand_energy(run: Run) -> Estimate:
    """⟨H − μN⟩ of the whole sample."""
    model, blocks = run.model, run.blocks

    def estimator(scalars: np.ndarray, potential: np.ndarray) -> dict:
        energy = estimates(model, None, scalars)["energy"] * model.sample.sites
        return {"": energy - potential / max(scalars[PLAIN, 0], 1)}

    potential = blocks.sums(lambda x: x["sites"][0] @ model.mu)
    return blocks.jackknife(estimator, blocks.scalars(), potential)[""]


def entropy(run: Run, effort: Effort, error: float = math.inf) -> Estimate:
    """Of the whole sample. The runs on the way share `effort`, or else aim at this error."""
    model, sites, temperature = run.model, run.model.sample.sites, run.model.temperature
    scales = np.sin(np.pi / 2 * np.arange(_INTERVALS + 1) / _INTERVALS) ** 2
    weights = _weights(scales)
    slopes, errors = np.zeros((2, len(scales)))  # of ln Z
    for node, scale in list(enumerate(scales))[1:]:
        gain, own = sites / (temperature * scale), run
        if node < _INTERVALS:
            share = error / (gain * weights[node] * math.sqrt(_INTERVALS))
            own = _run_at(scale, model, effort.share(1 / (_INTERVALS - 1)), share)
        estimator = partial(estimates, own.model, None)
        kinetic = own.blocks.jackknife(estimator, own.blocks.scalars())["kinetic_energy"]
        slopes[node], errors[node] = -gain * kinetic.value, gain * kinetic.error
    integral, rougher = weights @ slopes, _weights(scales[::2]) @ slopes[::2]
    start = atomic_limit(model.mu, temperature, model.most)["log_partition"].sum()
    energy = grand_energy(run)
    doubts = *(weights * errors), (integral - rougher) / _RULE_GAIN, energy.error / temperature
    return Estimate(start + integral + energy.value / temperature, np.array(math.hypot(*doubts)))


def _run_at(scale: float, model: Model, effort: Effort, error: float) -> Run:
    model = replace(model, hoppings=tuple(scale * t for t in model.hoppings))
    if effort.sweeps:
        return converged_run(model, effort, effort.sweeps)
    return run_sample(model, effort, aims={"kinetic_energy": error} if error < math.inf else {})


def _weights(nodes: np.ndarray) -> np.ndarray:
    """Of the rule on [0, 1] that is exact for polynomials through them."""
    legendre = np.polynomial.legendre.legvander(2 * nodes - 1, len(nodes) - 1)
    return np.linalg.solve(legendre.T, np.eye(len(nodes))[0])
