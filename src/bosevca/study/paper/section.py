"""The sections of the config that belong to the paper's study."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from bosevca.series.limits import DEFAULT_ORDER, MIN_RESUMMED_ORDER
from bosevca.study.config.fields import (
    HIGHEST_FILLING,
    LONGEST_LIST,
    ClusterName,
    ClusterNames,
    Distinct,
    Listed,
    Name,
    Periodization,
    Section,
    Vary,
)
from bosevca.study.config.hamiltonian import Filling
from bosevca.support.limits import MAX_LANCZOS_BLOCKS


class PhaseDiagram(Section):
    """This section chooses the Mott lobes that the variational cluster approach (VCA) traces."""

    clusters: Annotated[list[ClusterName], Field(max_length=LONGEST_LIST), Listed] = []
    """The lobes are traced once with each of these clusters. By default one small cluster is chosen
    for the model.
    """
    fillings: Annotated[list[Filling], Field(min_length=1), Listed, Distinct] = [1, 2]
    """One lobe is traced for each of these numbers of bosons per site. Each must make a whole
    number in a cell, and may be written as `1/3`.
    """
    t_points: int = Field(33, ge=4, le=1000)
    """Each lobe is computed at this many hoppings, from t = 0 to its tip."""


class Point(Section):
    """A named point inside a Mott lobe."""

    name: Name
    """This name labels the point in tables and figures, and may be any text."""
    t: float = Field(ge=0, le=10)
    """The point has this hopping, in units of U."""
    mu: float = Field(gt=-HIGHEST_FILLING, lt=HIGHEST_FILLING)
    """The point has this chemical potential, in units of U. Its filling is that of the lobe in
    which it lies.
    """
    _filling: float | None = PrivateAttr(None)

    @property
    def filling(self) -> float:
        """The filling of the point's lobe. In the plain model, lobe n lies below μ = n."""
        return math.floor(self.mu) + 1 if self._filling is None else self._filling

    def place_in_lobe(self, filling: float) -> None:
        self._filling = filling


class Corner(Section):
    """A corner of the path through the Brillouin zone."""

    k: Annotated[list[Annotated[float, Field(ge=-100, le=100)]], Listed]
    """The corner lies at this Cartesian wave vector, in units of π over the distance between
    neighbours, or over the unit of length of your own lattice.
    """
    label: Name | None = None
    """This text labels the corner on a figure's axis. By default its coordinates are shown."""

    @model_validator(mode="before")
    @classmethod
    def _from_bare_vector(cls, value: Any) -> Any:
        """Let `[1, 0]` stand for `{k: [1, 0]}`."""
        return value if isinstance(value, dict) else {"k": value}


class Spectra(Section):
    """This section chooses the points at which A(k, ω), the density of states and n(k) are
    computed, and the grids that they are computed on.
    """

    cluster: Annotated[ClusterName, BeforeValidator(lambda name: "" if name is None else name)] = ""
    """This cluster is used at all the points. By default it is chosen for the model."""
    points: Annotated[list[Point], Field(max_length=LONGEST_LIST), Listed, Distinct] = []
    """The spectra and n(k) are computed at each of these points of the phase diagram. The paper
    needs at least one.
    """
    eta: float = Field(0.05, ge=0.001, le=1)
    """Each peak is broadened into a Lorentzian of this half width, in units of U."""
    k_path: Annotated[list[Corner], Field(min_length=2, max_length=1000)] | None = None
    """The path through the Brillouin zone joins these corners. By default it is the lattice's
    standard path.
    """
    k_points: int = Field(201, ge=2, le=5000)
    """The path is sampled at about this many wave vectors."""
    omega_min: float = Field(-1.5, ge=-100, le=100)
    """The spectra start at this frequency, which is counted from μ, in units of U."""
    omega_max: float = Field(1.5, ge=-100, le=100)
    """The spectra end at this frequency, which is counted from μ, in units of U."""
    omega_points: int = Field(401, ge=2, le=20000)
    """The spectra are computed at this many evenly spaced frequencies."""
    periodization: Periodization = "green"
    """This function of the cluster is made translation invariant: the Green's function or the
    self-energy.
    """
    lanczos_blocks: int = Field(24, ge=4, le=MAX_LANCZOS_BLOCKS)
    """The Lanczos method builds at least this many blocks. Raise it if a small `eta` brings a
    warning.
    """
    dispersion: bool = False
    """If this is true, the `dispersion` figure of the particle and hole bands is drawn."""
    momentum_map: bool = False
    """If this is true, n(k) is computed and drawn over a plane, as a time-of-flight image shows it.
    """
    map_points: int = Field(61, ge=5, le=501)
    """The map of n(k) has this many wave vectors along each side."""

    @model_validator(mode="after")
    def _check_frequency_range(self) -> Self:
        if self.omega_min >= self.omega_max:
            raise ValueError(
                f"omega_min = {self.omega_min:g} must be below omega_max = {self.omega_max:g}"
            )
        return self


class Series(Section):
    """This section sets the strong-coupling series, which is the exact reference for the lobes."""

    order: int = Field(DEFAULT_ORDER, ge=MIN_RESUMMED_ORDER)
    """The series is computed up to this power of t. docs/series.md gives the limit for each
    lattice.
    """


class FiniteSize(Section):
    """This section adds the `finite_size` table and figure, which show how a lobe's tip moves as
    the cluster grows.
    """

    clusters: ClusterNames
    """The tip is found with each of these clusters, both by VCA and by cluster perturbation theory.
    """
    filling: Filling = 1
    """The tip is that of the lobe with this number of bosons per site."""


class Rivals(Section):
    """Further clusters and variational parameters to score against the series."""

    clusters: ClusterNames
    """Each of these clusters is tried with each of the `choices`, at the first of
    `phase_diagram.fillings`.
    """
    choices: Annotated[list[Vary], Field(min_length=1), Listed, Distinct]
    """Each choice is a list of variational parameters, written like `vary`."""
    t_points: int = Field(13, ge=4, le=1000)
    """Each rival's lobe is computed at this many hoppings."""


class Beyond(Section):
    """This section adds the `beyond` tables and figure, which trace the lobes with other
    variational parameters and score them against the series.
    """

    cluster: ClusterName
    """The improved lobes are traced with this cluster."""
    vary: Vary
    """The improved lobes vary these parameters, which are chosen as for the main `vary`."""
    rivals: Rivals | None = None
    """These further clusters and parameters are scored too."""
