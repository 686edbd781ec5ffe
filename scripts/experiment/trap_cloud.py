"""The cloud's radial profiles at one temperature."""

from bosevca.jobs.step import Step, run
from bosevca.lab.trap import cloud
from bosevca.study.experiment.optical import quiet_lattice


def main(step: Step) -> None:
    optical = quiet_lattice(step.settings["lattice"], step.settings["optical"])
    names = "atoms", "trap_hz", "temperature_nk", "order", "tolerance"
    found = cloud(optical, threads=step.threads, **{name: step.settings[name] for name in names})
    summary = [
        (x, getattr(found, x)) for x in ("atoms", "mu", "mu_hz", "order", "unconverged_share")
    ]
    summary += [
        ("entropy_per_atom_kb", found.entropy_per_atom),
        ("entropy_per_atom_kb_error", found.errors["entropy_per_atom"]),
    ]
    entropy = {"entropy": "entropy_kb", "entropy_error": "entropy_kb_error"}
    step.write(step.output.profile, found.profile.rename(columns=entropy), summary=summary)


if __name__ == "__main__":
    run(main)
