"""Compute t, U and their ratio over a range of depths."""

from bosevca.jobs.step import Step, run
from bosevca.study.notes import noting_warnings
from bosevca.study.optical import quiet_lattice
from bosevca.study.ranges import evenly_spaced


def main(step: Step) -> None:
    settings = step.settings
    given_lattice = quiet_lattice(settings["lattice"], settings["optical"])
    # The range is widened to include the experiment's own depth.
    lowest_depth = min(settings["depth_min"], given_lattice.depth)
    highest_depth = max(settings["depth_max"], given_lattice.depth)
    rows = []
    for depth in evenly_spaced(lowest_depth, highest_depth, settings["depth_points"]):
        with noting_warnings() as notes:
            optical = given_lattice.replace(depth=depth)
        row = {
            "depth_recoils": depth,
            "hopping_hz": optical.hopping_hz,
            "interaction_hz": optical.interaction_hz,
            "t_over_U": optical.t_over_U,
            "note": str(notes),
        }
        rows.append(row)
    step.write(step.output.depths, rows)


if __name__ == "__main__":
    run(main)
