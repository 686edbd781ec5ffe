"""A point's Mott state, from the tables of the steps that found it."""

from pathlib import Path

import numpy as np

from bosevca.study.tables.lobes import variation_of
from bosevca.study.tables.poles import read_poles
from bosevca.support.tables import load_table
from bosevca.vca.functional import Functional
from bosevca.vca.solution import Solution, make_solution
from bosevca.vca.stationary import Diagnostics, StationaryPoint


def read_point(settings: dict, poles: Path) -> tuple[StationaryPoint, dict]:
    """The stationary point that the cut was converged on, and what else a Solution needs."""
    (fine, rougher), found = read_poles(poles)
    variation = variation_of(settings)
    functional = Functional(variation.tiling, variation.site, fine, settings["t"])
    return StationaryPoint(functional, found["s"], np.array(found["x"])), {
        "variation": variation,
        "rougher_poles": rougher,
        "diagnostics": Diagnostics(**found["diagnostics"]),
        "periodization": settings.get("periodization", "green"),
    }


def read_solution(settings: dict, poles: Path, stationary: Path) -> Solution:
    point, rest = read_point(settings, poles)
    energy = dict(load_table(stationary).metadata["summary"])["energy"]
    return make_solution(point=point, energy=energy, **rest)
