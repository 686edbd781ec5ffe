"""Particle and hole bands along the k path, with their weights and their masses at k = 0."""

import pandas as pd

from bosevca.jobs.step import Step, run
from bosevca.study.tables.grids import path_of
from bosevca.study.tables.solutions import read_solution
from bosevca.support.units import pure_numbers

_UNITS = pure_numbers("band", "particle_weight", "hole_weight")


def main(step: Step) -> None:
    solution = read_solution(step.settings, step.input.poles, step.input.stationary)
    k, path = path_of(step.settings)
    bands, masses = solution.dispersion(k, step.settings["mu"]), solution.effective_masses()
    rows = path.merge(pd.DataFrame({"band": range(bands.hole.shape[1])}), how="cross")
    rows = rows.assign(**{name: values.ravel() for name, values in bands._asdict().items()})
    step.write(
        step.output.bands,
        rows.assign(particle_mass=masses.particle, hole_mass=masses.hole),
        units=_UNITS,
    )


if __name__ == "__main__":
    run(main)
