"""The one typed model of a study's config. The JSON schema and config/README.md come from it."""

import math
from typing import Annotated, Any, Self, get_args

from pydantic import (
    Field,
    model_validator,
)

from bosevca.geometry.cluster import Cluster, get_cluster
from bosevca.geometry.lattice import LATTICES
from bosevca.geometry.tiling import Tiling
from bosevca.series.limits import DEFAULT_ORDER, LEAST_RESUMMED_ORDER, check_order
from bosevca.study.config.fields import (
    HIGHEST_FILLING,
    LONGEST_LIST,
    ClusterName,
    ClusterNames,
    Colormap,
    Distinct,
    Filling,
    Folder,
    LatticeName,
    Listed,
    Name,
    Periodization,
    Section,
    Tolerance,
    Vary,
    Vectors,
    distinct,
)
from bosevca.study.config.sections import StudySection
from bosevca.study.converged.section import Converged
from bosevca.study.experiment.section import Experiment
from bosevca.study.monte_carlo.section import MonteCarlo
from bosevca.study.spectroscopy.section import Spectroscopy
from bosevca.study.superfluid.section import Superfluid
from bosevca.study.thermometry.section import Thermometry
from bosevca.support.limits import MOST_BLOCKS


class CustomCluster(Section):
    name: Name
    """What to call it wherever a cluster is named."""
    sites: Vectors
    """In multiples of the primitive vectors; on the honeycomb, followed by the sublattice."""
    superlattice: Annotated[Vectors, Listed]
    """The vectors that repeat it, one for each dimension."""


class PhaseDiagram(Section):
    clusters: ClusterNames
    """One set of lobes is traced for each."""
    fillings: Annotated[list[Filling], Field(min_length=1), Listed, Distinct] = [1, 2]
    """The lobes to trace."""
    t_points: int = Field(33, ge=4, le=1000)
    """Hoppings along each lobe, from 0 to the tip."""


class Point(Section):
    name: Name
    """Any text; it labels the point in tables and figures."""
    t: float = Field(ge=0, le=10)
    """The hopping."""
    mu: float = Field(gt=0, lt=HIGHEST_FILLING)
    """The chemical potential. The filling is the next whole number above it."""

    @property
    def filling(self) -> int:
        return math.floor(self.mu) + 1


class Corner(Section):
    k: Annotated[list[Annotated[float, Field(ge=-100, le=100)]], Listed]
    """Cartesian, in units of π over the distance between neighbours."""
    label: Name | None = None
    """The tick label; by default the coordinates."""

    @model_validator(mode="before")
    @classmethod
    def _from_bare_vector(cls, value: Any) -> Any:
        return value if isinstance(value, dict) else {"k": value}


class Spectra(Section):
    cluster: ClusterName
    """The cluster for all points."""
    points: Annotated[list[Point], Field(min_length=1, max_length=LONGEST_LIST), Listed, Distinct]
    """Where spectra and n(k) are computed."""
    eta: float = Field(0.05, ge=0.001, le=1)
    """The Lorentzian broadening."""
    k_path: Annotated[list[Corner], Field(min_length=2, max_length=1000)] | None = None
    """Corners of the path; by default the lattice's standard path."""
    k_points: int = Field(201, ge=2, le=5000)
    """About this many wave vectors along the path."""
    omega_min: float = Field(-1.5, ge=-100, le=100)
    """The lowest frequency, counted from μ."""
    omega_max: float = Field(1.5, ge=-100, le=100)
    """The highest frequency."""
    omega_points: int = Field(401, ge=2, le=20000)
    """Frequencies."""
    periodization: Periodization = "green"
    """Which function is made translation invariant."""
    lanczos_blocks: int = Field(24, ge=4, le=MOST_BLOCKS)
    """The least Lanczos depth. Raise it if a small `eta` brings a warning."""
    dispersion: bool = False
    """Draw the `dispersion` figure."""
    momentum_map: bool = False
    """Compute and draw n(k) over the plane, as a time-of-flight image shows it."""
    map_points: int = Field(61, ge=5, le=501)
    """Wave vectors along each side of that map."""

    @model_validator(mode="after")
    def _check_grids(self) -> Self:
        if self.omega_min >= self.omega_max:
            raise ValueError(
                f"omega_min = {self.omega_min:g} must be below omega_max = {self.omega_max:g}"
            )
        return self


class Series(Section):
    order: int = Field(DEFAULT_ORDER, ge=LEAST_RESUMMED_ORDER)
    """The highest power of t. Each lattice has its limit; see docs/series.md."""


class FiniteSize(Section):
    clusters: ClusterNames
    """The tips of VCA and of CPT are found for each."""
    filling: Filling = 1
    """The lobe."""


class Rivals(Section):
    clusters: ClusterNames
    """Each is tried with each choice, at the first filling."""
    choices: Annotated[list[Vary], Field(min_length=1), Listed, Distinct]
    """Lists like `vary`."""
    t_points: int = Field(13, ge=4, le=1000)
    """Hoppings along each of these lobes."""


class Beyond(Section):
    cluster: ClusterName
    """The cluster of the improved lobes."""
    vary: Vary
    """Their parameters."""
    rivals: Rivals | None = None
    """Further clusters and parameters to score."""


class Figures(Section):
    font_size: float = Field(8, ge=4, le=16)
    """In points."""
    dpi: int = Field(250, ge=50, le=1200)
    """Of the PNG files, and of the colour maps inside the PDF files."""
    colormap: Colormap = "magma"
    """All of these suit colour-blind readers."""


class Config(Section):
    """The config of a bosevca study. Energies are in units of U."""

    lattice: LatticeName = "square"
    """The lattice."""
    vary: Vary = ["mu"]
    """The cluster's variational parameters, from `mu`, `t`, `site_mu` and `bond_t`. `[]` is cluster
    perturbation theory (CPT).
    """
    tolerance: Tolerance = 1e-6
    """The error allowed in the lobes' edges and tips, from all numerical sources."""
    output_dir: Folder = "."
    """The folder that gets results/, figures/ and logs/. Give each study its own.
    `~` and `$VARIABLES` are expanded."""
    custom_clusters: Annotated[
        list[CustomCluster], Field(max_length=LONGEST_LIST), Listed, Distinct
    ] = []
    """Your own shapes."""
    paper: bool = True
    """Build the paper's own tables and figures. Most other studies do not need them."""
    phase_diagram: PhaseDiagram
    """The Mott lobes."""
    spectra: Spectra
    """A(k, ω), the DOS and n(k) at chosen points."""
    series: Series = Series()
    """The strong-coupling series, which is the exact reference."""
    finite_size: FiniteSize | None = None
    """Adds the `finite_size` table and figure."""
    beyond: Beyond | None = None
    """Adds the `beyond` tables and figure: other parameters, scored against the series."""
    converged: Converged | None = None
    superfluid: Superfluid | None = None
    experiment: Experiment | None = None
    monte_carlo: MonteCarlo | None = None
    thermometry: Thermometry | None = None
    spectroscopy: Spectroscopy | None = None
    figures: Figures = Figures()
    """The style of all figures."""

    def tiling(self, name: str) -> Tiling:
        for shape in self.custom_clusters:
            if shape.name.casefold() == name.casefold():
                return Tiling(self.lattice, Cluster(shape.sites, shape.superlattice, shape.name))
        return Tiling(self.lattice, name)

    def spelt(self, key: str, *names: str) -> list[str]:
        """These clusters, each in its one spelling. `key` is for the message."""
        try:
            return distinct([self.tiling(name).cluster.name for name in names])
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None

    @classmethod
    def study_kinds(cls) -> dict[str, type[StudySection]]:
        """The studies past the paper, by their keys."""
        kinds = (
            (key, x) for key, field in cls.model_fields.items() for x in get_args(field.annotation)
        )
        return {key: x for key, x in kinds if isinstance(x, type) and issubclass(x, StudySection)}

    def studies(self) -> dict[str, StudySection]:
        """Those that this config asks for."""
        return {key: section for key, section in self if isinstance(section, StudySection)}

    @model_validator(mode="after")
    def _check_against_lattice(self) -> Self:
        for shape in self.custom_clusters:
            self.spelt("custom_clusters", shape.name)
            if _is_built_in(shape.name, self.lattice):
                raise ValueError(
                    f"custom_clusters: {shape.name!r} is built in: choose another name"
                )
        for key in ("finite_size", "beyond"):
            if getattr(self, key) and not self.paper:
                raise ValueError(f"{key} builds on the paper's results: set paper to true")
        rivals = self.beyond and self.beyond.rivals
        for key, many in (
            ("phase_diagram", self.phase_diagram if self.paper else None),
            ("finite_size", self.finite_size),
            ("beyond.rivals", rivals),
        ):
            if many:
                many.clusters = self.spelt(f"{key}.clusters", *many.clusters)
        for key, one in (
            ("spectra", self.spectra if self.paper else None),
            ("beyond", self.beyond),
        ):
            if one:
                (one.cluster,) = self.spelt(f"{key}.cluster", one.cluster)
        try:
            check_order(self.lattice, self.series.order)
        except ValueError as error:
            raise ValueError(f"series.order: {error}") from None
        for key, section in self.studies().items():
            try:
                section.check(self)
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None
        self._check_dimension(LATTICES[self.lattice].dimension)
        return self

    def _check_dimension(self, dimension: int) -> None:
        corners = [corner.k for corner in self.spectra.k_path or []]
        for index, k in enumerate(corners):
            if len(k) != dimension:
                raise ValueError(f"spectra.k_path[{index}] = {k}: give {dimension} coordinates")
            if index and k == corners[index - 1]:
                raise ValueError(f"spectra.k_path[{index}] = {k} repeats a corner: remove it")
        if self.finite_size and dimension == 1:
            raise ValueError("finite_size: the chain's lobes have no tip; remove this section")


def _is_built_in(name: str, lattice: str) -> bool:
    try:
        get_cluster(name, LATTICES[lattice])
    except ValueError:
        return False
    return True
