"""The entropy of a sample, by integrating its kinetic energy from the atomic limit.

At one μ and T, ln Z grows with the scale λ of all hoppings as ⟨hops⟩/λ, and at λ = 0 it is a sum
over sites. Then S = ln Z + ⟨H − μN⟩/T. Unlike a start at a high temperature, this one is exact in
any potential, and no run on the way has to search for μ.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from bosevca.model.thermal_site import ThermalSite
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.observables import UNSEEN_EVENTS, Moments, estimates, unseen_errors
from bosevca.qmc.measurements.reweighting import Reweighting
from bosevca.qmc.runs.effort import Effort
from bosevca.qmc.runs.sampling import Run, converged_run, run_sample
from bosevca.qmc.statistics.blocks import Measured

_INTERVALS = 8  # of Clenshaw and Curtis's rule, whose every other node gives a rougher one
_RULE_GAIN = 10  # on four sites, down to T = 0.01, the finer rule was at least 15 times better
_SCALES = np.sin(np.pi / 2 * np.arange(_INTERVALS + 1) / _INTERVALS) ** 2  # the nodes in λ
# Of the variance that the entropy may have, these shares are for the run at the full hopping and
# for the rule of integration. The runs on the way, which are cheaper each, share the rest.
RUN_SHARE = 0.5
_RULE_SHARE = 0.1


def grand_energy(run: Run) -> Measured:
    """⟨H − μN⟩ of the whole sample, at the run's density if it has one."""
    return _thermal_terms(run)["grand_energy"]


def _thermal_terms(run: Run) -> dict[str, Measured]:
    """`grand_energy`, and `entropy`: the entropy less ln Z at the μ that was run."""
    ensemble = run.ensemble
    sites = ensemble.sample.sites
    temperature = ensemble.temperature
    reweighting = Reweighting(ensemble, run.blocks, run.density)

    def estimator(scalars: np.ndarray, potential_sums: np.ndarray) -> dict:
        moments = Moments(ensemble, scalars)
        shift = moments.shift(run.density)
        moved = estimates(ensemble, run.density, scalars)
        potential = reweighting.mean(scalars, potential_sums)
        energy = moved["energy"] * sites - potential
        # As μ/T grows by s, ln Z gains s⟨N⟩ + s² Var(N)/2, and ⟨μN⟩/T gains s⟨N⟩ + s² Var(N).
        return {
            "grand_energy": energy - shift * temperature * moved["density"] * sites,
            "entropy": energy / temperature - shift**2 * moments.variance / 2,
        }

    potential_sums = reweighting.sums("sites", lambda sums: sums[0] @ ensemble.mu)
    return run.blocks.jackknife(estimator, run.blocks.scalars(), potential_sums)


def error_from_run(run: Run) -> float:
    """The share of the entropy's error that only a longer `run` can lessen."""
    sweeps = max(run.state.sweeps, math.e)
    # An event that happens once in so many sweeps costs an energy of about T ln(sweeps).
    unseen = UNSEEN_EVENTS * math.log(sweeps) / sweeps
    last_node = _weights(_SCALES)[-1] * _slope(run, 1.0).error
    return math.hypot(_thermal_terms(run)["entropy"].error, last_node, unseen)


def entropy(run: Run, effort: Effort, error: float = math.inf) -> Measured:
    """The entropy of the whole sample. The runs on the way share `effort`, or aim at `error`."""
    ensemble = run.ensemble
    weights = _weights(_SCALES)
    run_error = error_from_run(run)
    inner_nodes = range(1, _INTERVALS)
    allowed_variance = (1 - _RULE_SHARE) * error**2
    if math.isfinite(error):
        allowed_variance -= min(run_error**2, RUN_SHARE * error**2)
    slopes = np.zeros(len(_SCALES))
    slopes[-1] = _slope(run, 1.0).value
    errors = [run_error]
    for node in inner_nodes:
        slope_error = math.sqrt(allowed_variance / len(inner_nodes)) / weights[node]
        node_run = _run_at(_SCALES[node], ensemble, effort.share(1 / len(inner_nodes)), slope_error)
        slopes[node], reached_error = _slope(node_run, _SCALES[node])
        errors.append(weights[node] * reached_error)
    integral = weights @ slopes
    rougher_integral = _weights(_SCALES[::2]) @ slopes[::2]
    errors.append((integral - rougher_integral) / _RULE_GAIN)
    lone_sites = ThermalSite(ensemble.model.site, ensemble.mu, ensemble.temperature)
    without_hopping = lone_sites.log_partition.sum()
    value = without_hopping + integral + _thermal_terms(run)["entropy"].value
    return Measured(value, np.array(math.hypot(*errors)))


def _slope(run: Run, scale: float) -> Measured:
    """d ln Z/dλ, from a run whose hoppings are scaled by λ, at the μ that was run."""
    ensemble = run.ensemble
    estimator = partial(estimates, ensemble, None)
    kinetic = run.blocks.jackknife(estimator, run.blocks.scalars())["kinetic_energy"]
    unseen = unseen_errors(ensemble, run.state.sweeps)["kinetic_energy"]
    gain = _slope_a_kinetic_energy(ensemble, scale)
    return Measured(-gain * kinetic.value, gain * np.hypot(kinetic.error, unseen))


def _slope_a_kinetic_energy(ensemble: Ensemble, scale: float) -> float:
    return ensemble.sample.sites / (ensemble.temperature * scale)


def _run_at(scale: float, ensemble: Ensemble, effort: Effort, slope_error: float) -> Run:
    ensemble = replace(ensemble, hoppings=tuple(scale * t for t in ensemble.hoppings))
    if effort.sweeps:
        return converged_run(ensemble, effort, effort.sweeps)
    if math.isinf(slope_error):
        return run_sample(ensemble, effort)
    target_errors = {"kinetic_energy": slope_error / _slope_a_kinetic_energy(ensemble, scale)}
    return run_sample(ensemble, effort, target_errors=target_errors)


def _weights(nodes: np.ndarray) -> np.ndarray:
    """Of the rule on [0, 1] that is exact for polynomials through them."""
    legendre = np.polynomial.legendre.legvander(2 * nodes - 1, len(nodes) - 1)
    return np.linalg.solve(legendre.T, np.eye(len(nodes))[0])
