"""The winding of a periodic sample, and how it changes with the temperature.

On the cubic lattice "the winding" is the mean square winding number along an axis. At T_c it is the
same for all large sizes. On a plane it is πΥ/2T, with the helicity modulus Υ. At T_BKT that is
1 + 1/(2 ln(L/L₀)) for a side L, where L₀ is the size of a vortex's core (Weber and Minnhagen).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from bosevca.qmc.analyses.gas import UniformGas
from bosevca.qmc.ensemble import Ensemble
from bosevca.qmc.measurements.moments import FURTHEST_SHIFT, Moments
from bosevca.qmc.measurements.observables import blocks_of
from bosevca.qmc.worm.layout import BY_ACTION, BY_PARTICLES
from bosevca.qmc.worm.record import Record

# This is close to the critical winding of the three-dimensional XY class. Another value would move
# each size's temperature, but not their limit.
CUBIC_CRITICAL_WINDING = 0.516
# This L₀, in unit cells, guides the search until L₀ is fitted. It enters only by its logarithm.
USUAL_CORE = 0.4
# If a straight line changes ln(winding) by x, we take it to be wrong by this times x². That is the
# second order of ln(1 + x), which would be the truth if the winding itself were linear.
_CURVATURE = 0.5
_FLATTEST_SLOPE = -1.0  # The winding falls at least like 1/T.
_FURTHEST_CROSSING = 1  # A line is followed at most this far in ln T.
# These floors keep logarithms and quotients finite in a run that saw no winding or no fluctuation.
_SMALLEST_TWIST = 1e-12
_SMALLEST_VARIANCE = 1e-9
_SMALLEST_LOG_ERROR = 1e-6


def critical_winding(dimension: int, side: Any, core: float, next_order: bool = False) -> Any:
    """The winding that a side, or an array of sides, has at the transition.

    On a plane it depends on the `core` L₀, and `next_order` adds the next term in the logarithm.
    """
    if dimension == 3:
        return CUBIC_CRITICAL_WINDING
    log_size = np.log(side / core)
    denominator = 2 * log_size
    if next_order:
        denominator = denominator + np.log1p(log_size)
    return 1 + 1 / denominator


class WindingLine(NamedTuple):
    """ln(winding) and μ as straight lines in ln T, from one run on one size."""

    side: int
    temperature: float  # The run was made here.
    log_winding: float
    log_winding_error: float
    slope: float  # The derivative of ln(winding) by ln T.
    slope_error: float
    mu: float
    mu_error: float
    mu_slope: float  # The derivative of μ by ln T, which is 0 unless the density is fixed.
    density: float
    particle_variance: float
    doubt: str  # Why the run cannot be trusted, or else an empty string.

    def log_winding_at(self, temperature: float) -> float:
        return self.log_winding + self.slope * math.log(temperature / self.temperature)

    def error_at(self, temperature: float) -> float:
        """The error of ln(winding) at this temperature, which grows away from the run's own."""
        distance = math.log(temperature / self.temperature)
        from_slope = distance * self.slope_error
        from_curvature = _CURVATURE * (distance * self.slope) ** 2
        return math.hypot(self.log_winding_error, from_slope, from_curvature)

    def mu_at(self, temperature: float) -> float:
        return self.mu + self.mu_slope * math.log(temperature / self.temperature)

    def crossing(self, winding: float) -> tuple[float, float]:
        """The temperature at which the sample has this winding, and its error."""
        distance = (math.log(winding) - self.log_winding) / self.slope
        distance = np.clip(distance, -_FURTHEST_CROSSING, _FURTHEST_CROSSING)
        temperature = self.temperature * math.exp(distance)
        return temperature, temperature * self.error_at(temperature) / abs(self.slope)


def line_estimates(gas: UniformGas, ensemble: Ensemble, moments: Moments) -> dict[str, np.ndarray]:
    """The `log_winding`, `slope`, `mu` and `mu_slope` of a line, at the gas's μ or density."""
    mu = ensemble.mu[0]
    temperature = ensemble.temperature
    shift = moments.shift(gas.density)

    # `cooling_drift` is d(μ/T)/d(−ln T), taken at the gas's fixed μ or fixed density.
    if gas.density is None:
        cooling_drift = mu / temperature
    else:
        variance = moments.particle_variance.clip(min=_SMALLEST_VARIANCE)
        cooling_drift = -moments.covariance("particles", BY_ACTION) / variance

    # The twist is ρ_s. Its covariances are its derivatives by μ/T and by −ln T.
    twist = moments.mean("twist").clip(min=_SMALLEST_TWIST)
    twist_by_mu = moments.covariance("twist", BY_PARTICLES)
    twist_by_cooling = moments.covariance("twist", BY_ACTION) + cooling_drift * twist_by_mu
    return {
        "log_winding": np.log(_winding(gas, ensemble, twist)) + shift * twist_by_mu / twist,
        "slope": -twist_by_cooling / twist,
        "mu": mu + temperature * shift,
        "mu_slope": mu - temperature * cooling_drift,
    }


def _winding(gas: UniformGas, ensemble: Ensemble, superfluid_density: np.ndarray) -> np.ndarray:
    sample = ensemble.sample
    # This is the mean square of the length by which the world lines wind, summed over the axes.
    square_length = (
        superfluid_density * gas.lattice.coordination * gas.t * sample.sites / ensemble.temperature
    )
    if gas.lattice.dimension == 3:
        return square_length / (3 * sample.size[0] ** 2)
    area = abs(np.linalg.det(gas.lattice.vectors)) * math.prod(sample.size)
    return np.pi / 4 * square_length / area


def line_of(gas: UniformGas, ensemble: Ensemble, records: list[Record]) -> WindingLine:
    """The line that the chains of one sample give."""

    def estimator(scalars: np.ndarray) -> dict[str, np.ndarray]:
        return line_estimates(gas, ensemble, Moments(ensemble, scalars))

    blocks = blocks_of(ensemble, records)
    scalars = blocks.scalars()
    estimates = blocks.jackknife(estimator, scalars)
    moments = Moments(ensemble, scalars.sum(axis=0))
    doubt = blocks.doubt
    if gas.density and not moments.is_near(gas.density, FURTHEST_SHIFT):
        doubt = doubt or "it missed the density"
    return WindingLine(
        side=ensemble.sample.size[0],
        temperature=ensemble.temperature,
        log_winding=float(estimates["log_winding"].value),
        log_winding_error=max(float(estimates["log_winding"].error), _SMALLEST_LOG_ERROR),
        slope=min(float(estimates["slope"].value), _FLATTEST_SLOPE),
        slope_error=float(estimates["slope"].error),
        mu=float(estimates["mu"].value),
        mu_error=float(estimates["mu"].error),
        mu_slope=float(estimates["mu_slope"].value),
        density=gas.density or float(moments.density),
        particle_variance=float(moments.particle_variance),
        doubt=doubt,
    )
