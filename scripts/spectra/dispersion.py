"""Compute the particle and hole bands along the k path, their weights, and the masses at k = 0."""

from bosevca.jobs.step import Step, run
from bosevca.study.tables.grids import path_of, repeat_for_each
from bosevca.study.tables.solutions import read_solution
from bosevca.support.units import pure_numbers

_UNITS = pure_numbers("band", "particle_weight", "hole_weight")


def main(step: Step) -> None:
    solution = read_solution(step.settings, step.input.poles, step.input.stationary)
    k, path = path_of(step.settings)
    bands = solution.dispersion(k, step.settings["mu"])
    masses = solution.effective_masses()

    # Each array in `bands` has the shape (wave vectors, bands).
    band_count = bands.hole.shape[1]
    rows = repeat_for_each(path, "band", range(band_count))
    for name, values in bands._asdict().items():
        rows[name] = values.ravel()
    rows["particle_mass"] = masses.particle
    rows["hole_mass"] = masses.hole
    step.write(step.output.bands, rows, units=_UNITS)


if __name__ == "__main__":
    run(main)
