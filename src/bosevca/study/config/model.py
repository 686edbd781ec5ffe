"""The one typed model of a study's config. The JSON schema and config/README.md come from it."""

from typing import Annotated, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from bosevca.geometry.cluster import Cluster, get_cluster
from bosevca.geometry.lattice import LATTICES
from bosevca.geometry.tiling import Tiling
from bosevca.series.limits import check_order
from bosevca.study.config.fields import (
    LONGEST_LIST,
    Distinct,
    LatticeName,
    Listed,
    Name,
    PathText,
    Section,
    Tolerance,
    Vary,
    Vectors,
    require_distinct,
)
from bosevca.study.config.figures import Figures
from bosevca.study.config.hamiltonian import ModelTerms
from bosevca.study.config.sections import StudySection
from bosevca.study.converged.section import Converged
from bosevca.study.experiment.section import Experiment
from bosevca.study.monte_carlo.section import MonteCarlo
from bosevca.study.paper.section import Beyond, FiniteSize, PhaseDiagram, Series, Spectra
from bosevca.study.scans.checks import check_scans
from bosevca.study.scans.section import Scan, without_null_entries
from bosevca.study.spectroscopy.section import Spectroscopy
from bosevca.study.superfluid.section import Superfluid
from bosevca.study.thermometry.section import Thermometry


class CustomCluster(Section):
    """A cluster whose shape the user gives."""

    name: Name
    """Any key that names a cluster can then use this name."""
    sites: Vectors
    """The cluster has these sites, in multiples of the primitive vectors. On the honeycomb lattice
    a site's last entry is its sublattice.
    """
    superlattice: Annotated[Vectors, Listed]
    """These vectors repeat the cluster over the lattice. Give one for each dimension, in multiples
    of the primitive vectors.
    """


class Config(Section):
    """The config of a bosevca study. Energies are in units of U."""

    lattice: LatticeName = "square"
    """Every part of the study is computed on this lattice."""
    model: ModelTerms = ModelTerms()
    vary: Vary = ["mu"]
    """VCA varies these parameters of the cluster, chosen from `mu`, `t`, `site_mu` and `bond_t`.
    The empty list `[]` gives cluster perturbation theory (CPT).
    """
    tolerance: Tolerance = 1e-6
    """The edges and tips of VCA's lobes may have this error from all numerical sources, in units of
    U.
    """
    output_dir: PathText = "."
    """The study writes results/, figures/ and logs/ into this folder, so give each study its own.
    `~` and `$VARIABLES` are expanded.
    """
    custom_clusters: Annotated[
        list[CustomCluster], Field(max_length=LONGEST_LIST), Listed, Distinct
    ] = []
    """Each entry defines a cluster of your own, beside the built-in ones."""
    paper: bool = True
    """If this is true, the paper's tables and figures are built. A scan does not need them, and
    neither do most other studies.
    """

    # The docstring of each section's class describes that section.
    phase_diagram: PhaseDiagram = PhaseDiagram()
    spectra: Spectra = Spectra()
    series: Series = Series()
    scans: Annotated[dict[str, Scan], BeforeValidator(without_null_entries)] = {}
    finite_size: FiniteSize | None = None
    beyond: Beyond | None = None
    converged: Converged | None = None
    superfluid: Superfluid | None = None
    experiment: Experiment | None = None
    monte_carlo: MonteCarlo | None = None
    thermometry: Thermometry | None = None
    spectroscopy: Spectroscopy | None = None
    figures: Figures = Figures()

    def tiling(self, name: str) -> Tiling:
        """The lattice tiled with the cluster of this name, which is custom or built in."""
        for custom in self.custom_clusters:
            if custom.name.casefold() == name.casefold():
                cluster = Cluster(custom.sites, custom.superlattice, custom.name)
                return Tiling(self.lattice, cluster)
        return Tiling(self.lattice, name)

    @property
    def needs_vca(self) -> bool:
        """Whether the paper's lobes and points are computed, for it or to compare with them."""
        return self.paper or self.monte_carlo is not None

    def checked_clusters(self, key: str, names: list[str]) -> list[str]:
        """The standard spellings of these clusters' names. A mistake is reported under `key`."""
        try:
            return require_distinct([self.tiling(name).cluster.name for name in names])
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None

    @classmethod
    def study_classes(cls) -> dict[str, type[StudySection]]:
        """The section classes of all the studies other than the paper's, by their keys."""
        classes = {}
        for key, field in cls.model_fields.items():
            # Such a field has the type `SomeStudy | None`.
            for option in get_args(field.annotation):
                if isinstance(option, type) and issubclass(option, StudySection):
                    classes[key] = option
        return classes

    def studies(self) -> dict[str, StudySection]:
        """The studies other than the paper's that this config asks for, by their keys."""
        return {key: section for key, section in self if isinstance(section, StudySection)}

    @model_validator(mode="after")
    def _check_sections_together(self) -> Self:
        self._check_custom_clusters()
        self._check_paper_is_built()
        self._check_required_keys()
        self._check_model()
        self._standardize_cluster_names()
        self._check_series_order()
        self._check_studies()
        self._check_dimension()
        check_scans(self.scans)
        return self

    def _check_custom_clusters(self) -> None:
        for custom in self.custom_clusters:
            self.checked_clusters("custom_clusters", [custom.name])
            if _is_built_in(custom.name, self.lattice):
                raise ValueError(
                    f"custom_clusters: {custom.name!r} is built in: choose another name"
                )

    def _check_paper_is_built(self) -> None:
        for key in ("finite_size", "beyond"):
            if getattr(self, key) and not self.paper:
                raise ValueError(f"{key} builds on the paper's results: set paper to true")

    def _check_required_keys(self) -> None:
        if not self.needs_vca:
            return
        required = {
            "phase_diagram.clusters": self.phase_diagram.clusters,
            "spectra.cluster": self.spectra.cluster,
            "spectra.points": self.spectra.points,
        }
        for key, value in required.items():
            if not value:
                other_way = ", or set paper to false" if self.monte_carlo is None else ""
                raise ValueError(f"{key} is missing or empty: add it{other_way}")

    def _check_model(self) -> None:
        terms = self.model.model_dump(exclude_none=True)
        if terms and (self.paper or self.studies()):
            raise ValueError(
                f"model.{next(iter(terms))}: only scans can treat this term: set paper to false, "
                "remove the other studies, and scan qmc.simulate"
            )

    def _standardize_cluster_names(self) -> None:
        """Check the clusters that will be used, and give each its standard spelling."""
        if self.needs_vca:
            diagram = self.phase_diagram
            diagram.clusters = self.checked_clusters("phase_diagram.clusters", diagram.clusters)
        if self.finite_size:
            sizes = self.finite_size
            sizes.clusters = self.checked_clusters("finite_size.clusters", sizes.clusters)
        if self.beyond and self.beyond.rivals:
            rivals = self.beyond.rivals
            rivals.clusters = self.checked_clusters("beyond.rivals.clusters", rivals.clusters)
        if self.needs_vca:
            self.spectra.cluster = self._checked_cluster("spectra.cluster", self.spectra.cluster)
        if self.beyond:
            self.beyond.cluster = self._checked_cluster("beyond.cluster", self.beyond.cluster)

    def _checked_cluster(self, key: str, name: str) -> str:
        return self.checked_clusters(key, [name])[0]

    def _check_series_order(self) -> None:
        if not self.needs_vca:
            return
        try:
            check_order(self.lattice, self.series.order)
        except ValueError as error:
            raise ValueError(f"series.order: {error}") from None

    def _check_studies(self) -> None:
        for key, section in self.studies().items():
            try:
                section.check(self)
            except ValueError as error:
                raise ValueError(f"{key}: {error}") from None

    def _check_dimension(self) -> None:
        """Check the keys that depend on the lattice's dimension."""
        dimension = LATTICES[self.lattice].dimension
        corners = [corner.k for corner in self.spectra.k_path or []]
        for index, k in enumerate(corners):
            if len(k) != dimension:
                raise ValueError(f"spectra.k_path[{index}] = {k}: give {dimension} coordinates")
            if index > 0 and k == corners[index - 1]:
                raise ValueError(f"spectra.k_path[{index}] = {k} repeats a corner: remove it")
        if self.finite_size and dimension == 1:
            raise ValueError("finite_size: the chain's lobes have no tip; remove this section")


def _is_built_in(name: str, lattice: str) -> bool:
    try:
        get_cluster(name, LATTICES[lattice])
    except ValueError:
        return False
    return True
