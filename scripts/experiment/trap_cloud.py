"""The cloud's radial profiles at one temperature."""

import re

from bosevca.jobs.step import Step, run
from bosevca.lab.clouds.api import cloud
from bosevca.study.optical import quiet_lattice

_SUMMARY = "atoms mu mu_hz order unconverged_share entropy_per_atom entropy_per_atom_error"


def main(step: Step) -> None:
    optical = quiet_lattice(step.settings["lattice"], step.settings["optical"])
    names = "atoms", "trap_hz", "temperature_nk", "order", "tolerance"
    found = cloud(optical, threads=step.threads, **{name: step.settings[name] for name in names})
    summary = found.to_frame()[:1].assign(unconverged_share=found.unconverged_share)
    summary = summary[_SUMMARY.split()].rename(columns=_in_kb)
    step.write(step.output.profile, found.profile.rename(columns=_in_kb), summary=summary)


def _in_kb(column: str) -> str:
    return re.sub("^entropy(_per_atom)?", r"\g<0>_kb", column)


if __name__ == "__main__":
    run(main)
