"""The config's `monte_carlo` section."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from bosevca.study.config.fields import LONGEST_LIST, Distinct, Listed, Section
from bosevca.study.config.sections import Hopping, Potential, StudySection
from bosevca.study.config.workload import Work

if TYPE_CHECKING:
    from bosevca.study.config.model import Config

# A periodic side needs three unit cells. The other bounds only catch slips of the pen.
Side = Annotated[int, Field(ge=3, le=512)]
Sweeps = Annotated[int, Field(ge=100, le=10**10)]
Temperature = Annotated[float, Field(ge=1e-4, le=10)]


class Samples(Section):
    size: Side = 12
    """The number of unit cells along each side of the periodic sample."""
    temperature: Temperature = 0.02
    """The temperature, in units of U. It should be far below the gap, or the hopping."""
    sweeps: Sweeps = 10_000
    """The number of sweeps in each chain."""


class Edge(Samples):
    t: Hopping = 0.04
    """The hopping, in units of U."""
    mu_min: Potential = 0.55
    """The first chemical potential, in units of U."""
    mu_max: Potential = 0.8
    """The last chemical potential, in units of U."""
    mu_points: int = Field(11, ge=2, le=200)
    """The number of chemical potentials, which are evenly spaced."""

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.mu_min >= self.mu_max:
            raise ValueError(f"mu_min = {self.mu_min:g} must be below mu_max = {self.mu_max:g}")
        return self


class Transitions(Section):
    hoppings: Annotated[
        list[Hopping], Field(min_length=1, max_length=LONGEST_LIST), Listed, Distinct
    ]
    """The hoppings, in units of U. One critical temperature is found for each."""
    density: float = Field(1, gt=0, le=20)
    """The mean number of bosons per site."""
    sizes: Annotated[list[Side], Field(min_length=3, max_length=10), Listed, Distinct] = [8, 12, 16]
    """The sides of the samples, in unit cells, from which each transition is extrapolated."""
    sweeps: Sweeps = 20_000
    """The number of sweeps in each chain."""


class MonteCarlo(StudySection):
    """Adds the `monte_carlo` tables and figures: critical temperatures, and exact points."""

    LIMITS = {"Monte Carlo chains": 20_000}

    chains: int = Field(2, ge=1, le=10_000)
    """The number of chains for each sample. Each is one job, and only new ones are computed."""
    seed: int = Field(1, ge=0)
    """The seed of the random numbers."""
    transitions: Transitions
    """The critical temperatures, which give the phase diagram at a fixed density."""
    points: Samples = Samples()
    """The samples that give n(k) at the points of `spectra`."""
    edge: Edge = Edge()
    """The samples that give the densities across a lobe's edge."""

    def check(self, config: "Config") -> None:
        if config.hamiltonian.lattice.dimension == 1:
            raise ValueError("the chain has no superfluid transition: remove this section")

    def work(self, config: "Config") -> Iterator[Work]:
        samples = len(self.transitions.hoppings) * len(self.transitions.sizes)
        samples += len(config.spectra.points) + self.edge.mu_points
        yield Work("Monte Carlo chains", "monte_carlo.chains × its samples", self.chains * samples)
