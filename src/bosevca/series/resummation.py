"""Sums the series into a whole lobe and its tip. No known critical value or exponent goes in.

The gap vanishes at the tip as a power, and the correlator n(k=0) + ½ diverges as one, so both are
summed by Dlog-Padé approximants. The lobe's midline and the energy stay finite and are summed by
plain ones. All work in x = t / (mean-field tip), in which the coefficients are of order one.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bosevca.errors import NotConverged, OutsideMottPhase
from bosevca.geometry.lattice import get_lattice
from bosevca.series.ensembles import (
    critical_ensemble,
    critical_points,
    dlog_ensemble,
    plain_ensemble,
    spread,
)
from bosevca.series.expansion import StrongCouplingSeries
from bosevca.series.limits import MIN_RESUMMED_ORDER
from bosevca.support.checks import real_array

# A lobe without a tip is followed in these steps of x. Shorter steps place its end more finely,
# and each builds all approximants anew.
_STEP = 0.05
# It is followed while its gap and edges are certain to this, in units of U. A larger value would
# reach further, with less accurate edges.
_LARGEST_UNCERTAINTY = 0.005
# The uncertainty is checked at this many points. It is smooth, so a few will do.
_CHECKED_POINTS = 10

# The sign of the exponent tells whether a quantity vanishes or diverges at the tip.
_VANISHES = +1
_DIVERGES = -1

# Such a function maps x to a value and its uncertainty.
_Sum = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


class _ScaledSeries(NamedTuple):
    """The coefficients, in powers of x, of the four quantities that are summed."""

    gap: np.ndarray
    correlator: np.ndarray
    midline: np.ndarray
    energy: np.ndarray


@dataclass(frozen=True)
class _Lobe:
    """The sums of those four. Called with x, it returns the columns of `Resummed.evaluate`."""

    gap: _Sum
    correlator: _Sum
    midline: _Sum
    energy: _Sum

    def __call__(self, x: np.ndarray) -> dict[str, np.ndarray]:
        gap, gap_error = self.gap(x)
        midline, midline_error = self.midline(x)
        correlator, correlator_error = self.correlator(x)
        energy, energy_error = self.energy(x)
        edge_error = np.hypot(midline_error, gap_error / 2)
        return {
            "mu_minus": midline - gap / 2,
            "mu_plus": midline + gap / 2,
            "gap": gap,
            "n_k0": correlator - 0.5,
            "energy": energy,
            "mu_minus_error": edge_error,
            "mu_plus_error": edge_error.copy(),
            "gap_error": gap_error,
            "n_k0_error": correlator_error,
            "energy_error": energy_error,
        }


@dataclass(frozen=True)
class Resummed:
    """A lobe from t = 0 to `t_max`, as `resum` returns it.

    Attributes
    ----------
    tip_t, tip_t_error, tip_mu, tip_mu_error
        The hopping and the chemical potential at the tip, and their uncertainties, in units of U.
        In one dimension all are None, since no power law locates a Kosterlitz–Thouless tip.
    t_max
        The hopping at the tip or, in one dimension, as far as the sums can be trusted.
    """

    tip_t: float | None
    tip_t_error: float | None
    tip_mu: float | None
    tip_mu_error: float | None
    t_max: float
    _lobe: _Lobe = field(repr=False)
    _x_max: float = field(repr=False)

    def evaluate(self, t: ArrayLike) -> dict[str, np.ndarray]:
        """Evaluate the lobe at the given hoppings.

        Parameters
        ----------
        t
            The hoppings, from 0 to `t_max`, in units of U.

        Returns
        -------
        dict
            Arrays in the shape of `t`. They are `mu_minus`, `mu_plus`, `gap` and `energy` in units
            of U, the pure number `n_k0`, and the uncertainty `<name>_error` of each.

        Raises
        ------
        OutsideMottPhase
            If a hopping lies beyond `t_max`.
        ValueError
            If a hopping is negative or not finite.
        """
        t = real_array("t", t)
        if (t < 0).any():
            raise ValueError(f"t must be at least 0, not {t.min():g}")
        if (t > self.t_max).any():
            raise OutsideMottPhase(f"the resummed lobe ends at t = {self.t_max}, below {t.max()}")
        # Dividing by t_max first maps the tip onto the critical point without rounding.
        columns = self._lobe(t.ravel() / self.t_max * self._x_max)
        return {name: column.reshape(t.shape) for name, column in columns.items()}


def resum(series: StrongCouplingSeries) -> Resummed:
    """Sum the series into a lobe, with uncertainties from the spread over approximants.

    Parameters
    ----------
    series
        A result of `strong_coupling_series`, of order 6 or more.

    Returns
    -------
    Resummed
        The tip, and a method that evaluates the lobe.

    Raises
    ------
    ValueError
        If the order is too low.
    NotConverged
        If too few approximants are free of defects, or they disagree at every hopping.
    """
    if series.order < MIN_RESUMMED_ORDER:
        raise ValueError(
            f"order must be at least {MIN_RESUMMED_ORDER} to resum the series, not {series.order}"
        )
    lattice = get_lattice(series.lattice)
    # The gap without hopping is U, unless the model has a three-body term.
    mean_field_tip = lattice.mean_field_tip(series.filling) * series.gap[0]
    scaled = _in_powers_of_x(series, mean_field_tip)

    if lattice.dimension == 1:
        lobe, end = _open_lobe(scaled)
        return Resummed(
            tip_t=None,
            tip_t_error=None,
            tip_mu=None,
            tip_mu_error=None,
            t_max=end * mean_field_tip,
            _lobe=lobe,
            _x_max=end,
        )

    lobe, tip, tip_error = _closed_lobe(scaled)
    # The tip's μ is uncertain in itself, and also because the tip may lie elsewhere on the midline.
    midline, midline_errors = lobe.midline(np.array([tip, tip - tip_error]))
    tip_mu, shifted_mu = midline
    return Resummed(
        tip_t=tip * mean_field_tip,
        tip_t_error=tip_error * mean_field_tip,
        tip_mu=float(tip_mu),
        tip_mu_error=float(np.hypot(midline_errors[0], shifted_mu - tip_mu)),
        t_max=tip * mean_field_tip,
        _lobe=lobe,
        _x_max=tip,
    )


def _in_powers_of_x(series: StrongCouplingSeries, mean_field_tip: float) -> _ScaledSeries:
    scale = mean_field_tip ** np.arange(series.order + 1)
    correlator = series.n_k0 * scale
    correlator[0] += 0.5
    midline = (series.mu_minus + series.mu_plus) / 2
    return _ScaledSeries(
        gap=series.gap * scale,
        correlator=correlator,
        midline=midline * scale,
        energy=series.energy * scale,
    )


def _closed_lobe(series: _ScaledSeries) -> tuple[_Lobe, float, float]:
    """Sum a lobe that ends in a tip. Returns it, the x of the tip, and that x's uncertainty."""
    from_gap = critical_points(series.gap, _VANISHES)
    from_correlator = critical_points(series.correlator, _DIVERGES)
    estimates = np.array(from_gap + from_correlator)
    tip = float(np.median(estimates))
    tip_error = float(spread(estimates, tip))
    lobe = _Lobe(
        gap=_PowerLaw(series.gap, _VANISHES, tip, tip_error),
        correlator=_PowerLaw(series.correlator, _DIVERGES, tip, tip_error),
        midline=plain_ensemble(series.midline, tip),
        energy=plain_ensemble(series.energy, tip),
    )
    return lobe, tip, tip_error


class _PowerLaw:
    """A quantity that vanishes or diverges at the tip. Its uncertainty includes that of the tip."""

    def __init__(self, coefficients: np.ndarray, sign: int, tip: float, tip_error: float) -> None:
        self._with_best_tip = critical_ensemble(coefficients, tip, sign)
        self._with_later_tip = critical_ensemble(coefficients, tip + tip_error, sign)
        self._divergence = tip if sign == _DIVERGES else np.inf

    def __call__(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value = np.full(len(x), np.inf)
        error = np.full(len(x), np.inf)
        is_finite = x < self._divergence
        best_value, scatter = self._with_best_tip(x[is_finite])
        shifted_value, _ = self._with_later_tip(x[is_finite])
        value[is_finite] = best_value
        error[is_finite] = np.hypot(scatter, shifted_value - best_value)
        return value, error


def _open_lobe(series: _ScaledSeries) -> tuple[_Lobe, float]:
    """Sum a lobe without a tip as far as it can be trusted. Returns it, and the x of its end."""
    last_trusted = None
    end = _STEP
    while True:
        try:
            lobe = _Lobe(
                gap=dlog_ensemble(series.gap, end),
                correlator=dlog_ensemble(series.correlator, end),
                midline=plain_ensemble(series.midline, end),
                energy=plain_ensemble(series.energy, end),
            )
        except NotConverged:
            break
        if not _can_be_trusted(lobe, end):
            break
        last_trusted = (lobe, end)
        end += _STEP
    if last_trusted is None:
        raise NotConverged("the approximants of this series disagree even at the smallest hopping")
    return last_trusted


def _can_be_trusted(lobe: _Lobe, end: float) -> bool:
    columns = lobe(np.linspace(0, end, _CHECKED_POINTS))
    uncertainty = max(columns["gap_error"].max(), columns["mu_plus_error"].max())
    # A gap below the uncertainty that we allow cannot be told from a closed one.
    is_open = columns["gap"].min() > _LARGEST_UNCERTAINTY
    return uncertainty <= _LARGEST_UNCERTAINTY and is_open
