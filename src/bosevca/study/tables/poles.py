"""Stores the poles of solved clusters in a table, and reads them back.

Each pole is one row. What belongs to a whole solve is in the table's metadata.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bosevca.green.poles import ClusterPoles
from bosevca.support.tables import load_table


def poles_table(solves: Sequence[ClusterPoles]) -> dict:
    """The arguments of `Step.write` for the poles of these solves."""
    tables = []
    descriptions = []
    for index, poles in enumerate(solves):
        columns = {
            "solve": index,
            "energy": poles.energies,
            "sign": poles.signs,
            # Each cell holds one pole's amplitudes on all the sites.
            "q": list(poles.amplitudes.T),
        }
        tables.append(pd.DataFrame(columns))
        descriptions.append(
            {
                "ground_energy": poles.ground_energy,
                "one_body": poles.one_body.tolist(),
                "sum_rule_residual": poles.sum_rule_residual,
            }
        )
    data = pd.concat(tables) if tables else []
    return {"data": data, "solves": descriptions}


def read_poles(path: Path) -> tuple[list[ClusterPoles], dict]:
    """The poles of each solve in a table, and the table's metadata."""
    data, metadata = load_table(path)
    solves = []
    for index, description in enumerate(metadata["solves"]):
        rows = data[data["solve"] == index]
        poles = ClusterPoles(
            energies=rows["energy"].to_numpy(),
            amplitudes=np.column_stack(rows["q"].tolist()),
            signs=rows["sign"].to_numpy(),
            ground_energy=description["ground_energy"],
            one_body=np.array(description["one_body"]),
            sum_rule_residual=description["sum_rule_residual"],
        )
        solves.append(poles)
    return solves, metadata
