"""What a config asks for, as wildcards for the rules; and what those wildcards stand for."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from bosevca.geometry.lattice import LATTICES
from bosevca.study.cases import Case, NotInConfig
from bosevca.study.config.model import Config, Point
from bosevca.study.costs import job_count
from bosevca.study.hamiltonian import model_of
from bosevca.support.digest import digest
from bosevca.vca.variation import Variation

_LARGEST_ANSATZ_T = 0.058  # above this no coefficients give the ansatz the right density
# Each wave vector of the bands is an eigenvalue problem with hundreds of poles.
_BAND_POINTS_TO_DRAW, _BAND_POINTS_TO_CHECK = 61, 11


class Cases:
    """The wildcard `model` names one variational problem: a cluster, a filling and parameters."""

    def __init__(self, config: Config) -> None:
        self._config, diagram, spectra = config, config.phase_diagram, config.spectra
        self._variations: dict[str, Variation] = {}
        self._tilings: dict[str, Any] = {}
        self._numbers = {"filling": int, "t": float, "mu": float, "t_points": int, "part": int}
        clusters, points = (diagram.clusters, spectra.points) if config.paper else ([], [])
        choices = ((c, n, config.vary) for c in clusters for n in diagram.fillings)
        self.lobes = self._lobes(choices, diagram.t_points)
        # Its lobes get the points' marks, and `beyond` sets out to improve on them.
        traced = diagram.clusters
        self.main_cluster = spectra.cluster if spectra.cluster in traced else traced[-1]
        self.featured = self._featured()
        self.beyond_lobes = self._beyond_lobes()
        self.tips = self._tips()
        fillings = {case.labels["filling"] for case in (*self.lobes, *self.tips)}
        self.fillings = [Case({"filling": n}, {"filling": n}) for n in sorted(fillings)]

        self.points = [self._point(point) for point in points]
        pairs = list(zip(self.points, points, strict=True))
        self.placed_points = [case.labelled(filling=p.filling, mu=p.mu) for case, p in pairs]
        self.compared_points = [
            case
            for case, point in pairs
            if config.lattice == "square" and point.filling == 1 and point.t <= _LARGEST_ANSATZ_T
        ]
        self.point_fillings = sorted({point.filling for point in points})

        self.style = config.figures.model_dump()
        corners, labels = self._k_path()
        self.k_axis = {"corners": corners, "corner_labels": labels}
        self.k_path = {"corners": corners, "k_points": spectra.k_points}
        enough = _BAND_POINTS_TO_DRAW if spectra.dispersion else _BAND_POINTS_TO_CHECK
        self.band_path = {"corners": corners, "k_points": min(spectra.k_points, enough)}
        grid = {"eta", "omega_min", "omega_max", "omega_points"}
        self.frequencies = spectra.model_dump(include=grid)

    def _model(self, cluster: str, filling: int, vary: Sequence[str]) -> str:
        """Underscores separate the wildcards in a file's name, so none may stand in one."""
        plain = re.fullmatch("[A-Za-z0-9][A-Za-z0-9-]*", cluster)
        name = cluster if plain else f"custom.{digest(cluster)[:6]}"
        label = "-".join([name, f"n{filling}", *(vary or ["cpt"])]).replace("_", ".")
        if cluster not in self._tilings:
            self._tilings[cluster] = self._config.tiling(cluster)
        if label not in self._variations:
            site = model_of(dict(self._config)).site
            self._variations[label] = Variation(self._tilings[cluster], site, filling, vary)
        return label

    def _lobes(self, choices: Iterable[tuple[str, int, list[str]]], t_points: int) -> list[Case]:
        return [
            Case(
                {"cluster": cluster, "filling": filling, "vary": ", ".join(vary)},
                {"model": self._model(cluster, filling, vary), "t_points": t_points},
            )
            for cluster, filling, vary in choices
        ]

    def _featured(self) -> list[tuple[str, list[str]]]:
        featured, section = [(self.main_cluster, self._config.vary)], self._config.beyond
        if section and (section.cluster, section.vary) not in featured:
            featured.append((section.cluster, section.vary))
        return featured

    def _beyond_lobes(self) -> list[Case]:
        if not (section := self._config.beyond):
            return []
        diagram, rivals = self._config.phase_diagram, section.rivals
        choices = [(cluster, n, vary) for cluster, vary in self.featured for n in diagram.fillings]
        lobes = self._lobes(choices, diagram.t_points)
        if rivals:
            others = ((c, diagram.fillings[0], v) for c in rivals.clusters for v in rivals.choices)
            lobes += self._lobes((o for o in others if o not in choices), rivals.t_points)
        return lobes

    def _tips(self) -> list[Case]:
        if not (section := self._config.finite_size):
            return []
        return [
            Case(
                {"cluster": cluster, "filling": section.filling, "method": method},
                {"model": self._model(cluster, section.filling, vary)},
            )
            for method, vary in (("VCA", self._config.vary or ["mu"]), ("CPT", []))
            for cluster in section.clusters
        ]

    def _point(self, point: Point) -> Case:
        model = self._model(self._config.spectra.cluster, point.filling, self._config.vary)
        return Case({"point": point.name}, {"model": model, "t": point.t + 0.0, "mu": point.mu})

    def _k_path(self) -> tuple[list, list[str]]:
        if (corners := self._config.spectra.k_path) is None:
            path = LATTICES[self._config.lattice].path
            return [list(k) for _, k in path], [label for label, _ in path]

        def in_pi(x: float) -> str:
            return {0: "0", 1: "π", -1: "−π"}.get(x, f"{x:.3g}π")  # type: ignore[call-overload]

        labels = [c.label or f"({','.join(map(in_pi, c.k))})" for c in corners]
        return [[math.pi * x for x in corner.k] for corner in corners], labels

    def shape(self, cluster: str) -> dict:
        """A cluster's sites, superlattice and name."""
        return asdict(self._tilings[cluster].cluster) if self._config.paper else {}

    def variation(self, wildcards: Mapping) -> Variation:
        if wildcards["model"] not in self._variations:
            raise NotInConfig(wildcards["model"])
        return self._variations[wildcards["model"]]

    def is_interpolated(self, lobe: Case) -> bool:
        """Whether a few solves serve the whole lobe, as they do if one hopping fixes them."""
        return self.variation(lobe.wildcards).has_one_hopping

    def part_count(self, wildcards: Mapping) -> int:
        return job_count(self.variation(wildcards), self._config.tolerance)

    def parts(self, wildcards: Mapping) -> list[Case]:
        """The jobs that share the solves along a lobe."""
        return [Case({}, {"part": part}) for part in range(self.part_count(wildcards))]

    def if_traced(self, wildcards: Mapping) -> list[Case]:
        """One case if this model's whole lobe is asked for as well, else none."""
        models = {lobe.wildcards["model"] for lobe in (*self.lobes, *self.beyond_lobes)}
        return [Case({}, {})] if wildcards["model"] in models else []

    def declare(self, **kinds: type) -> None:
        """Wildcards that stand for numbers. Any other reaches a script's settings as text."""
        self._numbers |= kinds

    def settings(self, wildcards: Mapping) -> dict:
        settings: dict[str, Any] = {"lattice": self._config.lattice}
        for name, value in wildcards.items():
            if name == "model":
                variation = self.variation(wildcards)
                settings |= {"cluster": asdict(variation.tiling.cluster)}
                settings |= {"filling": variation.filling, "vary": list(variation.names)}
                settings |= {"tolerance": self._config.tolerance}
            elif name != "digest":
                settings[name] = self._numbers.get(name, str)(value)
        return settings

    def subject(self, wildcards: Mapping) -> str:
        """What to call a job in messages. It enters no digest, so renaming recomputes nothing."""
        if wildcards.get("model") not in self._variations:
            return ", ".join(f"{x} = {wildcards[x]}" for x in self._numbers if x in wildcards)
        if "t" not in wildcards:
            variation = self.variation(wildcards)
            return f"lobe {variation.filling} of cluster {variation.tiling.cluster.name}"
        matching = (
            point.labels["point"]
            for point in self.points
            if all(wildcards.get(name, str(x)) == str(x) for name, x in point.wildcards.items())
        )
        return f"point {next(matching, '')}".strip()
