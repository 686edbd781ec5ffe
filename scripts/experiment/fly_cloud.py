"""Sample a cloud of given entropy at one depth, and find its image after a time of flight."""

from bosevca.jobs.step import Step, run
from bosevca.lab.clouds.api import cloud
from bosevca.study.optical import lattice_at_depth

# The summary takes those of the cloud's columns that start so, which includes their errors.
_SUMMARY_PREFIXES = (
    "temperature_nk",
    "atoms",
    "entropy_per_atom",
    "condensate_fraction",
    "converged",
    "note",
)


def main(step: Step) -> None:
    settings = step.settings
    optical = lattice_at_depth(settings, settings["flight_depth"])
    sampled_cloud = cloud(
        optical,
        atoms=settings["atoms"],
        trap_hz=settings["trap_hz"],
        entropy_per_atom=settings["entropy_per_atom"],
        method="qmc",
        sweeps=settings["sweeps"],
        seed=0,
        threads=step.threads,
    )
    image = sampled_cloud.time_of_flight(settings["milliseconds"]).to_frame()

    # What describes the whole cloud or the whole image is the same in every row.
    first_row = sampled_cloud.to_frame().head(1)
    summary = first_row[[name for name in first_row.columns if name.startswith(_SUMMARY_PREFIXES)]]
    summary = summary.join(image[["milliseconds", "visibility", "visibility_error"]])
    summary = summary.assign(t_over_U=optical.t_over_U)

    pixels = image[["x_um", "y_um", "image", "image_error"]]
    step.write(step.output.image, pixels, summary=summary)


if __name__ == "__main__":
    run(main)
