"""The quantities per site of a finished run, with their full errors."""

import math
from functools import partial

from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements import observables
from bosevca.qmc.measurements.moments import FURTHEST_SHIFT, Moments
from bosevca.qmc.measurements.observables import QUANTITIES, UNSEEN_EVENTS
from bosevca.qmc.statistics.blocks import IndependentBlocks
from bosevca.qmc.worm.weights import steps_per_sweep


class ScalarEstimates:
    """The `values`, `errors` and `autocorrelation_times` of QUANTITIES, by name.

    If a `density` is given, the values are moved from the ensemble's μ to that density.
    """

    def __init__(
        self, ensemble: Ensemble, blocks: IndependentBlocks, density: float | None = None
    ) -> None:
        self.ensemble = ensemble
        self.blocks = blocks
        self.density = density
        self.sweeps = blocks.steps / steps_per_sweep(ensemble)

        scalars = blocks.scalars()
        self._moved = blocks.jackknife(partial(observables.estimates, ensemble, density), scalars)
        self._as_run = blocks.jackknife(partial(observables.estimates, ensemble, None), scalars)
        total = scalars.sum(axis=0)
        self._moments = Moments(ensemble, total)
        self._visit_variances = observables.visit_variances(ensemble, total)
        self._shift = float(self._moments.shift(density))
        # Moving to the density by first order misses this share of one visit's standard deviation.
        self._second_order = float(self._shift**2 * self._moments.particle_variance / 2)

        self.values = {name: float(self._moved[name].value) for name in QUANTITIES}
        self.autocorrelation_times = {name: self._autocorrelation_time(name) for name in QUANTITIES}
        unseen_errors = observables.unseen_errors(ensemble, self.sweeps)
        self.errors = {name: self._error(name, unseen_errors[name]) for name in QUANTITIES}

    def _autocorrelation_time(self, name: str) -> float:
        """The autocorrelation time τ in sweeps. It takes 2τ sweeps to get one independent value."""
        variance = self._visit_variances[name]
        if not variance:
            return 0.0
        return float(self._as_run[name].error ** 2 * self.sweeps / (2 * variance))

    def _error(self, name: str, unseen_error: float) -> float:
        """The noise, the rare events that were missed, and the second order in μ together."""
        if unseen_error:
            # In a slow chain a rare event lasts for longer than a sweep.
            memory = max(self.autocorrelation_times[name], self.autocorrelation_times["density"])
            unseen_error *= max(2 * memory, 1)
        second_order_error = self._second_order * self._visit_variances[name] ** 0.5
        return math.hypot(self._moved[name].error, unseen_error, second_order_error)

    @property
    def added_mu(self) -> float:
        """What the move to the density has added to the ensemble's μ."""
        return self._shift * self.ensemble.temperature

    def mu_error(self) -> float:
        """The error of the μ that gives the density."""
        assert self.density is not None
        noise = self._as_run["density"].error * self.ensemble.sample.sites
        particle_error = math.hypot(noise, UNSEEN_EVENTS / self.sweeps)
        return self._moments.mu_error(self.density, particle_error, float(self._moved["mu"].error))

    @property
    def misses_density(self) -> bool:
        """Whether the density lies further from the run than first order can move it."""
        return self.density is not None and not self._moments.is_near(self.density, FURTHEST_SHIFT)

    @property
    def needs_other_mu(self) -> bool:
        """Whether the error of extrapolating in μ exceeds the noise, so that more time cannot help.

        Before equilibrium the noise counts as infinite, so this is then False.
        """
        sweeps_per_independent_value = max(2 * self.autocorrelation_times["density"], 1)
        return self._second_order**2 * self.sweeps > sweeps_per_independent_value

    def ensemble_nearer_density(self) -> Ensemble:
        """The ensemble that the next run should try, by one step of Newton's method in μ."""
        assert self.density is not None
        step = self._moments.newton_step(self.density)
        return self.ensemble.shifted(step * self.ensemble.temperature)
