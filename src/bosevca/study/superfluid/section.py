"""The config's `superfluid` section."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from bosevca.study.config import workload
from bosevca.study.config.fields import (
    LONGEST_LIST,
    ClusterNames,
    Distinct,
    Listed,
    Tolerance,
)
from bosevca.study.config.sections import AnyPoint, Hopping, LinkedSection, Potential
from bosevca.study.config.workload import Work

if TYPE_CHECKING:
    from bosevca.study.config.model import Config


class Superfluid(LinkedSection):
    """This section adds the `superfluid` tables and figures: a map of the whole phase diagram, cuts
    through it along μ, and spectra in both phases.
    """

    LIMITS = {"ground states": 100_000, "superfluid clusters": 500}

    tolerance: Tolerance = 1e-4
    """The energies of each order may have this numerical error, in units of U."""
    t_max: Hopping = 0.1
    """The map reaches from t = 0 to this hopping, in units of U."""
    t_points: int = Field(20, ge=2, le=500)
    """The map is computed at this many hoppings."""
    mu_min: Potential = -0.4
    """The map and the cuts start at this chemical potential, in units of U."""
    mu_max: Potential = 2.0
    """The map and the cuts end at this chemical potential, in units of U."""
    mu_points: int = Field(61, ge=2, le=2000)
    """The map is computed at this many chemical potentials."""
    cuts: Annotated[list[Hopping], Field(min_length=1, max_length=10), Listed, Distinct]
    """One cut along μ is computed at each of these hoppings, in units of U."""
    cut_points: int = Field(81, ge=2, le=2000)
    """Each cut is computed at this many chemical potentials."""
    points: Annotated[
        list[AnyPoint], Field(min_length=1, max_length=LONGEST_LIST), Listed, Distinct
    ]
    """A spectrum is computed at each of these points, with the grids and the broadening of
    `spectra`.
    """
    clusters: ClusterNames
    """The superfluid's sound velocity and amplitude mode are found on each of these clusters, and
    its spectra on the last one.
    """
    matched: bool = True
    """If this is true, the last cluster's μ is shifted until its amplitude mode matches that of the
    linked-cluster expansion.
    """

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.mu_min >= self.mu_max:
            raise ValueError(f"mu_min = {self.mu_min:g} must be below mu_max = {self.mu_max:g}")
        return self

    def check(self, config: "Config") -> None:
        super().check(config)
        self.clusters = config.checked_clusters("clusters", self.clusters)
        lattice = config.hamiltonian.lattice
        if lattice.dimension == 1:
            raise ValueError("the chain's superfluid has no condensate: remove this section")
        for point in self.points:
            if lattice.is_empty(point.t, point.mu):
                raise ValueError(f"the lattice is empty at point {point.name}: raise its mu")

    def work(self, config: "Config") -> Iterator[Work]:
        point_count = len(config.spectra.points) + len(self.points)
        yield from workload.spectra_values(config, point_count)

        map_states = self.t_points * self.mu_points
        cut_states = len(self.cuts) * self.cut_points
        keys = "superfluid.t_points × mu_points and cuts × cut_points"
        yield Work("ground states", keys, map_states + cut_states)

        cluster_solves = len(self.points) * len(self.clusters)
        yield Work("superfluid clusters", "superfluid.points × clusters", cluster_solves)
