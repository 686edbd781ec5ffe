"""The result of a search for the superfluid transition, and the reasons to doubt it."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from bosevca.qmc.analyses.gas import UniformGas
from bosevca.qmc.analyses.scaling import InfiniteSizeLimit, extrapolate
from bosevca.qmc.analyses.winding import WindingLine, critical_winding
from bosevca.qmc.measurements.seeded import SeededResult

# Sizes that follow the scaling law give an error of about a percent. A relative error above this
# shows that they do not follow it.
_LARGEST_RELATIVE_ERROR = 0.1
# Scaling forms need many bosons. With fewer than these in the smallest and in the largest sample,
# hard cores on the cubic lattice give a T_c that is up to 15% too low.
FEWEST_IN_SMALLEST = 6
_FEWEST_IN_LARGEST = 25


class Transition(SeededResult):
    """The superfluid transition of the infinite lattice, as `qmc.critical_temperature` returns it.

    Attributes
    ----------
    temperature
        T_c on the cubic lattice, or T_BKT on a planar one, in units of U.
    mu
        The chemical potential, in units of U. If a density was given, this is the μ that gives it
        at the transition, and it has an error.
    density
        The bosons per site that were given, or None if μ was.
    errors
        One standard deviation of `temperature`, and of `mu` if a density was given. They include
        the extrapolation in size.
    by_size
        A DataFrame with one row for each sample. It has the sample's side as `size`, and the
        `temperature` at which the sample has its critical winding, with its `temperature_error`.
    converged
        Whether the result can be trusted.
    note
        Why the result cannot be trusted, or else an empty string.
    seed
        The seed that was given or drawn.
    model, lattice, t, max_occupation
        The arguments of the call.
    """

    _INPUTS = ("lattice", "t")
    _DETAILS = ("note",)
    _ERRORS_ARE = "statistical and from the extrapolation in size"

    def __init__(self, gas: UniformGas, lines: Sequence[WindingLine]) -> None:
        """`lines` holds one line for each size, from the smallest to the largest."""
        self.model = gas.model
        self.lattice = gas.lattice.name
        self.t = gas.t
        self.max_occupation = gas.max_occupation
        self.density = gas.density

        limit = extrapolate(gas.lattice.dimension, [_with_finite_errors(line) for line in lines])
        self.temperature = limit.temperature
        all_have_errors = all(math.isfinite(line.log_winding_error) for line in lines)
        self.errors = {"temperature": limit.error if all_have_errors else math.inf}
        self.by_size = _temperatures_by_size(gas, lines, limit.core)
        if gas.mu is None:
            self.mu, self.errors["mu"] = _critical_mu(lines, limit)
        else:
            self.mu = gas.mu
        self.note = _short_run_note(lines) or _few_carriers_note(gas, lines) or _misfit_note(limit)
        self.converged = not self.note

    def _inputs(self) -> dict[str, Any]:
        inputs = super()._inputs()
        if self.density is None:
            inputs["mu"] = self.mu
        else:
            inputs["density"] = self.density
        if self.max_occupation:
            inputs["max_occupation"] = self.max_occupation
        return inputs

    def _settings(self) -> dict[str, Any]:
        return super()._settings() | {"sizes": self.by_size["size"].tolist()}


def _with_finite_errors(line: WindingLine) -> WindingLine:
    """Replace the infinite errors of a run that was too short, to allow a rough fit."""
    if math.isfinite(line.log_winding_error):
        return line
    return line._replace(log_winding_error=1, slope_error=1)


def _temperatures_by_size(
    gas: UniformGas, lines: Sequence[WindingLine], core: float
) -> pd.DataFrame:
    rows = []
    for line in lines:
        temperature, error = line.crossing(critical_winding(gas.lattice.dimension, line.side, core))
        rows.append({"size": line.side, "temperature": temperature, "temperature_error": error})
    return pd.DataFrame(rows)


def _critical_mu(lines: Sequence[WindingLine], limit: InfiniteSizeLimit) -> tuple[float, float]:
    """The μ of the largest size at the transition, and its error."""
    largest = lines[-1]
    mu = largest.mu_at(limit.temperature)
    from_temperature = largest.mu_slope * limit.error / limit.temperature
    drift_with_size = mu - lines[-2].mu_at(limit.temperature)
    return mu, math.hypot(largest.mu_error, from_temperature, drift_with_size)


def _short_run_note(lines: Sequence[WindingLine]) -> str:
    for line in lines:
        if line.doubt:
            return f"side {line.side} ran too short: {line.doubt}"
    return ""


def _few_carriers_note(gas: UniformGas, lines: Sequence[WindingLine]) -> str:
    """A note if the samples hold too few mobile bosons or holes for scaling to hold."""
    carriers_per_site = _carriers_per_site(gas, lines[-1])
    for line, fewest in ((lines[0], FEWEST_IN_SMALLEST), (lines[-1], _FEWEST_IN_LARGEST)):
        carriers = carriers_per_site * gas.sites(line.side)
        if carriers < fewest:
            return (
                f"the sample of side {line.side} holds only {carriers:.2g} mobile bosons or holes, "
                f"and scaling needs {FEWEST_IN_SMALLEST} in the smallest sample and "
                f"{_FEWEST_IN_LARGEST} in the largest: pass larger sizes"
            )
    return ""


def _carriers_per_site(gas: UniformGas, line: WindingLine) -> float:
    """The mobile bosons or holes per site. It is infinite if no insulator is near."""
    carriers = gas.dilute_carriers(line.density)
    if math.isfinite(carriers):
        return carriers
    # A lobe may lie nearby even above the mean-field tip. If the doping exceeds the fluctuation of
    # the particle number, we count the doping or the variance per site, whichever is larger.
    sites = gas.sites(line.side)
    doping = abs(line.density - round(line.density))
    if doping * sites > math.sqrt(line.particle_variance):
        return max(doping, line.particle_variance / sites)
    return math.inf


def _misfit_note(limit: InfiniteSizeLimit) -> str:
    if limit.error > _LARGEST_RELATIVE_ERROR * limit.temperature:
        return (
            "the sizes disagree, as they do next to a Mott state or in a dilute gas: raise "
            "seconds or the sizes"
        )
    return ""
