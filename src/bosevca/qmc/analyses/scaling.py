"""Finite-size scaling: from the windings of several sizes to the infinite lattice's transition."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from bosevca.qmc.analyses.winding import (
    CUBIC_CRITICAL_WINDING,
    USUAL_CORE,
    WindingLine,
    critical_winding,
)

# In the three-dimensional XY class, the transition temperature of a sample of side L approaches T_c
# like 1/L to this power, which is 1/ν + ω (arXiv:1910.05916).
_XY_POWER = 2.28
# A dilute gas is nearly ideal up to a large size, and below that size the power is this one.
_IDEAL_POWER = 1.0
_TRIAL_POWERS = np.linspace(_XY_POWER, _IDEAL_POWER, 33)  # They lie 0.04 apart.
# A power is rejected if its χ² is this far above the lowest, which is two standard deviations.
_REJECTED_CHI_SQUARED = 4
# Sizes that disagree wildly could give a T_c below 0. It is kept above the largest size's
# temperature divided by this.
_LARGEST_FALL = 10
# The planar fit needs bounds on L₀. Below the lower one, the term 1/(2 ln(L/L₀)) hardly changes.
# The upper one is a share of the smallest side, since that term diverges at L₀ = L.
_SMALLEST_CORE = 1e-4
_LARGEST_CORE_SHARE = 0.6


class InfiniteSizeLimit(NamedTuple):
    """The critical temperature with its error, and on a plane the fitted L₀."""

    temperature: float
    error: float
    core: float = USUAL_CORE


class _PowerFit(NamedTuple):
    limit: float
    error: float
    chi_squared: float


def extrapolate(dimension: int, lines: Sequence[WindingLine]) -> InfiniteSizeLimit:
    """The transition of the infinite lattice, from one line for each size in rising order."""
    return _planar_limit(lines) if dimension == 2 else _cubic_limit(lines)


def _cubic_limit(lines: Sequence[WindingLine]) -> InfiniteSizeLimit:
    """T_c, with an error that includes three estimates of the extrapolation's uncertainty."""
    fit = _fit_power(lines, _XY_POWER)
    of_largest_size, _ = lines[-1].crossing(CUBIC_CRITICAL_WINDING)
    half_of_extrapolation = (fit.limit - of_largest_size) / 2
    pull_of_smallest = fit.limit - _fit_power(lines[1:], _XY_POWER).limit
    pull_of_power = _change_by_slower_power(lines[-3:])
    error = math.hypot(fit.error, half_of_extrapolation, pull_of_smallest, pull_of_power)
    return InfiniteSizeLimit(max(fit.limit, of_largest_size / _LARGEST_FALL), error)


def _change_by_slower_power(lines: Sequence[WindingLine]) -> float:
    """How T_c changes from the XY power to the nearest one that these sizes do not reject."""
    fits = [_fit_power(lines, power) for power in _TRIAL_POWERS]
    highest_chi_squared = min(fit.chi_squared for fit in fits) + _REJECTED_CHI_SQUARED
    nearest_allowed = next(fit for fit in fits if fit.chi_squared <= highest_chi_squared)
    return nearest_allowed.limit - fits[0].limit


def _fit_power(lines: Sequence[WindingLine], power: float) -> _PowerFit:
    """Fit T(L) = limit + slope / L**power to the temperatures of the sizes."""
    temperatures, errors = np.transpose([line.crossing(CUBIC_CRITICAL_WINDING) for line in lines])
    sides = np.array([line.side for line in lines], float)
    design = np.transpose([1 / errors, sides**-power / errors])
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ (temperatures / errors)
    residuals = design @ coefficients - temperatures / errors
    return _PowerFit(
        limit=float(coefficients[0]),
        error=float(np.linalg.norm(inverse[0])),
        chi_squared=float(residuals @ residuals),
    )


def _planar_limit(lines: Sequence[WindingLine]) -> InfiniteSizeLimit:
    """T_BKT, with an error that includes two estimates of the extrapolation's uncertainty."""
    fit = _fit_logarithm(lines)
    pull_of_next_order = fit.temperature - _fit_logarithm(lines, next_order=True).temperature
    pull_of_smallest = fit.temperature - _fit_logarithm(lines[1:]).temperature
    return fit._replace(error=math.hypot(fit.error, pull_of_next_order, pull_of_smallest))


def _fit_logarithm(lines: Sequence[WindingLine], next_order: bool = False) -> InfiniteSizeLimit:
    """Fit T and L₀, so that every size has its critical winding. The error is only statistical."""
    errors = np.array([line.log_winding_error for line in lines])
    sides = np.array([line.side for line in lines])

    def residuals(parameters: np.ndarray) -> np.ndarray:
        log_temperature, log_core = parameters
        measured = np.array([line.log_winding_at(math.exp(log_temperature)) for line in lines])
        critical = critical_winding(2, sides, math.exp(log_core), next_order)
        return (measured - np.log(critical)) / errors

    # The temperature stays within a factor of e from that of the largest size's run.
    start = math.log(lines[-1].temperature)
    lower_bounds = [start - 1, math.log(_SMALLEST_CORE)]
    upper_bounds = [start + 1, math.log(_LARGEST_CORE_SHARE * sides[0])]
    fit = least_squares(
        residuals, [start, math.log(USUAL_CORE)], bounds=(lower_bounds, upper_bounds)
    )
    temperature, core = np.exp(fit.x)
    # At the fitted temperature a line's error is larger than the one that weighted it in the fit.
    residual_errors = np.array([line.error_at(temperature) for line in lines]) / errors
    log_temperature_by_residual = np.linalg.pinv(fit.jac)[0]
    relative_error = np.linalg.norm(log_temperature_by_residual * residual_errors)
    return InfiniteSizeLimit(float(temperature), temperature * relative_error, core)
