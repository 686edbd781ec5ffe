"""Compute the cloud's radial profiles at one temperature."""

import math
import re

from bosevca.jobs.step import Step, run
from bosevca.study.experiment.clouds import trapped_cloud
from bosevca.study.optical import quiet_lattice

_SUMMARY_COLUMNS = [
    "atoms",
    "mu",
    "mu_hz",
    "order",
    "unconverged_share",
    "entropy_per_atom",
    "entropy_per_atom_error",
    "method",
]


def main(step: Step) -> None:
    optical = quiet_lattice(step.settings["lattice"], step.settings["optical"])
    cloud = trapped_cloud(optical, step.settings, step.threads)

    # What describes the whole cloud is the same in every row.
    summary = cloud.to_frame().head(1)
    summary = summary.assign(order=cloud.order, unconverged_share=cloud.unconverged_share)
    summary = summary[_SUMMARY_COLUMNS].rename(columns=_with_entropy_unit)

    profile = cloud.profile.assign(method=cloud.method)
    if cloud.method == "qmc":
        # Only the local density approximation gives these, but the table always has their columns.
        profile = profile.assign(entropy=math.nan, entropy_error=math.nan, phase="")
    step.write(step.output.profile, profile.rename(columns=_with_entropy_unit), summary=summary)


def _with_entropy_unit(column: str) -> str:
    """Put the unit k_B into an entropy's name, so that entropy_error becomes entropy_kb_error."""
    return re.sub("^entropy(_per_atom)?", r"\g<0>_kb", column)


if __name__ == "__main__":
    run(main)
