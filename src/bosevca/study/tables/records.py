"""The library's objects to and from the tables that pass between steps."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bosevca.geometry.cluster import Cluster
from bosevca.geometry.path import sample_path
from bosevca.geometry.tiling import Tiling
from bosevca.green.poles import ClusterPoles
from bosevca.jobs.step import Step
from bosevca.study.tables.files import load_table
from bosevca.vca.functional import Functional
from bosevca.vca.lobe import Survey
from bosevca.vca.solution import Diagnostics, Solution, make_solution
from bosevca.vca.stationary import StationaryPoint
from bosevca.vca.variation import Variation


def variation_of(step: Step) -> Variation:
    settings = step.settings
    tiling = Tiling(settings["lattice"], Cluster(**settings["cluster"]))
    return Variation(tiling, settings["filling"], settings["vary"])


def write_poles(step: Step, solves: Sequence[ClusterPoles], **metadata: object) -> None:
    """One row a pole; what belongs to a whole solve goes into the metadata."""
    rows = [
        pd.DataFrame(
            {"solve": index, "energy": p.energies, "sign": p.signs, "q": list(p.amplitudes.T)}
        )
        for index, p in enumerate(solves)
    ]
    described = [
        {
            "ground_energy": p.ground_energy,
            "one_body": p.one_body.tolist(),
            "sum_rule_residual": p.sum_rule_residual,
        }
        for p in solves
    ]
    step.write(pd.concat(rows) if rows else [], solves=described, **metadata)


def read_poles(path: Path) -> tuple[list[ClusterPoles], dict]:
    data, metadata = load_table(path)
    solves = []
    for index, solve in enumerate(metadata["solves"]):
        rows = data[data["solve"] == index]
        solves.append(
            ClusterPoles(
                rows["energy"].to_numpy(),
                np.column_stack(rows["q"].tolist()),
                rows["sign"].to_numpy(),
                solve["ground_energy"],
                np.array(solve["one_body"]),
                solve["sum_rule_residual"],
            )
        )
    return solves, metadata


def read_survey(step: Step) -> Survey:
    return Survey(**load_table(step.inputs[0]).data.to_dict("records")[0])


def write_lobe(step: Step, rows: list[dict], survey: Survey) -> None:
    end = rows[-1]
    tip = {"t": end["t"], "mu": end["mu_plus"], "error": end["error"]}
    summary = dict.fromkeys(tip) if survey.note else tip
    step.write(rows, summary=[*summary.items(), ("note", survey.note)], cut=survey.cut)


def read_solution(step: Step) -> Solution:
    """From the first two inputs: a point's poles and its stationary point."""
    (poles, rougher), found = read_poles(step.inputs[0])
    variation = variation_of(step)
    point = StationaryPoint(
        Functional(variation.tiling, poles, step.settings["t"]),
        load_table(step.inputs[1]).metadata["s"],
        np.array(found["x"]),
    )
    diagnostics = Diagnostics(**found["diagnostics"])
    return make_solution(variation, point, rougher, diagnostics, step.settings["periodization"])


def path_of(step: Step) -> tuple[np.ndarray, pd.DataFrame]:
    """The wave vectors of the k path, and the same as the first columns of a table."""
    k, distance = sample_path(np.array(step.settings["corners"]), step.settings["k_points"])
    return k, k_columns(k).assign(distance=distance)


def k_columns(k: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(np.pad(k, ((0, 0), (0, 3 - k.shape[1]))), columns=["kx", "ky", "kz"])


def frequencies_of(step: Step) -> np.ndarray:
    return np.linspace(*(step.settings[f"omega_{key}"] for key in ("min", "max", "points")))
