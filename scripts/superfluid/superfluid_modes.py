"""The sound velocity and the amplitude mode of one cluster. A Mott point gets no row."""

import warnings

from bosevca.condensed import superfluid
from bosevca.geometry.cluster import Cluster
from bosevca.jobs.step import Step, run
from bosevca.study.hamiltonian import model_of
from bosevca.study.tables.grids import no_rows
from bosevca.support.tables import load_table


def main(step: Step) -> None:
    rows = no_rows("sound_velocity", "amplitude_gap", whole="sites")
    if dict(load_table(step.input.spectrum).metadata["summary"])["phase"] == "superfluid":
        cluster = Cluster(**step.settings["cluster"])
        options = {name: step.settings[name] for name in ("t", "mu", "tolerance")}
        options["model"] = model_of(step.settings)
        warnings.filterwarnings("ignore", ".*far too high")  # which is what this table is to show
        found = superfluid(cluster=cluster, threads=step.threads, **options)
        rows = found.to_frame().assign(sites=len(cluster.sites))[list(rows)]
    step.write(step.output.modes, rows)


if __name__ == "__main__":
    run(main)
