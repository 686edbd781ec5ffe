"""From the series to a whole lobe and its tip. No known critical value or exponent goes in.

The gap vanishes at the tip as a power, and the correlator n(k=0) + ½ diverges as one, so both are
summed by Dlog-Padé approximants. The lobe's midline and the energy stay finite and are summed by
plain ones. All work in x = t / (mean-field tip), in which the coefficients are of order one.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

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
from bosevca.series.limits import LEAST_RESUMMED_ORDER
from bosevca.support.checks import real_array

# Without a tip, the lobe is followed in these steps of x while its gap is this certain.
_STEP = 0.05
_AGREEMENT = 0.005

# Maps x to a value and its uncertainty.
_Sum = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class _Lobe:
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
    """A lobe from t = 0 to `t_max`: its tip, or in one dimension as far as it can be trusted.

    There the tip is of Kosterlitz–Thouless type, which no power law locates, and `tip_*` are None.
    """

    tip_t: float | None
    tip_t_error: float | None
    tip_mu: float | None
    tip_mu_error: float | None
    t_max: float
    _lobe: _Lobe = field(repr=False)
    _x_max: float = field(repr=False)

    def evaluate(self, t: ArrayLike) -> dict[str, np.ndarray]:
        """mu_minus, mu_plus, gap, n_k0 and energy, and each with `_error`, in the shape of `t`."""
        t = real_array("t", t)
        if (t < 0).any():
            raise ValueError(f"t must be at least 0, not {t.min():g}")
        if (t > self.t_max).any():
            raise OutsideMottPhase(f"the resummed lobe ends at t = {self.t_max}, below {t.max()}")
        # Dividing by t_max first maps the tip onto the critical point without rounding.
        columns = self._lobe(t.ravel() / self.t_max * self._x_max)
        return {name: column.reshape(t.shape) for name, column in columns.items()}


def resum(series: StrongCouplingSeries) -> Resummed:
    """Sum the series into a lobe, with uncertainties from the spread over approximants."""
    if series.order < LEAST_RESUMMED_ORDER:
        raise ValueError(
            f"order must be at least {LEAST_RESUMMED_ORDER} to resum the series, not {series.order}"
        )
    lattice = get_lattice(series.lattice)
    unit = lattice.mean_field_tip(series.filling)
    scale = unit ** np.arange(series.order + 1)
    correlator = series.n_k0 * scale
    correlator[0] += 0.5
    midline = (series.mu_minus + series.mu_plus) / 2
    scaled = series.gap * scale, correlator, midline * scale, series.energy * scale

    if lattice.dimension == 1:
        lobe, end = _open_lobe(*scaled)
        return Resummed(None, None, None, None, end * unit, lobe, end)

    lobe, tip, tip_error = _closed_lobe(*scaled)
    (mu, shifted_mu), (mu_error, _) = lobe.midline(np.array([tip, tip - tip_error]))
    tip_mu_error = float(np.hypot(mu_error, shifted_mu - mu))
    return Resummed(tip * unit, tip_error * unit, float(mu), tip_mu_error, tip * unit, lobe, tip)


def _closed_lobe(
    gap: np.ndarray, correlator: np.ndarray, midline: np.ndarray, energy: np.ndarray
) -> tuple[_Lobe, float, float]:
    estimates = np.array(critical_points(gap, +1) + critical_points(correlator, -1))
    tip = float(np.median(estimates))
    error = float(spread(estimates, tip))
    lobe = _Lobe(
        _PowerLaw(gap, +1, tip, error),
        _PowerLaw(correlator, -1, tip, error),
        plain_ensemble(midline, tip),
        plain_ensemble(energy, tip),
    )
    return lobe, tip, error


class _PowerLaw:
    """A quantity that vanishes or diverges at the tip; its uncertainty includes the tip's own."""

    def __init__(self, coefficients: np.ndarray, sign: int, tip: float, tip_error: float) -> None:
        self._at_tip = critical_ensemble(coefficients, tip, sign)
        self._beyond = critical_ensemble(coefficients, tip + tip_error, sign)
        self._divergence = tip if sign < 0 else np.inf

    def __call__(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value, error = np.full((2, len(x)), np.inf)
        finite = x < self._divergence
        value[finite], scatter = self._at_tip(x[finite])
        error[finite] = np.hypot(scatter, self._beyond(x[finite])[0] - value[finite])
        return value, error


def _open_lobe(
    gap: np.ndarray, correlator: np.ndarray, midline: np.ndarray, energy: np.ndarray
) -> tuple[_Lobe, float]:
    trusted = None
    end = _STEP
    while True:
        try:
            lobe = _Lobe(
                dlog_ensemble(gap, end),
                dlog_ensemble(correlator, end),
                plain_ensemble(midline, end),
                plain_ensemble(energy, end),
            )
        except NotConverged:
            break
        columns = lobe(np.linspace(0, end, 10))
        uncertainty = max(columns["gap_error"].max(), columns["mu_plus_error"].max())
        # A gap below the agreement that we ask for cannot be told from a closed one.
        if not uncertainty <= _AGREEMENT < columns["gap"].min():
            break
        trusted = lobe, end
        end += _STEP
    if trusted is None:
        raise NotConverged("the approximants of this series disagree even at the smallest hopping")
    return trusted
