"""Variational problems, surveys and lobes, to and from settings and tables."""

from pathlib import Path

from bosevca.geometry.cluster import Cluster
from bosevca.geometry.tiling import Tiling
from bosevca.study.hamiltonian import model_of
from bosevca.support.tables import load_table
from bosevca.vca.lobe import Survey
from bosevca.vca.variation import Variation


def variation_of(settings: dict) -> Variation:
    model = model_of(settings)
    tiling = Tiling(model.lattice, Cluster(**settings["cluster"]))
    return Variation(tiling, model.site, settings["filling"], settings["vary"])


def read_survey(path: Path) -> Survey:
    return Survey(**load_table(path).data.to_dict("records")[0])


def lobe_table(rows: list[dict], survey: Survey) -> dict:
    """`data`, and the tip as its `summary`, for writing."""
    end = rows[-1]
    tip = {"t": end["t"], "mu": end["mu_plus"], "error": end["error"]}
    summary = dict.fromkeys(tip) if survey.note else tip
    return {"data": rows, "summary": [*summary.items(), ("note", survey.note)], "cut": survey.cut}
