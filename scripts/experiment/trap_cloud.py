"""The cloud's radial profiles at one temperature."""

import math
import re

from bosevca.jobs.step import Step, run
from bosevca.study.experiment.clouds import trapped_cloud
from bosevca.study.optical import quiet_lattice

_SUMMARY = "atoms mu mu_hz order unconverged_share entropy_per_atom entropy_per_atom_error method"


def main(step: Step) -> None:
    optical = quiet_lattice(step.settings["lattice"], step.settings["optical"])
    cloud = trapped_cloud(optical, step.settings, step.threads)
    summary = cloud.to_frame()[:1].assign(
        order=cloud.order, unconverged_share=cloud.unconverged_share
    )
    summary = summary[_SUMMARY.split()].rename(columns=_in_kb)
    profile = cloud.profile.assign(method=cloud.method)
    if cloud.method == "qmc":
        # Only the local density approximation gives these, but the table always has their columns.
        profile = profile.assign(entropy=math.nan, entropy_error=math.nan, phase="")
    step.write(step.output.profile, profile.rename(columns=_in_kb), summary=summary)


def _in_kb(column: str) -> str:
    return re.sub("^entropy(_per_atom)?", r"\g<0>_kb", column)


if __name__ == "__main__":
    run(main)
