"""The superfluid transition of the infinite lattice, from the windings of periodic samples.

On the cubic lattice the mean square winding number along an axis is the same for all large sizes
at T_c. On a plane, πΥ/2T = 1 + 1/(2 ln(L/L₀)) at T_BKT, with the helicity modulus Υ (Weber and
Minnhagen). Either is called the winding here.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from bosevca.errors import NoTransition
from bosevca.geometry.lattice import Lattice
from bosevca.geometry.sample import checked_sample
from bosevca.model.hamiltonian import Model
from bosevca.qmc.ensemble import Ensemble, checked_ensemble
from bosevca.qmc.measurements import observables
from bosevca.qmc.measurements.observables import Moments
from bosevca.qmc.measurements.seeded import SeededResult
from bosevca.qmc.statistics.blocks import Blocks
from bosevca.qmc.worm import layout
from bosevca.qmc.worm.chain import require_room
from bosevca.qmc.worm.record import Record
from bosevca.support.checks import real_array

# Of the three-dimensional XY class. Another winding would move each size's temperature, but not
# their limit, which they approach with this power of the side, 1/ν + ω (arXiv:1910.05916).
_CRITICAL_WINDING, _SHIFT_POWER = 0.516, 2.28
USUAL_CORE = 0.4  # L₀ in sites, until it is fitted
_CURVATURE = 0.5  # what a straight line in ln T misses of ln(winding), over its own change squared
_LEAST_SIZES = 3
_LARGEST_ERROR = 0.1  # relative
# A dilute gas is nearly ideal up to a large size, and until then its temperatures approach T_c
# only like 1/L. A lower power counts if the sizes reject the XY class's by this much in χ².
_IDEAL_POWER = 1.0
_REJECTED = 4
# Scaling forms need many bosons. With fewer than these in the smallest and in the largest sample,
# hard cores on the cubic lattice give a T_c that is up to 15% too low.
FEWEST_IN_SMALLEST = 6
_FEWEST_IN_LARGEST = 25


@dataclass(frozen=True)
class Uniform:
    """A gas at either `mu` or `density`."""

    model: Model
    t: float
    mu: float | None
    density: float | None

    @property
    def lattice(self) -> Lattice:
        return self.model.lattice

    @property
    def max_occupation(self) -> int | None:
        return self.model.max_occupation

    def ensemble(self, side: int, temperature: float, mu: float) -> Ensemble:
        sample = checked_sample(self.lattice, side, periodic=True)
        require_room(sample)
        return checked_ensemble(self.model, sample, self.t, mu, temperature)

    def checked(self, sizes: Sequence[int]) -> list[int]:
        sides = {
            checked_sample(self.lattice, x, True).size[0] for x in real_array("sizes", sizes).flat
        }
        if len(sides) < _LEAST_SIZES:
            raise ValueError(f"sizes must hold at least {_LEAST_SIZES} different sides")
        return sorted(sides)

    def require_transition(self) -> None:
        """Mean-field theory's lobes lie inside the true ones, so they surely have none."""
        if self.lattice.dimension == 1:
            raise NoTransition("the chain has no superfluid transition at a temperature above 0")
        width, most = self.lattice.coordination * self.t, self.max_occupation or math.inf
        if self.density is not None:
            filling = round(self.density)
            is_inside = filling == self.density and self.t < self.lattice.mean_field_tip(filling)
            is_inside |= self.density >= most
        else:
            assert self.mu is not None
            if self.lattice.is_empty(self.t, self.mu):
                raise NoTransition(
                    f"the lattice is empty at mu = {self.mu:g}, and has no transition"
                )
            filling = int(self.model.site.ground_occupation(self.mu))
            lower_edge, upper_edge = self.model.site.lobe(filling)
            above = upper_edge - self.mu
            below = self.mu - lower_edge
            is_inside = filling > 0 and (above > 0 or filling == most)
            is_inside = (
                is_inside
                and width * (filling / below + ((filling + 1) / above if filling < most else 0)) < 1
            )
        if is_inside or not self.t:
            raise NoTransition(f"{self} is a Mott insulator, which has no superfluid transition")

    def sites(self, side: int) -> int:
        return len(self.lattice.basis) * side**self.lattice.dimension

    def dilute_carriers(self, density: float) -> float:
        """Per site, the bosons or holes that are added to the nearest state that surely insulates.

        That is the vacuum, a full lattice or a Mott state. If there is none nearby, it is infinite.
        """
        filling = round(density)
        is_empty_or_full = filling in (0, self.max_occupation)
        if is_empty_or_full or self.t < self.lattice.mean_field_tip(filling):
            return abs(density - filling)
        return math.inf

    def critical_winding(self, side: Any, core: float, second_order: bool = False) -> Any:
        if self.lattice.dimension == 3:
            return _CRITICAL_WINDING
        scale = np.log(side / core)
        return 1 + 1 / (2 * scale + np.log1p(scale) * second_order)

    def __str__(self) -> str:
        given = f"mu = {self.mu:g}" if self.density is None else f"density {self.density:g}"
        return f"t = {self.t:g}, {given}"


class WindingLine(NamedTuple):
    """How ln(winding) and μ follow ln T, as one run on one size gives it."""

    side: int
    temperature: float
    level: float
    level_error: float
    slope: float
    slope_error: float
    mu: float
    mu_error: float
    mu_slope: float
    density: float
    variance: float  # of the particle number
    doubt: str

    def at(self, temperature: float) -> tuple[float, float]:
        change = math.log(temperature / self.temperature)
        errors = (
            self.level_error,
            change * self.slope_error,
            _CURVATURE * (change * self.slope) ** 2,
        )
        return self.level + self.slope * change, math.hypot(*errors)

    def mu_at(self, temperature: float) -> float:
        return self.mu + self.mu_slope * math.log(temperature / self.temperature)

    def crossing(self, winding: float) -> tuple[float, float]:
        """The temperature with this winding, and its error."""
        change = np.clip((math.log(winding) - self.level) / self.slope, -1, 1)
        temperature = self.temperature * math.exp(change)
        return temperature, temperature * self.at(temperature)[1] / abs(self.slope)


def linearized(system: Uniform, ensemble: Ensemble, moments: Moments) -> dict[str, np.ndarray]:
    """`level`, `slope`, `mu` and `mu_slope`, at the system's μ or density."""
    mu, temperature, sample = ensemble.mu[0], ensemble.temperature, ensemble.sample
    shift, by_mu = moments.shift(system.density), moments.slope("twist", layout.BY_PARTICLES)
    along = mu / temperature  # the change of μ/T with −ln T
    if system.density is not None:
        along = -moments.slope("particles", layout.BY_ACTION) / moments.variance.clip(1e-9)
    twist = moments.mean("twist").clip(1e-12)
    squares = twist * system.lattice.coordination * system.t * sample.sites / temperature
    if len(sample.size) == 3:
        winding = squares / (3 * sample.size[0] ** 2)
    else:
        winding = (
            np.pi
            / 4
            * squares
            / (abs(np.linalg.det(system.lattice.vectors)) * math.prod(sample.size))
        )
    return {
        "level": np.log(winding) + shift * by_mu / twist,
        "slope": -(moments.slope("twist", layout.BY_ACTION) + along * by_mu) / twist,
        "mu": mu + temperature * shift,
        "mu_slope": mu - temperature * along,
    }


def line_of(system: Uniform, ensemble: Ensemble, records: list[Record]) -> WindingLine:
    blocks = Blocks(records, partial(observables.estimates, ensemble, None))
    found = blocks.jackknife(
        lambda x: linearized(system, ensemble, Moments(ensemble, x)), blocks.scalars()
    )
    moments = Moments(ensemble, blocks.scalars().sum(axis=0))
    doubt = blocks.doubt
    if system.density and not moments.is_near(system.density, observables.FURTHEST_SHIFT):
        doubt = doubt or "it missed the density"
    return WindingLine(
        side=ensemble.sample.size[0],
        temperature=ensemble.temperature,
        level=float(found["level"].value),
        level_error=max(float(found["level"].error), 1e-6),
        slope=min(float(found["slope"].value), -1.0),  # The winding falls at least like 1/T.
        slope_error=float(found["slope"].error),
        mu=float(found["mu"].value),
        mu_error=float(found["mu"].error),
        mu_slope=float(found["mu_slope"].value),
        density=system.density or float(moments.density),
        variance=float(moments.variance),
        doubt=doubt,
    )


def _too_few_carriers(system: Uniform, lines: Sequence[WindingLine]) -> str:
    """Says so if the samples hold too few mobile bosons or holes for scaling to hold."""
    largest = lines[-1]
    doping = abs(largest.density - round(largest.density))
    per_site = system.dilute_carriers(largest.density)
    # Above mean-field theory's tip a lobe may still lie nearby. A gas that is doped beyond its own
    # fluctuations then has those carriers, and any that the fluctuations show.
    if math.isinf(per_site) and doping * system.sites(largest.side) > math.sqrt(largest.variance):
        per_site = max(doping, largest.variance / system.sites(largest.side))
    for line, fewest in ((lines[0], FEWEST_IN_SMALLEST), (largest, _FEWEST_IN_LARGEST)):
        carriers = per_site * system.sites(line.side)
        if carriers < fewest:
            return (
                f"the sample of side {line.side} holds only {carriers:.2g} mobile bosons or holes, "
                f"and scaling needs {FEWEST_IN_SMALLEST} in the smallest sample and "
                f"{_FEWEST_IN_LARGEST} in the largest: pass larger sizes"
            )
    return ""


class _SizeFit(NamedTuple):
    limit: float
    error: float
    misfit: float  # χ²


def _fit_power_law(powers: np.ndarray, values: np.ndarray, errors: np.ndarray) -> _SizeFit:
    """A straight line through the values against these powers of the side, and its intercept."""
    design = np.transpose([1 / errors, powers / errors])
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ (values / errors)
    residuals = design @ coefficients - values / errors
    limit_error = np.linalg.norm(inverse[0])
    return _SizeFit(float(coefficients[0]), float(limit_error), float(residuals @ residuals))


class Transition(SeededResult):
    """Made by `qmc.critical_temperature`. `by_size` has the temperature that each side gives."""

    _INPUTS = "lattice", "t"
    _DETAILS = ("note",)
    _ERRORS_ARE = "statistical and from the extrapolation in size"

    def __init__(self, system: Uniform, lines: Sequence[WindingLine]) -> None:
        """`lines` has one for each size, in rising order."""
        self.lattice, self.t, self.max_occupation = (
            system.lattice.name,
            system.t,
            system.max_occupation,
        )
        self._system, self._core = system, USUAL_CORE
        # A run that is too short has no errors, and the fit then only needs to be roughly right.
        finite = [
            x if np.isfinite(x.level_error) else x._replace(level_error=1, slope_error=1)
            for x in lines
        ]
        fit = self._fit_plane if system.lattice.dimension == 2 else self._fit_space
        self.temperature, error = fit(finite)
        self.note = next((f"side {x.side} ran too short: {x.doubt}" for x in lines if x.doubt), "")
        rows = [(x.side, *x.crossing(system.critical_winding(x.side, self._core))) for x in lines]
        self.by_size = pd.DataFrame(rows, columns=["size", "temperature", "temperature_error"])
        self.errors = {"temperature": error if finite == list(lines) else math.inf}
        largest = lines[-1]
        self.density, self.mu = system.density, largest.mu_at(self.temperature)
        if system.mu is not None:
            self.mu = system.mu
        else:
            drift = abs(self.mu - lines[-2].mu_at(self.temperature))
            self.errors["mu"] = math.hypot(
                largest.mu_error, largest.mu_slope * error / self.temperature, drift
            )
        self.note = self.note or _too_few_carriers(system, lines)
        if error > _LARGEST_ERROR * self.temperature:
            self.note = self.note or (
                "the sizes disagree, as they do next to a Mott state or in a dilute gas: raise "
                "seconds or the sizes"
            )
        self.converged = not self.note

    def _inputs(self) -> dict[str, Any]:
        given = {"mu": self.mu} if self.density is None else {"density": self.density}
        cap = {"max_occupation": self.max_occupation} if self.max_occupation else {}
        return super()._inputs() | given | cap

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"sizes": self.by_size["size"].tolist()}

    def _fit_space(self, lines: Sequence[WindingLine]) -> tuple[float, float]:
        """T_c and its error.

        Beside the noise, the error holds half of what the extrapolation adds, the change on leaving
        out the smallest size, and the change with the highest power that the sizes allow.
        """
        temperatures, errors = np.transpose([x.crossing(_CRITICAL_WINDING) for x in lines])
        sides = np.array([x.side for x in lines], float)

        def fit(power: float, sizes: slice = slice(None)) -> _SizeFit:
            return _fit_power_law(sides[sizes] ** -power, temperatures[sizes], errors[sizes])

        best = fit(_SHIFT_POWER)
        without_smallest = fit(_SHIFT_POWER, slice(1, None))
        slower = [fit(x, slice(-3, None)) for x in np.linspace(_SHIFT_POWER, _IDEAL_POWER, 33)]
        least_misfit = min(x.misfit for x in slower)
        allowed = next(x for x in slower if x.misfit <= least_misfit + _REJECTED)
        error = math.hypot(
            best.error,
            (best.limit - temperatures[-1]) / 2,
            best.limit - without_smallest.limit,
            allowed.limit - slower[0].limit,
        )
        return max(best.limit, temperatures[-1] / 10), error

    def _fit_plane(self, lines: Sequence[WindingLine]) -> tuple[float, float]:
        """The error holds the next order in the logarithm, and the smallest size's pull."""

        def limit(
            own: Sequence[WindingLine], second_order: bool = False
        ) -> tuple[float, float, float]:
            errors = np.array([x.level_error for x in own])
            sides, start = np.array([x.side for x in own]), math.log(own[-1].temperature)

            def misfit(logs: np.ndarray) -> np.ndarray:
                wanted = self._system.critical_winding(sides, math.exp(logs[1]), second_order)
                return ([x.at(math.exp(logs[0]))[0] for x in own] - np.log(wanted)) / errors

            bounds = [start - 1, math.log(1e-4)], [start + 1, math.log(0.6 * sides[0])]
            found = least_squares(misfit, [start, math.log(USUAL_CORE)], bounds=bounds)
            temperature, core = np.exp(found.x)
            # What each line's own error, at that temperature, does to the fit.
            shares = np.array([x.at(temperature)[1] for x in own]) / errors
            return (
                temperature,
                temperature * np.linalg.norm(np.linalg.pinv(found.jac)[0] * shares),
                core,
            )

        best, error, self._core = limit(lines)
        return float(best), math.hypot(
            error, best - limit(lines, True)[0], best - limit(lines[1:])[0]
        )

    def _aims(self) -> list[float]:
        """For each size, the temperature at which another run would tell most."""
        if self._system.lattice.dimension == 2:
            return [self.temperature] * len(self.by_size)
        return self.by_size["temperature"].tolist()
