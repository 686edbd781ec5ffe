"""Reads VCA's problems and surveys from settings and tables, and prepares lobes for writing."""

from pathlib import Path

from bosevca.geometry.cluster import Cluster
from bosevca.study.hamiltonian import model_of
from bosevca.support.tables import load_table
from bosevca.vca.lobe import Survey
from bosevca.vca.variation import Variation


def variation_of(settings: dict) -> Variation:
    """The variational problem that a job's settings state."""
    cluster = Cluster(**settings["cluster"])
    return Variation(model_of(settings), cluster, settings["filling"], settings["vary"])


def read_survey(path: Path) -> Survey:
    only_row = load_table(path).data.to_dict("records")[0]
    return Survey(**only_row)


def lobe_table(rows: list[dict], survey: Survey) -> dict:
    """The arguments of `Step.write` for a traced lobe, whose summary is its tip."""
    if survey.note:
        # The lobe does not end in a tip, and the note says why.
        tip = {"t": None, "mu": None, "error": None}
    else:
        last_row = rows[-1]
        tip = {"t": last_row["t"], "mu": last_row["mu_plus"], "error": last_row["error"]}
    summary = [*tip.items(), ("note", survey.note)]
    return {"data": rows, "summary": summary, "cut": survey.cut}
