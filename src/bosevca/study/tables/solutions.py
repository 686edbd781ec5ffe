"""Rebuilds a point's VCA solution from the tables of earlier steps."""

from pathlib import Path

import numpy as np

from bosevca.study.tables.lobes import variation_of
from bosevca.study.tables.poles import read_poles
from bosevca.study.tables.summaries import read_summary
from bosevca.vca.functional import Functional
from bosevca.vca.solution import Solution, make_solution
from bosevca.vca.stationary import Diagnostics, StationaryPoint


def read_point(settings: dict, poles: Path) -> tuple[StationaryPoint, dict]:
    """The stationary point in a table of poles, and the other arguments of `make_solution`."""
    solves, metadata = read_poles(poles)
    final_poles, rougher_poles = solves
    variation = variation_of(settings)
    functional = Functional(variation.tiling, variation.insulator, final_poles, settings["t"])
    point = StationaryPoint(functional, metadata["s"], np.array(metadata["x"]))
    other_arguments = {
        "variation": variation,
        "rougher_poles": rougher_poles,
        "diagnostics": Diagnostics(**metadata["diagnostics"]),
        "periodization": settings.get("periodization", "green"),
    }
    return point, other_arguments


def read_solution(settings: dict, poles: Path, stationary: Path) -> Solution:
    """The solution at a point. Its energy is read from `stationary`, which saves an integral."""
    point, other_arguments = read_point(settings, poles)
    energy = read_summary(stationary)["energy"]
    return make_solution(point=point, energy=energy, **other_arguments)
