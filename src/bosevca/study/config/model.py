"""The one typed model of a study's config. The JSON schema and config/README.md come from it."""

from typing import Annotated, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from bosevca.geometry.cluster import Cluster
from bosevca.geometry.tiling import Tiling
from bosevca.model.hamiltonian import Model
from bosevca.model.scope import Scope, is_plain
from bosevca.series.limits import check_order
from bosevca.study.config.clusters import CustomCluster, is_built_in
from bosevca.study.config.fields import (
    LONGEST_LIST,
    Distinct,
    Listed,
    PathText,
    Section,
    Tolerance,
    Vary,
    require_distinct,
)
from bosevca.study.config.figures import Figures
from bosevca.study.config.hamiltonian import LatticeData, ModelTerms
from bosevca.study.config.sections import StudySection
from bosevca.study.converged.section import Converged
from bosevca.study.experiment.section import Experiment
from bosevca.study.hamiltonian import model_of
from bosevca.study.monte_carlo.section import MonteCarlo
from bosevca.study.paper.completion import complete_paper
from bosevca.study.paper.section import Beyond, FiniteSize, PhaseDiagram, Series, Spectra
from bosevca.study.scans.checks import check_scans
from bosevca.study.scans.section import Scan, without_null_entries
from bosevca.study.spectroscopy.section import Spectroscopy
from bosevca.study.superfluid.section import Superfluid
from bosevca.study.thermometry.section import Thermometry
from bosevca.vca.clusters import checked_tiling


class Config(Section):
    """The config of a bosevca study. Energies are in units of U."""

    lattice: LatticeData = "square"
    """Every part of the study is computed on this lattice. In place of a name, you may give the
    keys `vectors`, `sites` and `bonds` of your own, which docs/models.md explains.
    """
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

    @property
    def hamiltonian(self) -> Model:
        """The model that `lattice` and `model` state together."""
        return model_of(dict(self))

    @property
    def is_plain(self) -> bool:
        """Whether every method treats the model, so that the series and the other studies apply."""
        return is_plain(self.hamiltonian)

    def tiling(self, name: str) -> Tiling:
        """The lattice tiled with the cluster of this name, which is custom or built in."""
        for custom in self.custom_clusters:
            if custom.name.casefold() == name.casefold():
                cluster = Cluster(custom.sites, custom.superlattice, custom.name)
                return checked_tiling(self.hamiltonian, cluster)
        return checked_tiling(self.hamiltonian, name)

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
        self._check_model()
        self._check_custom_clusters()
        self._check_paper_is_built()
        if self.needs_vca:
            complete_paper(self)
        self._check_series_order()
        self._check_studies()
        self._check_dimension()
        check_scans(self.scans)
        return self

    def _check_custom_clusters(self) -> None:
        for custom in self.custom_clusters:
            self.checked_clusters("custom_clusters", [custom.name])
            if is_built_in(custom.name, self.hamiltonian.lattice):
                raise ValueError(
                    f"custom_clusters: {custom.name!r} is built in: choose another name"
                )

    def _check_paper_is_built(self) -> None:
        for key in ("finite_size", "beyond"):
            if getattr(self, key) and not self.paper:
                raise ValueError(f"{key} builds on the paper's results: set paper to true")

    def _check_model(self) -> None:
        try:
            model = self.hamiltonian
        except ValueError as error:
            raise ValueError(f"model: {error}") from None
        # `beyond` scores its lobes against the series, and the studies use the linked clusters.
        plain_only_keys = list(self.studies())
        if self.beyond:
            plain_only_keys.append("beyond")
        for key in plain_only_keys:
            Scope(f"the study `{key}`").checked(None, model)

    def _check_series_order(self) -> None:
        if not (self.needs_vca and self.is_plain):
            return
        try:
            check_order(self.hamiltonian.lattice, self.series.order)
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
        dimension = self.hamiltonian.lattice.dimension
        corners = [corner.k for corner in self.spectra.k_path or []]
        for index, k in enumerate(corners):
            if len(k) != dimension:
                raise ValueError(f"spectra.k_path[{index}] = {k}: give {dimension} coordinates")
            if index > 0 and k == corners[index - 1]:
                raise ValueError(f"spectra.k_path[{index}] = {k} repeats a corner: remove it")
        if self.finite_size and dimension == 1:
            raise ValueError(
                "finite_size: in one dimension the lobes have no tip; remove this section"
            )
