"""The tables and figures that a config asks for, and the steps behind each."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from bosevca.geometry.lattice import LATTICES
from bosevca.jobs.costs import Cost
from bosevca.jobs.plan import Job, Plan
from bosevca.series.limits import estimated_cost
from bosevca.study.config.model import Config, Corner, Point

_LARGEST_ANSATZ_T = 0.058  # above this no coefficients give the ansatz the right density
# Each wave vector of the bands is an eigenvalue problem with hundreds of poles.
_BAND_POINTS_TO_DRAW, _BAND_POINTS_TO_CHECK = 61, 11


def make_plan(config: Config, scripts: Path) -> Plan:
    outputs = _Outputs(Plan(config, scripts))
    outputs.add_lobes()
    outputs.add_points()
    outputs.add_finite_size()
    outputs.add_beyond()
    outputs.add_summary()
    return outputs.plan


class _Outputs:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.config = plan, plan.config
        self.tables: dict[str, Job] = {}
        self.common = {"lattice": self.config.lattice, "tolerance": self.config.tolerance}

    def table(self, name: str, script: str, settings: dict, inputs: Sequence[Job]) -> None:
        path = self.plan.results / f"{name}.parquet"
        self.tables[name] = self.plan.result(script, path, self.common | settings, inputs)

    def collect(self, name: str, parts: Iterable[tuple[dict, Job]], **settings: object) -> None:
        """One table from the tables of several steps, each with its labels as first columns."""
        labels, jobs = zip(*parts, strict=True)
        settings["labels"] = [list(label.items()) for label in labels]
        self.table(name, "collect", settings, jobs)

    def figure(self, name: str, tables: Sequence[str], **settings: object) -> None:
        style = self.config.figures.model_dump()
        settings = {"figure": name, "lattice": self.config.lattice, "style": style} | settings
        inputs = [self.tables[table] for table in tables]
        self.plan.result("plot", self.plan.figures / f"{name}.pdf", settings, inputs)

    def lobes(
        self, choices: Iterable[tuple[str, int, list[str]]], t_points: int
    ) -> list[tuple[dict, Job]]:
        return [
            (
                {"cluster": cluster, "filling": filling, "vary": ", ".join(vary)},
                self.plan.lobe(cluster, filling, vary, t_points),
            )
            for cluster, filling, vary in choices
        ]

    def add_lobes(self) -> None:
        config, diagram = self.config, self.config.phase_diagram
        choices = ((c, n, config.vary) for c in diagram.clusters for n in diagram.fillings)
        lobes = self.lobes(choices, diagram.t_points)
        self.collect("lobe_boundaries", lobes)
        self.collect("lobe_tips", lobes, summary=True)

        order = config.series.order
        seconds, megabytes = estimated_cost(config.lattice, order)
        cost = Cost(1, 500 + math.ceil(megabytes), 15 + math.ceil(seconds / 15))
        fillings = {
            *diagram.fillings,
            *([config.finite_size.filling] if config.finite_size else []),
        }
        series, resummed = [], []
        for filling in sorted(fillings):
            settings = {"lattice": config.lattice, "filling": filling, "order": order}
            job = self.plan.step("expand_series", f"n{filling}", settings, cost=lambda: cost)
            series.append(({"filling": filling}, job))
            job = self.plan.step("resum_series", f"n{filling}", settings, [job])
            resummed.append(({"filling": filling}, job))
        self.collect("series_coefficients", series)
        self.collect("series_lobes", resummed)
        self.collect("series_tips", resummed, summary=True)
        inputs = [self.tables["lobe_boundaries"], self.tables["series_coefficients"]]
        self.table("accuracy", "compare_lobes", {}, inputs)
        self.figure("accuracy", ["accuracy"])

    def add_points(self) -> None:
        config, spectra, plan = self.config, self.config.spectra, self.plan
        states = {p.name: plan.point(p.name, p.filling, p.t) for p in spectra.points}
        path = _k_path(config.lattice, spectra.k_path)
        along_path = {"corners": path["corners"], "k_points": spectra.k_points}
        frequencies = spectra.model_dump(include={"eta", "omega_min", "omega_max", "omega_points"})

        def measure(
            name: str, step: str, settings: dict, at_mu: bool, points: Sequence[Point] = ()
        ) -> None:
            parts = []
            for point in points or spectra.points:
                state = states[point.name]
                own = state.stationary.settings | {"periodization": spectra.periodization}
                own |= settings | ({"mu": point.mu} if at_mu else {})
                inputs = [state.poles, state.stationary]
                label, subject = f"n{point.filling}-t{point.t:g}", f"point {point.name}"
                job = plan.step(step, label, own, inputs, subject=subject)
                parts.append(({"point": point.name}, job))
            self.collect(name, parts)

        stationary = [
            ({"point": p.name, "filling": p.filling, "mu": p.mu}, states[p.name].stationary)
            for p in spectra.points
        ]
        labels, jobs = zip(*stationary, strict=True)
        plan.result("check_points", plan.steps / "points_checked.parquet", {"points": labels}, jobs)
        self.collect("stationary_points", stationary, summary=True)
        self.collect("grand_potential", (({"point": p["point"]}, job) for p, job in stationary))
        measure("spectra", "spectral_function", along_path | frequencies, True)
        measure("dos", "density_of_states", frequencies, True)
        measure("momentum", "momentum_distribution", along_path, False)
        enough = _BAND_POINTS_TO_DRAW if spectra.dispersion else _BAND_POINTS_TO_CHECK
        few = {"k_points": min(spectra.k_points, enough)}
        measure("dispersion", "dispersion", along_path | few, True)
        measure("sum_rules", "sum_rules", {}, False)

        cluster = plan.model(spectra.cluster, 1, config.vary)["cluster"]
        self.figure("method", ["grand_potential", "stationary_points"], cluster=cluster)
        lobe_tables = ["lobe_boundaries", "series_lobes", "series_tips", "stationary_points"]
        shown = plan.model(self._main_cluster(), 1, config.vary)["cluster"]
        self.figure("phase_diagram", lobe_tables, cluster=shown)
        for filling in sorted({point.filling for point in spectra.points}):
            tables = ["spectra", "dos", "stationary_points"]
            self.figure(f"spectra_lobe{filling}", tables, figure="spectra", filling=filling, **path)
        self.figure("momentum_distribution", ["momentum", "stationary_points"], **path)
        compared = [p for p in spectra.points if p.filling == 1 and p.t <= _LARGEST_ANSATZ_T]
        if compared and config.lattice == "square":
            measure("momentum_comparison", "compare_momentum", along_path, False, compared)
            self.figure("momentum_comparison", ["momentum_comparison"], **path)
        if spectra.dispersion:
            self.figure("dispersion", ["dispersion", "stationary_points"], **path)
        if spectra.momentum_map:
            measure("momentum_map", "momentum_map", {"map_points": spectra.map_points}, False)
            self.figure("momentum_map", ["momentum_map", "stationary_points"])

    def _main_cluster(self) -> str:
        """The one whose lobes get the points' marks, and which `beyond` sets out to improve on."""
        traced = self.config.phase_diagram.clusters
        return self.config.spectra.cluster if self.config.spectra.cluster in traced else traced[-1]

    def add_finite_size(self) -> None:
        if not (section := self.config.finite_size):
            return
        parts = [
            (
                {"cluster": cluster, "filling": section.filling, "method": method},
                self.plan.tip(cluster, section.filling, vary),
            )
            for method, vary in (("VCA", self.config.vary or ["mu"]), ("CPT", []))
            for cluster in section.clusters
        ]
        self.collect("finite_size", parts)
        self.figure("finite_size", ["finite_size", "series_tips"])

    def add_beyond(self) -> None:
        if not (section := self.config.beyond):
            return
        fillings, rivals = self.config.phase_diagram.fillings, section.rivals
        featured = [(self._main_cluster(), self.config.vary)]
        if (section.cluster, section.vary) not in featured:
            featured.append((section.cluster, section.vary))
        choices = [(cluster, n, vary) for cluster, vary in featured for n in fillings]
        lobes = self.lobes(choices, self.config.phase_diagram.t_points)
        if rivals:
            others = ((c, fillings[0], vary) for c in rivals.clusters for vary in rivals.choices)
            lobes += self.lobes(
                (other for other in others if other not in choices), rivals.t_points
            )
        self.collect("beyond_lobes", lobes)
        self.collect("beyond_tips", lobes, summary=True)
        inputs = [self.tables["beyond_lobes"], self.tables["series_coefficients"]]
        self.table("beyond_accuracy", "compare_lobes", {}, inputs)
        scored = ["beyond_accuracy", "beyond_tips", "series_tips", "series_lobes"]
        self.table("beyond", "score_lobes", {}, [self.tables[name] for name in scored])
        self.figure(
            "beyond",
            ["beyond", "beyond_lobes", "beyond_accuracy", "series_lobes"],
            featured=[(cluster, ", ".join(vary)) for cluster, vary in featured],
        )

    def add_summary(self) -> None:
        judged = (
            "lobe_boundaries lobe_tips series_tips accuracy stationary_points dispersion momentum "
            "momentum_comparison sum_rules"
        )
        spectra = self.config.spectra.model_dump(include={"cluster", "periodization"})
        settings = {"vary": self.config.vary, **spectra}
        inputs = [self.tables[name] for name in judged.split() if name in self.tables]
        self.table("validation", "validate", settings, inputs)
        current = sorted(f"{kind}/{name}" for kind, name in self.plan.jobs if kind != "step")
        record = {"config": self.config.model_dump(), "current": current}
        self.plan.result("record_config", self.plan.results / "config.yaml", record)


def _k_path(lattice: str, corners: list[Corner] | None) -> dict:
    if corners is None:
        labels, vectors = zip(*LATTICES[lattice].path, strict=True)
        return {"corners": vectors, "corner_labels": labels}

    def in_pi(x: float) -> str:
        return {0: "0", 1: "π", -1: "−π"}.get(x, f"{x:.3g}π")  # type: ignore[call-overload]

    return {
        "corners": [[math.pi * x for x in corner.k] for corner in corners],
        "corner_labels": [c.label or f"({','.join(map(in_pi, c.k))})" for c in corners],
    }
