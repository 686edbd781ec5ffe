"""The config's `superfluid` section."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from bosevca.geometry.lattice import LATTICES
from bosevca.study.config import workload
from bosevca.study.config.fields import (
    LONGEST_LIST,
    ClusterNames,
    Distinct,
    Listed,
    Tolerance,
)
from bosevca.study.config.sections import AnyPoint, Hopping, Linked, Potential
from bosevca.study.config.workload import Work

if TYPE_CHECKING:
    from bosevca.study.config.model import Config


class Superfluid(Linked):
    """Adds the `superfluid` tables and figures: the whole phase diagram."""

    LIMITS = {"ground states": 100_000, "superfluid clusters": 500}

    tolerance: Tolerance = 1e-4
    """The numerical error allowed in each order's energies."""
    t_max: Hopping = 0.1
    """The map reaches from 0 to this hopping."""
    t_points: int = Field(20, ge=2, le=500)
    """Hoppings in the map."""
    mu_min: Potential = -0.4
    """Of the map and the cuts."""
    mu_max: Potential = 2.0
    """Of the map and the cuts."""
    mu_points: int = Field(61, ge=2, le=2000)
    """Values of μ in the map."""
    cuts: Annotated[list[Hopping], Field(min_length=1, max_length=10), Listed, Distinct]
    """The hoppings of the cuts along μ."""
    cut_points: int = Field(81, ge=2, le=2000)
    """Values of μ in each cut."""
    points: Annotated[
        list[AnyPoint], Field(min_length=1, max_length=LONGEST_LIST), Listed, Distinct
    ]
    """Where spectra are computed, with the grids and the broadening of `spectra`."""
    clusters: ClusterNames
    """The superfluid's modes are found on each, and its spectra on the last."""
    matched: bool = True
    """Shift that cluster's μ until its amplitude mode is the linked clusters'."""

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.mu_min >= self.mu_max:
            raise ValueError(f"mu_min = {self.mu_min:g} must be below mu_max = {self.mu_max:g}")
        return self

    def check(self, config: "Config") -> None:
        super().check(config)
        self.clusters = config.spelt("clusters", *self.clusters)
        if (lattice := LATTICES[config.lattice]).dimension == 1:
            raise ValueError("the chain's superfluid has no condensate: remove this section")
        for point in self.points:
            if lattice.is_empty(point.t, point.mu):
                raise ValueError(f"the lattice is empty at point {point.name}: raise its mu")

    def work(self, config: "Config") -> Iterator[Work]:
        yield from workload.spectra_values(config, len(config.spectra.points) + len(self.points))
        states = self.t_points * self.mu_points + len(self.cuts) * self.cut_points
        yield Work("ground states", "superfluid.t_points × mu_points and cuts × cut_points", states)
        keys = "superfluid.points × clusters"
        yield Work("superfluid clusters", keys, len(self.points) * len(self.clusters))
