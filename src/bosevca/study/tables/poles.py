"""Cluster poles to and from a table: one row a pole, and what belongs to a solve as metadata."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bosevca.green.poles import ClusterPoles
from bosevca.support.tables import load_table


def poles_table(solves: Sequence[ClusterPoles]) -> dict:
    """`data` and `solves`, for writing."""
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
    return {"data": pd.concat(rows) if rows else [], "solves": described}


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
