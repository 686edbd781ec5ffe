"""The entropy of a sample, by integrating its kinetic energy from the atomic limit.

Multiply all hoppings by λ. At fixed μ and T, d ln Z/dλ = ⟨number of hops⟩/λ, and at λ = 0 ln Z is a
sum over independent sites. Integrating gives ln Z, and then S = ln Z + ⟨H − μN⟩/T. Unlike a start
at a high temperature, this start is exact in any potential, and no run has to search for μ.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from bosevca.model.thermal_site import ThermalSite
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.moments import Moments
from bosevca.qmc.measurements.observables import UNSEEN_EVENTS, estimates, unseen_errors
from bosevca.qmc.measurements.reweighting import Reweighting
from bosevca.qmc.runs.effort import Effort
from bosevca.qmc.runs.sampling import SampleRun, converged_run, run_sample
from bosevca.qmc.statistics.blocks import Measured
from bosevca.qmc.worm.layout import SITE_BOSONS

# The integral over λ takes Clenshaw and Curtis's rule with this many intervals. Each costs a run.
_INTERVALS = 8
_SCALES = np.sin(np.pi / 2 * np.arange(_INTERVALS + 1) / _INTERVALS) ** 2  # The nodes in λ.
# Using every second node gives a rougher integral. We assume that the full rule is this many times
# more accurate. On four sites, down to T = 0.01, it was at least 15 times more accurate.
_RULE_GAIN = 10
# These shares of the entropy's allowed variance go to the run at the full hopping and to the error
# of the integration rule. The cheaper runs at weaker hoppings share the rest.
RUN_SHARE = 0.5
_RULE_SHARE = 0.1


def grand_energy(run: SampleRun) -> Measured:
    """⟨H − μN⟩ of the whole sample, at the run's density if it has one."""
    return _thermal_terms(run)["grand_energy"]


def error_from_run(run: SampleRun) -> float:
    """The part of the entropy's error that only a longer `run` can lessen."""
    sweeps = max(run.state.sweeps, math.e)  # This keeps the logarithm at 1 or above.
    # An event that happens once in so many sweeps costs an energy of about T ln(sweeps).
    from_unseen_events = UNSEEN_EVENTS * math.log(sweeps) / sweeps
    from_last_node = _rule_weights(_SCALES)[-1] * _log_z_slope(run, scale=1.0).error
    from_energy = _thermal_terms(run)["entropy_less_log_z"].error
    return math.hypot(from_energy, from_last_node, from_unseen_events)


def entropy(run: SampleRun, effort: Effort, target_error: float = math.inf) -> Measured:
    """The entropy of the whole sample, in units of k_B.

    The runs at weaker hoppings share `effort`, or else go on until they reach `target_error`.
    """
    ensemble = run.ensemble
    weights = _rule_weights(_SCALES)
    run_error = error_from_run(run)
    inner_nodes = range(1, _INTERVALS)
    effort_per_node = effort.share(1 / len(inner_nodes))
    error_per_node = math.sqrt(_variance_for_nodes(target_error, run_error) / len(inner_nodes))

    slopes = np.zeros(len(_SCALES))  # The first stays 0, since ⟨hops⟩ vanishes like λ².
    slopes[-1] = _log_z_slope(run, scale=1.0).value
    node_errors = []
    for node in inner_nodes:
        scale = _SCALES[node]
        node_run = _run_at_scale(ensemble, scale, effort_per_node, error_per_node / weights[node])
        slope = _log_z_slope(node_run, scale)
        slopes[node] = slope.value
        node_errors.append(weights[node] * slope.error)
    integral = weights @ slopes
    rougher_integral = _rule_weights(_SCALES[::2]) @ slopes[::2]
    rule_error = (integral - rougher_integral) / _RULE_GAIN

    lone_sites = ThermalSite(ensemble.model.site, ensemble.mu, ensemble.temperature)
    log_z = lone_sites.log_partition.sum() + integral
    value = log_z + _thermal_terms(run)["entropy_less_log_z"].value
    return Measured(value, np.array(math.hypot(run_error, *node_errors, rule_error)))


def _variance_for_nodes(target_error: float, run_error: float) -> float:
    """The variance that is left for the runs at weaker hoppings together."""
    if math.isinf(target_error):
        return math.inf
    used_by_run = min(run_error**2, RUN_SHARE * target_error**2)
    return (1 - _RULE_SHARE) * target_error**2 - used_by_run


def _thermal_terms(run: SampleRun) -> dict[str, Measured]:
    """⟨H − μN⟩ as `grand_energy`, and S − ln Z as `entropy_less_log_z`, with Z at the run's μ."""
    ensemble = run.ensemble
    sites = ensemble.sample.sites
    temperature = ensemble.temperature
    reweighting = Reweighting(ensemble, run.blocks, run.density)

    def estimator(scalars: np.ndarray, mu_n_sums: np.ndarray) -> dict:
        moments = Moments(ensemble, scalars)
        shift = moments.shift(run.density)
        per_site = estimates(ensemble, run.density, scalars)
        # This is ⟨H − μN⟩ at the density, but still with the μ that was run.
        energy = per_site["energy"] * sites - reweighting.mean(scalars, mu_n_sums)
        # As μ/T grows by s, ln Z gains s⟨N⟩ + s² Var(N)/2, and ⟨μN⟩/T gains s⟨N⟩ + s² Var(N).
        return {
            "grand_energy": energy - shift * temperature * per_site["density"] * sites,
            "entropy_less_log_z": energy / temperature - shift**2 * moments.particle_variance / 2,
        }

    mu_n_sums = reweighting.sums("sites", lambda site_sums: site_sums[SITE_BOSONS] @ ensemble.mu)
    return run.blocks.jackknife(estimator, run.blocks.scalars(), mu_n_sums)


def _log_z_slope(run: SampleRun, scale: float) -> Measured:
    """d ln Z/dλ, from a run whose hoppings are scaled by λ, at the μ that was run."""
    ensemble = run.ensemble
    estimator = partial(estimates, ensemble, None)
    kinetic = run.blocks.jackknife(estimator, run.blocks.scalars())["kinetic_energy"]
    unseen = unseen_errors(ensemble, run.state.sweeps)["kinetic_energy"]
    factor = _slope_per_kinetic_energy(ensemble, scale)
    return Measured(-factor * kinetic.value, factor * np.hypot(kinetic.error, unseen))


def _slope_per_kinetic_energy(ensemble: Ensemble, scale: float) -> float:
    """d ln Z/dλ is minus this times the kinetic energy per site."""
    return ensemble.sample.sites / (ensemble.temperature * scale)


def _run_at_scale(
    ensemble: Ensemble, scale: float, effort: Effort, slope_error: float
) -> SampleRun:
    """Run with all hoppings scaled. Unless the sweeps are fixed, aim at this `slope_error`."""
    ensemble = replace(ensemble, hoppings=tuple(scale * t for t in ensemble.hoppings))
    if effort.sweeps:
        return converged_run(ensemble, effort, effort.sweeps)
    if math.isinf(slope_error):
        return run_sample(ensemble, effort)
    target_errors = {"kinetic_energy": slope_error / _slope_per_kinetic_energy(ensemble, scale)}
    return run_sample(ensemble, effort, target_errors=target_errors)


def _rule_weights(nodes: np.ndarray) -> np.ndarray:
    """The weights with which these nodes integrate a polynomial over [0, 1] exactly."""
    legendre_at_nodes = np.polynomial.legendre.legvander(2 * nodes - 1, len(nodes) - 1)
    # Only the first of Legendre's polynomials has an integral that is not 0.
    integrals = np.zeros(len(nodes))
    integrals[0] = 1
    return np.linalg.solve(legendre_at_nodes.T, integrals)
