"""An exact cloud at one depth and a given entropy, and its image after a time of flight."""

from bosevca.jobs.step import Step, run
from bosevca.lab.clouds.api import cloud
from bosevca.study.optical import quiet_lattice

_OF_THE_CLOUD = "temperature_nk", "atoms", "entropy_per_atom", "condensate_fraction"


def main(step: Step) -> None:
    settings = step.settings
    optical = quiet_lattice(
        settings["lattice"], settings["optical"] | {"depth": settings["flight_depth"]}
    )
    given = {name: settings[name] for name in ("atoms", "trap_hz", "entropy_per_atom", "sweeps")}
    found = cloud(optical, method="qmc", seed=0, threads=step.threads, **given)
    flight = found.time_of_flight(settings["milliseconds"])
    image = flight.to_frame()
    summary = found.to_frame()[:1].filter(regex=f"^({'|'.join(_OF_THE_CLOUD)}|converged|note)")
    summary = summary.join(image[["milliseconds", "visibility", "visibility_error"]])
    pixels = image[["x_um", "y_um", "image", "image_error"]]
    step.write(step.output.image, pixels, summary=summary.assign(t_over_U=optical.t_over_U))


if __name__ == "__main__":
    run(main)
