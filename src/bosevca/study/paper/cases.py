"""The jobs that the paper's study asks for, and the settings that their wildcards stand for."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict

from bosevca.geometry.tiling import Tiling
from bosevca.model.fillings import filling_as_text
from bosevca.model.hamiltonian import Model
from bosevca.study.cases import Case, NotInConfig, without_negative_zero
from bosevca.study.config.model import Config
from bosevca.study.costs import job_count
from bosevca.study.hamiltonian import model_settings
from bosevca.study.paper.section import Corner, Point
from bosevca.support.digest import digest
from bosevca.vca.variation import Variation

# Above this hopping, no choice of coefficients gives the scaling ansatz the right density.
_LARGEST_ANSATZ_T = 0.058

# Each wave vector of the bands is an eigenvalue problem with hundreds of poles. So the bands get
# just enough wave vectors for a smooth figure, and fewer if they only serve to check the claims.
_BAND_POINTS_TO_DRAW = 61
_BAND_POINTS_TO_CHECK = 11


class Cases:
    """The cases and settings that the paper's rules use.

    The wildcard `model` names one variational problem, which is a cluster, a filling and the
    parameters that are varied. An example is `2x2-n1-mu`.
    """

    def __init__(self, config: Config) -> None:
        self._config = config
        self._model = config.hamiltonian
        self._variations: dict[str, Variation] = {}  # The keys are values of the wildcard `model`.
        self._tilings: dict[str, Tiling] = {}  # The keys are the names of clusters.
        self._numeric_wildcards: dict[str, Callable] = {
            "filling": _whole_or_fraction,
            "t": float,
            "mu": float,
            "t_points": int,
            "part": int,
        }

        # These describe the lobes and their tips.
        self.lobes = self._phase_diagram_lobes()
        self.main_cluster = self._main_cluster()
        self.featured = self._featured()
        self.beyond_lobes = self._beyond_lobes()
        self.tips = self._finite_size_tips()
        fillings = {case.labels["filling"] for case in self.lobes + self.tips}
        # The series is computed at these fillings, and exists only for the plain model.
        self.fillings = [Case.of(filling=n) for n in sorted(fillings) if config.is_plain]

        # These describe the points at which spectra are computed.
        spectra = config.spectra
        points = spectra.points if config.needs_vca else []
        self.points = [self._point(point) for point in points]
        self.placed_points = [
            self._point(point).labelled(filling=point.filling, mu=point.mu) for point in points
        ]
        drawn_points = points if config.paper else []
        self.compared_points = [
            self._point(point) for point in drawn_points if self._has_ansatz(point)
        ]
        self.point_fillings = sorted({point.filling for point in drawn_points})

        # These are settings for the jobs.
        self.style = config.figures.for_jobs()
        corners, corner_labels = self._k_path()
        self.k_axis = {"corners": corners, "corner_labels": corner_labels}
        self.k_path = {"corners": corners, "k_points": spectra.k_points}
        band_points = _BAND_POINTS_TO_DRAW if spectra.dispersion else _BAND_POINTS_TO_CHECK
        self.band_path = {"corners": corners, "k_points": min(spectra.k_points, band_points)}
        frequency_keys = {"eta", "omega_min", "omega_max", "omega_points"}
        self.frequencies = spectra.model_dump(include=frequency_keys)

    def _register_model(self, cluster: str, filling: float, vary: Sequence[str]) -> str:
        """Remember this variational problem, and return its value of the wildcard `model`."""
        wildcard = _model_wildcard(cluster, filling, vary)
        if cluster not in self._tilings:
            self._tilings[cluster] = self._config.tiling(cluster)
        if wildcard not in self._variations:
            shape = self._tilings[cluster].cluster
            self._variations[wildcard] = Variation(self._model, shape, filling, vary)
        return wildcard

    def _lobe(self, cluster: str, filling: float, vary: Sequence[str], t_points: int) -> Case:
        return Case(
            labels={"cluster": cluster, "filling": filling, "vary": ", ".join(vary)},
            wildcards={"model": self._register_model(cluster, filling, vary), "t_points": t_points},
        )

    def _phase_diagram_lobes(self) -> list[Case]:
        if not self._config.needs_vca:
            return []
        diagram = self._config.phase_diagram
        return [
            self._lobe(cluster, filling, self._config.vary, diagram.t_points)
            for cluster in diagram.clusters
            for filling in diagram.fillings
        ]

    def _main_cluster(self) -> str:
        """The cluster on whose lobes the points are marked, and which `beyond` tries to improve."""
        traced_clusters = self._config.phase_diagram.clusters
        if self._config.spectra.cluster in traced_clusters or not traced_clusters:
            return self._config.spectra.cluster
        return traced_clusters[-1]

    def _featured(self) -> list[tuple[str, list[str]]]:
        """The cluster and the varied parameters of the main lobes, and of the improved ones."""
        featured = [(self.main_cluster, self._config.vary)]
        beyond = self._config.beyond
        if beyond and (beyond.cluster, beyond.vary) not in featured:
            featured.append((beyond.cluster, beyond.vary))
        return featured

    def _beyond_lobes(self) -> list[Case]:
        """The featured lobes at every filling, and then their rivals at the first filling."""
        if self._config.beyond is None:
            return []
        diagram = self._config.phase_diagram
        lobes = [
            self._lobe(cluster, filling, vary, diagram.t_points)
            for cluster, vary in self.featured
            for filling in diagram.fillings
        ]
        rivals = self._config.beyond.rivals
        if rivals:
            lobes += [
                self._lobe(cluster, diagram.fillings[0], vary, rivals.t_points)
                for cluster in rivals.clusters
                for vary in rivals.choices
                if (cluster, vary) not in self.featured
            ]
        return lobes

    def _finite_size_tips(self) -> list[Case]:
        section = self._config.finite_size
        if section is None:
            return []
        # VCA must vary something, even where the rest of the study is CPT.
        vary_by_method: dict[str, list[str]] = {"VCA": self._config.vary or ["mu"], "CPT": []}
        return [
            Case(
                labels={"cluster": cluster, "filling": section.filling, "method": method},
                wildcards={"model": self._register_model(cluster, section.filling, vary)},
            )
            for method, vary in vary_by_method.items()
            for cluster in section.clusters
        ]

    def _point(self, point: Point) -> Case:
        model = self._register_model(self._config.spectra.cluster, point.filling, self._config.vary)
        wildcards = {"model": model, "t": without_negative_zero(point.t), "mu": point.mu}
        return Case({"point": point.name}, wildcards)

    def _has_ansatz(self, point: Point) -> bool:
        """Whether the scaling ansatz for n(k) covers this point."""
        is_first_square_lobe = self._model == Model("square") and point.filling == 1
        return is_first_square_lobe and point.t <= _LARGEST_ANSATZ_T

    def _k_path(self) -> tuple[list, list[str]]:
        """The wave vectors of the path's corners, and their labels."""
        corners = self._config.spectra.k_path
        if corners is None:
            standard_path = self._model.lattice.path
            wave_vectors = [list(k) for _, k in standard_path]
            labels = [label for label, _ in standard_path]
        else:
            wave_vectors = [[math.pi * component for component in corner.k] for corner in corners]
            labels = [_corner_label(corner) for corner in corners]
        return wave_vectors, labels

    def shape(self, cluster: str) -> dict:
        """A cluster's sites, superlattice and name. The result is empty if `paper` is false."""
        if not self._config.paper:
            return {}
        return asdict(self._tilings[cluster].cluster)

    def variation(self, wildcards: Mapping) -> Variation:
        """The variational problem that the wildcard `model` names."""
        if wildcards["model"] not in self._variations:
            raise NotInConfig(wildcards["model"])
        return self._variations[wildcards["model"]]

    def is_interpolated(self, lobe: Case) -> bool:
        """Whether this lobe is interpolated from a few solves of its cluster.

        That is possible if the solve depends on only one number, the cluster's hopping.
        """
        return self.variation(lobe.wildcards).can_interpolate

    def part_count(self, wildcards: Mapping) -> int:
        """The number of jobs that share the solves along a lobe."""
        return job_count(self.variation(wildcards), self._config.tolerance)

    def parts(self, wildcards: Mapping) -> list[Case]:
        """The jobs that share the solves along a lobe."""
        return [Case({}, {"part": part}) for part in range(self.part_count(wildcards))]

    def if_traced(self, wildcards: Mapping) -> list[Case]:
        """One case if the config asks for this model's whole lobe, and otherwise none."""
        traced_models = {lobe.wildcards["model"] for lobe in self.lobes + self.beyond_lobes}
        if wildcards["model"] in traced_models:
            return [Case({}, {})]
        return []

    def declare(self, **kinds: type) -> None:
        """Declare wildcards that stand for numbers. Any other reaches a script as text.

        Parameters
        ----------
        **kinds
            The type of each such wildcard, `int` or `float`, by the wildcard's name.
        """
        self._numeric_wildcards |= kinds

    def settings(self, wildcards: Mapping) -> dict:
        """The settings that a job's wildcards stand for."""
        settings = model_settings(self._model)
        for name, value in wildcards.items():
            if name == "model":
                variation = self.variation(wildcards)
                settings["cluster"] = asdict(variation.tiling.cluster)
                settings["filling"] = variation.filling
                settings["vary"] = list(variation.names)
                settings["tolerance"] = self._config.tolerance
            elif name != "digest":
                convert = self._numeric_wildcards.get(name, str)
                settings[name] = convert(value)
        return settings

    def subject(self, wildcards: Mapping) -> str:
        """A job's name in messages. It is in no digest, so renaming a point recomputes nothing."""
        if "scan" in wildcards and wildcards["scan"] in self._config.scans:
            return f"scan {wildcards['scan']}"
        if wildcards.get("model") not in self._variations:
            names = [name for name in self._numeric_wildcards if name in wildcards]
            return ", ".join(f"{name} = {wildcards[name]}" for name in names)
        if "t" not in wildcards:
            variation = self.variation(wildcards)
            return f"lobe {variation.insulator.fraction} of cluster {variation.tiling.cluster.name}"
        for point in self.points:
            if _agrees(point, wildcards):
                return f"point {point.labels['point']}"
        return "point"


def filling_in_name(filling: float) -> str:
    """A filling as the name of a file spells it, such as 2 or 1over3."""
    return filling_as_text(filling).replace("/", "over")


def _whole_or_fraction(text: str) -> float:
    return int(text) if text.isdigit() else float(text)


def _model_wildcard(cluster: str, filling: float, vary: Sequence[str]) -> str:
    """The value of the wildcard `model`, which must be able to stand in a file's name."""
    has_plain_name = re.fullmatch("[A-Za-z0-9][A-Za-z0-9-]*", cluster)
    cluster_part = cluster if has_plain_name else f"custom.{digest(cluster)[:6]}"
    vary_part = "-".join(vary) if vary else "cpt"
    # Underscores separate the wildcards in a file's name, so none may stand inside one.
    return f"{cluster_part}-n{filling_in_name(filling)}-{vary_part}".replace("_", ".")


def _agrees(case: Case, wildcards: Mapping) -> bool:
    """Whether a case and a job have the same value for each wildcard that they both have."""
    shared_names = [name for name in case.wildcards if name in wildcards]
    return all(wildcards[name] == str(case.wildcards[name]) for name in shared_names)


def _corner_label(corner: Corner) -> str:
    """The corner's own label, or else its coordinates, as in (π,0)."""
    if corner.label:
        return corner.label
    coordinates = ",".join(_multiple_of_pi(component) for component in corner.k)
    return f"({coordinates})"


def _multiple_of_pi(factor: float) -> str:
    short_forms: dict[float, str] = {0: "0", 1: "π", -1: "−π"}
    return short_forms.get(factor, f"{factor:.3g}π")
